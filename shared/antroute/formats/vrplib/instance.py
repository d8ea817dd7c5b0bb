"""A VRPLIB file's entries, parsed by the `vrplib` package, and checked."""

import re
from typing import TYPE_CHECKING, Any

from antroute.errors import InputError
from antroute.formats.text import Line, lines_of
from antroute.model.fields import MOST_QUANTITY

if TYPE_CHECKING:
    from antroute.travel.matrix import Cells

MOST_NODES = 10_001
"""Rounded distances need a matrix."""
SPECIFICATIONS = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
}
TYPES = ("CVRP", "ACVRP", "VRP", "VRPTW", "CVRPTW", "VRPTWR", "MTVRP", "MTVRPTW", "MTVRPTWR")
COLUMNS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("earliest", "latest"),
    "SERVICE_TIME_SECTION": ("service time",),
    "RELEASE_TIME_SECTION": ("release time",),
    "VEHICLES_RELOAD_DEPOT_SECTION": ("depot",),
}
"""Of the sections whose rows are numbered, after that number."""
SECTIONS = {*COLUMNS, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION"}


class Instance:
    def __init__(self, text: str, source: str) -> None:
        from vrplib.parse import parse_vrplib

        self.source = source
        checked = "\n".join(_checked_lines(text, source))
        try:
            self._entries: dict[str, Any] = parse_vrplib(checked, compute_edge_weights=False)
        except (ValueError, TypeError, RuntimeError, OverflowError) as fault:
            raise InputError(f"{source}: not valid VRPLIB: {fault}") from None
        self.size = self.count("dimension", MOST_NODES)
        self.choice("type", TYPES, "CVRP")
        if list(self._entries.get("depot", [0])) != [0]:
            raise self.error("DEPOT_SECTION: only one depot is supported, which is node 1")

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def __getitem__(self, name: str) -> Any:
        if name not in self._entries:
            raise self.error(f"{name.upper()}{'' if name.upper() in SPECIFICATIONS else '_SECTION'} is missing")
        return self._entries[name]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}: {message}")

    def count(self, name: str, most: int) -> int:
        if not isinstance(value := self[name], int) or not 1 <= value <= most:
            raise self.error(f"{name.upper()} must be a whole number from 1 to {most:,}")
        return value

    def quantity(self, name: str) -> float:
        if not isinstance(value := self[name], int | float) or not 0 <= value <= MOST_QUANTITY:
            raise self.error(f"{name.upper()} must be a number from 0 to {MOST_QUANTITY:,.0f}")
        return value

    def choice(self, name: str, choices: tuple[str, ...], default: str | None = None) -> str:
        value = default if default and name not in self else str(self[name]).upper()
        if value not in choices:
            raise self.error(f"{name.upper()}: {value[:40]} is not supported; it may be {', '.join(choices)}")
        return value

    def by_node(self, name: str) -> "Cells":
        if len(rows := self[name]) != self.size:
            raise self.error(f"{name.upper()}_SECTION has {len(rows):,} rows, and DIMENSION is {self.size:,}")
        cells: Cells = rows.astype(float)
        return cells


def _checked_lines(text: str, source: str) -> list[str]:
    """The package takes any entry, ignores the rows' numbers, and does not say where a fault is."""
    kept, seen, section, row = [], set[str](), "", 0
    for line in lines_of(text, source):
        whole = " ".join(line.words)
        if whole.upper() == "EOF":
            break
        if whole.startswith("#"):
            continue
        name, colon, value = (part.strip() for part in whole.partition(":"))
        if not colon and not name.upper().endswith("_SECTION"):
            row += 1
            kept.append(_checked_row(line, section, row))
            continue
        name = name.upper()
        if name not in SPECIFICATIONS | SECTIONS:
            raise line.error(f"{name[:40]} is not supported")
        if name in seen:
            raise line.error(f"{name} appears twice")
        seen.add(name)
        section, row = name if name in SECTIONS else "", 0
        if section:
            kept.append(name)
        elif name not in ("NAME", "COMMENT"):
            kept.insert(0, f"{name}: {value.upper()}")
    return kept


def _checked_row(line: Line, section: str, row: int) -> str:
    whole = " ".join(line.words)
    if not section:
        raise line.error("expected `KEY : VALUE`, or the name of a section")
    if section in COLUMNS:
        number, *values = line.numbers("number", *COLUMNS[section])
        if number != row:
            raise line.error(f"expected row {row} of {section}, found {number:g}")
        if max(map(abs, values)) > MOST_QUANTITY or (COLUMNS[section] != ("x", "y") and min(values) < 0):
            raise line.error(f"a number in {section} is negative or too large")
        if section == "TIME_WINDOW_SECTION" and values[1] < values[0]:
            raise line.error("the window ends before it starts")
    elif not re.fullmatch(r"[0-9 ]+", whole):
        for word in line.words:
            line.number(f"an entry of {section}", word)
    return whole.replace("\N{MINUS SIGN}", "-")
