"""Finding the table of orders in a file: its separator or its sheet, and its header."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from antroute.errors import InputError
from antroute.formats import limits
from antroute.formats.encodings import encoding_of
from antroute.formats.reading import OLD_OFFICE_MARK, ZIP_MARK
from antroute.formats.sheets.columns import PLACES, Column, chosen_columns, columns_of, fields_of
from antroute.formats.sheets.grid import SEPARATORS, Row, as_text, csv_rows
from antroute.formats.sheets.options import SheetOptions
from antroute.formats.text import decode

HEADER_WITHIN_ROWS = 50
TOTALS = re.compile(r"(?i)(grand |sub-?)?(totals?|sum|summe|gesamt|totale):?")
UNITS = re.compile(r"(?i)[(\[].*[)\]]|-|°|s|min|minutes|kg|deg|degrees|hh:mm|units?|")


class Table(NamedTuple):
    form: str
    """In words: the encoding and the separator, or the sheet."""
    separator: str | None
    header: Row
    columns: list[Column]
    fields: dict[str, Column]
    rows: list[Row]
    notes: list[str]


def find_table(data: bytes, source: str, options: SheetOptions) -> Table:
    limits.check_size(len(data), limits.SHEET_BYTES, source, "the spreadsheet")
    if data.startswith(OLD_OFFICE_MARK):
        raise InputError(f"{source}: an old .xls workbook, or one with a password; save it as plain xlsx or CSV")
    chosen = chosen_columns(options.column)
    find = _in_workbook if data.startswith(ZIP_MARK) else _in_text
    form, separator, rows = find(data, source, options, chosen)
    header = _header(rows, chosen)[1]
    if header is None:
        raise InputError(
            f"{source}: found no header with an address, or with lat and lon, in the first {HEADER_WITHIN_ROWS} rows; "
            "rename those columns, or name them like --column 'Where=address'"
        )
    rows, notes = [row for row in rows if row.number > header.number], []
    if separator and not options.encoding and " in utf-" not in form:
        notes.append(f"The file is read as {form}; if letters look wrong, name its --encoding.")
    columns = columns_of(header, chosen)
    fields = fields_of(columns, chosen, f"{source}, row {header.number}")
    if rows and all(UNITS.fullmatch(as_text(cell)) for cell in rows[0].cells):
        units = rows.pop(0)
        notes.append(f"Row {units.number} is read as the columns' units.")
        fields = {f: c._replace(header=f"{c.header} {units.cell(c.position)}".strip()) for f, c in fields.items()}
    if rows and TOTALS.fullmatch(next(as_text(cell) for cell in rows[-1].cells if cell != "")):
        notes.append(f"Row {rows.pop().number} is left out as a row of totals.")
    rows = [row for row in rows if row.cells != header.cells]  # repeated on each page, or where files were joined
    if len(rows) > limits.SHEET_ORDERS:
        raise InputError(f"{source}: there are more orders than the limit of {limits.SHEET_ORDERS:,}; split the file")
    return Table(form, separator, header, columns, fields, rows, notes)


def _header(rows: Iterable[Row], chosen: Mapping[str, str | None]) -> tuple[int, Row | None]:
    """The first row that names the most fields, a place among them, and how many it names."""
    best: tuple[int, Row | None] = 0, None
    with suppress(InputError):  # a fault further down is reported when the rows are read
        for row in islice(rows, HEADER_WITHIN_ROWS):
            named = {column.field for column in columns_of(row, chosen) if column.field}
            if named & PLACES and len(named) > best[0]:
                best = len(named), row
    return best


def _in_text(
    data: bytes, source: str, options: SheetOptions, chosen: Mapping[str, str | None]
) -> tuple[str, str | None, list[Row]]:
    encoding = encoding_of(data, source, options.encoding)
    text = decode(data, source, encoding)
    if not text.strip():
        raise InputError(f"{source}: the file is empty")
    if text.lstrip().startswith("{"):
        raise InputError(f"{source}: this is JSON, not a spreadsheet; post its orders to /v1/orders/batch")
    separator = max(SEPARATORS, key=lambda each: _header(csv_rows(text, each, source), chosen)[0])
    form = f"CSV in {encoding.removesuffix('-sig')}, separated by {SEPARATORS[separator]}"
    return form, separator, list(csv_rows(text, separator, source))


def _in_workbook(
    data: bytes, source: str, options: SheetOptions, chosen: Mapping[str, str | None]
) -> tuple[str, str | None, list[Row]]:
    from antroute.formats.sheets.workbook import read_workbook

    sheets = {
        name: rows for name, rows in read_workbook(data, source, options.sheet).items() if _header(rows, chosen)[1]
    }
    if len(sheets) > 1:
        raise InputError(f"{source}: the sheets {', '.join(map(repr, sheets))} all have orders; choose with --sheet")
    name, rows = next(iter(sheets.items()), ("", []))
    return f"xlsx, sheet {name!r}", None, rows
