"""Checking an order against the shifts that are not being planned yet."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, zip_longest
from typing import NamedTuple

from antroute.dispatch.courier import Courier
from antroute.dispatch.limits import DAY_S
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.shifts import remaining_shifts
from antroute.dispatch.state import DispatchState
from antroute.evaluator.reasons import unsuited, why_unserved, worded
from antroute.evaluator.timing import Timer
from antroute.model.order import Order, StopRef
from antroute.model.plan import LATE_AFTER_S, Route
from antroute.model.problem import Problem
from antroute.model.vehicle import Shift, Vehicle
from antroute.travel.legs import Legs
from antroute.travel.matrix import Travel, straight_km

MOST_ROSTERS = 8
NONE_ON_DUTY = "no suitable vehicle is on duty"

Roster = tuple[Vehicle, ...]
"""Vehicles with one shift each."""


class Cover(NamedTuple):
    """An order served alone, by a vehicle that sets off from its start."""

    vehicle: Vehicle
    route: Route

    @property
    def late_s(self) -> float:
        return max(stop.late_s for stop in self.route.stops)


def rosters(
    depot: DispatchState, job: Order, now: float, most_late_s: float | None, planned: Mapping[str, Shift] | None = None
) -> list[Roster]:
    """Each suitable vehicle's first shift that might serve the order, then each one's second, and so on.

    A shift that is `planned` already is left out.
    """
    return [tuple(filter(None, nth)) for nth in zip_longest(*_rotas(depot, job, now, most_late_s, planned or {}))]


def _rotas(
    depot: DispatchState, job: Order, now: float, most_late_s: float | None, planned: Mapping[str, Shift]
) -> Iterator[list[Vehicle]]:
    after = max(now, job.pickup.earliest or 0.0, job.placed_at or 0.0)
    before = math.inf if job.delivery.latest is None or most_late_s is None else job.delivery.latest + most_late_s
    for key, courier in depot.couriers.items():
        shifts = (each for each in remaining_shifts(courier, after) if not each.is_ahead(before))
        others = list(islice((each for each in shifts if each != planned.get(key)), MOST_ROSTERS))
        if others and not unsuited(courier.vehicle, job):
            yield [courier.vehicle.working(shift) for shift in others]


def first_guess(depot: DispatchState, job: Order, now: float) -> list[Roster]:
    """One vehicle and shift that will usually do, which spares looking at the whole fleet."""
    return [(rota[0],) for rota in islice(_rotas(depot, job, now, 0.0, {}), 1)]


def nearest(roster: Roster, job: Order, count: int) -> Roster:
    """The vehicles that start nearest to its pickup, of those whose shifts have begun by then if there are any."""
    starts = [(vehicle.start or job.pickup).place for vehicle in roster]
    km, ready = straight_km([job.pickup.place], starts)[0].tolist(), job.delivery.latest or math.inf
    ranks = sorted(range(len(roster)), key=lambda n: (roster[n].shift.is_ahead(ready), km[n], roster[n].hire_cost))
    return tuple(roster[number] for number in ranks[:count])


def orders_affected(depot: DispatchState, old: Courier | None, new: Courier) -> set[str]:
    """The orders on the shelf that a change to a courier may give a shift to, or take one from."""
    had, has = set(remaining_shifts(old, 0.0) if old else ()), set(remaining_shifts(new, 0.0))
    is_alike = old is not None and _without_shifts(old.vehicle) == _without_shifts(new.vehicle)
    lost, gained = (had - has, has - had) if is_alike else (had, has)

    def is_affected(record: OrderRecord) -> bool:
        if record.covered_by not in (None, new.vehicle.id):
            return False
        if record.carrier or (record.covered_by is None and record.status != "unserved"):
            return True
        due = record.eta or record.order.delivery.latest or math.inf
        shifts = lost if record.covered_by else gained
        return any(not each.is_over(record.release_at or 0.0) and not each.is_ahead(due + DAY_S) for each in shifts)

    return {key for key, record in depot.orders.items() if record.release_at is not None and is_affected(record)}


def _without_shifts(vehicle: Vehicle) -> Vehicle:
    return vehicle.but(name=None, shift=Shift(), shifts=None)


def roster_problem(depot: DispatchState, roster: Roster, orders: Iterable[Order], begins: float) -> Problem:
    """Today's override of the traffic says nothing about a later shift."""
    return Problem.model_construct(**vars(depot.rules), vehicles=roster, orders=tuple(orders), now=begins)


def covers(
    depot: DispatchState, job: Order, shifts: Iterable[Roster], travel: Travel, begins: float
) -> Iterator[Cover]:
    alone = [StopRef("pickup", job.id), StopRef("delivery", job.id)]
    for roster in shifts:
        problem = roster_problem(depot, _one_of_each_kind(roster), [job], begins)
        timer = Timer(problem, Legs(problem, travel))
        for vehicle in problem.vehicles:
            route, fault = timer.time(vehicle.id, alone)
            if fault is None:
                yield Cover(vehicle, route)


def soonest(found: Iterable[Cover], most_late_s: float | None) -> Cover | None:
    """The first that is on time, or else the least late."""
    late = []
    for cover in found:
        if cover.late_s <= LATE_AFTER_S:
            return cover
        if most_late_s is None or cover.late_s <= most_late_s:
            late.append(cover)
    return min(late, key=lambda cover: cover.late_s, default=None)


def why_left_out(depot: DispatchState, timer: Timer, job: Order) -> str:
    """The timer has only the couriers on duty, and another may have the skills or the room that those lack."""
    reason = why_unserved(timer, job)
    others = (courier.vehicle for key, courier in depot.couriers.items() if key not in timer.vehicles)
    is_lack = reason in (worded("skills", job), worded("capacity", job))
    return NONE_ON_DUTY if is_lack and any(not unsuited(each, job) for each in others) else reason


def why_uncovered(depot: DispatchState, job: Order, shifts: list[Roster], travel: Travel, begins: float) -> str:
    if shifts:
        problem = roster_problem(depot, shifts[0], [job], begins)
        return why_left_out(depot, Timer(problem, Legs(problem, travel)), job)
    rules = {unsuited(courier.vehicle, job) for courier in depot.couriers.values()} - {"pin"}
    return worded("rota" if not rules or None in rules else "capacity" if "capacity" in rules else "skills", job)


def _one_of_each_kind(roster: Roster) -> Roster:
    kinds: dict[Vehicle, Vehicle] = {}
    for vehicle in roster:
        kinds.setdefault(vehicle.but(id="", name=None), vehicle)
    return tuple(kinds.values())
