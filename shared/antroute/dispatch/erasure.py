"""Erasing a customer's details from a finished order. Its times, its courier and its cash stay for the books."""

from antroute.dispatch.courier import Courier
from antroute.dispatch.kitchen import is_from_depot
from antroute.dispatch.milestones import progress
from antroute.dispatch.state import DispatchState, RefusedError
from antroute.model.events import OrderErased
from antroute.model.order import Stop
from antroute.model.place import Place, Point

ERASED = "(erased)"


def erase(depot: DispatchState, event: OrderErased) -> DispatchState:
    record = depot.record(event.order)
    if not record.finished:
        raise RefusedError("conflict", f"order {event.order!r} is {record.status}; it must be finished or cancelled")
    order, is_own = record.order, is_from_depot(record.order, depot.rules)
    pickup = order.pickup.but(notes=None) if is_own else _nowhere(order.pickup)
    erased = order.but(
        customer=None, phone=None, email=None, items=(), pickup=pickup, delivery=_nowhere(order.delivery)
    )
    milestones = tuple(each.but(note=None) for each in record.milestones)
    record = record.but(order=erased, milestones=milestones, reason=progress(milestones).reason, candidates=())
    doors = {stop.place for stop in (order.delivery, *(() if is_own else (order.pickup,))) if stop.located}
    learnt = depot.learnt.without(order.delivery) if order.delivery.located else depot.learnt
    last_there = {key: _past(depot.couriers[key], doors) for key in record.given_to if key in depot.couriers}
    return depot.with_record(record).but(couriers=depot.couriers | last_there, learnt=learnt)


def _past(courier: Courier, doors: set[Place]) -> Courier:
    """Planning needs the point at which it stands, and no more."""
    state, before = courier.state, courier.before
    state = state.but(at=state.at.but(address=None, notes=None)) if state.at.place in doors else state
    return courier.but(state=state, before=None if before and before.at.place in doors else before)


def _nowhere(stop: Stop) -> Stop:
    return stop.but(**Point().coordinates, address=ERASED, notes=None, door=None)
