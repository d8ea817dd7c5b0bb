"""After the clock steps back, what has already happened seems to lie ahead, and dispatch would wait for it."""

from collections.abc import Iterable
from typing import TypeVar

from antroute.dispatch.courier import CLOCKS_DIFFER_S, Courier
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState
from antroute.model.fields import Model
from antroute.model.rules import Promise

Stamped = TypeVar("Stamped", bound=Model)


def rewound(depot: DispatchState, couriers: Iterable[str], now: float) -> DispatchState:
    """Move back the times that the depot stamped itself. Windows and shifts that it was given stand.

    Of the couriers, only these can be ahead of the clock.
    """
    step_s = (depot.planned_at or now) - now
    if step_s > CLOCKS_DIFFER_S:
        moved = {key: _order_back(record, depot.rules.promise, step_s, now) for key, record in depot.orders.items()}
        depot = depot.but(orders=moved, planned_at=now, needs_review=frozenset(moved)).replanning_all()
    suspects = (depot.couriers[key] for key in couriers)
    ahead = {each.vehicle.id: _courier_back(depot, each, now) for each in suspects if last_stamp(each) > now}
    return depot.but(couriers=depot.couriers | ahead).replanning(*ahead) if ahead else depot


def _order_back(record: OrderRecord, promise: Promise, step_s: float, now: float) -> OrderRecord:
    milestones = tuple(_back(each, step_s, "at", "retry_at", "undone_at") for each in record.milestones)
    record = _back(record.but(milestones=milestones), step_s, "retry_at", "noted_at")
    placed, delivery = record.order.placed_at, record.order.delivery
    if record.finished or placed is None or placed <= now:
        return record
    earlier = min(placed - step_s, now)
    if _is_near(delivery.earliest, placed + promise.earliest_s) and _is_near(
        delivery.latest, placed + promise.latest_s
    ):
        delivery = delivery.but(earliest=earlier + promise.earliest_s, latest=earlier + promise.latest_s)
    return record.but(order=record.order.but(placed_at=earlier, delivery=delivery))


def _back(model: Stamped, step_s: float, *names: str) -> Stamped:
    return model.but(**{name: when - step_s for name in names if (when := getattr(model, name)) is not None})


def _is_near(stored: float | None, when: float) -> bool:
    return stored is not None and abs(stored - when) < 1


def last_stamp(courier: Courier) -> float:
    """If the clock says less than this, it has stepped back."""
    sent_at = courier.heading.set_off - courier.state.at.teardown_s if courier.heading else 0.0
    return max(courier.state.free_at, sent_at, courier.position_at or 0, courier.heard_at or 0) - CLOCKS_DIFFER_S


def _courier_back(depot: DispatchState, courier: Courier, now: float) -> Courier:
    aboard = {key: min(since, now) for key, since in courier.state.aboard.items()}
    set_off_at, heading = courier.state.set_off_at and min(courier.state.set_off_at, now), courier.heading
    state = courier.state.but(free_at=min(courier.state.free_at, now), aboard=aboard, set_off_at=set_off_at)
    if heading and heading.set_off > now:
        if ref := heading.ref:
            stop = depot.orders[ref.order].job(depot.rules).stop(ref.kind)
            heading = heading.but(earliest=stop.earliest, latest=stop.latest)
        arrive = now + heading.arrive - heading.set_off
        heading = heading.starting_at(heading.open_from(arrive), set_off=now, arrive=arrive)
    stamps = {name: getattr(courier, name) for name in ("position_at", "tapped_at", "heard_at", "silent_since")}
    stamps = {name: when and min(when, now) for name, when in stamps.items()}
    return courier.but(state=state, heading=heading, before=None, **stamps)
