"""The sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.styles.numbers import is_datetime

from antroute.errors import InputError
from antroute.formats import limits
from antroute.formats.sheets.grid import Cell, Row, check_row_number, tidy

UNCALCULATED = "#FORMULA!"
"""Stands for a formula that was saved without its result."""
MOST_PARTS = 2000


def read_workbook(data: bytes, source: str, chosen: str | None) -> dict[str, list[Row]]:
    """The rows that are not empty, of the chosen sheet or else of each visible one."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            return _sheets(_unpacked(data, source), source, chosen)
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever a damaged part happens to raise
        raise InputError(f"{source}: not an xlsx workbook, or a damaged one; save it again as xlsx or CSV") from None


def _unpacked(data: bytes, source: str) -> bytes:
    """The same archive without compression, so that no part can grow beyond the size that it declares."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(plain, "w") as archive:
        parts = packed.infolist()
        limits.check_size(sum(part.file_size for part in parts), limits.UNPACKED_BYTES, source, "unpacked, the file")
        if len(parts) > MOST_PARTS or any(part.compress_type > zipfile.ZIP_DEFLATED for part in parts):
            raise zipfile.BadZipFile
        for part in parts:
            with packed.open(part) as content:
                archive.writestr(part.filename, content.read(part.file_size + 1))
    return plain.getvalue()


def _sheets(data: bytes, source: str, chosen: str | None) -> dict[str, list[Row]]:
    def load(data_only: bool) -> Any:
        return load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)

    book, formulas = load(True), load(False) if re.search(rb"[<:]f[ >]", data) else None
    if chosen is None:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    elif not (sheets := [sheet for sheet in book.worksheets if sheet.title.casefold() == chosen.casefold()]):
        raise InputError(f"{source}: there is no sheet {chosen!r}; it has {', '.join(map(repr, book.sheetnames))}")
    return {
        sheet.title: list(_rows(sheet, _formula_cells(formulas[sheet.title], source) if formulas else set(), source))
        for sheet in sheets
    }


def _stored(sheet: Any, source: str) -> Iterator[tuple[int, list[Any]]]:
    sheet.reset_dimensions()  # many programs state them wrongly
    for number, row in enumerate(sheet.iter_rows(max_col=limits.SHEET_COLUMNS), 1):
        check_row_number(number, source)
        if cells := [cell for cell in row if cell is not EMPTY_CELL]:
            yield number, cells


def _formula_cells(sheet: Any, source: str) -> set[tuple[int, int]]:
    return {(number, cell.column) for number, row in _stored(sheet, source) for cell in row if cell.data_type == "f"}


def _rows(sheet: Any, formulas: set[tuple[int, int]], source: str) -> Iterator[Row]:
    for number, row in _stored(sheet, source):
        values = {cell.column: _value(cell, (number, cell.column) in formulas) for cell in row}
        if width := max((column for column, value in values.items() if value != ""), default=0):
            yield Row(number, [values.get(column, "") for column in range(1, width + 1)])


def _value(cell: Any, is_formula: bool) -> Cell:
    value: Cell | None = cell.value
    if value is None:
        return UNCALCULATED if is_formula and cell.data_type == "n" else ""
    if isinstance(value, str | bool):
        return tidy(str(value))
    if isinstance(value, int) and re.fullmatch("0{2,20}", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # a postcode, or an id like 007
    if isinstance(value, datetime) and value.time() == time() and is_datetime(cell.number_format.lower()) == "date":
        return value.date()  # a day, which is not its midnight
    return value
