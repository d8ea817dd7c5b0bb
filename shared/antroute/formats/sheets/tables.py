"""Finding the table of orders in a file: its separator or its sheet, and its rows."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from antroute.errors import InputError
from antroute.formats import limits
from antroute.formats.encodings import encoding_of
from antroute.formats.reading import OLD_OFFICE_MARK, ZIP_MARK
from antroute.formats.sheets.columns import Column, by_key, chosen_columns, fields_of
from antroute.formats.sheets.grid import SEPARATORS, Row, as_text, csv_rows, letter
from antroute.formats.sheets.headers import LOOKED_AT, WITHIN_ROWS, Choices, Header, find_header
from antroute.formats.sheets.meanings import is_address
from antroute.formats.sheets.options import SheetOptions
from antroute.formats.sheets.outcome import ColumnChoice, ColumnReading, ColumnsError
from antroute.formats.text import decode
from antroute.formats.vocabulary import is_one_of

UNITS = re.compile(r"(?i)[(\[].*[)\]]|-|°|[$€£%]|s|min|minutes|kg|deg|degrees|hh:mm|units?|")
DEGREES = re.compile(r"-?\d{1,3}[.,]\d{2,}")
LONGEST_SAMPLE = 60


class Table(NamedTuple):
    form: str
    """In words: the encoding and the separator, or the sheet."""
    separator: str | None
    header: Header
    fields: dict[str, Column]
    rows: list[Row]
    title: str
    """All that stands above the header."""
    notes: list[str]


def find_table(data: bytes, source: str, options: SheetOptions, remembered: Sequence[ColumnChoice]) -> Table:
    limits.check_size(len(data), limits.SHEET_BYTES, source, "the spreadsheet")
    choices = Choices(chosen_columns(options.column), remembered)
    find = _in_workbook if data.startswith((ZIP_MARK, OLD_OFFICE_MARK)) else _in_text
    form, separator, rows = find(data, source, options, choices)
    if (header := find_header(rows, choices)) is None:
        raise InputError(f"{source}: the file is empty")
    try:
        fields = _fields(header, choices, source)
    except InputError as fault:
        raise ColumnsError(
            str(fault), column_readings(header.columns, {c.field: c for c in reversed(header.columns) if c.field})
        ) from None
    title = " ".join(as_text(cell) for row in rows if row.number < header.rows[0].number for cell in row.cells)
    rows, notes = [row for row in rows if row.number > header.rows[-1].number], list(header.notes)
    if separator and not options.encoding and " in utf-" not in form:
        notes.append(f"The file is read as {form}; if letters look wrong, name its --encoding.")
    if rows and all(UNITS.fullmatch(as_text(cell)) for cell in rows[0].cells):
        units = rows.pop(0)
        notes.append(f"Row {units.number} is read as the columns' units.")
        fields = {f: c._replace(header=f"{c.header} {units.cell(c.position)}".strip()) for f, c in fields.items()}
    if rows and is_one_of(next(as_text(cell) for cell in rows[-1].cells if cell != ""), "totals"):
        notes.append(f"Row {rows.pop().number} is left out as a row of totals.")
    repeated = [each.cells for each in header.rows]  # on each page, or where files were joined
    return Table(form, separator, header, fields, [row for row in rows if row.cells not in repeated], title, notes)


def column_readings(columns: Sequence[Column], fields: dict[str, Column]) -> list[ColumnReading]:
    read = {column.position: re.sub(r"(?<=notes)_\d", "", field) for field, column in fields.items()}
    return [
        ColumnReading(
            column=letter(column.position),
            header=column.header,
            field=read.get(column.position),
            samples=[as_text(cell)[:LONGEST_SAMPLE] for cell in column.samples[:3]],
        )
        for column in columns
    ]


def _fields(header: Header, choices: Choices, source: str) -> dict[str, Column]:
    where = f"{source}, row {header.rows[0].number}"
    if missing := by_key(header.columns, choices.given).keys() - {column.key for column in header.columns}:
        raise InputError(f"{where}: --column names {min(missing)!r}, and there is no such header")
    if not header.has_place:
        raise InputError(
            f"{source}: found no header with an address, or with lat and lon, in the first {WITHIN_ROWS} rows; "
            f"rename those columns, or name them like {_hints_for_places(header.columns)}"
        )
    return fields_of(header.columns, where)


def _hints_for_places(columns: Sequence[Column]) -> str:
    """Of two columns of addresses the first is the pickup's. Of two of degrees, an X is the longitude."""

    def holding(is_such: Callable[[str], object]) -> list[Column]:
        unknown = (each for each in columns if each.samples and not each.is_known)
        return [each for each in unknown if all(is_such(as_text(cell)) for cell in each.samples)]

    if len(streets := holding(lambda text: " " in text and is_address(text))) == 2:
        return f"{streets[0].hint('pickup_address')} {streets[1].hint('address')}"
    if not streets and len(degrees := holding(DEGREES.fullmatch)) >= 2:
        lat, lon = sorted(degrees[:2], key=lambda column: column.key.endswith("x"))
        return f"{lat.hint('lat')} {lon.hint('lon')}"
    likeliest = max(columns, key=lambda each: sum(len(as_text(cell)) for cell in each.samples if is_address(cell)))
    return likeliest.hint("address")


def _merit(rows: Iterator[Row], choices: Choices) -> tuple[bool, int]:
    first = []
    with suppress(InputError):  # a fault further down is reported when the rows are read
        for row in islice(rows, LOOKED_AT):
            first.append(row)
    header = find_header(first, choices)
    return header.merit if header else (False, 0)


def _in_text(data: bytes, source: str, options: SheetOptions, choices: Choices) -> tuple[str, str | None, list[Row]]:
    encoding = encoding_of(data, source, options.encoding)
    text = decode(data, source, encoding)
    if text.lstrip().startswith("{"):
        raise InputError(f"{source}: this is JSON, not a spreadsheet; post its orders to /v1/orders/batch")
    separator = max(SEPARATORS, key=lambda each: _merit(csv_rows(text, each, source), choices))
    form = f"CSV in {encoding.removesuffix('-sig')}, separated by {SEPARATORS[separator]}"
    return form, separator, list(csv_rows(text, separator, source))


def _in_workbook(
    data: bytes, source: str, options: SheetOptions, choices: Choices
) -> tuple[str, str | None, list[Row]]:
    from antroute.formats.sheets.workbook import read_workbook

    kind, sheets = read_workbook(data, source, options.sheet)
    merits = {name: _merit(iter(rows), choices) for name, rows in sheets.items()}
    if len(with_orders := [name for name, (has_place, _) in merits.items() if has_place]) > 1:
        raise InputError(
            f"{source}: the sheets {', '.join(map(repr, with_orders))} all have orders; choose with --sheet"
        )
    name = max(merits, key=merits.__getitem__, default="")
    return f"{kind}, sheet {name!r}", None, sheets.get(name, [])
