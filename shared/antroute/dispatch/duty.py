"""A courier goes on duty or stops for a break, and its weekly rota makes its shifts."""

import math
from collections.abc import Iterable

from antroute.dispatch.breaks import OWED_FOR_S, SHOWN_AHEAD_S
from antroute.dispatch.commitment import release
from antroute.dispatch.courier import Courier
from antroute.dispatch.fleet import set_vehicle, with_changed
from antroute.dispatch.limits import DAY_S
from antroute.dispatch.reports import arrive
from antroute.dispatch.state import DispatchState, RefusedError
from antroute.model.events import BreakStarted, DutyStarted, RotaSet, VehicleSet
from antroute.model.hours import Period, periods_of
from antroute.model.plan import PlannedStop
from antroute.model.vehicle import Shift, Vehicle
from antroute.travel.matrix import Travel

EARLY_S = 3 * 3600
"""Going on duty this long before a shift begins that shift. Any sooner is a shift of its own."""
LEAST_DAYS, MOST_DAYS = 28, 42
"""How far ahead a rota has its shifts made."""


def start_duty(depot: DispatchState, event: DutyStarted, travel: Travel, now: float) -> DispatchState:
    courier = depot.courier(event.vehicle)
    shift = courier.vehicle.shift_at(event.at)
    is_on_shift = _is_under_way(shift, event.at)
    if (courier.duty == "on" and is_on_shift) or courier.has_later_word(event.at, now):
        return depot
    later = [each for each in courier.vehicle.rota if each.is_ahead(event.at)]
    if is_on_shift:
        shifts = list(courier.vehicle.rota)
    elif later and not later[0].is_ahead(event.at + EARLY_S):
        shifts = [later[0].but(start=event.at), *later[1:]]
    else:
        shifts = [Shift(start=event.at, end=later[0].start if later else None), *later]
    depot = set_vehicle(depot, VehicleSet(at=event.at, vehicle=_with_shifts(courier.vehicle, shifts)), travel, now)
    return depot.with_courier(depot.couriers[event.vehicle].but(rota=courier.rota))


def start_break(depot: DispatchState, event: BreakStarted, now: float) -> DispatchState:
    """Its stops wait, unless another courier takes them. It counts as a planned break that is due about now."""
    courier, ends = depot.courier(event.vehicle), event.at + event.duration_s
    if courier.duty == "broken_down" or courier.fault:
        raise RefusedError("conflict", f"{event.vehicle} {'cannot be planned' if courier.fault else 'has broken down'}")
    if ends <= now or event.at < (courier.tapped_at or 0.0):
        return depot
    if courier.heading:
        depot = release(depot, courier, event.at)
    if (courier := depot.couriers[event.vehicle]).heading:
        depot = arrive(depot, courier, event.at)
        courier = depot.couriers[event.vehicle]
    untaken = (each for each in courier.vehicle.breaks if not courier.state.has_taken(each))
    due = next(
        (each for each in untaken if each.earliest - SHOWN_AHEAD_S <= event.at <= each.latest + OWED_FOR_S), None
    )
    times = {"set_off": event.at, "arrive": event.at, "start": event.at, "finish": ends, "service_s": event.duration_s}
    times |= {"earliest": due.earliest, "latest": due.latest} if due else {}
    rest = PlannedStop(**courier.state.at.coordinates, kind="break", **times)
    resting = courier.but(heading=rest, leg=courier.leg + 1, leg_s=0.0, before=None, silent_since=None, heard_at=now)
    return depot.with_courier(resting).replanning(event.vehicle)


def set_rota(depot: DispatchState, event: RotaSet) -> DispatchState:
    """It replaces the courier's shifts, but for one under way that the courier began by going on duty."""
    old = depot.courier(event.vehicle)
    if event.hours == old.rota:
        return depot
    courier, current = old.but(rota=event.hours), old.vehicle.shift_at(event.at)
    shifts = _shifts_of(depot, courier, event.at)
    is_replaced = current in _shifts_of(depot, old, event.at) or any(_is_under_way(each, event.at) for each in shifts)
    if current.start is not None and _is_under_way(current, event.at) and not (is_replaced and event.hours):
        shifts = _followed_by([current], shifts, event.at)
    return with_changed(depot, _rostered(courier, shifts or [Shift(end=event.at)], event.at), event.at)


def extend_rotas(depot: DispatchState, now: float, is_remade: bool = False) -> DispatchState:
    """Make more shifts for each rota that is running out of them. After a change of time zone, all are `remade`.

    The last day's stay as they were, since news of them may yet come in.
    """
    for courier in [each for each in depot.couriers.values() if each.rota]:
        if is_remade or not courier.vehicle.rota[-1].is_ahead(now + LEAST_DAYS * DAY_S):
            begun = [each for each in courier.vehicle.rota if not each.is_ahead(now) and not each.is_over(now - DAY_S)]
            shifts = _followed_by(begun, _shifts_of(depot, courier, now), now)
            depot = with_changed(depot, _rostered(courier, shifts, now), now - DAY_S)
    return depot


def periods_on_duty(courier: Courier, until: float) -> list[Period]:
    """Since its duty or its shifts last changed."""
    if courier.duty != "on" or courier.duty_since is None:
        return []
    since = courier.duty_since
    periods = (
        Period(max(since, s.start or 0.0), min(until, math.inf if s.end is None else s.end))
        for s in courier.vehicle.rota
    )
    return [period for period in periods if period.end > period.start]


def _is_under_way(shift: Shift, now: float) -> bool:
    return not shift.is_ahead(now) and not shift.is_over(now)


def _shifts_of(depot: DispatchState, courier: Courier, now: float) -> list[Shift]:
    """From yesterday's on, since leaving just after a shift must not be taken for leaving the next."""
    periods = periods_of(courier.rota, depot.rules.zone, max(0.0, now - DAY_S), MOST_DAYS + 1)
    return [Shift(start=start, end=end, overtime=True) for start, end in periods]


def _followed_by(begun: list[Shift], shifts: list[Shift], now: float) -> list[Shift]:
    """Those that have begun, and then the others. One that would run into the next ends as that starts."""
    starts = {each.start for each in begun}
    if begun and not begun[-1].is_over(now):
        shifts = [each for each in shifts if each.is_ahead(now)]
    else:
        done = max((each.end or 0.0 for each in begun), default=0.0)
        shifts = [
            each for each in shifts if not each.is_over(now) and each.start not in starts and each.is_ahead(done - 1)
        ]
    if begun and shifts and not begun[-1].is_over(shifts[0].start or 0.0):
        begun = [*begun[:-1], begun[-1].but(end=shifts[0].start)]
    return [*begun, *shifts]


def _rostered(courier: Courier, shifts: list[Shift], now: float) -> Courier:
    """Whoever has left a shift, or is to skip one, stays away from it."""
    if courier.duty == "off":
        back_at = courier.back_at or now
        left = {each.start for each in courier.vehicle.rota if not each.is_ahead(back_at - 1)}
        starts = (each.start for each in shifts if each.start not in left and not each.is_over(now))
        courier = courier.but(back_at=next(starts, None))
    return courier.but(vehicle=_with_shifts(courier.vehicle, shifts))


def _with_shifts(vehicle: Vehicle, shifts: Iterable[Shift]) -> Vehicle:
    first, *rest = shifts
    return vehicle.but(shift=Shift(), shifts=(first, *rest)) if rest else vehicle.but(shift=first, shifts=None)
