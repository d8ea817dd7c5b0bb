"""What a depot forgets, so that it can run for days on end, and recalls when a late tap needs it."""

from collections.abc import Callable

from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState

FORGET_AFTER_S = 3600
"""How long an order stays in the depot once that has learnt that it is finished."""
REHIRE_AFTER_S = 8 * 3600
"""A courier idle for this long is a new hire."""

History = Callable[[str], OrderRecord | None]
"""Finds an order that the depot has forgotten."""


def forget(depot: DispatchState, now: float) -> tuple[DispatchState, dict[str, OrderRecord]]:
    """Also returns the orders that leave, which belong in history."""
    leaving = {
        key: record
        for key, record in depot.orders.items()
        if record.finished and now - (record.noted_at or record.finished_at or 0.0) >= FORGET_AFTER_S
    }
    rested = {
        key: courier.but(state=courier.state.but(hired=False, visiting=False), before=None)
        for key, courier in depot.couriers.items()
        if now - courier.state.free_at > REHIRE_AFTER_S and courier.state.hired and not courier.route
    }
    kept = {key: record for key, record in depot.orders.items() if key not in leaving} if leaving else depot.orders
    return depot.but(orders=kept, couriers=depot.couriers | rested).counting(now), leaving


def recall(depot: DispatchState, order_id: str | None, history: History) -> DispatchState:
    """A tap may be heard long after its order was cancelled, or may take back a delivery. So may a correction."""
    if order_id is None or order_id in depot.orders:
        return depot
    record = history(order_id)
    return depot.with_record(record) if record and record.finished else depot
