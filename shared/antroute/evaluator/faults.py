"""The rules that a route may break."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from antroute.evaluator.schedule import TIE_S, TOLERANCE, Call, Schedule
from antroute.model.order import Order, StopRef
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle, VehicleState


class Fault(NamedTuple):
    rule: str
    """Which rule: one of `reasons.REASONS`, or pin, place or sequence."""
    detail: str


def sequence_faults(problem: Problem, state: VehicleState, sequence: Sequence[StopRef]) -> Iterator[Fault]:
    """Eq. 6: each order is collected once, then delivered once, by this vehicle."""
    jobs = problem.vroom.jobs if problem.vroom else {}
    aboard = {*state.aboard, *(ref.order for ref in sequence if ref.order in jobs)}
    seen = set(aboard)
    for kind, key in sequence:
        if kind == "pickup":
            if key in seen:
                yield Fault("sequence", f"{key} is collected twice")
            aboard.add(key)
            seen.add(key)
        elif key in aboard:
            aboard.remove(key)
        else:
            yield Fault("sequence", f"{key} is delivered without being aboard")
    yield from (Fault("sequence", f"{key} is never delivered") for key in sorted(aboard))


def stop_faults(
    problem: Problem,
    vehicle: Vehicle,
    state: VehicleState,
    orders: Mapping[str, Order],
    calls: Sequence[Call],
    schedule: Schedule,
) -> Iterator[Fault]:
    sources = {key: orders[key].pickup.place for key in state.aboard}
    if problem.vroom and _is_overloaded(vehicle, calls[0].load):
        yield Fault("capacity", "the load is over capacity at its start")
    for (call, following), visit in zip(pairwise(calls), schedule.visits, strict=False):
        assert call.order is not None
        order, name = call.order, f"the {call.kind} of {call.order.id}"
        if not call.reachable:
            yield Fault("way", f"there is no way to {name}")
        if call.kind == "pickup" or order.id not in sources:
            if order.pinned_to not in (None, vehicle.own_id):
                yield Fault("pin", f"{order.id} is pinned to {order.pinned_to}")
            if lacking := sorted(set(order.skills) - set(vehicle.skills)):
                yield Fault("skills", f"{order.id} needs {', '.join(lacking)}")
            if _is_overloaded(vehicle, following.load):
                yield Fault("capacity", f"the load is over capacity after collecting {order.id}")  # Eq. 5
        if call.kind == "pickup":
            if problem.one_pickup_place and any(place != call.stop.place for place in sources.values()):
                yield Fault("place", f"{name} is made with another place's goods aboard")
            if state.closed or vehicle.shift.is_over(visit.start - TOLERANCE):
                yield Fault("shift", f"{name} is after the shift")
            sources[order.id] = call.stop.place
        else:
            sources.pop(order.id, None)
            since, most = state.aboard.get(order.id), order.max_aboard_s
            if since is not None and most is not None and visit.start > since + most + TOLERANCE:
                yield Fault("aboard", f"{order.id} is aboard for longer than its limit")
        if problem.hard_windows and call.stop.latest is not None and visit.start > call.stop.latest + TOLERANCE:
            yield Fault("window", f"{name} is {(visit.start - call.stop.latest) / 60:.1f} min after its window")


def _is_overloaded(vehicle: Vehicle, load: tuple[float, ...]) -> bool:
    return any(amount > most + TOLERANCE for amount, most in zip(load, vehicle.capacity, strict=False))


def route_faults(
    problem: Problem, vehicle: Vehicle, state: VehicleState, calls: Sequence[Call], schedule: Schedule
) -> Iterator[Fault]:
    if not calls[-1].reachable:
        yield Fault("way", "there is no way to its end")
    if schedule.ends > calls[-1].closes + TOLERANCE:
        yield Fault("shift", "the route ends after the shift")
    if not schedule.within_time_aboard:
        yield Fault("aboard", "an order is aboard for longer than its limit")
    if schedule.overdue_s:
        yield Fault("break", "a break cannot be taken in its window")
    set_off = state.set_off_at if state.hired and state.set_off_at is not None else schedule.leaves
    orders = state.orders + sum(call.kind == "delivery" for call in calls)
    used = [
        ("max_orders", vehicle.max_orders, orders),
        ("max_km", vehicle.max_km, state.km + sum(call.leg.km for call in calls)),
        ("max_duration_s", vehicle.max_duration_s, schedule.ends - set_off - TIE_S),
    ]
    if problem.vroom:
        terms = problem.vroom.vehicle(vehicle.id)
        used += [("max_orders", terms.max_tasks, len(calls) - 1)]
        used += [("max_duration_s", terms.max_driving_s, sum(call.leg.seconds for call in calls))]
    for rule, most, amount in used:
        if most is not None and amount > most + TOLERANCE:
            yield Fault(rule, f"the route is over its limit of {most:g} ({rule})")
