"""Reading typed words as an address, in every way that the town allows.

A reading takes some of the words as a name, those beside them as a number, and the rest as context. A hit is a reading
with one of its candidates, and its cost says how loosely it fits.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from antroute_maps.addresses.candidates import Candidate, Match, candidates_at
from antroute_maps.addresses.context import UNKNOWN, Context
from antroute_maps.addresses.index import AddressIndex, House, Site, Source
from antroute_maps.addresses.names import NameReading
from antroute_maps.addresses.numbers import TypedNumber, typed_numbers
from antroute_maps.addresses.pins import Pins
from antroute_maps.addresses.words import Word, joined, key_of

MOST_READINGS = 60


class Hit(NamedTuple):
    cost: float
    is_doubtful: bool
    candidate: Candidate
    name: NameReading
    number: TypedNumber | None
    house_keys: tuple[str, ...]
    """The typed house, in words that stay the same from one map to the next. The last has no flat in it."""
    is_literal: bool
    """The name was typed just as the map has it, accents and spaces included."""
    is_pinned: bool = False

    @property
    def is_house(self) -> bool:
        return self.candidate.match < Match.GUESSED


def hits_of(index: AddressIndex, text: str, words: Sequence[Word], names: Iterable[NameReading]) -> Iterator[Hit]:
    context_of = cache(partial(Context, index, words))
    # Those that take up most of the text, most exactly.
    for name in sorted(names, key=lambda name: name.cost - UNKNOWN * len(name.positions))[:MOST_READINGS]:
        name_key = index.name(name.name).key
        for site, number in _readings(index, words, name):
            context = context_of(name.positions, number.positions if number else range(0))
            for candidate in candidates_at(index, site, number):
                cost, is_doubtful = context.fit(candidate.where)
                # What follows a firm's name may be the address of another of its branches.
                is_doubtful |= name.is_doubtful or (number is None and bool(context.unknown))
                if not name.is_doubtful or cost <= 2 * UNKNOWN:
                    keys, is_literal = (
                        _house_keys(name_key, candidate, number),
                        site.title.casefold() in text.casefold(),
                    )
                    yield Hit(name.cost + cost, is_doubtful, candidate, name, number, keys, is_literal)


def _readings(
    index: AddressIndex, words: Sequence[Word], name: NameReading
) -> Iterator[tuple[Site, TypedNumber | None]]:
    """Within an address, a town's name is the town, and not a station that is called after it."""
    numbers = [number for number in typed_numbers(words, name.positions) if not _is_postcode(index, words, number)]
    is_area = len(name.positions) < len(words) and joined(words[n].text for n in name.positions) in index.areas
    for site in index.sites(name.name):
        yield from ((site, number) for number in numbers if site.kind == "street")
        if not is_area:
            yield site, None


def _is_postcode(index: AddressIndex, words: Sequence[Word], number: TypedNumber) -> bool:
    """As in "Mill Road, 85001 Altdorf"."""
    first = number.positions.start
    return not number.leads and words[first].part != words[first - 1].part and number.words[0] in index.areas


def _house_keys(name_key: str, candidate: Candidate, number: TypedNumber | None) -> tuple[str, ...]:
    if number is None or candidate.match == Match.BEGUN:
        return ()
    is_mapped = candidate.house is not None and candidate.match <= Match.GUESSED
    keys = [candidate.house.key] if candidate.house and is_mapped else [number.key, *number.without_flat]
    return tuple(f"{name_key}|{key}|{key_of(candidate.site.town)}" for key in keys)


def with_pins(hits: list[Hit], pins: Pins) -> list[Hit]:
    """A pin moves its house, or adds one that the map lacks."""
    pinned = pins(list({key for hit in hits for key in hit.house_keys}))
    for position, hit in enumerate(hits):
        site, house, match = hit.candidate
        pin = next((pinned[key] for key in hit.house_keys if key in pinned), None)
        if hit.number and pin and match != Match.OTHER_LETTER:
            house = house or House(site.id, 0, "", Source.OWN, "", site.town, "", site.areas, site.lat, site.lon)
            number = house.number if match <= Match.GUESSED else hit.number.text
            candidate = Candidate(site, house._replace(number=number, lat=pin.lat, lon=pin.lon), Match.OWN)
            hits[position] = hit._replace(candidate=candidate, is_pinned=True)
    return hits
