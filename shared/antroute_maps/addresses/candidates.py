"""What a town has for one reading of an address: the house, or else what comes closest to it."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from antroute_maps.addresses.index import AddressIndex, House, Site, Source
from antroute_maps.addresses.numbers import TypedNumber, base_of
from antroute_maps.distance import metres

NEIGHBOURS_WITHIN, NEIGHBOURS_WITHIN_M = 60, 300
"""How far apart, in number and on the ground, two houses may be for a number between them to be estimated."""
MOST_BEGUN = 4


class Match(IntEnum):
    """How a candidate answers the typed number. A lower one is better, and the first four are `Source`'s."""

    OWN = 0
    SHARED = 1
    INTERPOLATED = 2
    GUESSED = 3
    OTHER_LETTER = 4
    ESTIMATED = 5
    NONE = 6
    """The street or the place itself."""
    BEGUN = 7
    """Its number starts with the digits typed so far."""


class Candidate(NamedTuple):
    site: Site
    house: House | None
    match: Match

    @property
    def where(self) -> House | Site:
        return self.house or self.site


def candidates_at(index: AddressIndex, site: Site, number: TypedNumber | None) -> Iterator[Candidate]:
    if number is None:
        yield Candidate(site, None, Match.OWN if site.kind == "building" else Match.NONE)
        return
    keys = [number.key, *([] if site.has_slashes and "/" in number.key else number.without_flat)]
    houses = [house for base in dict.fromkeys(map(base_of, keys)) for house in index.houses(site.id, base, base)]
    for key in keys:
        if found := [Candidate(site, house, Match(house.source)) for house in houses if house.key == key]:
            yield from found
            return
    if number.may_end_in_direction:
        return
    yield from (Candidate(site, house, Match.OTHER_LETTER) for house in houses)
    estimate = None if houses else _estimated(index, site, number)
    yield Candidate(site, estimate, Match.ESTIMATED) if estimate else Candidate(site, None, Match.NONE)
    if number.key.isdigit() and not number.leads and (base := base_of(number.key)):
        yield from (
            Candidate(site, h, Match.BEGUN) for h in index.houses(site.id, 10 * base, 10 * base + 9)[:MOST_BEGUN]
        )


def _estimated(index: AddressIndex, site: Site, number: TypedNumber) -> House | None:
    """Between its neighbours on the same side of the street."""
    base = base_of(number.key)
    near = index.houses(site.id, base - NEIGHBOURS_WITHIN, base + NEIGHBOURS_WITHIN)
    side = [house for house in near if (house.base - base) % 2 == 0]
    lower, higher = [house for house in side if house.base < base], [house for house in side if house.base > base]
    if not lower or not higher or metres(before := lower[-1], after := higher[0]) > NEIGHBOURS_WITHIN_M:
        return None
    share = (base - before.base) / (after.base - before.base)
    lat, lon = before.lat + share * (after.lat - before.lat), before.lon + share * (after.lon - before.lon)
    between = f"between {before.number} and {after.number}"
    return before._replace(base=base, key=number.key, source=Source.GUESSED, number=between, lat=lat, lon=lon)
