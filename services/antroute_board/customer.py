"""The customer's link: one order's status and ETA.

It names no courier and no position, because a courier's position is where other customers live.
"""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from antroute.dispatch.order_record import OrderRecord
from antroute.formats.documents import present
from antroute.model.plan import LATE_AFTER_S
from antroute_board.backgrounds import uses_google
from antroute_board.context import Board, BoardContext
from antroute_board.responses import DeadLinkError, asset, data, dead_link_page, page

router = APIRouter(prefix="/track/{token}", include_in_schema=False)


def subject_for(record: OrderRecord) -> str:
    """An id may be used again once its order is forgotten, and the old link must not show the new order."""
    return f"{record.order.id}/{record.order.placed_at or 0:.0f}"


def _record_of(token: str, context: BoardContext) -> OrderRecord | None:
    subject = context.customer_links.subject_of(token)
    record = context.reader.order(subject.partition("/")[0]) if subject else None
    return record if record and subject_for(record) == subject else None


def _own_order(token: str, context: Board) -> OrderRecord:
    if record := _record_of(token, context):
        return record
    raise DeadLinkError


@router.get("/")
def customer_page(token: str, context: Board) -> Response:
    return page("customer") if _record_of(token, context) else dead_link_page()


@router.get("/assets/{folder}/{name}", dependencies=[Depends(_own_order)])
def customer_asset(folder: str, name: str, request: Request) -> Response:
    return asset(request, f"{folder}/{name}", "common", "customer")


@router.get("/state")
def customer_state(record: Annotated[OrderRecord, Depends(_own_order)], context: Board) -> Response:
    now = context.time()
    window = record.order.delivery.window_at(record.eta or now["now"], LATE_AFTER_S)
    order = present(
        id=record.order.reference or record.order.id,
        status=record.ends_as or ("scheduled" if record.release_at else record.status),
        eta=None if record.ends_as else record.eta,
        retrying=record.failures > 0,
        earliest=window.earliest,
        latest=window.latest,
        placed_at=record.order.placed_at,
        picked_up_at=record.picked_up_at,
    )
    return data({"time": now, "order": order} | present(google=uses_google(context.settings) or None))
