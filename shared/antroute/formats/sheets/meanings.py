"""Which field a header names, in any of the vocabulary's languages."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from antroute.formats.sheets import times
from antroute.formats.sheets.grid import Cell, as_text
from antroute.formats.sheets.numbers import SECONDS
from antroute.formats.vocabulary import LANGUAGES, in_every_language, listed, words_of

_OWN = [field for field in LANGUAGES["en"]["headers"] if field != "other" and not field.startswith("pickup_")]
STOP_FIELDS = _OWN[_OWN.index("address") :]
BILLED_FIELDS = (
    "customer",
    "company",
    "first_name",
    "last_name",
    "phone",
    "email",
    "address",
    "address_2",
    "house_number",
    "postcode",
    "city",
)
FIELDS = [
    *_OWN,
    "reference",
    *(f"pickup_{field}" for field in ("date", *STOP_FIELDS)),
    *(f"billing_{field}" for field in BILLED_FIELDS),
]
OTHER = "other"
"""A header that is known, and of no use."""
WEAKEST = 9
PLACES_IN_ROUTE = {"first", "last", "auto"}
"""What some planners' templates have under Order."""
CONNECTORS = set(in_every_language("connectors"))


class Meaning(NamedTuple):
    field: str
    rank: float
    """Of two columns for one field, the lower rank is read."""
    is_english: bool = True


def key_of(header: str) -> str:
    words = words_of(header)
    return "".join([word for word in words if word not in CONNECTORS] or words)


def _names() -> dict[str, Meaning]:
    known = {key_of(field): Meaning(field, 1) for field in _OWN}
    for code, language in LANGUAGES.items():
        for field, groups in language["headers"].items():
            for rank, names in enumerate(groups.split("|"), 2):
                for name in listed(names):
                    known.setdefault(key_of(name), Meaning(field, rank, code == "en"))
    return known


NAMES = _names()
ROLES = {key_of(word): role for role in reversed(LANGUAGES["en"]["roles"]) for word in in_every_language("roles", role)}


@lru_cache(4096)
def meaning_of(header: str) -> Meaning | None:
    """By its words alone. What stands in brackets counts only if it is part of a name, or a role."""
    header = re.sub(r"(?i)^checkout form: ?| ?1 ?& ?2", "", header[:200])
    bare = words_of(re.sub(r"[(\[].*", "", header))
    without_unit = bare[:-1] if bare and bare[-1] in (*SECONDS, "kg", "eur", "usd", "gbp") else bare
    for key in dict.fromkeys(map(key_of, (header, " ".join(bare), " ".join(without_unit)))):
        if meaning := NAMES.get(key) or _with_role(key, words_of(header)):
            return meaning
    return None


def _with_role(key: str, words: Sequence[str]) -> Meaning | None:
    """A short role counts only as a word of its own, and no role is taken apart: Absender is not ab sender."""
    for word in (
        each for each in sorted(ROLES, key=len, reverse=True) if key not in ROLES and (len(each) > 3 or each in words)
    ):
        for rest in (key.removeprefix(word), key.removesuffix(word)):
            if rest != key and rest in NAMES:
                return _in_role(NAMES[rest], ROLES[word])
    return None


def _in_role(meaning: Meaning, role: str) -> Meaning:
    field = meaning.field
    if field.startswith("pickup_"):
        return meaning if role == "pickup" else meaning._replace(field=OTHER)
    if role in ("pickup", "billing"):
        return meaning._replace(field=f"{role}_{field}" if f"{role}_{field}" in FIELDS else OTHER)
    if field == "total" or (role == "customer" and field in ("id", "house_number") and meaning.rank != 2):
        return meaning._replace(field=OTHER)
    return meaning._replace(rank=meaning.rank - 0.5) if role == "delivery" else meaning


def meaning_with(header: str, cells: Sequence[Cell]) -> Meaning | None:
    """Some headers say only where or when, as From does, and the column's first cells settle which."""
    meaning, role = meaning_of(header), ROLES.get(key_of(header))
    if not cells:
        return meaning
    if meaning and meaning.field == "items":
        are_counts = [re.fullmatch(r"[\d.,]+", as_text(cell)) for cell in cells]
        if key_of(header) == "items" and any(are_counts):
            return Meaning("load", 3)
        return None if all(are_counts) else meaning
    if (
        meaning
        and meaning.field == "load"
        and meaning.rank > 1
        and not any(re.search(r"\d", str(cell)) for cell in cells)
    ):
        return Meaning(OTHER, 0)  # such as Small and Large
    if meaning and meaning.field == "id" and {as_text(cell).lower() for cell in cells} <= PLACES_IN_ROUTE:
        return Meaning(OTHER, 0)
    if meaning and (timed := _by_its_times(meaning, cells)):
        return timed
    is_end = meaning is not None and meaning.field in ("earliest", "latest") and len(words_of(header)) == 1
    if role not in ("pickup", "delivery") and not is_end:
        return meaning
    is_pickup = role == "pickup" or (meaning is not None and meaning.field == "earliest")
    if not is_end and all(re.fullmatch(r"\d+[.,]\d\d?", as_text(cell)) for cell in cells):
        return None  # a fee, though 5.00 is also a time
    if all(map(times.is_time, cells)):
        return meaning if is_end else Meaning("pickup_earliest" if is_pickup else "window", WEAKEST)
    if 2 * sum(map(is_address, cells)) > len(cells) and not (meaning and meaning.field.endswith("address")):
        return Meaning("pickup_address" if is_pickup else "address", WEAKEST)
    if all(as_text(cell).lower() in ("true", "false", "yes", "no") for cell in cells):
        return Meaning("stop_type", WEAKEST) if role == "pickup" else None
    return meaning


def _by_its_times(meaning: Meaning, cells: Sequence[Cell]) -> Meaning | None:
    """A Termin may be a day. A pickup's time is when the goods are ready, unless it is from one time to another."""
    is_vague = meaning.field.endswith("window") and meaning.rank > 2
    if is_vague and all(map(times.is_day, cells)):
        return meaning._replace(field=meaning.field.replace("window", "date"), rank=WEAKEST)
    if meaning.field == "pickup_earliest" or (is_vague and meaning.field == "pickup_window"):
        are_ranges = any(start for cell in cells for start, _ in times.spans_of(cell))
        return meaning._replace(field="pickup_window" if are_ranges else "pickup_earliest")
    return None


def is_address(cell: Cell) -> bool:
    return (
        isinstance(cell, str)
        and bool(re.search(r"[^\W\d]{3}", cell) and re.search(r"\d", cell))
        and not times.is_time(cell)
    )
