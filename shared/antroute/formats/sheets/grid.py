"""A table's cells before they have a meaning, and how CSV becomes one."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import NamedTuple

from antroute.errors import InputError
from antroute.formats import limits

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
UNSEEN = re.compile(
    r"(?:\x1b\[|\x9b)[\d;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\u200e\u200f\u202a-\u202e\ufeff\ud800-\udfff]"
)

Cell = str | float | date | time | timedelta
"""An empty cell is the empty string."""


class OtherFieldError(ValueError):
    """A cell that its column would take as one of these fields. The flags that say so follow the message."""

    def __init__(self, message: str, *fields: str) -> None:
        super().__init__(message)
        self.fields = fields


class Row(NamedTuple):
    number: int
    """As a spreadsheet shows it, from 1."""
    cells: list[Cell]
    merged: frozenset[int] = frozenset()
    """The columns whose cell began in a row above."""

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


class JoinedLines(str):
    """A cell's text as one line, which knows the lines that it had."""

    lines: list[str]


def tidy(text: str) -> str:
    """One line, with single spaces and nothing that cannot be seen."""
    lines = [" ".join(line.split()) for line in unicodedata.normalize("NFC", UNSEEN.sub("", text)).splitlines()]
    if len(lines := list(filter(None, lines))) < 2:
        return "".join(lines)
    joined = JoinedLines(" ".join(lines))
    joined.lines = lines
    return joined


def lines_of(cell: Cell) -> list[str]:
    return cell.lines if isinstance(cell, JoinedLines) else [as_text(cell)]


def as_text(cell: Cell) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def letter(index: int) -> str:
    """A column's name in a spreadsheet: A for 0, AA for 26."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def check_row_number(number: int, source: str) -> None:
    if number > limits.SHEET_ROWS:
        raise InputError(f"{source}: there are more rows than the limit of {limits.SHEET_ROWS:,}, empty ones included")


def csv_rows(text: str, separator: str, source: str) -> Iterator[Row]:
    """The rows that are not empty."""
    lines = [f"{line}\n" for line in text.split("\n")] + ["\n"]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = first_line = 0
    try:
        for cells in reader:
            if reader.line_num > first_line + 1:  # a stray quote would swallow the rows after it
                list(csv.reader(lines[first_line : reader.line_num], reader.dialect, strict=True))
            number, first_line = number + 1, reader.line_num
            check_row_number(number - 2, source)
            row = Row(number, [tidy(cell) for cell in cells[: limits.SHEET_COLUMNS]])
            if any(row.cells):
                yield row
    except csv.Error:
        raise InputError(f"{source}, row {number + 1}: a quote is not closed, or a cell is far too long") from None
