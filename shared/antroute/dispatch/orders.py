"""An order is placed, changed or cancelled."""

from pydantic import ValidationError

from antroute.dispatch.demand import note_pickup
from antroute.dispatch.state import Depot, OrderRecord, RefusedError
from antroute.errors import invalid
from antroute.model.events import OrderCancelled, OrderChanged, OrderPlaced
from antroute.model.order import Order, StopKind, StopRef
from antroute.model.plan import PlannedStop

FIXED_AT_PICKUP = ("pickup", "load", "skills")


def place_order(depot: Depot, event: OrderPlaced) -> Depot:
    """The order is buffered: it is `received` until a plan admits it."""
    if event.order.id in depot.orders:
        return depot
    record = awaiting_plan(depot, OrderRecord(order=event.order))
    depot = note_pickup(depot, record.order.pickup) if record.status == "received" else depot
    return depot.with_record(record).counting(event.at, placed=1)


def awaiting_plan(depot: Depot, record: OrderRecord) -> OrderRecord:
    """Fill in the order's defaults, and hold it if one of its stops has no usable place."""
    order = depot.rules.complete_order(record.order)
    unplanned = record.but(order=order, vehicle=None, eta=None, pickup_eta=None, late_s=0.0)
    for kind in ("pickup", "delivery"):
        stop = order.stop(kind)
        if stop.located:
            fault = depot.rules.misfit(stop)
        else:
            fault = "has an address but no coordinates" if stop.address else "is the depot, which is not placed yet"
        if fault:
            return unplanned.but(status="needs_location", reason=f"its {kind} {fault}")
    return unplanned.but(status="received", reason=None)


def change_order(depot: Depot, event: OrderChanged) -> Depot:
    record = _open_record(depot, event.order)
    old, order = record.order, _patched(depot, record.order, event)
    if order == old:
        return depot
    depot = depot.but(needs_plan=True)
    if record.picked_up_at is not None and not record.stranded_at:
        _check_change_aboard(record, order)
    elif record.vehicle is None or not order.located:
        return off_route(depot, record, "pickup", "delivery").with_record(awaiting_plan(depot, record.but(order=order)))
    changed = record.but(order=order)
    depot = depot.with_record(changed)
    if record.vehicle is None:
        return depot
    courier = depot.couriers[record.vehicle]
    if courier.heading and (ref := courier.heading.ref) and ref.order == order.id:
        stop = changed.job(depot.rules).stop(ref.kind)
        same_courier = (order.load, order.skills) == (old.load, old.skills) and order.pinned_to in (
            None,
            record.vehicle,
        )
        if stop.place == courier.heading.place and same_courier:
            heading: PlannedStop = courier.heading.but(**vars(stop))
            courier = courier.but(heading=heading.starting_at(max(heading.arrive, stop.earliest or 0.0)))
        else:
            courier = courier.without(ref)
    return depot.with_courier(courier)


def _patched(depot: Depot, order: Order, event: OrderChanged) -> Order:
    try:
        patched = depot.rules.complete_order(order.patched(event.changes))
    except ValidationError as error:
        raise RefusedError("invalid", str(invalid("", error.errors()))) from None
    if patched.id != order.id:
        raise RefusedError("invalid", "id: an order's id cannot change")
    if patched.pinned_to not in (None, order.pinned_to, *depot.couriers):
        raise RefusedError("invalid", f"pinned_to: there is no vehicle {patched.pinned_to!r}")
    depot.check_point("pickup", patched.pickup)
    depot.check_point("delivery", patched.delivery)
    return patched


def _check_change_aboard(record: OrderRecord, order: Order) -> None:
    for name in FIXED_AT_PICKUP:
        if getattr(order, name) != getattr(record.order, name):
            raise RefusedError("conflict", f"{name}: the order is already picked up")
    if order.pinned_to not in (None, record.vehicle, record.order.pinned_to):
        raise RefusedError("conflict", f"pinned_to: the order is already aboard {record.vehicle}")
    if not order.located:
        raise RefusedError("conflict", "delivery: the order is on its way, so a new address needs its lat and lon too")


def cancel_order(depot: Depot, event: OrderCancelled) -> Depot:
    """Goods that have left their pickup go back to the depot."""
    if depot.record(event.order).status == "cancelled":
        return depot
    record = _open_record(depot, event.order)
    if record.ends_as:
        return depot
    if record.picked_up_at is None:
        cancelled = record.but(status="cancelled", finished_at=event.at, reason=None, late_s=0.0)
        cancelled = cancelled.but(vehicle=None, eta=None, pickup_eta=None)
        return off_route(depot, record, "pickup", "delivery").with_record(cancelled)
    status = record.status if record.stranded_at else "returning"
    going_back = record.but(status=status, ends_as="cancelled", reason="cancelled after pickup", late_s=0.0)
    return off_route(depot, record, "delivery").with_record(going_back)


def _open_record(depot: Depot, order_id: str) -> OrderRecord:
    record = depot.record(order_id)
    if record.finished:
        raise RefusedError("conflict", f"order {order_id!r} is already {record.status}")
    return record


def off_route(depot: Depot, record: OrderRecord, *kinds: StopKind) -> Depot:
    if record.vehicle is None:
        return depot
    courier = depot.couriers[record.vehicle].without(*(StopRef(kind, record.order.id) for kind in kinds))
    return depot.with_courier(courier).but(needs_plan=True)
