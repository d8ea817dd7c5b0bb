"""A courier says what it did. What happened first stands, whatever the plan said and whenever it is heard."""

from antroute.dispatch.courier import Courier
from antroute.dispatch.custody import with_milestones
from antroute.dispatch.learning.measuring import measured, without_last_stop
from antroute.dispatch.milestones import Milestone, progress
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.policy import Policy
from antroute.dispatch.silence import heard_from
from antroute.dispatch.state import DispatchState, RefusedError
from antroute.dispatch.usage import having_done, having_driven
from antroute.model.events import StopReported
from antroute.model.order import Stop, StopKind, StopRef
from antroute.model.plan import PlannedStop
from antroute.travel.matrix import straight_km

MOST_UNDONE = 10
DELAYED_AFTER_S = 30
WRONG_CLOCK_S = 86_400
"""An order may be entered after the event, but a tap dated this long before its placing has the wrong date."""


def take_report(depot: DispatchState, event: StopReported, policy: Policy, now: float) -> DispatchState:
    depot = heard_from(depot, depot.courier(event.vehicle).but(heard_at=now))
    courier = depot.couriers[event.vehicle]
    if event.outcome == "here":
        return depot
    if event.outcome == "arrived":
        if courier.heading is None and courier.stops and courier.stops[0].kind == "break":  # taken with no signal
            courier = courier.but(heading=courier.stops[0], stops=courier.stops[1:])
        drives = courier.heading is not None and courier.heading.ref is None and courier.heading.set_off <= event.at
        return arrive(depot, courier, event.at) if drives and not event.undo else depot
    if event.order is None:
        raise RefusedError("invalid", f"order: say which order was {event.outcome.replace('_', ' ')}")
    record = depot.record(event.order)
    if event.at < min(record.order.placed_at or 0, now) - WRONG_CLOCK_S:
        event = event.but(at=now)
    if event.undo:
        return _undo(depot, courier, record, event, now)
    tap = _milestone(record, event, policy)
    if _is_known(record, tap):
        return depot
    _check_possible(courier, record, tap, now)
    milestones = (*record.milestones, *_missed_pickup(record, tap), tap)
    if progress(milestones) == progress(record.milestones):
        return depot
    for served in milestones[len(record.milestones) :]:
        depot = _serve(depot, depot.couriers[event.vehicle], record, served)
    return with_milestones(depot, record, milestones, now)


def _milestone(record: OrderRecord, event: StopReported, policy: Policy) -> Milestone:
    assert event.outcome != "arrived" and event.outcome != "here"
    tap = Milestone(kind=event.outcome, at=event.at, vehicle=event.vehicle)
    if event.outcome != "failed":
        return tap
    is_repeat = event.at < (progress(_until(record, event.at)).retry_at or 0)
    retries = event.then == "retry" or (
        event.then is None and (is_repeat or record.failures + 1 < policy.delivery_attempts)
    )
    return tap.but(note=event.note, retry_at=event.at + policy.retry_after_s if retries else None)


def _until(record: OrderRecord, when: float) -> list[Milestone]:
    return [each for each in record.milestones if each.at <= when]


def _own(record: OrderRecord, vehicle: str | None, kind: str) -> list[Milestone]:
    return [each for each in record.milestones if (each.vehicle, each.kind) == (vehicle, kind)]


def _is_known(record: OrderRecord, tap: Milestone) -> bool:
    """It is a copy of an earlier tap, even of one taken back since, or a failure on the way to a known end."""
    if tap.kind == "failed" and record.finished and record.vehicle == tap.vehicle:
        return True
    copies = (each for each in _own(record, tap.vehicle, tap.kind) if abs(each.at - tap.at) < 1e-3)
    asks_more = tap.kind == "failed" and tap.retry_at is None and record.ends_as is None
    return any(not asks_more if each.undone_at is None else each.undone_at > tap.at for each in copies)


def _check_possible(courier: Courier, record: OrderRecord, tap: Milestone, now: float) -> None:
    """As things stood at the tap's own time. One made with no signal may overtake the pickup that explains it."""
    key, then = record.order.id, progress(_until(record, tap.at))
    was_given = tap.vehicle in (*record.given_to, record.vehicle)
    if record.status == "refused" or (record.status == "needs_location" and not was_given):
        raise RefusedError("conflict", f"order {key!r} cannot be {tap.kind.replace('_', ' ')}: it is {record.status}")
    if tap.kind == "picked_up":
        first = then.vehicle or (record.vehicle if record.finished else None)
        if first not in (None, tap.vehicle):
            raise RefusedError("conflict", f"order {key!r} was picked up by {first}")
        if courier.duty == "broken_down" and tap.at >= courier.state.free_at and first is None:
            raise RefusedError("conflict", f"order {key!r} cannot be picked up: {tap.vehicle} has broken down")
        return
    if then.vehicle is None:
        is_open, is_delayed = then.finished_at is None, now - tap.at > DELAYED_AFTER_S
        has_it = (was_given or record.vehicle is None) if is_open else was_given and is_delayed
    else:
        has_it = then.vehicle == tap.vehicle or (not then.handed_over and bool(_pickups(record, tap.vehicle)))
    if not has_it or (tap.kind == "failed" and record.finished and record.vehicle):
        raise RefusedError("conflict", f"order {key!r} is not with {tap.vehicle}; it is {record.status}")
    if tap.kind == "failed" and then.cancelled and then.ends_as != "failed":
        raise RefusedError("conflict", f"order {key!r} is on its way back; report it delivered at the depot")


def _pickups(record: OrderRecord, vehicle: str | None) -> list[Milestone]:
    """The vehicle's, since it last broke down with these goods."""
    broke_down = max((each.at for each in _own(record, vehicle, "stranded")), default=-1.0)
    return [each for each in _own(record, vehicle, "picked_up") if each.undone_at is None and each.at > broke_down]


def _missed_pickup(record: OrderRecord, tap: Milestone) -> list[Milestone]:
    if tap.kind == "picked_up" or progress(_until(record, tap.at)).vehicle is not None:
        return []
    return [Milestone(kind="picked_up", at=tap.at, vehicle=tap.vehicle)]


def arrive(depot: DispatchState, courier: Courier, when: float) -> DispatchState:
    """End a drive home, a move or a break."""
    assert courier.heading is not None
    state = having_done(courier.state, courier.heading)
    state = state.but(at=Stop(**courier.heading.coordinates), free_at=when, visiting=False)
    return depot.with_driven(courier.but(state=state, heading=None), courier.heading.km, when)


def _serve(depot: DispatchState, courier: Courier, record: OrderRecord, tap: Milestone) -> DispatchState:
    """Put the courier at a stop that it has finished, unless it is known to have been elsewhere since."""
    kind: StopKind = "pickup" if tap.kind == "picked_up" else "delivery"
    then = progress(_until(record, tap.at))
    stop = record.but(ends_as=then.ends_as, stranded_at=then.stranded_at).job(depot.rules).stop(kind)
    is_outdated = tap.at < (courier.tapped_at or 0) or courier.duty == "broken_down"
    if is_outdated or not stop.located or depot.rules.misfit(stop):
        return depot
    ref, heading = StopRef(kind, record.order.id), courier.heading
    km = _km_to(courier, stop)
    state = having_driven(courier.state, km, min(tap.at, heading.set_off if heading else tap.at))
    state = state.but(at=stop, free_at=max(tap.at, state.free_at), visiting=True)
    state = state.but(orders=state.orders + 1) if tap.kind == "delivered" else state
    stops = tuple(each for each in courier.uncommitted().stops if each.ref != ref)
    if not (heading and heading.ref == ref and heading.place == stop.place):
        depot = depot.but(needs_plan=True)  # it went elsewhere than it was sent
    served = courier.but(state=state, before=courier.state, heading=None, stops=stops, tapped_at=tap.at)
    return depot.with_driven(measured(served, courier, record, tap, depot.rules), km, tap.at)


def _km_to(courier: Courier, stop: Stop) -> float:
    """From its last stop: as planned, or else in a straight line if it did the stops in another order."""
    here = courier.state.at
    if here.place == stop.place:
        return 0.0
    origins = (here, *courier.route)
    legs = [
        (at.place, to.km) for at, to in zip(origins, courier.route, strict=False) if to.place == stop.place and to.km
    ]
    if planned := dict(legs).get(here.place):
        return planned
    if all(point.lat is not None or point.x is not None for point in (here, stop)):
        return float(straight_km([here.place], [stop.place]).item())
    return legs[0][1] if legs else 0.0


def _undo(
    depot: DispatchState, courier: Courier, record: OrderRecord, event: StopReported, now: float
) -> DispatchState:
    """Only an order's last report can be taken back. Taking back what was never said changes nothing."""
    key = record.order.id
    if record.vehicle != event.vehicle or record.last_outcome != event.outcome:
        if record.vehicle == event.vehicle and event.outcome == "picked_up" and record.picked_up_at is not None:
            raise RefusedError("conflict", f"order {key!r} has moved on since its pickup; it is {record.status}")
        return depot
    if courier.duty == "broken_down":
        raise RefusedError("conflict", f"{event.vehicle} has broken down")
    taps = _taps_to_undo(record, event)
    if not taps:
        return depot
    undone = [each for each in record.milestones if each.undone_at is not None][-MOST_UNDONE:]
    undone += (each.but(undone_at=event.at) for each in taps)
    milestones = (*(each for each in record.milestones if each.undone_at is None and each not in taps), *undone)
    depot = with_milestones(_back_a_stop(depot, courier, record, event), record, milestones, now)
    return _with_stop_again(depot, depot.orders[key], event)


def _taps_to_undo(record: OrderRecord, event: StopReported) -> list[Milestone]:
    """None if the undoing is older than the tap, for then it was meant for an earlier one."""
    taps = [each for each in _own(record, event.vehicle, event.outcome) if each.undone_at is None]
    if event.outcome == "picked_up":
        taps = _pickups(record, event.vehicle) or taps[-1:]
    elif event.outcome == "failed":
        taps = sorted(taps, key=lambda each: each.at)[-1:]
    return taps if any(each.at <= event.at for each in taps) else []


def _kind(event: StopReported) -> StopKind:
    return "pickup" if event.outcome == "picked_up" else "delivery"


def _back_a_stop(depot: DispatchState, courier: Courier, record: OrderRecord, event: StopReported) -> DispatchState:
    """If this was the courier's last tap, it never left for the next stop."""
    as_tapped = record.but(ends_as=None) if event.outcome == "failed" else record
    state, heading = courier.state, courier.heading
    if courier.before and state.at.place == as_tapped.job(depot.rules).stop(_kind(event)).place:
        state = courier.before.but(aboard=state.aboard)
    elif heading is None or heading.order != record.order.id:
        return depot
    undriven_km = min(0.0, state.km - courier.state.km)
    courier = courier.but(observations=without_last_stop(courier, event.at))
    return depot.with_driven(courier.uncommitted().but(state=state, tapped_at=None), undriven_km, event.at)


def _with_stop_again(depot: DispatchState, record: OrderRecord, event: StopReported) -> DispatchState:
    key, kind = record.order.id, _kind(event)
    depot = depot.replanning(event.vehicle)
    if record.finished or record.vehicle != event.vehicle:
        return depot
    courier, times = depot.couriers[event.vehicle], dict.fromkeys(("set_off", "arrive", "start", "finish"), event.at)
    again = PlannedStop(**vars(record.job(depot.rules).stop(kind)), kind=kind, order=key, **times)
    return depot.with_courier(courier.but(stops=(again, *(each for each in courier.stops if each.ref != again.ref))))
