"""Many orders at once: a batch of JSON, or a spreadsheet."""

import hashlib
from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Depends, HTTPException, Query, Request, status
from pydantic import Field

from antroute.errors import InputError
from antroute.formats import limits
from antroute.formats.documents import validate
from antroute.formats.sheets.options import SheetOptions
from antroute.formats.sheets.orders import read_sheet
from antroute.formats.sheets.outcome import Fault, Import, ImportedOrder
from antroute.model.fields import Model
from antroute.model.order import Order
from antroute_bus import keys
from antroute_intake.bodies import body_within
from antroute_intake.door import Door, TheDoor

MOST_IN_A_BATCH = 1000
FILE_BODY = {
    "required": True,
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}

router = APIRouter(tags=["orders"])

Outcome = Literal["new", "repeat", "conflict"]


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
def place_orders(orders: Annotated[list[Any], Body(max_length=MOST_IN_A_BATCH)], door: TheDoor) -> list[BatchResult]:
    """An array of orders, each treated as if posted alone. The results are in the same order."""
    results: dict[int, BatchResult] = {}
    valid: dict[int, Order] = {}
    for number, fields in enumerate(orders):
        try:
            valid[number] = validate(Order, fields, "")
        except InputError as fault:
            key = fields.get("id") if isinstance(fields, dict) else None
            shown = _encodable(str(key)[:128]) if isinstance(key, str | int) else None
            results[number] = BatchResult(id=shown, outcome="invalid", detail=_encodable(str(fault)))
    for (number, order), outcome in zip(valid.items(), _store(door, valid.values()), strict=True):
        detail = _conflict(order) if outcome == "conflict" else None
        results[number] = BatchResult(id=order.id, outcome=outcome, detail=detail)
    return [results[number] for number in range(len(orders))]


async def _file(request: Request) -> bytes:
    if (data := await body_within(request, limits.SHEET_BYTES)) is None:
        message = f"the spreadsheet is larger than the limit of {limits.SHEET_BYTES / limits.MB:g} MB"
        raise HTTPException(status.HTTP_413_CONTENT_TOO_LARGE, message)
    return data


@router.post("/imports", openapi_extra={"requestBody": FILE_BODY}, response_model_exclude_defaults=True)
def import_file(
    data: Annotated[bytes, Depends(_file)], options: Annotated[ImportOptions, Query()], door: TheDoor
) -> Import:
    """The body is a CSV or xlsx file. Importing it twice adds nothing.

    A file that can be read answers 200 even if rows are bad: look at `stored` and `faults`.
    """
    zone = door.settings.rules.zone
    sheet = read_sheet(data, options.name, options, zone, datetime.fromtimestamp(door.clock.now(), zone).date())
    outcomes = _foresee(door, list(sheet.orders.values()))
    stored = not options.dry_run and (options.skip_bad_rows or not (sheet.faults or "conflict" in outcomes))
    if stored:
        outcomes = _store(door, sheet.orders.values())
    ids = ((column.column, column.header) for column in sheet.reading.columns if column.field == "id")
    column, header = next(ids, (None, None))
    orders, faults = [], list(sheet.faults)
    for (row, order), outcome in zip(sheet.orders.items(), outcomes, strict=True):
        if outcome == "conflict":
            faults.append(Fault(row=row, column=column, header=header, message=_conflict(order)))
        else:
            orders.append(ImportedOrder(row=row, outcome=outcome, order=order))
    return Import(stored=stored, reading=sheet.reading, orders=orders, faults=sorted(faults, key=lambda f: f.row))


def _store(door: Door, orders: Iterable[Order]) -> list[Outcome]:
    now = door.clock.now()
    return [door.inbox.place(order, now) for order in orders]


def _foresee(door: Door, orders: list[Order]) -> list[Outcome]:
    """What `_store` would answer."""
    pipe = door.redis.pipeline(transaction=False)
    for order in orders:
        pipe.hget(keys.order(order.id), "digest")
    digests = (hashlib.sha256(order.model_dump_json(exclude_defaults=True).encode()).hexdigest() for order in orders)
    return [
        "new" if known is None else "repeat" if known.decode() == digest else "conflict"
        for known, digest in zip(pipe.execute(), digests, strict=True)
    ]


def _conflict(order: Order) -> str:
    return f"order {order.id!r} exists with other content; change that order, or use another id"


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()
