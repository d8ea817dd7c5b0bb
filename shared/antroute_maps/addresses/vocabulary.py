"""The words of addresses in several languages, which vocabulary.toml holds."""

import tomllib
from pathlib import Path

_WORDS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))

NUMBER_MARKS, NUMBER_SUFFIXES = frozenset(_WORDS["number_marks"]), frozenset(_WORDS["number_suffixes"])
NUMBER_FIRST, POSTCODE_LAST = frozenset(_WORDS["number_first"]), frozenset(_WORDS["postcode_last"])
UNMAPPED = frozenset(_WORDS["unmapped"])
COUNTRIES: dict[str, list[str]] = _WORDS["countries"]
INSIDE: dict[str, list[str]] = _WORDS["inside"]
OPTIONAL = frozenset(_WORDS["optional"])
ENDINGS: dict[str, list[str]] = _WORDS["endings"]
ABBREVIATIONS: dict[str, list[str]] = _WORDS["optional"] | _WORDS["kept"] | ENDINGS
DIRECTIONS = frozenset(word for word in OPTIONAL if word.startswith(("north", "south", "east", "west")))
IN_FULL = {
    short: [word for word, shorts in ABBREVIATIONS.items() if short in shorts]
    for shorts in ABBREVIATIONS.values()
    for short in shorts
}
