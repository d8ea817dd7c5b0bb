"""Which column each field is read from: as chosen, as a known template has it, or as its header says."""

import re
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from antroute.errors import InputError
from antroute.formats.sheets.grid import Cell, Row, letter
from antroute.formats.sheets.meanings import FIELDS, OTHER, Meaning, meaning_with
from antroute.formats.sheets.numbers import SECONDS
from antroute.formats.sheets.outcome import ColumnChoice
from antroute.formats.vocabulary import TEMPLATES, is_one_of, listed, words_of

IGNORE = "ignore"
DURATIONS = ("service", "setup", "max_aboard", "pickup_service", "pickup_setup")
WITH_UNITS = {f"{field}_{unit}": (field, SECONDS[unit]) for field in DURATIONS for unit in ("s", "min", "h")}
CHOICES = (IGNORE, *FIELDS, *WITH_UNITS)
PLACES = {"address", "billing_address", "lat", "lon", "coordinates", "lon_lat"}
NOTES = ("notes", "notes_2", "notes_3")
FIRST_WINS = ("email", "status", "total", "shipping_method", "payment_method", "items", "billing_customer", "stop_type")
"""A second column for one of these is no reason to refuse the file."""
SAMPLES = 5
ALIKE = 0.75
"""The share of their headers that two files have in common, if one's choices hold for the other."""


class Column(NamedTuple):
    position: int
    header: str
    key: str
    """Its header's letters and digits, and a count if an earlier column has the same."""
    samples: list[Cell]
    field: str | None = None
    rank: float = 0
    """Of two columns for one field, the lower rank is read. One that was chosen has 0."""
    is_known: bool = False
    is_english: bool = True
    chosen_unit_s: int | None = None

    @property
    def unit_s(self) -> int | None:
        """The unit of time that was chosen, or that the header ends in."""
        return self.chosen_unit_s or SECONDS.get("".join(words_of(self.header)[-1:]))

    def hint(self, field: str) -> str:
        """The flag that reads it as that field."""
        is_plain = self.key == _key(self.header) != "" and len(self.header) < 60
        name = self.header if is_plain else f"${letter(self.position)}"
        return f"--column {shlex.quote(f'{name}={field}')}"


def _key(header: str) -> str:
    return "".join(words_of(header))


def chosen_columns(choices: Iterable[str]) -> dict[str, str]:
    chosen = {}
    for choice in choices:
        header, _, field = (part.strip() for part in choice.rpartition("="))
        if not _key(header) or field not in CHOICES:
            raise InputError(f"--column {choice!r}: write HEADER=FIELD, with one of {', '.join(CHOICES)}")
        chosen[header.upper() if re.fullmatch(r"\$[A-Za-z]{1,2}", header) else _key(header)] = field
    return chosen


def unread_columns(headers: Sequence[str], below: Sequence[Row]) -> list[Column]:
    """Those with a header, and those with none that hold something."""
    columns, seen = [], Counter[str]()
    for position in range(max([len(headers), *(len(row.cells) for row in below[:SAMPLES])])):
        header = headers[position] if position < len(headers) else ""
        samples = [cell for row in below[: 4 * SAMPLES] if (cell := row.cell(position)) != ""][:SAMPLES]
        seen[key := _key(header)] += 1
        if header or (samples and position < len(headers)):
            columns.append(Column(position, header, key if seen[key] == 1 else f"{key} {seen[key]}", samples))
    return columns


def by_key(columns: Sequence[Column], chosen: Mapping[str, str]) -> dict[str, str]:
    """A choice may name a column by its letter, as `$C`."""
    letters = {f"${letter(column.position)}": column.key for column in columns}
    return {letters.get(name, name): field for name, field in chosen.items()}


def remembered_for(columns: Sequence[Column], remembered: Iterable[ColumnChoice]) -> dict[str, str]:
    keys = {column.key for column in columns}

    def likeness(choice: ColumnChoice) -> float:
        return len(keys.intersection(choice.headers)) / len(keys.union(choice.headers))

    best = max(remembered, key=likeness, default=None)
    return {key: field for key, field in best.fields.items() if key in keys} if best and likeness(best) >= ALIKE else {}


def template_of(columns: Sequence[Column]) -> tuple[str | None, dict[str, str]]:
    keys = {column.key for column in columns}
    for template in TEMPLATES:
        if keys.issuperset(map(_key, listed(template["headers"]))):
            return template["name"], {_key(header): field for header, field in template["columns"].items()}
    return None, {}


def overridden(*choices: Mapping[str, str]) -> dict[str, str]:
    """A later choice replaces an earlier one for its column, and for its field."""
    merged: dict[str, str] = {}
    for later in choices:
        taken = {_field_of(field) for field in later.values()} - {IGNORE, "notes"}
        merged = {key: field for key, field in merged.items() if _field_of(field) not in taken} | dict(later)
    return merged


def _field_of(choice: str) -> str:
    return WITH_UNITS[choice][0] if choice in WITH_UNITS else choice


def read_as(column: Column, chosen: Mapping[str, str], meaning: Meaning | None = None) -> Column:
    if (choice := chosen.get(column.key)) is not None:
        choice, unit_s = WITH_UNITS.get(choice, (choice, None))
        return column._replace(field=None if choice == IGNORE else choice, is_known=True, chosen_unit_s=unit_s)
    if (meaning := meaning or meaning_with(column.header, column.samples)) is None:
        return column
    field = None if meaning.field == OTHER else meaning.field
    return column._replace(field=field, rank=meaning.rank, is_known=True, is_english=meaning.is_english)


def fields_of(columns: Sequence[Column], where: str) -> dict[str, Column]:
    """The one column that each field is read from."""
    fields: dict[str, Column] = {}
    columns = [each for each in columns if each.field != "house_number" or _is_house_number(each, columns)]
    for column in sorted(columns, key=lambda column: (column.rank, "id" not in words_of(column.header))):
        field = _free_field(column, fields)
        rival = fields.setdefault(field, column) if field else column
        if rival is not column and rival.rank == column.rank and field not in FIRST_WINS:
            both = " and ".join(f"{letter(each.position)} ({each.header})" for each in (rival, column))
            raise InputError(
                f"{where}: columns {both} could each be the {field}; choose with {_other_uses(rival, column, field)}"
            )
    for stop in ("", "pickup_"):
        for has, lacks in ((f"{stop}lat", f"{stop}lon"), (f"{stop}lon", f"{stop}lat")):
            if has in fields and lacks not in fields:
                hints = f"name it with --column 'HEADER={lacks}', or do without: {fields[has].hint(IGNORE)}"
                raise InputError(f"{where}: there is a column for {has}, but none for {lacks}; {hints}")
    return _as_shop_export(fields)


def _is_house_number(column: Column, columns: Sequence[Column]) -> bool:
    """A bare Nr may count the rows. It is a house's after the street, or before one that has no number."""
    streets = {each.position: each for each in columns if (each.field or "").endswith("address")}
    if column.rank <= 2 or column.position - 1 in streets:
        return True
    return column.position + 1 in streets and lacks_numbers(streets[column.position + 1])


def lacks_numbers(street: Column) -> bool:
    return 2 * sum(any(map(str.isdigit, str(cell))) for cell in street.samples) < len(street.samples)


def _other_uses(first: Column, second: Column, field: str | None) -> str:
    hints = [second.hint(IGNORE), first.hint(IGNORE)]
    hints += [first.hint(f"pickup_{field}")] if f"pickup_{field}" in FIELDS else []
    return " or ".join([*hints, *([second.hint("load_2")] if field == "load" else [])])


def _free_field(column: Column, fields: Mapping[str, Column]) -> str | None:
    """Notes are joined. Beside an order's id, its number is the reference."""
    if column.field == "notes":
        return next((field for field in NOTES if field not in fields), None)
    first = fields.get("id") if column.field == "id" else None
    is_number = (
        first and first.rank == column.rank > 1 and "id" in words_of(first.header) and first.header != column.header
    )
    return (
        "reference" if is_number and "reference" not in fields and "id" not in words_of(column.header) else column.field
    )


def is_quantity(column: Column) -> bool:
    return is_one_of(column.header, "quantity")


def is_shop_export(fields: Mapping[str, Column]) -> bool:
    if "billing_address" in fields:
        return not fields.keys().isdisjoint(("items", "status", "payment_status"))
    return fields.keys() >= {"items", "item_quantity"}


def _as_shop_export(fields: dict[str, Column]) -> dict[str, Column]:
    """Twelve rolls do not fill twelve bags."""
    load = fields.get("load")
    if is_shop_export(fields) and "items" in fields and load and load.rank and is_quantity(load):
        fields.setdefault("item_quantity", fields.pop("load"))
    return fields


def without_checkout_time(fields: dict[str, Column]) -> dict[str, Column]:
    """Of a shop's export, a promise that counted from the checkout would have run out."""
    if not is_shop_export(fields):
        return fields
    return {name: each for name, each in fields.items() if name not in ("placed_at", "order_date") or not each.rank}
