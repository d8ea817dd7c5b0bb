"""Numbers, coordinates and durations in cells. A cell that cannot be read raises ValueError with the cause."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import time, timedelta
from decimal import Decimal

from antroute.formats.sheets.grid import Cell
from antroute.formats.vocabulary import in_every_language

MARKS = {"point": ".", "comma": ","}
SECONDS = {
    word: size for unit, size in {"s": 1, "min": 60, "h": 3600}.items() for word in in_every_language("units", unit)
}


def plain(cell: Cell) -> str:
    """With ASCII digits and dashes."""
    return re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", str(cell)[:200])).strip()


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that the text allows."""
    values = {}
    for mark, other in (".,", ",."):
        whole = rf"\d*|[1-9]\d{{0,2}}(?:[{other} '\u2019]\d{{3}})+"
        if re.fullmatch(rf"[-+]?(?=[{mark}]?\d)(?:{whole})(?:[{mark}]\d*)?(?:[eE][-+]?\d{{1,2}})?", text):
            values[mark] = float(re.sub(f"[{other} '\u2019]", "", text).replace(mark, "."))
    return values


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    readings = (_readings(_without_currency(cell)) for cell in set(cells) if isinstance(cell, str))
    return {mark for values in readings if len(values) == 1 for mark in values}


def number(cell: Cell, mark: str | None) -> float:
    if isinstance(cell, int | float):
        return float(cell)
    values = _readings(plain(cell))
    if not values:
        raise ValueError("is not a number")
    if mark in values:
        return values[mark]
    if len(set(values.values())) > 1:
        small, large = sorted(values.values())
        raise ValueError(f"could be {small:g} or {large:g}; say which with --decimal point or --decimal comma")
    return next(iter(values.values()))


def _without_currency(cell: Cell) -> str:
    text = "".join(char for char in plain(cell) if unicodedata.category(char) != "Sc")
    return re.sub(r"^[A-Z]{1,3} ?(?=\d)|(?<=\d)( ?[A-Z]{3}| ?(?i:euros?|kr\.?)|[.,]-)$", "", text).strip()


def money(cell: Cell, mark: str | None) -> Decimal:
    """With or without its currency."""
    amount = number(_without_currency(cell) if isinstance(cell, str) else cell, mark)
    return Decimal(repr(round(amount, 6)))


def degrees(cell: Cell, hemispheres: str) -> float:
    """`hemispheres` is NS or EW. A coordinate has no thousands, so either mark is the decimal one."""
    match = re.fullmatch(rf"([-+\d.,eE]*\d) ?°? ?([{hemispheres}]?)", plain(cell).upper())
    values = _readings(match[1].replace(",", ".")) if match else {}
    if not match or "." not in values or (match[2] and values["."] < 0):
        raise ValueError("is not a number of degrees, like 38.7369")
    limit = 90 if hemispheres == "NS" else 180
    if abs(values["."]) > limit:
        raise ValueError(f"is not between -{limit} and {limit} degrees")
    return -values["."] if match[2] == hemispheres[1] else values["."]


def lat_lon(cell: Cell) -> tuple[float, float]:
    first, second = _pair(cell)
    return degrees(first, "NS"), degrees(second, "EW")


def lon_lat(cell: Cell) -> tuple[float, float]:
    """It too returns the latitude first."""
    first, second = _pair(cell)
    return degrees(second, "NS"), degrees(first, "EW")


def _pair(cell: Cell) -> list[str]:
    text = plain(cell).strip("()")
    for between in (";", ", ", ",", " "):
        if len(parts := text.split(between)) == 2 and (between != "," or "." in text):
            return parts
    raise ValueError("is not a latitude and a longitude, like 38.7369, -9.1427")


def _on_a_clock(cell: Cell) -> float | None:
    """In seconds, if it is written as hours and minutes."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    match = re.fullmatch(
        r"(\d+):([0-5]\d)(?::([0-5]\d))?", f"{cell:%H:%M:%S}" if isinstance(cell, time) else plain(cell)
    )
    return int(match[1]) * 3600.0 + int(match[2]) * 60 + int(match[3] or 0) if match else None


def may_be_minutes(cell: Cell) -> bool:
    """A spreadsheet saves a typed 5:00 as 5:00:00."""
    length = round(_on_a_clock(cell) or 0)
    return length >= 3600 and length % 60 == 0


def is_bare(cell: Cell) -> bool:
    """A number that needs a unit."""
    return bool(cell) if isinstance(cell, int | float) else any(_readings(plain(cell)).values())


def seconds(cell: Cell, unit_s: int | None, mark: str | None, in_minutes: bool) -> float:
    """A duration with its own unit, or in the header's. `in_minutes` reads 5:30 as minutes and seconds."""
    if (length := _on_a_clock(cell)) is not None:
        return length / 60 if in_minutes and round(length) % 60 == 0 else length
    if (match := re.fullmatch(r"(.*\d) ?([a-z]+)\.?", plain(cell).lower())) and match[2] in SECONDS:
        return number(match[1], mark) * SECONDS[match[2]]
    return number(cell, mark) * (unit_s or 1)
