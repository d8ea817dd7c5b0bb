"""The kitchen's page: what to cook next, and who comes for it."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Request, Response, status
from pydantic import Field

from antroute.dispatch.courier import Courier
from antroute.dispatch.kitchen import due_from_kitchen, is_from_depot
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState
from antroute.formats.documents import present
from antroute.model.events import OrderDelayed, OrderReady
from antroute.model.fields import Id, Model
from antroute_board.context import Board
from antroute_board.responses import DeadLinkError, asset, data, dead_link_page, page
from antroute_board.scene import Json, goods_of, identity_of
from antroute_storage.activity import Actor

SUBJECT = "kitchen"
SHOWN_AHEAD_S = 2 * 3600
CANCELLED_SHOWN_S = 600
DELAY_S = 600

router = APIRouter(prefix="/kitchen/{token}", include_in_schema=False)


class KitchenTap(Model):
    order: Id
    outcome: Literal["ready", "not_ready", "delayed"]
    key: str = Field(min_length=1, max_length=64)
    """Of taps that share a key, the first counts."""


def _own_link(token: str, context: Board) -> None:
    if not context.kitchen_links.subject_of(token):
        raise DeadLinkError


OwnLink = Annotated[None, Depends(_own_link)]


@router.get("/")
def kitchen_page(token: str, request: Request, context: Board) -> Response:
    return page("kitchen") if context.kitchen_links.subject_of(token) else dead_link_page(request)


@router.get("/assets/{folder}/{name}")
def kitchen_asset(_: OwnLink, folder: str, name: str, request: Request) -> Response:
    return asset(request, f"{folder}/{name}", "common", "kitchen")


@router.get("/state")
def kitchen_state(_: OwnLink, context: Board) -> Response:
    stored, time = context.reader.load(), context.time()
    depot, now, settings = stored.depot, time["now"], stored.settings
    records = sorted((each for each in depot.orders.values() if _is_shown(each, depot, now)), key=due_from_kitchen)
    soon = [record for record in records if due_from_kitchen(record) <= now + SHOWN_AHEAD_S]
    later = [record for record in records[len(soon) :] if not record.finished]
    shown = {"time": time, "name": settings.name, "currency": settings.currency}
    shown |= {"later": {"count": len(later), "from": due_from_kitchen(later[0])}} if later else {}
    return data(shown | {"orders": [_ticket(depot, record) for record in soon]})


@router.post("/taps")
def kitchen_tap(_: OwnLink, tap: KitchenTap, context: Board) -> Response:
    depot, now = context.reader.load().depot, context.clock.now()
    if tap.order not in depot.orders or not is_from_depot(depot.orders[tap.order].order, depot.rules):
        raise HTTPException(status.HTTP_409_CONFLICT, f"order {tap.order!r} is not one of the kitchen's")
    if tap.outcome == "delayed":
        return context.told(OrderDelayed(at=now, order=tap.order, seconds=DELAY_S), Actor("kitchen"), tap.key)
    return context.told(OrderReady(at=now, order=tap.order, undo=tap.outcome == "not_ready"), Actor("kitchen"), tap.key)


def _is_shown(record: OrderRecord, depot: DispatchState, now: float) -> bool:
    """A cancelled one stays for a while, so that nobody goes on cooking it."""
    if record.picked_up_at is not None or record.hold == "stale" or not is_from_depot(record.order, depot.rules):
        return False
    return not record.finished or (record.status == "cancelled" and now - (record.noted_at or 0) < CANCELLED_SHOWN_S)


def _ticket(depot: DispatchState, record: OrderRecord) -> Json:
    """With what its slip needs."""
    order, courier = record.order, depot.couriers.get(record.vehicle or "")
    return goods_of(order) | present(
        id=order.id,
        reference=order.reference or None,
        cancelled=record.finished or None,
        due=due_from_kitchen(record),
        ready_at=record.ready_at,
        courier=courier and identity_of(courier) | {"is_here": _is_here(depot, courier)},
        pickup_eta=record.pickup_eta,
        customer=order.customer,
        phone=order.phone,
        pickup=present(notes=order.pickup.notes),
        delivery=present(
            address=order.delivery.address,
            notes=order.delivery.notes,
            **vars(order.delivery.window_at(record.eta or 0)),
        ),
    )


def _is_here(depot: DispatchState, courier: Courier) -> bool:
    first = next(iter(courier.route), None)
    is_at_depot = depot.rules.depot is not None and courier.state.at.place == depot.rules.depot.place
    return (
        is_at_depot
        and courier.is_working(depot.planned_at or 0)
        and first is not None
        and first.kind == "pickup"
        and not first.km
    )
