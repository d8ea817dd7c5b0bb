"""An order is placed, changed or cancelled."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from antroute.dispatch.commitment import off_route
from antroute.dispatch.custody import with_milestones
from antroute.dispatch.demand import note_pickup
from antroute.dispatch.learning.applying import with_learnt_times
from antroute.dispatch.limits import check_change
from antroute.dispatch.milestones import Milestone, progress
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState, RefusedError, check_reach
from antroute.errors import InputError, invalid
from antroute.model.events import OrderCancelled, OrderChanged, OrderPlaced
from antroute.model.order import Order, Stop
from antroute.model.rules import Rules
from antroute.travel.matrix import Travel

FIXED_AT_PICKUP = ("pickup", "load", "skills")
LACKS_POINT = "has an address but no coordinates"


def place_order(depot: DispatchState, event: OrderPlaced) -> DispatchState:
    """The order is buffered: it is `received` until a plan admits it."""
    if event.order.id in depot.orders:
        return depot
    record = awaiting_plan(depot, OrderRecord(order=depot.kitchen.with_ready_time(event.order, depot.rules)))
    depot = note_pickup(depot, record.order.pickup, event.at) if record.status == "received" else depot
    return depot.with_record(record).counting(event.at, placed=1)


def awaiting_plan(depot: DispatchState, record: OrderRecord) -> OrderRecord:
    """Fill in the order's defaults, and hold it if one of its stops has no usable place."""
    record = record.but(order=_completed(depot.rules, record.order), release_at=None, covered_by=None, hold=None)
    record = with_learnt_times(depot, record, depot.planned_at or record.order.placed_at or 0.0)
    record = record.but(candidates=()) if record.candidates else record
    if fault := misplaced(depot.rules, record):
        return record.unplanned("needs_location", fault).but(hold="fault" if record.carrier or record.ends_as else None)
    return record.unplanned("received", progress(record.milestones).reason)


def _completed(rules: Rules, order: Order) -> Order:
    """The promise counts from when the goods are ready, if it would otherwise run out before that."""
    completed, ready = rules.complete_order(order), order.pickup.earliest
    if _window(order) == (None, None) and ready is not None and ready >= (completed.delivery.latest or math.inf):
        return completed.but(delivery=completed.delivery.but(earliest=ready, latest=ready + rules.promise.latest_s))
    return completed


def misplaced(rules: Rules, record: OrderRecord) -> str | None:
    """Why travel to one of the order's stops cannot be measured, if it cannot."""
    job = record.job(rules)
    for kind, stop in (("pickup", job.pickup), ("delivery", job.delivery)):
        if stop.located:
            fault = rules.misfit(stop)
        else:
            fault = LACKS_POINT if stop.address else "is the depot, which is not placed yet"
        if fault:
            return f"its {kind} {fault}"
    return None


def change_order(depot: DispatchState, event: OrderChanged, travel: Travel, now: float) -> DispatchState:
    """A change of wording leaves the plan alone. Any other frees the order, and a courier who was sent for it."""
    if (record := depot.record(event.order)).finished and is_cash_correction(event.changes):
        collect = _patched(depot, record.order, event).collect
        return depot.with_record(record.but(order=record.order.but(collect=collect)))
    record = _open_record(depot, event.order)
    old, order = record.order, _patched(depot, record.order, event)
    waives = record.hold == "stale" and event.changes.get("pinned_to") is not None
    if order == old and not waives:
        return depot
    if record.carrier:
        _check_change_aboard(depot, record, order, travel)
    if order.located and terms(order) == terms(old) and not waives:
        return _reworded(depot, record.but(order=order))
    changed = record.but(order=order, waived=waives or (record.waived and _window(order) == _window(old)))
    changed = changed if _terms(order.delivery) == _terms(old.delivery) else changed.but(first_eta=None)
    changed = (
        changed.but(ready_at=None) if (order.pickup.earliest or 0.0) > max(now, old.pickup.earliest or 0) else changed
    )
    if record.is_planned_for and not misplaced(depot.rules, changed):
        is_new_stop = _terms(order.delivery.but(latest=None)) != _terms(old.delivery.but(latest=None))
        if not record.carrier or (is_new_stop and not record.ends_as):
            depot = off_route(depot, record, now)
    else:
        depot, changed = off_route(depot, record, now), awaiting_plan(depot, changed)
        changed = changed.but(status="unserved", reason=record.reason) if _stays_held(record, changed) else changed
    depot = _reworded(depot, changed).replanning_orders([changed]).but(needs_review=depot.needs_review | {order.id})
    if not _rebooks(record, order):
        return depot
    rebooked = Milestone(kind="rebooked", at=event.at)
    if record.failures:
        return with_milestones(depot, changed, (*record.milestones, rebooked), now)
    others = (each for each in record.milestones if each.kind != "rebooked")
    return depot.with_record(changed.but(milestones=(*others, rebooked)))  # an earlier failure may yet be heard


def is_cash_correction(changes: Mapping[str, Any]) -> bool:
    """The one change that a finished order takes, since what was paid at the door is known only afterwards."""
    return changes.keys() == {"collect"}


def terms(order: Order) -> Order:
    """All of an order that a plan depends on."""
    wording = dict.fromkeys(("reference", "customer", "phone", "email", "collect"))
    return order.but(**wording, items=(), pickup=_terms(order.pickup), delivery=_terms(order.delivery))


def _terms(stop: Stop) -> Stop:
    return stop.but(address=None, notes=None)


def _window(order: Order) -> tuple[float | None, float | None]:
    return order.delivery.earliest, order.delivery.latest


def _stays_held(record: OrderRecord, changed: OrderRecord) -> bool:
    """An unserved order that is tried again is not a new one."""
    return record.status == "unserved" and changed.status == "received"


def _rebooks(record: OrderRecord, order: Order) -> bool:
    """After a failure, a new address or slot replaces the usual wait, and the drive back."""
    old, new = record.order.delivery, order.delivery
    is_new = (new.place, new.earliest) != (old.place, old.earliest) or (record.ends_as and new.latest != old.latest)
    return bool(record.given_to and is_new and order.located)


def _reworded(depot: DispatchState, record: OrderRecord) -> DispatchState:
    """Store the record, and show its new details to a courier who stays on the way to it."""
    depot = depot.with_record(record)
    if record.vehicle is None:
        return depot
    courier = depot.couriers[record.vehicle]
    if courier.heading and (ref := courier.heading.ref) and ref.order == record.order.id:
        heading = courier.heading.but(**vars(record.job(depot.rules).stop(ref.kind)))
        courier = courier.but(heading=heading.starting_at(heading.start))
    return depot.with_courier(courier)


def _patched(depot: DispatchState, order: Order, event: OrderChanged) -> Order:
    try:
        patched = order.patched(event.changes)
        patched = _completed(depot.rules, patched.but(placed_at=patched.placed_at or order.placed_at))
        check_change(order, patched, event.at)
    except InputError as fault:
        raise RefusedError("invalid", str(fault)) from None
    except ValidationError as error:
        raise RefusedError("invalid", str(invalid("", error.errors()))) from None
    if patched.id != order.id:
        raise RefusedError("invalid", "id: an order's id cannot change")
    if patched.pinned_to not in (None, order.pinned_to, *depot.couriers):
        raise RefusedError("invalid", f"pinned_to: there is no vehicle {patched.pinned_to!r}")
    for kind in ("pickup", "delivery"):
        if patched.stop(kind).coordinates != order.stop(kind).coordinates:
            depot.check_point(kind, patched.stop(kind))
    return patched


def _check_change_aboard(depot: DispatchState, record: OrderRecord, order: Order, travel: Travel) -> None:
    """Goods aboard cannot be held as a new order would be, so a change that would hold them is refused."""
    assert record.carrier is not None
    for name in FIXED_AT_PICKUP:
        if getattr(order, name) != getattr(record.order, name):
            raise RefusedError("conflict", f"{name}: the order is already picked up")
    if order.pinned_to not in (None, record.vehicle, record.order.pinned_to):
        raise RefusedError("conflict", f"pinned_to: the order is already aboard {record.vehicle}")
    if record.order.delivery.located and not order.delivery.located:
        raise RefusedError("conflict", "delivery: the order is on its way, so a new address needs its lat and lon too")
    if order.delivery.place != record.order.delivery.place:
        check_reach("delivery", order.delivery, travel, depot.couriers[record.carrier].vehicle)


def cancel_order(depot: DispatchState, event: OrderCancelled, now: float) -> DispatchState:
    """Goods that have left their pickup go back to the depot."""
    if depot.record(event.order).status == "cancelled":
        return depot
    record = _open_record(depot, event.order)
    if progress(record.milestones).cancelled:
        return depot
    return with_milestones(depot, record, (*record.milestones, Milestone(kind="cancelled", at=event.at)), now)


def _open_record(depot: DispatchState, order_id: str) -> OrderRecord:
    record = depot.record(order_id)
    if record.finished:
        raise RefusedError("conflict", f"order {order_id!r} is already {record.status}")
    return record
