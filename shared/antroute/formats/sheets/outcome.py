"""What came of reading a spreadsheet."""

from typing import Literal, NamedTuple

from antroute.model.fields import Model
from antroute.model.order import Order


class Fault(Model):
    row: int
    column: str | None
    """Its letter. None where the fault is the whole row's."""
    header: str | None
    message: str

    def __str__(self) -> str:
        column = f", column {self.column} ({self.header})" if self.column else ""
        return f"row {self.row}{column}: {self.message}"


class ColumnReading(Model):
    column: str
    header: str
    field: str | None
    """None for a column that is ignored."""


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
