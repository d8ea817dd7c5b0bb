"""How the rest of an address, which is its town, postcode and the like, fits a house."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from antroute_maps.addresses.index import AddressIndex, Area, House, Site
from antroute_maps.addresses.vocabulary import ABBREVIATIONS, IN_FULL
from antroute_maps.addresses.words import Word, joined
from antroute_maps.distance import metres

LONGEST_AREA = 4
"""In words."""
NEARBY, ELSEWHERE, UNKNOWN = 1.0, 4.0, 3.0
"""What an area that is not the house's own adds to a reading's cost, and what an unknown word does."""
TYPO_LETTERS = 5


class Fit(NamedTuple):
    cost: float
    is_doubtful: bool


class Context:
    """The words that a reading leaves, once it has taken its name and number."""

    def __init__(self, index: AddressIndex, words: Sequence[Word], taken: Collection[int]) -> None:
        self._index, self._words = index, words
        self._named: list[list[Area]] = []
        unknown, position = [], 0
        while position < len(words):
            stop, areas = (position + 1, None) if position in taken else self._area_at(position, taken)
            if areas:
                self._named.append(areas)
            elif position not in taken:
                unknown.append(position)
            position = stop
        self._unknown = len(unknown)
        self._is_attached = any(self._may_belong(position, taken) for position in unknown)
        self._begun = words[-1].text if unknown[-1:] == [len(words) - 1] else None

    def fit(self, where: House | Site) -> Fit:
        """Words that the map does not know may be a town that it lacks, unless the house's own is typed too."""
        own = where.areas.split("|")
        confirmed = {area.kind for areas in self._named for area in areas if area.key in own}
        cost, is_doubtful = UNKNOWN * self._unknown, self._is_attached or (self._unknown > 0 and not confirmed)
        if self._begun and any(key.startswith(self._begun) for key in own):
            cost -= UNKNOWN - NEARBY
        for areas in self._named:
            if any(area.key in own for area in areas):
                continue
            if nearby := {area.kind for area in areas if metres(area, where) <= area.radius_m}:
                cost += NEARBY
                is_loose = "district" in nearby or ("postcode" in nearby and not re.search(r"\d", where.areas))
                is_doubtful |= not is_loose and "town" not in confirmed
            elif all(area.kind != "region" for area in areas):
                cost += ELSEWHERE
                is_doubtful |= "town" not in confirmed
        return Fit(cost, is_doubtful)

    def _area_at(self, start: int, taken: Collection[int]) -> tuple[int, list[Area] | None]:
        keys = list(self._keys_from(start, taken))[::-1]
        for stop, key in keys:
            if areas := self._index.areas.get(key) or self._index.areas.get(re.sub(r"(?<=\d{5})-\d{4}$", "", key)):
                return stop, areas
        for stop, key in keys:
            if len(key) >= TYPO_LETTERS and key.isalpha() and (similar := self._index.similar_area(key)):
                return stop, self._index.areas[similar]
        return start + 1, None

    def _keys_from(self, start: int, taken: Collection[int]) -> Iterator[tuple[int, str]]:
        for stop in range(start + 1, min(start + LONGEST_AREA, len(self._words)) + 1):
            if stop - 1 in taken or self._words[stop - 1].part != self._words[start].part:
                return
            yield stop, joined(word.text for word in self._words[start:stop])

    def _may_belong(self, position: int, taken: Collection[int]) -> bool:
        """Whether it may be part of the street or the number, as in "Old Mill Road" where the map has "Mill Road"."""
        word = self._words[position]
        beside = [
            self._words[n] for n in (position - 1, position + 1) if n in taken and self._words[n].part == word.part
        ]
        is_short = len(word.text) == 1 or word.text in ABBREVIATIONS or word.text in IN_FULL
        is_postcode = word.is_number and len(word.text) > 3
        return any(not is_postcode and (is_short or word.is_number or not other.is_number) for other in beside)
