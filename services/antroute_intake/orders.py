"""Orders and quotes."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Body, HTTPException, Query, Request, Response, status
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError

from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.limits import check_change, check_order
from antroute.dispatch.order_record import OrderRecord, Quote, Status
from antroute.dispatch.orders import is_cash_correction
from antroute.errors import InputError, invalid
from antroute.model.events import OrderCancelled, OrderChanged
from antroute.model.fields import Id
from antroute.model.order import Order
from antroute_intake.access import TheCaller
from antroute_intake.context import USUAL_WAIT_S, Intake, IntakeContext, Wait, has_address_to_find
from antroute_intake.locator import question_of, tell_finding
from antroute_intake.views import OrderView
from antroute_maps.addresses.findings import Finding
from antroute_maps.addresses.geocoder import NO_SOURCE
from antroute_maps.addresses.pins import Pin
from antroute_messaging.inbox import Outcome, Placer
from antroute_messaging.messages import QuoteAsked

router = APIRouter(tags=["orders"])
rush_router = APIRouter(tags=["orders"])
"""It is matched first and declares no dependencies, since solving them takes longer than storing an order."""
STORED: dict[int | str, dict[str, Any]] = {
    202: {"model": OrderView, "description": "Stored; the scheduler has not applied it yet."}
}


class QuoteRequest(Order):
    id: Id = "quote"


@rush_router.post(
    "/orders",
    status_code=201,
    responses={200: {"model": OrderView, "description": "A repeat."}},
    openapi_extra={"security": [{"HTTPBearer": []}]},
)
async def place_order(order: Order, request: Request, response: Response, wait_s: Wait = 0) -> OrderView:
    """Answers once the order is stored. With `wait_s`, the answer has its courier and ETA too.

    Posting the same order again changes nothing. The same id with other content is a 409.
    """
    context, placer = request.app.state.intake, request.state.caller.placer
    if wait_s:
        return await run_in_threadpool(_place_and_wait, context, order, wait_s, placer, response)
    outcome, now = await request.app.state.group_commit.place(order, placer)
    if outcome != "new":
        return await run_in_threadpool(_answer, context, order.id, outcome, wait_s, placer.owner, response)
    placed = order if order.placed_at is not None else order.but(placed_at=now)
    return OrderView.of(OrderRecord(order=placed), Learnt(), now)


def _place_and_wait(
    context: IntakeContext, order: Order, wait_s: float, placer: Placer, response: Response
) -> OrderView:
    outcome = context.place(order, context.clock.now(), wait_s, placer)
    return _answer(context, order.id, outcome, wait_s, placer.owner, response)


def _answer(
    context: IntakeContext, order_id: str, outcome: Outcome, wait_s: float, feed: str, response: Response
) -> OrderView:
    if outcome == "conflict":
        message = f"id: order {order_id!r} exists with other content; change it with PATCH, or use another id"
        raise HTTPException(status.HTTP_409_CONFLICT, message)
    if outcome == "repeat":
        response.status_code = status.HTTP_200_OK
    return _decided(context, order_id, wait_s, feed)


def _decided(context: IntakeContext, order_id: str, wait_s: float, feed: str) -> OrderView:
    """A caller who waits is told at once why an address is not sure."""
    view = context.view(order_id, feed)
    if not wait_s or not has_address_to_find(view.order) or view.candidates or context.geocoder.nominatim:
        return view
    question = question_of(context.order(order_id))
    if question is None or context.town() is None or (home := context.home) is None:
        return view
    tell_finding(context, question, context.geocoder.find_here(question.address, home), wait_s)
    return context.view(order_id, feed)


@router.get("/orders")
def list_orders(context: Intake, caller: TheCaller, status: Status | None = None) -> list[OrderView]:
    """The open orders, and those finished within the last hour."""
    depot, now = context.reader.load().depot, context.clock.now()
    records = list(depot.orders.values())
    if caller.feed:
        owners = context.inbox.owners([record.order.id for record in records])
        records = [record for record, owner in zip(records, owners, strict=True) if owner == caller.feed]
    return [OrderView.of(each, depot.learnt, now, caller.feed) for each in records if status in (None, each.status)]


@router.get("/orders/{id}")
def get_order(id: Id, context: Intake, caller: TheCaller) -> OrderView:
    return context.view(id, caller.feed)


@router.patch("/orders/{id}", responses=STORED)
def change_order(
    id: Id,
    changes: Annotated[dict[str, Any], Body()],
    context: Intake,
    caller: TheCaller,
    response: Response,
    wait_s: Wait = USUAL_WAIT_S,
    remember: Annotated[bool, Query(description="Whether later orders to this address get a corrected point.")] = True,
) -> OrderView:
    """A JSON merge patch: `null` removes a field.

    A late kitchen is `{"pickup": {"earliest": ...}}`, and a pin is `{"pinned_to": "v1"}`.
    A finished order takes only a new `collect`.
    """
    record, now = context.order(id, caller.feed), context.clock.now()
    order = (record if is_cash_correction(changes) and not caller.feed else _open(record)).order
    try:
        check_change(order, changed := order.patched(changes), now)
    except ValidationError as error:
        raise invalid("", error.errors()) from None
    context.tell(
        OrderChanged(at=now, order=id, changes=context.with_points(order, changes)), wait_s, response, by=caller.by
    )
    if remember and not caller.feed:
        _remember_corrections(context, order, changed)
    return _decided(context, id, wait_s, caller.feed)


def _remember_corrections(context: IntakeContext, order: Order, changed: Order) -> None:
    for old, new in ((order.pickup, changed.pickup), (order.delivery, changed.delivery)):
        if new.address and new.address == old.address and new.place.on_map and new.place != old.place:
            with suppress(InputError):  # the correction still holds for this order
                context.remember(new.address, Pin(new.place.y, new.place.x))


@router.delete("/orders/{id}", responses=STORED)
def cancel_order(
    id: Id, context: Intake, caller: TheCaller, response: Response, wait_s: Wait = USUAL_WAIT_S
) -> OrderView:
    """Goods that are already picked up go back to the depot."""
    if (record := context.order(id, caller.feed)).status != "cancelled":
        context.tell(
            OrderCancelled(at=context.clock.now(), order=_open(record).order.id), wait_s, response, by=caller.by
        )
    return context.view(id, caller.feed)


@router.post("/quotes")
def ask_quote(order: QuoteRequest, context: Intake, caller: TheCaller) -> Quote:
    """Whether the order could be served, when, and at what added cost. Nothing is reserved.

    A feed's key gets the km and cost of the order served alone, and an ETA rounded up to the minute.
    """
    check_order(order, now := context.clock.now())
    asked = Order(**vars(order) | {"placed_at": now if order.placed_at is None else order.placed_at})
    for kind in ("pickup", "delivery"):
        stop = asked.stop(kind)
        if stop.address and not stop.located and (finding := _looked_up(context, stop.address)):
            if finding.sure is None:
                reason = f"its {kind} address has no point: {finding.trouble}"
                return Quote(servable=False, reason=reason, candidates=tuple(finding.matches))
            asked = asked.but(**{kind: stop.but(lat=finding.sure.lat, lon=finding.sure.lon)})
    quote = context.ask(QuoteAsked(at=now, order=asked, for_feed=bool(caller.feed))).quote
    assert quote is not None
    return quote


def _looked_up(context: IntakeContext, address: str) -> Finding | None:
    finding = context.geocoder.find(address, home) if (home := context.home) else NO_SOURCE
    return None if finding is NO_SOURCE else finding


def _open(record: OrderRecord) -> OrderRecord:
    if record.finished:
        raise HTTPException(status.HTTP_409_CONFLICT, f"order {record.order.id!r} is already {record.status}")
    return record
