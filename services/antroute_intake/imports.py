"""Many orders at once: a batch of JSON, or a spreadsheet."""

from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Depends, Query, Request
from fastapi.responses import JSONResponse
from pydantic import Field

from antroute.dispatch.limits import check_order, order_faults
from antroute.errors import InputError
from antroute.formats.documents import validate
from antroute.formats.sheets.options import SheetOptions
from antroute.formats.sheets.orders import read_sheet
from antroute.formats.sheets.outcome import Fault, Import, ImportedOrder
from antroute.model.fields import Model
from antroute.model.order import Order
from antroute_intake.access import TheCaller
from antroute_intake.context import DepotFullError, Intake, IntakeContext
from antroute_messaging.inbox import Outcome
from antroute_storage.column_choices import column_choices, remember_columns

MOST_IN_A_BATCH = 1000
FILE_BODY = {
    "required": True,
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}

router = APIRouter(tags=["orders"])


class BatchResult(Model):
    id: str | None
    outcome: Outcome | Literal["invalid"]
    """`new` and `repeat` are stored."""
    detail: str | None = None


class ImportOptions(SheetOptions):
    name: str = Field("the file", max_length=255)
    """The file's name, for messages."""
    dry_run: bool = False
    """Only show how the file is read."""
    skip_bad_rows: bool = False
    """Store the good rows even if there are bad ones."""


@router.post("/orders/batch")
def place_orders(
    orders: Annotated[list[Any], Body(max_length=MOST_IN_A_BATCH)], context: Intake, caller: TheCaller
) -> list[BatchResult]:
    """An array of orders, each treated as if posted alone. The results are in the same order."""
    results: dict[int, BatchResult] = {}
    valid: dict[int, Order] = {}
    now = context.clock.now()
    for number, fields in enumerate(orders):
        try:
            check_order(order := validate(Order, fields, ""), now)
            valid[number] = order
        except InputError as fault:
            key = fields.get("id") if isinstance(fields, dict) else None
            shown = _encodable(str(key)[:128]) if isinstance(key, str | int) else None
            results[number] = BatchResult(id=shown, outcome="invalid", detail=_encodable(str(fault)))
    outcomes = context.place_many(list(valid.values()), now, caller.placer)
    for (number, order), outcome in zip(valid.items(), outcomes, strict=True):
        results[number] = BatchResult(id=order.id, outcome=outcome, detail=_why_not(context, order, outcome))
    return [results[number] for number in range(len(orders))]


async def _file(request: Request) -> bytes:
    return await request.body()


File = Annotated[bytes, Depends(_file)]


@router.post("/imports", openapi_extra={"requestBody": FILE_BODY}, response_model=Import)
def import_file(
    data: File,
    options: Annotated[ImportOptions, Query()],
    context: Intake,
    caller: TheCaller,
) -> JSONResponse:
    """The body is a CSV, xlsx, xls or ods file. Importing it twice adds nothing, and each `column` is remembered.

    A file that can be read answers 200 even if rows are bad: look at `stored` and `faults`.
    Its times have the offset of the depot, so that they read as they do in the file.
    """
    zone, now = context.rules.zone, context.clock.now()
    today, remembered = datetime.fromtimestamp(now, zone).date(), column_choices(context.redis)
    sheet = read_sheet(data, options.name, options, zone, today, context.home, remembered)
    reasons = ((row, why) for row, order in sheet.orders.items() for why in order_faults(order, now))
    bounds = [Fault(row=row, column=None, header=None, message=why) for row, why in reasons]
    faults, out_of_bounds = [*sheet.faults, *bounds], {fault.row for fault in bounds}
    rows = {row: order for row, order in sheet.orders.items() if row not in out_of_bounds}
    outcomes = context.foresee(list(rows.values()))
    has_bad_rows = faults or "conflict" in outcomes or "full" in outcomes
    stored = not options.dry_run and (options.skip_bad_rows or not has_bad_rows)
    if stored:
        outcomes = context.place_many(list(rows.values()), context.clock.now(), caller.placer)
        if options.column:
            remember_columns(context.redis, sheet.choice)
    ids = ((column.column, column.header) for column in sheet.reading.columns if column.field == "id")
    column, header = next(ids, (None, None))
    orders = []
    for (row, order), outcome in zip(rows.items(), outcomes, strict=True):
        if why := _why_not(context, order, outcome):
            faults.append(Fault(row=row, column=column, header=header, message=why))
        else:
            orders.append(ImportedOrder(row=row, outcome=outcome, order=order))
    faults.sort(key=lambda fault: fault.row)
    answer = Import(stored=stored, reading=sheet.reading, orders=orders, faults=faults, left_out=sheet.left_out)
    return JSONResponse(answer.model_dump(mode="json", exclude_defaults=True, context={"zone": zone}))


def _why_not(context: IntakeContext, order: Order, outcome: Outcome) -> str | None:
    if outcome == "conflict":
        return f"order {order.id!r} exists with other content; change that order, or use another id"
    return str(DepotFullError(context.settings)) if outcome == "full" else None


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()
