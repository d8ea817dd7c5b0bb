"""What came of reading a spreadsheet."""

from typing import Literal, NamedTuple

from antroute.errors import InputError
from antroute.model.fields import Model
from antroute.model.order import Order


class Fault(Model):
    row: int
    column: str | None
    """Its letter. None where the fault is the whole row's."""
    header: str | None
    message: str
    is_of_column: bool = False
    """It is about a whole column, which is ignored if the file is stored all the same."""

    def __str__(self) -> str:
        column = f", column {self.column} ({self.header})" if self.column else ""
        return f"row {self.row}{column}: {self.message}"


class ColumnReading(Model):
    column: str
    header: str
    field: str | None
    """None for a column that is ignored."""
    samples: tuple[str, ...] = ()


class ColumnsError(InputError):
    """The columns cannot be read until somebody says what they hold."""

    def __init__(self, message: str, columns: list[ColumnReading]) -> None:
        super().__init__(message)
        self.columns = columns


class ColumnChoice(Model):
    """What a person said of a file's columns, by their headers' keys."""

    headers: list[str]
    fields: dict[str, str]


class LeftOut(Model):
    """An order that is not ours to deliver, or no longer."""

    row: int
    id: str | None
    reason: str


class Reading(Model):
    """How the file was read."""

    form: str
    header_row: int
    timezone: str
    columns: list[ColumnReading]
    notes: list[str]
    """Whatever was assumed or left out."""


class Sheet(NamedTuple):
    reading: Reading
    orders: dict[int, Order]
    """The good rows, by their numbers."""
    faults: list[Fault]
    left_out: list[LeftOut]
    choice: ColumnChoice


class ImportedOrder(Model):
    row: int
    outcome: Literal["new", "repeat"]
    order: Order


class Import(Model):
    stored: bool
    """False after a dry run, or if a row is bad and `skip_bad_rows` is not set."""
    reading: Reading
    orders: list[ImportedOrder]
    faults: list[Fault]
    left_out: tuple[LeftOut, ...] = ()
