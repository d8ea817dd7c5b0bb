"""Searching a town's addresses."""

import threading
from typing import NamedTuple

from antroute.model.place import AddressMatch
from antroute_maps.addresses import findings
from antroute_maps.addresses.candidates import Candidate, Match
from antroute_maps.addresses.context import UNKNOWN
from antroute_maps.addresses.findings import MOST_MATCHES, SAME_HOUSE_M, Finding
from antroute_maps.addresses.flats import split_flat
from antroute_maps.addresses.hits import Hit, hits_of, with_pins
from antroute_maps.addresses.index import AddressIndex
from antroute_maps.addresses.labels import first_line, label
from antroute_maps.addresses.names import begun_names, exact_names, misspelt_names
from antroute_maps.addresses.pins import Pins
from antroute_maps.addresses.ranking import Vicinity, rank, trouble_with
from antroute_maps.addresses.words import key_of, words_of
from antroute_maps.distance import metres

MOST_WORDS, MOST_LETTERS = 24, 300
SHOWN_WITHIN = 2.5
"""Of the best candidate's cost."""


class Search(NamedTuple):
    hits: list[Hit]
    inside: str
    trouble: str | None


class AddressSearch:
    def __init__(self, index: AddressIndex, country: str) -> None:
        self._index, self._country, self._lock = index, country, threading.Lock()

    def search(self, text: str, near: Vicinity | None, pins: Pins) -> Search:
        """What looks like a flat may be part of the street, as in "Am Stock 3", so it is tried as that too."""
        eager, careful = (split_flat(text[:MOST_LETTERS], only_between_commas) for only_between_commas in (False, True))
        with self._lock:
            found = self._search(*eager, near, pins)
            if found.trouble and careful != eager and (other := self._search(*careful, near, pins)).hits:
                cost = other.hits[0].cost
                is_better = not found.hits or cost < found.hits[0].cost or not other.trouble
                return other if is_better and cost < UNKNOWN else found
            return found

    def finding(self, text: str, found: Search) -> Finding:
        areas = {area.title: area for area in self._index.areas.get(key_of(text), ()) if area.kind != "region"}
        matches = [AddressMatch(address=title, lat=area.lat, lon=area.lon, sure=False) for title, area in areas.items()]
        trouble = findings.ONLY_AREA if areas else found.trouble
        for hit in (hit for hit in found.hits if _is_worth_showing(hit, found.hits[0])):
            match = self._match(hit.candidate, found.inside, sure=not trouble and not matches)
            if not any(other.address == match.address and metres(other, match) < SAME_HOUSE_M for other in matches):
                matches.append(match)
            if len(matches) >= MOST_MATCHES:
                break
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
        line = first_line(site.title, house.number, self._country)
        return label(line, inside, house.postcode, house.town, self._country)

    def _search(self, building: str, inside: str, near: Vicinity | None, pins: Pins) -> Search:
        """Looser readings are tried only while there is no sure answer, since none of them could outrank it."""
        words, hits = words_of(building)[:MOST_WORDS], list[Hit]()
        trouble: str | None = None
        for names in (exact_names, misspelt_names, begun_names):
            hits += with_pins(list(hits_of(self._index, building, words, names(self._index, words))), pins)
            hits.sort(key=lambda hit: rank(hit, near))
            if (trouble := trouble_with(hits, near)) is None and hits[0].cost < UNKNOWN:
                break
        return Search(hits, inside, trouble)


def _is_worth_showing(hit: Hit, best: Hit) -> bool:
    """Once a house is found, its street elsewhere is not."""
    is_bare = best.is_house and hit.candidate.match >= Match.NONE and hit.name.name == best.name.name
    return hit.cost <= best.cost + SHOWN_WITHIN and not is_bare
