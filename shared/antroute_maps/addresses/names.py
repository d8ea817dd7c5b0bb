"""Which of a town's names the typed words may spell."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from antroute_maps.addresses.index import AddressIndex
from antroute_maps.addresses.vocabulary import ABBREVIATIONS, IN_FULL, OPTIONAL
from antroute_maps.addresses.words import Word, joined, stem_of

LONGEST_NAME = 12
"""In words."""
OMISSION, TYPO, COMPLETION = 0.5, 1.0, 1.5
"""What each adds to a reading's cost."""
LETTERS_TO_DROP, LETTERS_TO_CHANGE = 4, 7
"""The shortest word that is still sure with a letter dropped or two swapped, and with a letter changed or added."""
TWO_TYPOS_LETTERS = 9
"""The shortest text in which two typos are looked for."""


class NameReading(NamedTuple):
    name: int
    positions: range
    cost: float
    is_doubtful: bool


def exact_names(index: AddressIndex, words: Sequence[Word]) -> Iterator[NameReading]:
    for positions, key in _phrases(words):
        yield from (NameReading(name, positions, OMISSION * omitted, False) for name, omitted in index.spelt(key))


def misspelt_names(index: AddressIndex, words: Sequence[Word]) -> Iterator[NameReading]:
    """A digit is never taken for a typo."""
    for positions, key in _loose_phrases(index, words):
        texts = [words[position].text for position in positions]
        for spelling, edits in index.similar(key, 1 if len(key) < TWO_TYPOS_LETTERS else 2) if len(key) > 2 else ():
            if re.findall(r"\d+", key) != re.findall(r"\d+", spelling):
                continue
            for name, omitted in index.spelt(spelling):
                is_slip = edits == 1 and not omitted and _is_a_slip(texts, spelling)
                is_slip = is_slip and _short_words(texts) <= set(index.name(name).words.split())
                yield NameReading(name, positions, TYPO * edits + OMISSION * omitted, not is_slip)


def begun_names(index: AddressIndex, words: Sequence[Word]) -> Iterator[NameReading]:
    """Names of which only some words are typed so far."""
    for positions, key in _loose_phrases(index, words):
        texts = [words[position].text for position in positions]
        is_telling = len(texts) == len(words) or any(text not in OPTIONAL and text not in IN_FULL for text in texts)
        if len(key) > 1 and is_telling:
            yield from (NameReading(name, positions, COMPLETION, True) for name in index.completed(texts))


def _is_a_slip(texts: Sequence[str], spelling: str) -> bool:
    """Whether one edit is unlikely to make another name: Hill Lane is not Mill Lane, nor Burgweg Bergweg."""
    key = joined(texts)
    at = next((n for n, pair in enumerate(zip(key, spelling, strict=False)) if pair[0] != pair[1]), len(key) - 1)
    is_swap = sorted(key) == sorted(spelling)
    for text in texts:
        if at < len(text):
            stem = stem_of(text)
            least = LETTERS_TO_DROP if is_swap or len(spelling) > len(key) else LETTERS_TO_CHANGE
            return (at > 0 or is_swap) and (len(stem) >= least or at >= len(stem))
        at -= len(text)
    return False


def _short_words(texts: Sequence[str]) -> set[str]:
    """One letter makes another word of these: "E Main St" is not a typo for "W Main St", nor "III" for "II"."""
    return {
        text for text in texts if len(text) < 3 or text in ABBREVIATIONS or text in IN_FULL or not text.strip("ivx")
    }


def _phrases(words: Sequence[Word]) -> Iterator[tuple[range, str]]:
    for start in range(len(words)):
        for stop in range(start + 1, min(start + LONGEST_NAME, len(words)) + 1):
            if not all(word.text.isdigit() for word in words[start:stop]):
                yield range(start, stop), joined(word.text for word in words[start:stop])


def _loose_phrases(index: AddressIndex, words: Sequence[Word]) -> Iterator[tuple[range, str]]:
    """Those with no comma in them, and a comma, a number or an end on at least one side. An area's name is not one."""

    def is_edge(outside: int, inside: int) -> bool:
        if not 0 <= outside < len(words) or words[outside].part != words[inside].part:
            return True
        return words[outside].is_number or len(words[outside].text) == 1

    for positions, key in _phrases(words):
        first, last = positions[0], positions[-1]
        is_whole = words[first].part == words[last].part and (is_edge(first - 1, first) or is_edge(last + 1, last))
        is_area = key in index.areas and not _has_own_number(words, positions) and len(positions) < len(words)
        has_number_apart = any(word.is_number for n, word in enumerate(words) if n not in positions)
        takes_the_number = (words[first].text.isdigit() or words[last].text.isdigit()) and not has_number_apart
        if is_whole and not is_area and not takes_the_number:
            yield positions, key


def _has_own_number(words: Sequence[Word], positions: range) -> bool:
    """Just after it, as a street has. A postcode is longer."""
    following = words[positions.stop : positions.stop + 1]
    return any(word.is_number and len(word.text) < 4 and word.part == words[positions[-1]].part for word in following)
