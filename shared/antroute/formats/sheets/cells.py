"""A row's cells by their fields, and what is wrong with them."""

import re
from collections.abc import Callable
from datetime import date, tzinfo
from typing import NamedTuple, TypeVar

from antroute.formats.sheets import times
from antroute.formats.sheets.columns import Column
from antroute.formats.sheets.grid import Cell, OtherFieldError, Row, as_text, letter
from antroute.formats.sheets.outcome import Fault
from antroute.model.place import Point

T = TypeVar("T")
SHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|FORMULA)!|#{3,})")


class Conventions(NamedTuple):
    """What holds for every row of a file."""

    fields: dict[str, Column]
    decimal_mark: str | None
    in_minutes: set[str]
    """The durations whose `5:00` is minutes and seconds."""
    habits: times.Habits
    zone: tzinfo
    day: date
    day_is_stated: bool
    depot: Point | None


class Cells:
    """A cell that cannot be read is noted and gives None, so that all faults are reported at once."""

    def __init__(self, row: Row, file: Conventions, faults: list[Fault]) -> None:
        self.row, self.file, self.faults = row, file, faults

    def __getitem__(self, field: str) -> Cell:
        return self.row.cell(self.file.fields[field].position) if field in self.file.fields else ""

    def read(self, field: str, parse: Callable[[Cell], T]) -> T | None:
        if (cell := self[field]) == "":
            return None
        try:
            if isinstance(cell, str) and SHEET_ERROR.fullmatch(cell):
                raise ValueError("is a formula's error, or has no saved result; mend it and save the file again")
            return parse(cell)
        except (ValueError, OverflowError) as fault:
            others = fault.fields if isinstance(fault, OtherFieldError) else ()
            hints = " or ".join(map(self.file.fields[field].hint, others))
            self.fault(field, f"{as_text(cell)[:60]!r} {fault} {hints}".strip())
            return None

    def fault(self, field: str, message: str) -> None:
        column = self.file.fields.get(field)
        where = letter(column.position) if column else None
        if where is None or all((fault.row, fault.column) != (self.row.number, where) for fault in self.faults):
            header = column.header if column else None
            self.faults.append(Fault(row=self.row.number, column=where, header=header, message=message))


def code(cell: Cell) -> str:
    """Text that a spreadsheet may have taken for a number, or was kept from it: an id, a phone number, a postcode."""
    scientific = re.fullmatch(r"(\d)[.,](\d+)E\+(\d{1,3})", as_text(cell))
    if scientific and len(scientific[2]) == int(scientific[3]):
        return scientific[1] + scientific[2]
    if scientific or (isinstance(cell, int | float) and abs(cell) >= 1e15):
        raise ValueError("has lost digits to the spreadsheet's rounding; format the column as text")
    return re.sub(r"""^(\d+)\.0$|^'([\d+(].*)|^="([^"]+)"$""", r"\1\2\3", as_text(cell))
