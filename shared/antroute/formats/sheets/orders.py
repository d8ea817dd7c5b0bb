"""A spreadsheet's bytes as orders, with every row that is bad or left out."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from antroute.errors import InputError
from antroute.formats import limits
from antroute.formats.sheets import numbers, times
from antroute.formats.sheets.cells import Conventions
from antroute.formats.sheets.columns import is_shop_export, without_checkout_time
from antroute.formats.sheets.commerce import text_of, why_left_out, with_bare_count, without_entities
from antroute.formats.sheets.grid import Cell
from antroute.formats.sheets.groups import groups_of
from antroute.formats.sheets.options import SheetOptions
from antroute.formats.sheets.outcome import ColumnChoice, Fault, LeftOut, Reading, Sheet
from antroute.formats.sheets.rows import LOADS, RowReader
from antroute.formats.sheets.strays import stray_faults
from antroute.formats.sheets.tables import Table, column_readings, find_table
from antroute.model.order import Order
from antroute.model.place import Point

TIMES = ("date", "order_date", "placed_at", "earliest", "latest", "window")
MOST_LISTED = 10
SMALL_HOURS, LATE_EVENING = range(4), range(20, 24)
AMOUNTS = (*LOADS, "service", "setup", "max_aboard", "collect", "total")


def read_sheet(
    data: bytes,
    source: str,
    options: SheetOptions,
    zone: ZoneInfo,
    today: date,
    depot: Point | None = None,
    remembered: Sequence[ColumnChoice] = (),
    is_past: bool = False,
) -> Sheet:
    """Raises InputError for what is wrong with the file as a whole. Past days keep finished orders and their times."""
    table = find_table(data, source, options, remembered)
    table = table if is_past else table._replace(fields=without_checkout_time(table.fields))
    table = table._replace(rows=list(map(without_entities, table.rows))) if is_shop_export(table.fields) else table
    header, fields, groups = table.header, table.fields, list(groups_of(table.rows, table.fields))
    if not groups:
        raise InputError(f"{source}: there are no orders below the header in row {header.rows[-1].number}")
    if len(groups) > limits.SHEET_ORDERS:
        raise InputError(f"{source}: there are more orders than the limit of {limits.SHEET_ORDERS:,}; split the file")
    mark = numbers.MARKS[options.decimal] if options.decimal else _decimal_mark(table)
    is_english = all(column.is_english for column in fields.values())
    habits = times.habits_of(_cells(table, *TIMES), options.date_order, is_english, options.date or today)
    titled = times.day_named_in(table.title, habits)
    day = options.date or (titled if titled and titled > today else today)
    file = Conventions(fields, mark, _in_minutes(table), habits, zone, day, options.date is not None, depot)
    orders: dict[int, Order] = {}
    faults = list(stray_faults(header.columns, fields, header.rows[-1].number, file.day))
    first_rows: dict[str, int] = {}
    left_out, assumed_day, width = list[LeftOut](), False, max(len(row.cells) for row in header.rows)
    for group in groups:
        row = group.row
        if table.separator and any(row.cells[width:]):
            message = f"has more cells than the header; put quotes around a value that holds {table.separator!r}"
            faults.append(Fault(row=row.number, column=None, header=None, message=message))
            continue
        if why := why_left_out(group, fields, is_past):
            left_out.append(LeftOut(row=row.number, id=text_of(row, fields, "id") or None, reason=why))
            continue
        reader = RowReader(group, file)
        if order := reader.order():
            if is_past and order.id in first_rows and order != orders[first_rows[order.id]]:
                order = order.but(id=f"row {row.number}")  # a till may begin its numbers again each day
            if "id" in fields and first_rows.setdefault(order.id, row.number) != row.number:
                reader.cells.fault("id", f"{order.id!r} is already the id of row {first_rows[order.id]}")
            else:
                orders[row.number] = order
        faults += sorted(reader.faults, key=lambda fault: (fault.column or "").rjust(2))
        assumed_day |= reader.times.assumed_day
    orders = orders if "id" in fields else dict(_named(orders, file.day))
    choice = ColumnChoice(headers=[column.key for column in header.columns], fields=header.chosen)
    return Sheet(_reading(table, file, zone, assumed_day, orders, left_out), orders, faults, left_out, choice)


def _cells(table: Table, *fields: str) -> list[Cell]:
    columns = [column for field, column in table.fields.items() if field.removeprefix("pickup_") in fields]
    return [row.cell(column.position) for column in columns for row in table.rows]


def _in_minutes(table: Table) -> set[str]:
    doors = {field: column for field, column in table.fields.items() if field.endswith(("service", "setup"))}
    return {
        field
        for field, column in doors.items()
        if column.unit_s == 60 and any(numbers.may_be_minutes(row.cell(column.position)) for row in table.rows)
    }


def _decimal_mark(table: Table) -> str | None:
    """Coordinates are often pasted in with points, so beside semicolons their points prove nothing."""
    located = numbers.marks_shown(_cells(table, "lat", "lon")) - ({"."} if table.separator == ";" else set())
    shown = numbers.marks_shown(_cells(table, *AMOUNTS)) or located or ({"."} if table.separator == "," else set())
    return shown.pop() if len(shown) == 1 else None


def _named(orders: dict[int, Order], day: date) -> Iterator[tuple[int, Order]]:
    """An id made of the order's content is the same on every import, wherever the row has moved.

    Its e-mail, items and cash are no part of that, since 0.1.0 did not read them.
    """
    seen: Counter[str] = Counter()
    for number, order in orders.items():
        timed = order.placed_at or order.delivery.earliest or order.delivery.latest
        content = order.model_dump_json(exclude_defaults=True, exclude={"email", "items", "collect"})
        key = hashlib.sha256((content + ("" if timed else day.isoformat())).encode()).hexdigest()[:10]
        seen[key] += 1
        yield number, order.but(id=key if seen[key] == 1 else f"{key}-{seen[key]}")


def _perhaps_the_night_after(orders: dict[int, Order], zone: ZoneInfo) -> list[int]:
    """The rows in the small hours of a day whose late evening is in the file, while the evening before is not."""
    times_of = {row: order.delivery.earliest or order.delivery.latest for row, order in orders.items()}
    due = {row: datetime.fromtimestamp(when, zone) for row, when in times_of.items() if when}
    evenings = {when.date() for when in due.values() if when.hour in LATE_EVENING}
    return [
        row
        for row, when in due.items()
        if when.hour in SMALL_HOURS and when.date() in evenings and when.date() - timedelta(days=1) not in evenings
    ]


def _reading(
    table: Table,
    file: Conventions,
    zone: ZoneInfo,
    assumed_day: bool,
    orders: dict[int, Order],
    left_out: list[LeftOut],
) -> Reading:
    columns = column_readings(table.header.columns, table.fields)
    ignored = ", ".join(column.header or f"column {column.column}" for column in columns if column.field is None)
    order = {"dmy": "day", "mdy": "month"}.get(file.habits.date_order or "")
    taken = [row for row in table.rows if row.number in orders]
    statuses, methods = (
        ", ".join(sorted({text_of(row, table.fields, field)[:40] for row in taken} - {""})[:MOST_LISTED])
        for field in ("status", "shipping_method")
    )
    is_night = any(map(times.may_be_afternoon, _cells(table, "earliest", "latest", "window")))
    named = [] if "item_quantity" in table.fields else [text_of(row, table.fields, "items") for row in taken]
    bare = ", ".join(list(dict.fromkeys(item[:40] for text in named for item in with_bare_count(text)))[:MOST_LISTED])
    early = ", ".join(map(str, _perhaps_the_night_after(orders, zone)[:MOST_LISTED]))
    reasons = Counter(each.reason for each in left_out)
    notes = (
        *(f"{count} order{'s are' if count > 1 else ' is'} left out: {why}." for why, count in reasons.items()),
        ignored and f"These columns are ignored: {ignored}.",
        "id" not in table.fields and "There is no id column, so each id is made of its row's content.",
        "address" not in table.fields and "billing_address" in table.fields and "The billing address is delivered to.",
        assumed_day and f"Times without a date are on {file.day}, in {zone}.",
        statuses and f"Orders are taken whose status is {statuses}.",
        methods and f"Orders are taken whose delivery method is {methods}.",
        is_night and "Times such as 2:00 are on a clock of 24 hours; add PM if they are in the afternoon.",
        early and f"These rows are due as their day begins; if the night after is meant, give its date: {early}.",
        bare and f"A number before an item is its quantity; put 1 x before a name that begins with one: {bare}.",
        order and f"Dates have the {order} first.",
        file.decimal_mark == "," and "Numbers have a decimal comma.",
    )
    told = [*table.notes, *(note for note in notes if isinstance(note, str) and note)]
    header_row = table.header.rows[0].number
    return Reading(form=table.form, header_row=header_row, timezone=zone.key, columns=columns, notes=told)
