"""The customer's link: one order's status and ETA, and its courier on the last leg."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from antroute.dispatch.learning.ranges import range_of
from antroute.dispatch.order_record import OrderRecord
from antroute.formats.documents import present
from antroute.model.plan import LATE_AFTER_S
from antroute_board.backgrounds import background, uses_google
from antroute_board.context import Board, BoardContext
from antroute_board.responses import DeadLinkError, asset, data, dead_link_page, messages, page
from antroute_board.scene import spot
from antroute_board.tiles import Square, tile_response
from antroute_board.whereabouts import shown_position
from antroute_storage.links import subject_for

router = APIRouter(prefix="/track/{token}", include_in_schema=False)


def _record_of(token: str, context: BoardContext) -> OrderRecord | None:
    subject = context.customer_links.subject_of(token)
    record = context.reader.order(subject.partition("/")[0]) if subject else None
    return record if record and subject_for(record) == subject else None


def _own_order(token: str, context: Board) -> OrderRecord:
    if record := _record_of(token, context):
        return record
    raise DeadLinkError


@router.get("/")
def customer_page(token: str, request: Request, context: Board) -> Response:
    if _record_of(token, context) is None:
        return dead_link_page(request)
    tiles = background(context.settings, context.town())["tiles"]
    return page("customer", tile_url=tiles and tiles["url"])


@router.get("/messages", dependencies=[Depends(_own_order)])
def customer_messages(languages: str = "") -> Response:
    return messages(languages)


@router.get("/map/{version}/{zoom}/{x}/{y}", dependencies=[Depends(_own_order)])
def customer_tile(square: Square, request: Request, context: Board) -> Response:
    return tile_response(context.town(), square, request)


@router.get("/assets/{folder}/{name}", dependencies=[Depends(_own_order)])
def customer_asset(folder: str, name: str, request: Request) -> Response:
    return asset(request, f"{folder}/{name}", "common", "drawing", "customer")


@router.get("/state")
def customer_state(record: Annotated[OrderRecord, Depends(_own_order)], context: Board) -> Response:
    now, stored = context.time(), context.reader.load()
    settings, collect = stored.settings, float(record.order.collect or 0)
    window = record.order.delivery.window_at(record.eta or now["now"], LATE_AFTER_S)
    likely = range_of(stored.depot.learnt, record, now["now"])
    order = present(
        id=record.order.reference or record.order.id,
        status=record.ends_as
        or ("scheduled" if record.release_at else "picked_up" if record.stranded_at else record.status),
        eta=None if record.ends_as else record.eta,
        likely=likely and vars(likely.rounded_outwards()),
        retrying=record.failures > 0,
        earliest=window.earliest,
        latest=window.latest,
        placed_at=record.order.placed_at,
        picked_up_at=record.picked_up_at,
        is_next=stored.depot.is_next(record.order.id) or None,
        collect={"amount": collect, "currency": settings.currency} if collect else None,
    )
    position = shown_position(stored.depot, record.order.id, now["now"])
    way = position and {"courier": spot(position), "door": spot(record.order.delivery)} | background(
        context.settings, context.town()
    )
    more = present(name=settings.name or None, way=way, google=uses_google(context.settings) or None)
    return data({"time": now, "order": order} | more)
