"""A courier says what it did. What happened stands, whatever the plan said."""

from antroute.dispatch.orders import off_route
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import Courier, Depot, OrderRecord, RefusedError
from antroute.model.events import StopReported
from antroute.model.order import Stop, StopKind, StopRef
from antroute.model.plan import LATE_AFTER_S, PlannedStop

STRAY_MEMORY = 0.9
MOST_STRAY_S = 300
"""A forgotten tap says nothing about traffic, so no report counts for more than this."""


def take_report(depot: Depot, event: StopReported, policy: Policy) -> Depot:
    courier = depot.courier(event.vehicle)
    if event.outcome == "arrived":
        drives = courier.heading is not None and courier.heading.ref is None and courier.heading.set_off <= event.at
        return arrive(depot, courier, event.at) if drives and not event.undo else depot
    if event.order is None:
        raise RefusedError("invalid", f"order: say which order was {event.outcome.replace('_', ' ')}")
    record = depot.record(event.order)
    if event.undo:
        return _undo(depot, courier, record, event)
    if event.outcome == "picked_up":
        return _pick_up(depot, courier, record, event)
    if record.vehicle == event.vehicle and _repeats(record, event):
        return depot
    if event.order not in courier.state.aboard:
        if record.vehicle != event.vehicle or record.status != "assigned":
            raise RefusedError("conflict", f"order {event.order!r} is not with {event.vehicle}; it is {record.status}")
        depot = _pick_up(depot, courier, record, event)  # the tap at the pickup was missed
        courier, record = depot.couriers[event.vehicle], depot.orders[event.order]
    if event.outcome == "delivered":
        return _deliver(depot, courier, record, event)
    return _fail(depot, courier, record, event, policy)


def _repeats(record: OrderRecord, event: StopReported) -> bool:
    if event.outcome != record.last_outcome:
        return False
    return event.outcome == "delivered" or record.ends_as is not None or event.at < (record.retry_at or 0)


def arrive(depot: Depot, courier: Courier, when: float) -> Depot:
    """End a drive home or a move."""
    assert courier.heading is not None
    state = courier.state.but(at=Stop(**courier.heading.coordinates), free_at=when, visiting=False)
    return depot.with_courier(courier.but(state=state, heading=None)).counting(when, km=courier.heading.km)


def _serve(depot: Depot, courier: Courier, record: OrderRecord, kind: StopKind, when: float) -> Depot:
    """Put the courier at a stop that it has finished, and update what it carries."""
    ref, heading = StopRef(kind, record.order.id), courier.heading
    stop = record.job(depot.rules).stop(kind)
    aboard = {key: since for key, since in courier.state.aboard.items() if key != ref.order}
    aboard |= {ref.order: when} if kind == "pickup" else {}
    free_at = max(when, courier.state.free_at)
    state = courier.state.but(at=stop, free_at=free_at, visiting=True, aboard=aboard, hired=True)
    stops = tuple(planned for planned in courier.stops if planned.ref != ref)
    if heading and heading.ref == ref:
        stray_s = min(abs(when - heading.finish), MOST_STRAY_S)
        if heading.km:
            depot = depot.but(stray_s=STRAY_MEMORY * depot.stray_s + (1 - STRAY_MEMORY) * stray_s)
    else:
        # It went elsewhere than it was sent, so that stop is open again.
        stops = (heading, *stops) if heading and heading.ref else stops
        depot = depot.but(needs_plan=True)
    depot = depot.counting(when, km=heading.km if heading and heading.place == stop.place else 0)
    return depot.with_courier(courier.but(state=state, before=courier.state, heading=None, stops=stops))


def _pick_up(depot: Depot, courier: Courier, record: OrderRecord, event: StopReported) -> Depot:
    key = record.order.id
    if record.picked_up_at is not None and not record.stranded_at:
        if record.vehicle == event.vehicle:
            return depot
        raise RefusedError("conflict", f"order {key!r} was picked up by {record.vehicle}")
    if record.status in ("refused", "needs_location") or not record.order.located or courier.duty == "broken_down":
        what = f"{event.vehicle} has broken down" if courier.duty == "broken_down" else f"it is {record.status}"
        raise RefusedError("conflict", f"order {key!r} cannot be picked up: {what}")
    if record.vehicle != event.vehicle:
        depot = off_route(depot, record, "pickup", "delivery").but(needs_plan=True)
    depot = _serve(depot, courier, record, "pickup", event.at)
    if record.status == "cancelled":
        record = record.but(ends_as="cancelled", finished_at=None, reason="picked up after it was cancelled")
    aboard = {"vehicle": event.vehicle, "picked_up_at": event.at, "pickup_eta": None, "accepted": True}
    status = "returning" if record.ends_as else "picked_up"
    undoable = None if record.stranded_at else "picked_up"
    reason = record.reason if record.ends_as else None
    return depot.with_record(
        record.but(status=status, stranded_at=None, last_outcome=undoable, reason=reason, **aboard)
    )


def _deliver(depot: Depot, courier: Courier, record: OrderRecord, event: StopReported) -> Depot:
    depot = _serve(depot, courier, record, "delivery", event.at)
    record = record.but(status=record.ends_as or "delivered", finished_at=event.at, last_outcome="delivered")
    if record.ends_as:
        return depot.with_record(record.but(eta=None))
    delivery = record.order.delivery
    start = max(event.at - delivery.service_s, record.picked_up_at or 0.0)
    record = record.but(eta=start, reason=None, late_s=max(0.0, start - (delivery.latest or start)))
    return _count_delivery(depot, record, event.at, +1).with_record(record)


def _count_delivery(depot: Depot, record: OrderRecord, when: float, sign: int) -> Depot:
    waited = (record.eta or when) - (record.order.placed_at or record.eta or when)
    late = record.late_s > LATE_AFTER_S
    return depot.counting(when, delivered=sign, late=sign * late, click_to_door_s=sign * waited)


def _fail(depot: Depot, courier: Courier, record: OrderRecord, event: StopReported, policy: Policy) -> Depot:
    key, since = record.order.id, courier.state.aboard[record.order.id]
    if record.ends_as:
        raise RefusedError("conflict", f"order {key!r} is on its way back; report it delivered at the depot")
    depot = _serve(depot, courier, record, "delivery", event.at)
    courier = depot.couriers[event.vehicle]
    courier = courier.but(state=courier.state.but(aboard={**courier.state.aboard, key: since}))
    reason = f"the delivery failed: {event.note}" if event.note else "the delivery failed"
    record = record.but(failures=record.failures + 1, last_outcome="failed", reason=reason)
    if event.then == "retry" or (event.then is None and record.failures < policy.delivery_attempts):
        record = record.but(retry_at=event.at + policy.retry_after_s)
    else:
        record = record.but(status="returning", ends_as="failed", retry_at=None, late_s=0.0)
    return depot.with_courier(courier).with_record(record).but(needs_plan=True)


def _undo(depot: Depot, courier: Courier, record: OrderRecord, event: StopReported) -> Depot:
    """Only an order's last report can be taken back. Taking back what was never said changes nothing."""
    key = record.order.id
    if record.vehicle != event.vehicle or record.last_outcome != event.outcome:
        if record.vehicle == event.vehicle and event.outcome == "picked_up" and record.picked_up_at is not None:
            raise RefusedError("conflict", f"order {key!r} has moved on since its pickup; it is {record.status}")
        return depot
    if courier.duty == "broken_down":
        raise RefusedError("conflict", f"{event.vehicle} has broken down")
    kind: StopKind = "pickup" if event.outcome == "picked_up" else "delivery"
    if event.outcome == "delivered" and not record.ends_as:
        depot = _count_delivery(depot, record, event.at, -1)
    record = _before_report(record, event)
    aboard = {other: since for other, since in courier.state.aboard.items() if other != key}
    aboard |= {} if record.picked_up_at is None else {key: record.picked_up_at}
    stop, state, heading = record.job(depot.rules).stop(kind), courier.state, courier.heading
    stops = tuple(planned for planned in courier.stops if planned.ref != (kind, key))
    if courier.before and state.at.place == stop.place:  # its last tap, so it never left for the next stop
        state, stops, heading = courier.before, (heading, *stops) if heading and heading.ref else stops, None
    if heading and heading.order == key:
        stops, heading = (heading, *stops), None
    times = dict.fromkeys(("set_off", "arrive", "start", "finish"), event.at)
    again = PlannedStop(**vars(stop), kind=kind, order=key, **times)
    stops = (again, *(planned for planned in stops if planned.ref != (kind, key)))
    if record.finished:
        stops = tuple(planned for planned in stops if planned.order != key)
    courier = courier.but(state=state.but(aboard=aboard), before=None, heading=heading, stops=stops)
    return depot.with_courier(courier).with_record(record).but(needs_plan=True)


def _before_report(record: OrderRecord, event: StopReported) -> OrderRecord:
    if event.outcome == "picked_up":
        record = record.but(picked_up_at=None, last_outcome=None)
        if record.ends_as:
            return record.but(
                status="cancelled", ends_as=None, finished_at=event.at, vehicle=None, eta=None, reason=None
            )
        return record.but(status="assigned")
    if event.outcome == "failed":
        record = record.but(failures=record.failures - 1, retry_at=None)
        record = record if record.ends_as == "cancelled" else record.but(ends_as=None, reason=None)
    last = "picked_up" if not record.failures and not record.ends_as else None
    return record.but(status="returning" if record.ends_as else "picked_up", finished_at=None, last_outcome=last)
