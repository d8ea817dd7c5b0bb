"""Checking an order against the shifts that are not being planned yet."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, zip_longest
from typing import NamedTuple

from antroute.dispatch.shifts import remaining_shifts
from antroute.dispatch.state import Depot
from antroute.evaluator.reasons import REASONS, unsuited, why_unserved
from antroute.evaluator.timing import Timer
from antroute.model.order import Order, StopRef
from antroute.model.plan import LATE_AFTER_S, Route
from antroute.model.problem import Problem
from antroute.model.vehicle import Shift, Vehicle
from antroute.travel.legs import Legs
from antroute.travel.matrix import Travel

MOST_ROSTERS = 8
NO_SHIFT = "no suitable vehicle has a shift when it is due"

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
    depot: Depot, job: Order, now: float, most_late_s: float | None, planned: Mapping[str, Shift] | None = None
) -> list[Roster]:
    """Each suitable vehicle's first shift that might serve the order, then each one's second, and so on.

    A shift that is `planned` already is left out.
    """
    after = max(now, job.pickup.earliest or 0.0, job.placed_at or 0.0)
    before = math.inf if job.delivery.latest is None or most_late_s is None else job.delivery.latest + most_late_s
    rotas = []
    for key, courier in depot.couriers.items():
        shifts = (each for each in remaining_shifts(courier, after) if not each.is_ahead(before))
        others = list(islice((each for each in shifts if each != (planned or {}).get(key)), MOST_ROSTERS))
        if others and not unsuited(courier.vehicle, job):
            rotas.append([courier.vehicle.working(shift) for shift in others])
    return [tuple(vehicle for vehicle in nth if vehicle) for nth in zip_longest(*rotas)]


def roster_problem(depot: Depot, roster: Roster, orders: Iterable[Order], begins: float) -> Problem:
    """Today's override of the traffic says nothing about a later shift."""
    return Problem.model_construct(**vars(depot.rules), vehicles=roster, orders=tuple(orders), now=begins)


def covers(depot: Depot, job: Order, shifts: Iterable[Roster], travel: Travel, begins: float) -> Iterator[Cover]:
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


def why_uncovered(depot: Depot, job: Order, shifts: list[Roster], travel: Travel, begins: float) -> str:
    if shifts:
        problem = roster_problem(depot, shifts[0], [job], begins)
        return why_unserved(Timer(problem, Legs(problem, travel)), job)
    rules = {unsuited(courier.vehicle, job) for courier in depot.couriers.values()} - {"pin"}
    if not rules or None in rules:
        return NO_SHIFT if job.pinned_to is None else f"it is pinned to {job.pinned_to}, and so {NO_SHIFT}"
    return REASONS["capacity" if "capacity" in rules else "skills"].format(skills=", ".join(job.skills))


def _one_of_each_kind(roster: Roster) -> Roster:
    kinds: dict[Vehicle, Vehicle] = {}
    for vehicle in roster:
        kinds.setdefault(vehicle.but(id="", name=None), vehicle)
    return tuple(kinds.values())
