"""A courier who is overdue and not heard from gets only the work that nobody else can take."""

import math
from collections.abc import Iterable

from antroute.dispatch.commitment import release
from antroute.dispatch.courier import Courier
from antroute.dispatch.forecast import fleet_with
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.evaluator.reasons import rule_against
from antroute.evaluator.timing import Timer
from antroute.model.order import Order
from antroute.model.problem import Problem
from antroute.travel.legs import Legs
from antroute.travel.matrix import Travel


def silent_at(courier: Courier, policy: Policy) -> float:
    """When it is flagged, unless it is heard from."""
    heading = courier.heading
    if policy.silent_after_s is None or not heading or heading.order is None or courier.silent_since is not None:
        return math.inf
    return max(heading.finish, courier.heard_at or 0, courier.position_at or 0) + policy.silent_after_s


def flag_silent(depot: DispatchState, keys: Iterable[str], policy: Policy, now: float) -> DispatchState:
    for key in keys:
        if now >= (flagged_at := silent_at(courier := depot.couriers[key], policy)):
            since = flagged_at - (policy.silent_after_s or 0.0)
            depot = depot.with_courier(courier.but(silent_since=since)).but(needs_plan=True)
    return depot


def heard_from(depot: DispatchState, courier: Courier) -> DispatchState:
    depot = depot.but(couriers={**depot.couriers, courier.vehicle.id: courier.but(silent_since=None)})
    return depot if courier.silent_since is None else depot.replanning(courier.vehicle.id)


def shunned(depot: DispatchState, problem: Problem) -> set[str]:
    """The problem's silent couriers, unless nobody else is collecting."""
    on_shift = (vehicle.id for vehicle in problem.vehicles if not vehicle.shift.is_over(problem.begins))
    collecting = {key for key in on_shift if not problem.states[key].closed}
    silent = {key for key in collecting if depot.couriers[key].silent_since is not None}
    return silent if collecting - silent else set()


def closed_to(problem: Problem, vehicles: set[str]) -> Problem:
    if not vehicles:
        return problem
    return problem.but(states=problem.states | {key: problem.states[key].but(closed=True) for key in vehicles})


def others_can_take(timer: Timer, order: Order, silent: set[str]) -> bool:
    return any(rule_against(timer, key, order) is None for key in timer.vehicles if key not in silent)


def release_pickups(depot: DispatchState, keys: Iterable[str], travel: Travel, now: float) -> DispatchState:
    """End each of these silent couriers' commitment to collect an order that another could."""
    sent = [courier for key in keys if (courier := depot.couriers[key]).is_collecting]
    if not sent:
        return depot
    problem = fleet_with(depot, now, ())
    if not (silent := shunned(depot, problem)):
        return depot
    timer = Timer(problem, Legs.sparing(problem, travel))
    for courier in sent:
        assert courier.heading is not None and courier.heading.order is not None
        if others_can_take(timer, timer.orders[courier.heading.order], silent):
            depot = release(depot, courier, now)
    return depot
