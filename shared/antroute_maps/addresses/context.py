"""How the rest of an address, which is its town, postcode and the like, fits a house."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from antroute_maps.addresses.findings import SAME_HOUSE_M
from antroute_maps.addresses.index import AddressIndex, Area, House, Site
from antroute_maps.addresses.vocabulary import ABBREVIATIONS, IN_FULL, UNMAPPED
from antroute_maps.addresses.words import Word, joined
from antroute_maps.distance import metres

LONGEST_AREA = 5
"""In words."""
NEARBY, ELSEWHERE, UNKNOWN = 1.0, 4.0, 3.0
"""What an area that is not the house's own adds to a reading's cost, and what an unknown word does."""
TYPO_LETTERS = 5
POSTAL_DISTRICT = 3
"""Postcodes that begin with this many characters alike lie close together."""


class Fit(NamedTuple):
    cost: float
    is_doubtful: bool


class Context:
    """The words that a reading leaves, once it has taken its name and its number."""

    def __init__(self, index: AddressIndex, words: Sequence[Word], name: range, number: range) -> None:
        self._index, self._words, self._name, self._number = index, words, name, number
        self._named: list[list[Area]] = []
        unknown, position, taken = [], 0, {*name, *number}
        while position < len(words):
            stop, areas = (position + 1, None) if position in taken else self._area_at(position, taken)
            if areas:
                self._named.append(areas)
            elif position not in taken and words[position].text not in UNMAPPED:
                unknown.append(position)
            position = stop
        self.unknown = [words[position].text for position in unknown]
        self._is_attached = any(map(self._may_belong, unknown))
        self._is_begun = unknown[-1:] == [len(words) - 1]

    def fit(self, where: House | Site) -> Fit:
        """Words that the map does not know may be a town that it lacks, unless the house's own is typed too."""
        own = where.areas.split("|")
        confirmed = {area.kind for areas in self._named for area in areas if area.key in own}
        cost, is_doubtful = UNKNOWN * len(self.unknown), self._is_attached or (bool(self.unknown) and not confirmed)
        is_doubtful |= "postcode" not in confirmed and self._has_another_postcode(own)
        if self._is_begun and any(key.startswith(self.unknown[-1]) for key in own):
            cost -= UNKNOWN - NEARBY
        for areas in self._named:
            kinds = {area.kind for area in areas}
            if any(area.key in own for area in areas):
                continue
            if nearby := {area.kind for area in areas if metres(area, where) <= area.radius_m}:
                cost += NEARBY
                has_postcode = any(map(str.isdigit, where.areas))
                is_loose = bool(nearby & {"district", "place"}) or ("postcode" in nearby and not has_postcode)
                is_doubtful |= not is_loose and "town" not in confirmed
            elif "region" not in kinds or ("town" in kinds and confirmed.isdisjoint(("town", "postcode"))):
                cost += ELSEWHERE
                is_doubtful |= "town" not in confirmed or "postcode" in kinds
        return Fit(cost, is_doubtful)

    def _has_another_postcode(self, own: Sequence[str]) -> bool:
        """One that the map does not know, and that is not like the house's."""
        postcodes, typed = [key for key in own if any(map(str.isdigit, key))], joined(self.unknown)
        is_typed = any(word[0].isdigit() and len(word) > 2 for word in self.unknown)
        return is_typed and bool(postcodes) and not any(key[:POSTAL_DISTRICT] in typed for key in postcodes)

    def _area_at(self, start: int, taken: Collection[int]) -> tuple[int, list[Area] | None]:
        keys = list(self._keys_from(start, taken))[::-1]
        for stop, key in keys:
            areas = self._index.areas.get(key) or self._index.areas.get(re.sub(r"(?<=\d{5})-\d{4}$", "", key))
            if areas := areas or self._places(key):
                return stop, areas
        for stop, key in keys:
            if len(key) >= TYPO_LETTERS and key.isalpha() and (similar := self._index.similar_area(key)):
                return stop, self._index.areas[similar]
        return start + 1, None

    def _places(self, key: str) -> list[Area]:
        """A firm's name may come with its address."""
        names = (name for name, omitted in self._index.spelt(key) if not omitted) if self._number else ()
        sites = (site for name in names for site in self._index.sites(name) if site.kind != "street")
        return [Area(key, "place", site.title, site.lat, site.lon, SAME_HOUSE_M) for site in sites]

    def _keys_from(self, start: int, taken: Collection[int]) -> Iterator[tuple[int, str]]:
        for stop in range(start + 1, min(start + LONGEST_AREA, len(self._words)) + 1):
            if stop - 1 in taken:
                return
            yield stop, joined(word.text for word in self._words[start:stop])

    def _may_belong(self, position: int) -> bool:
        """Whether an unknown word may change what the name or the number means.

        It may in "Old Mill Road" where the map has "Mill Road", in "12 block 2", and in "PO Box 12, Mill Road".
        """
        word, words = self._words[position], self._words
        if word.is_number and len(word.text) > 3:
            return False
        if any(n in self._name and words[n].part == word.part for n in (position - 1, position + 1)):
            return True
        if not self._number or word.part not in {words[n].part for n in self._number}:
            return False
        is_short = len(word.text) == 1 or word.text in ABBREVIATIONS or word.text in IN_FULL
        is_beside = position in (self._number.start - 1, self._number.stop)
        is_apart = word.part not in {words[n].part for n in self._name}
        return word.is_number or (is_beside and (is_short or (is_apart and position < self._number.start)))
