"""A spreadsheet's bytes as orders, with every bad row."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from datetime import date
from zoneinfo import ZoneInfo

from antroute.errors import InputError
from antroute.formats.sheets import numbers, times
from antroute.formats.sheets.grid import Cell, letter
from antroute.formats.sheets.options import SheetOptions
from antroute.formats.sheets.outcome import ColumnReading, Fault, Reading, Sheet
from antroute.formats.sheets.rows import LOADS, Conventions, RowReader
from antroute.formats.sheets.tables import Table, find_table
from antroute.model.order import Order

TIMES = ("date", "placed_at", "earliest", "latest", "window")
AMOUNTS = (*LOADS, "service", "setup", "max_aboard")


def read_sheet(data: bytes, source: str, options: SheetOptions, zone: ZoneInfo, today: date) -> Sheet:
    """Raises InputError for what is wrong with the file as a whole."""
    table = find_table(data, source, options)
    if not table.rows:
        raise InputError(f"{source}: there are no orders below the header in row {table.header.number}")
    mark = numbers.MARKS[options.decimal] if options.decimal else _decimal_mark(table)
    habits = times.habits_of(_cells(table, *TIMES), options.date_order)
    file = Conventions(table.fields, mark, habits, zone, options.date or today, options.date is not None)
    orders: dict[int, Order] = {}
    faults: list[Fault] = []
    first_rows: dict[str, int] = {}
    assumed_day = False
    for row in table.rows:
        if table.separator and any(row.cells[len(table.header.cells) :]):
            message = f"has more cells than the header; put quotes around a value that holds {table.separator!r}"
            faults.append(Fault(row=row.number, column=None, header=None, message=message))
            continue
        reader = RowReader(row, file)
        if order := reader.order():
            if "id" in table.fields and first_rows.setdefault(order.id, row.number) != row.number:
                reader.fault("id", f"{order.id!r} is already the id of row {first_rows[order.id]}")
            else:
                orders[row.number] = order
        faults += sorted(reader.faults, key=lambda fault: (fault.column or "").rjust(2))
        assumed_day |= reader.assumed_day
    orders = orders if "id" in table.fields else dict(_named(orders, file.day))
    return Sheet(_reading(table, file, zone, assumed_day), orders, faults)


def _cells(table: Table, *fields: str) -> list[Cell]:
    columns = [column for field, column in table.fields.items() if field.removeprefix("pickup_") in fields]
    return [row.cell(column.position) for column in columns for row in table.rows]


def _decimal_mark(table: Table) -> str | None:
    """Coordinates are often pasted in with points, so beside semicolons their points prove nothing."""
    located = numbers.marks_shown(_cells(table, "lat", "lon")) - ({"."} if table.separator == ";" else set())
    shown = numbers.marks_shown(_cells(table, *AMOUNTS)) or located or ({"."} if table.separator == "," else set())
    return shown.pop() if len(shown) == 1 else None


def _named(orders: dict[int, Order], day: date) -> Iterator[tuple[int, Order]]:
    """An id made of the order's content is the same on every import, wherever the row has moved."""
    seen: Counter[str] = Counter()
    for number, order in orders.items():
        timed = order.placed_at or order.delivery.earliest or order.delivery.latest
        content = order.model_dump_json(exclude_defaults=True) + ("" if timed else day.isoformat())
        key = hashlib.sha256(content.encode()).hexdigest()[:10]
        seen[key] += 1
        yield number, order.but(id=key if seen[key] == 1 else f"{key}-{seen[key]}")


def _reading(table: Table, file: Conventions, zone: ZoneInfo, assumed_day: bool) -> Reading:
    read = {column.position: field for field, column in table.fields.items()}
    columns = [
        ColumnReading(column=letter(column.position), header=column.header, field=read.get(column.position))
        for column in table.columns
    ]
    ignored = ", ".join(column.header for column in columns if column.field is None)
    order = {"dmy": "day", "mdy": "month"}.get(file.habits.date_order or "")
    notes = (
        ignored and f"These columns are ignored: {ignored}.",
        "id" not in table.fields and "There is no id column, so each id is made of its row's content.",
        assumed_day and f"Times without a date are on {file.day}, in {zone}.",
        order and f"Dates have the {order} first.",
        file.decimal_mark == "," and "Numbers have a decimal comma.",
    )
    told = [*table.notes, *(note for note in notes if isinstance(note, str) and note)]
    return Reading(form=table.form, header_row=table.header.number, timezone=zone.key, columns=columns, notes=told)
