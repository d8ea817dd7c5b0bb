"""The words of vocabulary.toml, in the forms in which they are compared."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

_FILE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
TEMPLATES: list[dict[str, Any]] = _FILE.pop("templates")
LANGUAGES: dict[str, dict[str, Any]] = _FILE
"""English comes first."""


def folded(text: str) -> str:
    """In lower case, with no accents."""
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char)).casefold()


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|#", folded(text[:200]))


def listed(text: str) -> list[str]:
    return [name for part in text.split(",") if (name := folded(" ".join(part.split())))]


def in_every_language(*path: str) -> Iterator[str]:
    for language in LANGUAGES.values():
        table = language.get(path[0], {}) if path[1:] else language
        yield from listed(table.get(path[-1], ""))


@cache
def _phrases(*path: str) -> frozenset[str]:
    return frozenset(" ".join(words_of(name)) for name in in_every_language(*path))


def is_one_of(text: str, *path: str) -> bool:
    return " ".join(words_of(text)) in _phrases(*path)


def begins_with_one_of(text: str, *path: str) -> bool:
    words = f"{' '.join(words_of(text))} "
    return any(words.startswith(f"{phrase} ") for phrase in _phrases(*path))


def mentions(text: str, *path: str) -> bool:
    """As whole words."""
    words = f" {' '.join(words_of(text))} "
    return any(f" {phrase} " in words for phrase in _phrases(*path))


def without(text: str, *path: str) -> str:
    """Its words, less those phrases."""
    words = f" {' '.join(words_of(text))} "
    for phrase in _phrases(*path):
        words = words.replace(f" {phrase} ", " ")
    return words


def month_numbers() -> dict[str, int]:
    """By name, and by each beginning of three letters or more that only one month has."""
    meant = defaultdict(set)
    for language in LANGUAGES.values():
        for number, names in enumerate(listed(language["months"]), 1):
            for name in names.split("/"):
                for size in range(3, len(name) + 1):
                    meant[name[:size]].add(number)
    return {name: min(numbers) for name, numbers in meant.items() if len(numbers) == 1}


def pattern_of(name: str) -> str:
    """For folded text. The longest is tried first."""
    return f"(?:{'|'.join(map(re.escape, sorted(set(in_every_language(name)), key=lambda word: (-len(word), word))))})"
