"""Finding a table's header, which may take two rows."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from antroute.formats.sheets.columns import (
    PLACES,
    Column,
    by_key,
    overridden,
    read_as,
    remembered_for,
    template_of,
    unread_columns,
)
from antroute.formats.sheets.grid import Row, as_text
from antroute.formats.sheets.meanings import OTHER, ROLES, Meaning, key_of, meaning_of, meaning_with
from antroute.formats.sheets.outcome import ColumnChoice
from antroute.formats.vocabulary import words_of

WITHIN_ROWS = 50
LOOKED_AT = WITHIN_ROWS + 25


class Choices(NamedTuple):
    given: Mapping[str, str]
    remembered: Sequence[ColumnChoice]


class Header(NamedTuple):
    rows: tuple[Row, ...]
    columns: list[Column]
    chosen: dict[str, str]
    """By a person, now or before."""
    notes: list[str]

    @property
    def has_place(self) -> bool:
        return any(column.field in PLACES for column in self.columns)

    @property
    def merit(self) -> tuple[bool, int]:
        """With no place in it, the widest row is likeliest to be the header."""
        named = {column.field for column in self.columns if column.field}
        return self.has_place, len(named) if self.has_place else sum(bool(column.header) for column in self.columns)


def find_header(rows: Sequence[Row], choices: Choices) -> Header | None:
    """The first that names the most fields, a place among them."""
    return max(_candidates(rows[:LOOKED_AT], choices), key=lambda header: header.merit, default=None)


def _candidates(rows: Sequence[Row], choices: Choices) -> Iterator[Header]:
    for index, row in enumerate(rows[:WITHIN_ROWS]):
        below = rows[index + 1 :]
        columns = unread_columns([as_text(cell) for cell in row.cells], below)
        yield _header((row,), columns, _repeated_meanings(columns), choices)
        if (
            index
            and rows[index - 1].number == row.number - 1
            and (both := _of_two_rows(rows[index - 1], row, below, choices))
        ):
            yield both


def _header(
    rows: tuple[Row, ...], columns: list[Column], meanings: Mapping[int, Meaning | None], choices: Choices
) -> Header:
    (template, own), remembered = template_of(columns), remembered_for(columns, choices.remembered)
    chosen = overridden(remembered, by_key(columns, choices.given))
    notes = [f"The columns are read as in {template}."] if template else []
    if any(chosen.get(key) == field for key, field in remembered.items()):
        notes.append("The columns are read as they were chosen for an earlier file with these headers.")
    read = [read_as(column, overridden(own, chosen), meanings.get(column.position)) for column in columns]
    return Header(rows, read, chosen, notes)


def _repeated_meanings(columns: Sequence[Column]) -> dict[int, Meaning | None]:
    """In `Sender, Street, Recipient, Street`, each street is that of the party before it."""
    counts, meanings, party = Counter(key_of(column.header) for column in columns), {}, ""
    for column in columns:
        if counts[key_of(column.header)] == 1:
            party = next((word for word in words_of(column.header)[:1] if word in ROLES and len(word) > 3), party)
        elif party and column.header:
            meanings[column.position] = _meaning_under(
                party, column.header, column._replace(header=f"{party} {column.header}")
            )
    return meanings


def _of_two_rows(upper: Row, lower: Row, below: Sequence[Row], choices: Choices) -> Header | None:
    """A cell of the upper row spans the empty ones after it. None unless the lower has names, and not an order."""
    names = [as_text(cell) for cell in lower.cells if cell != ""]
    if len(names) < 2 or 2 * sum(meaning_of(name) is not None for name in names) <= len(names):
        return None
    parts, group = [], ""
    for position in range(max(len(upper.cells), len(lower.cells))):
        top, name = as_text(upper.cell(position)), as_text(lower.cell(position))
        group = top or (group if name else "")
        parts.append(("", top) if name in ("", top) else (group, name))
    columns = unread_columns([" ".join(filter(None, both)) for both in parts], below)
    meanings = {column.position: _meaning_under(*parts[column.position], column) for column in columns}
    header = _header((upper, lower), columns, meanings, choices)
    return header if header.has_place else None


def _meaning_under(group: str, name: str, column: Column) -> Meaning | None:
    """Under Pickup, an address is the pickup's. Under Details, it is just an address."""
    together = meaning_with(column.header, column.samples)
    if together and not (together.field == OTHER and meaning_of(f"{group} address") is None):
        return together
    alone, role = meaning_with(name, column.samples), meaning_of(f"{group} address")
    return alone if role is None or role.field == "address" else Meaning(OTHER, 0)
