"""Room for what is not known yet, learnt only from the past: a margin for traffic, and time for orders to come."""

import math
from statistics import fmean

from antroute.dispatch.courier import Courier
from antroute.dispatch.learning.ranges import margin_for_delays, margin_for_doubt
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.model.fields import MOST_QUANTITY
from antroute.model.order import Order
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle

BUSY_MEMORY_S = 20 * 60
LAST_TRIP_S = 40 * 60
DEAREST_SLIP, DEAREST_AT_S = 20, 60
LEAST_EARLY_WEIGHT = 0.1
DOUBTED_FOR_S = 3600
"""An order that is due later will be planned again once some legs are timed."""


def note_workload(depot: DispatchState, now: float, interval_s: float) -> DispatchState:
    working = [courier for courier in depot.couriers.values() if courier.is_working(now)]
    share = sum(_is_busy(depot, courier) for courier in working) / len(working) if working else 0.0
    return depot.but(busy_share=depot.busy_share + (share - depot.busy_share) * min(1.0, interval_s / BUSY_MEMORY_S))


def _is_busy(depot: DispatchState, courier: Courier) -> bool:
    """Dearer driving makes customers wait. Where that has a price, a courier counts only once it has set off."""
    if not depot.rules.prices.customer_per_min:
        return courier.has_orders
    return bool(courier.state.aboard or (courier.heading and courier.heading.order is not None))


def with_slack(problem: Problem, depot: DispatchState, policy: Policy) -> Problem:
    """The problem that searches are given. Its windows close early, and a busy fleet's driving costs more."""
    seconds = margin_s(depot, policy)
    if seconds and policy.learn_margin:
        doubt_s = policy.margin_s + margin_for_doubt(depot.learnt) - seconds
        problem = _with_margin(problem, doubt_s, until=problem.begins + DOUBTED_FOR_S)
    delays_s = margin_for_delays(depot.learnt)
    problem = holding_still(problem, policy, delays_s, _loaded_share(depot, problem.begins) if delays_s else 0.0)
    return priced_and_tightened(problem, busy_price(depot, policy), seconds, problem.now)


def holding_still(problem: Problem, policy: Policy, delays_s: float = 0.0, loaded_share: float = 0.0) -> Problem:
    """The roads' delays and the plan's changes add up in one ETA, so where there are delays a change must gain more.

    A slip is dearer. And once hardly a courier is free, one order comes before its ETA only at the expense of another,
    so that counts for little.
    """
    delays = min(1.0, delays_s / DEAREST_AT_S) if policy.slip_weight else 0.0
    live = problem.live.but(
        least_gain=policy.least_gain,
        slip_weight=policy.slip_weight * (1 + (DEAREST_SLIP - 1) * delays),
        early_weight=1 - (1 - LEAST_EARLY_WEIGHT) * delays * loaded_share**4,
    )
    return problem.but(live=live)


def _loaded_share(depot: DispatchState, now: float) -> float:
    """Of the couriers who can take orders, those who have some."""
    loaded = [each.has_orders for each in depot.couriers.values() if each.is_working(now)]
    return fmean(loaded) if loaded else 0.0


def busy_price(depot: DispatchState, policy: Policy) -> float:
    """Of a minute's driving."""
    return policy.slack_price * depot.busy_share**2


def priced_and_tightened(problem: Problem, per_min: float, seconds: float, now: float | None = None) -> Problem:
    """Given `now`, a courier whose shift is about to end is cheaper, as the orders to come will not have it anyway."""
    problem = _with_margin(problem, seconds)
    if per_min < 0.01 or not problem.prices.travel:
        return problem
    per_hour = 60 * per_min / problem.prices.travel

    def dearer(vehicle: Vehicle) -> Vehicle:
        left_s = LAST_TRIP_S if now is None or vehicle.shift.end is None else max(0.0, vehicle.shift.end - now)
        per_km = per_hour / vehicle.speed_kmh * min(1.0, left_s / LAST_TRIP_S)
        return vehicle.but(cost_per_km=min(vehicle.cost_per_km + per_km, MOST_QUANTITY))

    return problem.but(vehicles=tuple(map(dearer, problem.vehicles)))


def margin_s(depot: DispatchState, policy: Policy, is_learnt: bool = True) -> float:
    """`wait_first` would spend it, and every route would then look late to the search."""
    if policy.waiting == "wait_first":
        return 0.0
    return policy.margin_s + (margin_for_delays(depot.learnt) if policy.learn_margin and is_learnt else 0.0)


def _with_margin(problem: Problem, seconds: float, until: float = math.inf) -> Problem:
    if seconds < 1 or problem.hard_windows:
        return problem

    def tightened(order: Order) -> Order:
        stop = order.delivery
        if stop.latest is None or stop.latest > until:
            return order
        return order.but(delivery=stop.but(latest=max(stop.earliest or 0.0, stop.latest - seconds)))

    return problem.but(orders=tuple(map(tightened, problem.orders)))
