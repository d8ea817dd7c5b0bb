"""House numbers, as mappers write them and as customers type them."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from antroute_maps.addresses.flats import split_flat
from antroute_maps.addresses.vocabulary import NUMBER_MARKS, NUMBER_SUFFIXES
from antroute_maps.addresses.words import Word, joined, texts_of, words_of

WIDEST_RANGE = 40
"""Two numbers further apart are one number with a hyphen in it, as in Queens."""
WIDEST_FALLING_RANGE = 4
MOST_DIGITS = 7


class TypedNumber(NamedTuple):
    words: tuple[str, ...]
    positions: range
    """Of the words that it takes up, with any "no." among them."""
    leads: bool
    """It comes before the street."""

    @property
    def key(self) -> str:
        return number_key(self.words)

    @property
    def text(self) -> str:
        return self.key.upper() if self.leads and len(self.key) - len(str(base_of(self.key))) == 1 else self.key

    @property
    def without_flat(self) -> list[str]:
        """The house's own number, if this may hold a flat's: "12 B 7", "3/12" and "265-2" may."""
        if stair := re.fullmatch(r"(\d[\d-]*)([a-z])\d+", self.key):
            return [stair[1] + stair[2], stair[1]]
        if "/" in self.words[0]:
            return [number_key([self.words[0].split("/")[-1 if self.leads else 0]])]
        hyphen = None if self.leads else re.fullmatch(r"(\d{1,6})-(\d)", self.key)
        return [hyphen[1]] if hyphen and int(hyphen[1]) > int(hyphen[2]) + WIDEST_FALLING_RANGE else []

    @property
    def may_end_in_direction(self) -> bool:
        """As "12 W" does in "12 W Main St"."""
        return self.leads and self.words[-1] in ("n", "s", "e", "w")


def number_key(words: Sequence[str]) -> str:
    return re.sub(r"^0+(?=\d)", "", joined(words))


def base_of(key: str) -> int:
    """12 for "12b" and for "12-14"."""
    digits = re.search(r"\d+", key)
    return int(digits[0][:MOST_DIGITS]) if digits else 0


def mapped_numbers(tag: str) -> dict[str, bool]:
    """The keys that an `addr:housenumber` answers to, each with whether it is the whole of it."""
    parts = [words for part in re.split(r"[;,&+]", split_flat(tag).building) if (words := texts_of(part))]
    keys = [key for words in parts if re.search(r"\d", key := number_key(words))]
    return {member: False for key in keys for member in _members(key)} | dict.fromkeys(keys, len(keys) == 1)


def _members(key: str) -> list[str]:
    if ends := re.fullmatch(r"(\d{1,6})-(\d{1,6})", key):
        low, high = sorted(map(int, ends.groups()))
        is_range = high - low <= WIDEST_RANGE and (int(ends[1]) == low or high - low <= WIDEST_FALLING_RANGE)
        return [str(n) for n in range(low, high + 1, 1 if (high - low) % 2 else 2)] if is_range else []
    if letters := re.fullmatch(r"(\d+)([a-z])(?:\1)?([a-z])", key):
        first, last = ord(letters[2]), ord(letters[3])
        return [letters[1] + chr(code) for code in range(first, last + 1)] if last - first < 8 else []
    return key.split("/") if re.fullmatch(r"\d+/\d+[a-z]?", key) else []


def typed_numbers(words: Sequence[Word], name: range) -> Iterator[TypedNumber]:
    """Each way to read a number just after or just before the words of a name."""
    after, before = name.stop, name.start
    start = after + (after + 1 < len(words) and words[after].text in NUMBER_MARKS)
    for stop in range(start + 1, min(start + 3, len(words)) + 1):
        if _is_number(words[start:stop]):
            yield TypedNumber(tuple(word.text for word in words[start:stop]), range(after, stop), leads=False)
    for start in range(max(0, before - 2), before):
        if _is_number(words[start:before]):
            is_marked = start > 0 and words[start - 1].text in NUMBER_MARKS
            yield TypedNumber(tuple(word.text for word in words[start:before]), range(start - is_marked, before), True)


def _is_number(words: Sequence[Word]) -> bool:
    first, *rest = words
    if any(word.part != first.part for word in rest):
        return False
    if not first.is_number:
        return len(first.text) == 1 and len(rest) == 1 and rest[0].is_number
    if len(rest) == 2:
        return first.text[-1].isdigit() and _is_letter(rest[0]) and _is_flat(rest[1])
    is_suffix = rest and (_is_letter(rest[0]) or rest[0].text in NUMBER_SUFFIXES or rest[0].text == "1/2")
    return not rest or bool(is_suffix) or (bool(re.fullmatch(r"[\d-]+[^\W\d]", first.text)) and _is_flat(rest[0]))


def _is_letter(word: Word) -> bool:
    return len(word.text) == 1 and not word.is_number


def _is_flat(word: Word) -> bool:
    return word.text.isdigit() and len(word.text) <= 3


def numbers_in(address: str) -> set[str]:
    """What the house's number may be, where the street is not known. A letter after a number is part of it."""
    words, found = words_of(address), set[str]()
    for position, word in enumerate(words):
        if word.is_number:
            readings = (words[position:stop] for stop in (position + 3, position + 2, position + 1))
            longest = next(reading for reading in readings if _is_number(reading))
            number = TypedNumber(tuple(each.text for each in longest), range(0), leads=position == 0)
            found |= {number.key, *number.without_flat, *([word.text] if number.may_end_in_direction else ())}
    return found
