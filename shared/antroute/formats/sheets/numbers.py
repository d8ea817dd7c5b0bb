"""Numbers, coordinates and durations in cells. A cell that cannot be read raises ValueError with the cause."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import time, timedelta

from antroute.formats.sheets.columns import SECONDS
from antroute.formats.sheets.grid import Cell

MARKS = {"point": ".", "comma": ","}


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
    readings = (_readings(plain(cell)) for cell in set(cells) if isinstance(cell, str))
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
    text = plain(cell).strip("()")
    for between in (";", ", ", ",", " "):
        if len(parts := text.split(between)) == 2 and (between != "," or "." in text):
            return degrees(parts[0], "NS"), degrees(parts[1], "EW")
    raise ValueError("is not a latitude and a longitude, like 38.7369, -9.1427")


def seconds(cell: Cell, unit_s: int | None, mark: str | None) -> float:
    """A duration with its own unit, or in the header's."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    text = f"{cell:%H:%M:%S}" if isinstance(cell, time) else plain(cell).lower()
    if match := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
        return int(match[1]) * 3600.0 + int(match[2]) * 60 + int(match[3])
    if (match := re.fullmatch(r"(.*\d) ?([a-z]+)", text)) and match[2] in SECONDS:
        return number(match[1], mark) * SECONDS[match[2]]
    amount = number(cell, mark)
    if unit_s is None and amount:
        raise ValueError("could be minutes or seconds; write it like 5 min, or end the header in (min) or (s)")
    return amount * (unit_s or 1)
