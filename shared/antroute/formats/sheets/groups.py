"""An order's rows. A shop's export has one for each item, and only the first may have the rest."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from antroute.formats.sheets.columns import PLACES, Column
from antroute.formats.sheets.grid import Cell, Row


class Group(NamedTuple):
    row: Row
    """The first, with its empty cells filled from the others."""
    lines: list[Row]


def groups_of(rows: Sequence[Row], fields: Mapping[str, Column]) -> Iterator[Group]:
    """Rows with one id, or one merged address, are one order if they list items and do not go to different places."""

    def is_merged(row: Row, *names: str) -> bool:
        return any(fields[name].position in row.merged for name in names if name in fields)

    def cell(row: Row, field: str) -> Cell:
        return row.cell(fields[field].position) if field in fields else ""

    def continues(row: Row, first: Row) -> bool:
        is_line = cell(row, "items") != "" or is_merged(row, "id", "collect")
        return is_line and all(cell(row, place) in ("", cell(first, place)) for place in PLACES)

    groups: list[list[Row]] = []
    by_id: dict[Cell, list[Row]] = {}
    for row in rows:
        is_bare = all(cell(row, field) == "" for field in ("id", "customer", *PLACES))
        is_bare |= (
            "id" not in fields
            and is_merged(row, *PLACES)
            and (is_merged(row, "customer") or cell(row, "customer") == "")
        )
        lines = groups[-1] if groups and is_bare else by_id.get(cell(row, "id"))
        if lines and continues(row, lines[0]):
            lines.append(row)
            continue
        groups.append([row])
        if cell(row, "id") != "":
            by_id.setdefault(cell(row, "id"), groups[-1])
    for lines in groups:
        width = max(len(line.cells) for line in lines)
        cells = [next((each for line in lines if (each := line.cell(index)) != ""), "") for index in range(width)]
        yield Group(lines[0]._replace(cells=cells), lines)
