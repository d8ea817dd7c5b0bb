"""Which shift each courier is planned in, and what the end of one does."""

import math
from collections.abc import Iterable

from antroute.dispatch.commitment import release
from antroute.dispatch.courier import Courier
from antroute.dispatch.state import DispatchState
from antroute.dispatch.usage import in_a_new_shift
from antroute.model.order import Stop
from antroute.model.vehicle import Shift, Vehicle, VehicleState

BETWEEN_SHIFTS = Shift(end=0, overtime=True)
"""Of a courier who is still out before its next shift: it delivers what it has and goes home, and collects nothing."""
ROUNDING_S = 1e-3


def follow_rota(depot: DispatchState, keys: Iterable[str], now: float) -> DispatchState:
    for key in keys:
        courier = depot.couriers[key]
        if courier.is_collecting and not _may_collect(courier, now):
            depot = release(depot, courier, now)
            courier = depot.couriers[key]
        if (changed := _on_rota(depot, courier, now)) is not courier:
            depot = depot.with_courier(changed).but(needs_plan=True)
        elif courier.shift.is_over(now - ROUNDING_S) and any(stop.kind == "pickup" for stop in courier.stops):
            depot = depot.replanning(key)
    return depot


def steady_between(courier: Courier) -> tuple[float, float]:
    """Strictly between these times, `follow_rota` has nothing to do for it."""
    rota, shift, until = courier.vehicle.rota, courier.shift, courier.back_at or math.inf
    if shift not in rota or (courier.is_collecting and courier.duty != "on"):
        return math.inf, math.inf
    since = max([-math.inf, *(earlier.end or 0.0 for earlier in rota[: rota.index(shift)])])
    if shift.start is not None and (courier.heading or courier.state.aboard or courier.is_away):
        since = max(since, shift.start)
    if shift.end is not None and (shift != rota[-1] or any(stop.kind == "pickup" for stop in courier.route)):
        until = min(until, shift.end)
    return since, until


def back_at(vehicle: Vehicle, left_at: float) -> float | None:
    """Leaving ends one shift: that under way, or else the nearer of the last and the next. Any after that stands."""

    def distance_s(shift: Shift) -> float:
        return max(0.0, (shift.start or 0.0) - left_at, 0.0 if shift.end is None else left_at - shift.end)

    rota = vehicle.rota
    following = rota[rota.index(min(rota, key=distance_s)) + 1 :]
    return following[0].start if following else None


def remaining_shifts(courier: Courier, after: float) -> list[Shift]:
    """Those that it will work, and that are not over by then."""
    if courier.fault or (courier.duty != "on" and courier.back_at is None):
        return []
    rota = (shift for shift in courier.vehicle.rota if not shift.is_over(after))
    return [shift for shift in rota if (shift.start or 0.0) >= (courier.back_at or 0.0)]


def plannable_from(courier: Courier, shift: Shift) -> float:
    """A courier is planned in one shift at a time, so not in this one before the last has ended."""
    rota = courier.vehicle.rota
    return max([courier.back_at or 0.0, *(earlier.end or 0.0 for earlier in rota[: rota.index(shift)])])


def next_shift_at(depot: DispatchState, now: float) -> float:
    """When a courier next goes on to another of its shifts."""
    couriers = depot.couriers.values()
    ends = (each.shift.end for each in couriers if each.shift != each.vehicle.rota[-1])
    times = (*(end + 1 for end in ends if end is not None), *(each.back_at or 0.0 for each in couriers))
    return min((when for when in times if when > now), default=math.inf)


def _may_collect(courier: Courier, now: float) -> bool:
    """A pickup that begins within the shift may run over its end."""
    assert courier.heading is not None
    begins, under_way = courier.heading.start, now <= courier.heading.finish
    shift = courier.vehicle.shift_at(min(now, begins) if under_way else now)
    if courier.duty != "on" or shift.is_ahead(now):
        return False
    if shift != courier.shift and shift.is_over(begins - ROUNDING_S):
        return False
    return not shift.is_over(now) or (under_way and not shift.is_over(begins - ROUNDING_S))


def _on_rota(depot: DispatchState, courier: Courier, now: float) -> Courier:
    if courier.back_at is not None and now >= courier.back_at:
        courier = courier.but(
            duty="on", back_at=None, silent_since=None, duty_since=max(courier.back_at, courier.duty_since or 0.0)
        )
    shift = courier.vehicle.shift_at(now)
    if shift.is_ahead(now) and _is_out(depot, courier, shift):
        shift = BETWEEN_SHIFTS
    if shift is courier.shift or shift == courier.shift:
        return courier
    is_new = (shift.start or 0.0) > courier.state.free_at and courier.duty != "broken_down"
    if not is_new or courier.heading or _is_out(depot, courier, shift):
        begins_anew = shift.start is not None and courier.shift.is_over(shift.start + ROUNDING_S)
        return courier.but(shift=shift, state=in_a_new_shift(courier.state) if begins_anew else courier.state)
    assert courier.vehicle.start is not None
    state = VehicleState(at=Stop(**vars(courier.vehicle.start)), free_at=now, aboard=courier.state.aboard)
    return courier.but(shift=shift, state=state, before=None, tapped_at=now, silent_since=None)


def _is_out(depot: DispatchState, courier: Courier, coming: Shift) -> bool:
    """It is on the road, has goods that should not wait for the coming shift, or has yet to get home."""
    if courier.heading:
        return True
    for record in (depot.orders[key] for key in courier.state.aboard):
        if record.is_planned_for and coming.is_ahead(record.job(depot.rules).delivery.earliest or 0.0):
            return True
    return courier.is_away
