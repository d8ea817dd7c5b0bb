"""The kitchen says that an order is ready, or that it will be late."""

from antroute.dispatch.kitchen import due_from_kitchen
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.orders import change_order
from antroute.dispatch.state import DispatchState, RefusedError
from antroute.model.events import OrderChanged, OrderDelayed, OrderReady
from antroute.travel.matrix import Travel


def note_ready(depot: DispatchState, event: OrderReady, travel: Travel, now: float) -> DispatchState:
    """Goods that are early may be collected early. Those that have left were ready, and need no word."""
    record = depot.record(event.order)
    if record.finished or record.picked_up_at is not None or event.undo == (record.ready_at is None):
        return depot
    expected = record.was_expected_at if event.undo else record.order.pickup.earliest
    if expected is not None and expected > now:
        depot = _ready_from(depot, record, expected if event.undo else event.at, event.at, travel, now)
    told = (
        {"ready_at": None, "was_expected_at": None}
        if event.undo
        else {"ready_at": event.at, "was_expected_at": expected}
    )
    return depot.with_record(depot.orders[event.order].but(**told))


def delay(depot: DispatchState, event: OrderDelayed, travel: Travel, now: float) -> DispatchState:
    record = depot.record(event.order)
    if record.picked_up_at is not None:
        raise RefusedError("conflict", f"order {event.order!r} is already picked up")
    return _ready_from(depot, record, max(event.at, due_from_kitchen(record)) + event.seconds, event.at, travel, now)


def _ready_from(
    depot: DispatchState, record: OrderRecord, ready: float, at: float, travel: Travel, now: float
) -> DispatchState:
    latest = record.order.pickup.latest
    pickup = {"earliest": ready, "latest": None if latest is None else max(latest, ready)}
    return change_order(depot, OrderChanged(at=at, order=record.order.id, changes={"pickup": pickup}), travel, now)
