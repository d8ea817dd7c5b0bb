"""Searching a town's addresses.

A reading takes some of the typed words as a name, those beside them as a number, and the rest as context. Its cost says
how loosely it does so. Candidates rank by that cost, then by how they answer the number, then nearest the depot first.
"""

import math
import threading
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from antroute.model.place import AddressMatch
from antroute_maps.addresses import findings
from antroute_maps.addresses.candidates import Candidate, Match, candidates_at
from antroute_maps.addresses.context import UNKNOWN, Context
from antroute_maps.addresses.findings import MOST_MATCHES, SAME_HOUSE_M, Finding
from antroute_maps.addresses.flats import split_flat
from antroute_maps.addresses.index import AddressIndex, House, Source
from antroute_maps.addresses.labels import first_line, label
from antroute_maps.addresses.names import NameReading, begun_names, exact_names, misspelt_names
from antroute_maps.addresses.numbers import TypedNumber, typed_numbers
from antroute_maps.addresses.pins import Pins
from antroute_maps.addresses.words import Word, joined, key_of, words_of
from antroute_maps.distance import metres

MOST_WORDS, MOST_LETTERS = 24, 300
MOST_READINGS = 60
SHOWN_WITHIN = 2.5
"""Of the best candidate's cost."""
UNKNOWN_ADDRESS = "the map has nothing like it"


class Vicinity(NamedTuple):
    """Where the depot delivers."""

    lat: float
    lon: float
    radius_m: float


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


class Search(NamedTuple):
    hits: list[Hit]
    inside: str
    trouble: str | None


class AddressSearch:
    def __init__(self, index: AddressIndex, country: str) -> None:
        self._index, self._country, self._lock = index, country, threading.Lock()

    def search(self, text: str, near: Vicinity | None, pins: Pins) -> Search:
        """What looks like a flat may be part of the street, as in "Am Stock 3", so the whole is tried too."""
        text = text[:MOST_LETTERS]
        building, inside = split_flat(text)
        with self._lock:
            found = self._search(building, inside, near, pins)
            if found.trouble and inside and (whole := self._search(text, "", near, pins)).hits:
                cost = whole.hits[0].cost
                is_better = not found.hits or cost < found.hits[0].cost or not whole.trouble
                return whole if is_better and cost < UNKNOWN else found
            return found

    def finding(self, text: str, found: Search) -> Finding:
        areas = {area.title: area for area in self._index.areas.get(key_of(text), ()) if area.kind != "region"}
        matches = [AddressMatch(address=title, lat=area.lat, lon=area.lon, sure=False) for title, area in areas.items()]
        trouble = findings.ONLY_AREA if areas else found.trouble
        for hit in found.hits:
            if len(matches) >= MOST_MATCHES or hit.cost > found.hits[0].cost + SHOWN_WITHIN:
                break
            if (
                found.hits[0].is_house
                and hit.candidate.match >= Match.NONE
                and hit.name.name == found.hits[0].name.name
            ):
                continue
            match = self._match(hit.candidate, found.inside, sure=not trouble and not matches)
            if not any(other.address == match.address and metres(other, match) < SAME_HOUSE_M for other in matches):
                matches.append(match)
        return Finding(matches, trouble)

    def houses(self) -> list[AddressMatch]:
        """Every house with a plain number of its own."""
        with self._lock:
            found = [Candidate(site, house, Match.OWN) for site, house in self._index.numbered_houses()]
        return [self._match(candidate, "", sure=True) for candidate in found]

    def _match(self, candidate: Candidate, inside: str, sure: bool) -> AddressMatch:
        lat, lon = round(candidate.where.lat, 6), round(candidate.where.lon, 6)
        return AddressMatch(address=self._label(candidate, inside), lat=lat, lon=lon, sure=sure)

    def _label(self, candidate: Candidate, inside: str) -> str:
        site, house = candidate.site, candidate.house
        if house is None or candidate.match == Match.ESTIMATED:
            line = f"{site.title}, {house.number}" if house else site.title
            return label(line, inside, "", site.town, self._country)
        return label(
            first_line(site.title, house.number, self._country), inside, house.postcode, house.town, self._country
        )

    def _search(self, building: str, inside: str, near: Vicinity | None, pins: Pins) -> Search:
        """Looser readings are tried only while there is no sure answer, since none of them could outrank it."""
        words, hits = words_of(building)[:MOST_WORDS], list[Hit]()
        trouble: str | None = UNKNOWN_ADDRESS
        for names in (exact_names, misspelt_names, begun_names):
            hits += _with_pins(list(self._hits(building.casefold(), words, names(self._index, words))), pins)
            hits.sort(key=lambda hit: _rank(hit, near))
            if (trouble := _trouble(hits, near)) is None and hits[0].cost < UNKNOWN:
                break
        return Search(hits, inside, trouble)

    def _is_postcode(self, words: Sequence[Word], number: TypedNumber) -> bool:
        """As in "Mill Road, 85001 Altdorf"."""
        first = number.positions.start
        return not number.leads and words[first].part != words[first - 1].part and number.words[0] in self._index.areas

    def _hits(self, text: str, words: Sequence[Word], names: Iterable[NameReading]) -> Iterator[Hit]:
        context_of = cache(partial(Context, self._index, words))
        # Those that take up most of the text, most exactly.
        for name in sorted(names, key=lambda name: name.cost - UNKNOWN * len(name.positions))[:MOST_READINGS]:
            numbers = [each for each in typed_numbers(words, name.positions) if not self._is_postcode(words, each)]
            name_key = self._index.name(name.name).key
            is_area = joined(words[position].text for position in name.positions) in self._index.areas
            for site in self._index.sites(name.name):
                for number in [*numbers, None] if site.kind == "street" else [None]:
                    context = context_of(name.positions, number.positions if number else range(0))
                    if number is None and is_area and len(name.positions) < len(words):
                        continue
                    for candidate in candidates_at(self._index, site, number):
                        cost, is_doubtful = context.fit(candidate.where)
                        # What follows a firm's name may be the address of another of its branches.
                        is_doubtful |= name.is_doubtful or (number is None and bool(context.unknown))
                        if not name.is_doubtful or cost <= 2 * UNKNOWN:
                            keys, is_literal = _house_keys(name_key, candidate, number), site.title.casefold() in text
                            yield Hit(name.cost + cost, is_doubtful, candidate, name, number, keys, is_literal)


def _house_keys(name_key: str, candidate: Candidate, number: TypedNumber | None) -> tuple[str, ...]:
    if number is None or candidate.match == Match.BEGUN:
        return ()
    is_mapped = candidate.house is not None and candidate.match <= Match.GUESSED
    keys = [candidate.house.key] if candidate.house and is_mapped else [number.key, *number.without_flat]
    return tuple(f"{name_key}|{key}|{key_of(candidate.site.town)}" for key in keys)


def _with_pins(hits: list[Hit], pins: Pins) -> list[Hit]:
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


def _rank(hit: Hit, near: Vicinity | None) -> tuple[float, ...]:
    away_m = metres(near, hit.candidate.where) if near else 0.0
    is_outside = near is not None and away_m > near.radius_m
    is_named_place = hit.candidate.site.kind != "street"
    return hit.cost, is_outside, is_named_place, hit.candidate.match, not hit.is_literal, away_m


def _trouble(hits: Sequence[Hit], near: Vicinity | None) -> str | None:
    """Why the first is not sure, if it is not."""
    if not hits:
        return UNKNOWN_ADDRESS
    best, radius_m = hits[0], near.radius_m if near else math.inf
    inside = [hit for hit in hits if near is None or metres(near, hit.candidate.where) <= radius_m]
    if best.is_doubtful:
        return findings.ONLY_SIMILAR if best.name.is_doubtful else findings.REST_DIFFERS
    if not best.is_house:
        return findings.NO_SUCH_NUMBER if best.number else findings.NO_NUMBER
    if not inside or inside[0] is not best:
        return f"it is more than {radius_m / 1000:g} km from the depot"
    return findings.SEVERAL if any(_fits_as_well(hit, best) for hit in inside[1:]) else None


def _lacks_the_typed_accents(other: Hit, best: Hit) -> bool:
    """People leave accents out, but seldom add them."""
    return best.is_literal and not best.candidate.site.title.isascii() and other.candidate.site.title.isascii()


def _fits_as_well(other: Hit, best: Hit) -> bool:
    """The same street elsewhere does not, if it lacks the number. Another does, if the name was typed loosely."""
    if other.cost > best.cost or metres(other.candidate.where, best.candidate.where) < SAME_HOUSE_M / 2:
        return False
    if _lacks_the_typed_accents(other, best):
        return False
    if best.number is None or (best.name.cost and other.name.name != best.name.name):
        return True
    return other.candidate.match == best.candidate.match or (
        other.is_house and other.candidate.site != best.candidate.site
    )
