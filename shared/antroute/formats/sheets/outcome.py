"""What came of reading a spreadsheet."""

from typing import Literal, NamedTuple

from antroute.errors import InputError
from antroute.model.fields import Model
from antroute.model.order import Order

MOST_FAULTS_NOTED = 5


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


def bad_rows(source: str, faults: list[Fault], ending: str = "") -> InputError:
    rows = len({fault.row for fault in faults})
    heading = f"{source}: {rows} bad row{'s' if rows > 1 else ''}{ending}"
    return InputError("\n".join([heading, *(" ".join(str(fault).splitlines()) for fault in faults)]))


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

    def usable_orders(self, source: str) -> list[Order]:
        """Raises InputError if a row is bad, or none is left."""
        if self.faults:
            raise bad_rows(source, self.faults)
        if not self.orders:
            first = self.left_out[0]
            raise InputError(f"{source}: every order is left out; in row {first.row}, {first.reason}")
        return list(self.orders.values())

    def passing_over_faults(self) -> "Sheet":
        """For a replay, which stores nothing and can spare a row. Its notes say what was passed over."""
        if not self.orders or not self.faults:
            return self
        told = [f"Passed over: {fault}" for fault in self.faults[:MOST_FAULTS_NOTED]]
        told += [f"So are {more} more faults."] if (more := len(self.faults) - len(told)) else []
        return self._replace(reading=self.reading.but(notes=[*self.reading.notes, *told]), faults=[])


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
