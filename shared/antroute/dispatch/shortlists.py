"""Which couriers an order should be tried on, so that a large depot is planned a few routes at a time.

The whole plan is kept compiled, and ranks every route for an order in about a millisecond. It has straight lines for
roads and no hard windows, so it only chooses the routes. What they become is decided with the true travel and rules.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from statistics import median
from typing import Any

from antroute.dispatch.agenda import Agenda
from antroute.dispatch.forecast import SHIFTS_AHEAD_S, Snapshot, part_of
from antroute.dispatch.limits import DAY_S
from antroute.dispatch.policy import Policy
from antroute.dispatch.silence import closed_to
from antroute.dispatch.slack import busy_price, holding_still, margin_s, priced_and_tightened
from antroute.dispatch.state import DispatchState, changed_keys
from antroute.model.problem import Problem
from antroute.model.rules import Rules
from antroute.model.vehicle import Vehicle
from antroute.solver.resident import OutOfRoomError, Ranked, ResidentPlan
from antroute.travel.matrix import Travel, straight_km

LATE_PER_MIN = 1e7
"""Where lateness is forbidden or has no price of its own, so that a route on which nothing is late comes first."""
ON_TIME = LATE_PER_MIN / 60
"""An insertion that costs less adds under a second of lateness."""
PRICE_STEP = 0.2
"""The price of a busy fleet's driving counts in these steps, since each new one compiles the plan afresh."""
SAMPLED_PLACES = 12
UNPLANNED = ("position", "position_at", "drive", "observations")
"""What changes about a courier with no effect on its route."""


def late_price(rules: Rules) -> float:
    """Of a minute, in a ranking."""
    price = None if rules.hard_windows else rules.prices.late_per_min
    return LATE_PER_MIN if price is None else price


class Shortlists:
    def __init__(self, policy: Policy, travel: Travel, agenda: Agenda) -> None:
        self._policy, self._travel, self._agenda = policy, travel, agenda
        self._plan: ResidentPlan | None = None
        self._seen = DispatchState()
        self._basis: tuple[Any, ...] = ()
        self._begins = self._latest = 0.0
        self._speeds: dict[str, tuple[float, float | None]] = {}
        """By profile: the road km, and the seconds if the travel has its own, for each km of straight line."""

    def ranking(
        self, depot: DispatchState, keys: Sequence[str], now: float, count: int, among: Iterable[str] | None = None
    ) -> list[list[Ranked]]:
        """For each of these orders, which are not aboard, the couriers on whose routes it would add the least."""
        if not keys or not depot.couriers:
            return [[] for _ in keys]
        plan, jobs = self.follow(depot, now), [depot.orders[key].job(depot.rules) for key in keys]
        buffered = [key for key in keys if depot.orders[key].status == "received"]
        if buffered and not self._update(plan, depot, [], buffered):
            plan = self._compiled(depot, now, buffered)
        opens = max(stop.earliest or 0.0 for job in jobs for stop in (job.pickup, job.delivery))
        horizon_s = math.inf if self._policy.horizon_s is None else self._policy.horizon_s
        return plan.ranking(jobs, now, max(max(now, opens) + SHIFTS_AHEAD_S, now + horizon_s), count, among)

    def follow(self, depot: DispatchState, now: float) -> ResidentPlan:
        """Compile the routes and orders that have changed. A ranking does so too, but then somebody is waiting."""
        plan, seen = self._plan, self._seen
        if plan is None or self._basis != self._basis_of(depot, now) or now < self._latest:
            return self._compiled(depot, now, [])
        couriers, loose = set(), []
        for key in changed_keys(seen.couriers, depot.couriers):
            old, new = seen.couriers.get(key), depot.couriers.get(key)
            if new is None or new.fault:
                plan.withdraw(key)
            elif old is None or new != old.but(**{name: getattr(new, name) for name in UNPLANNED}):
                couriers.add(key)
        for key in changed_keys(seen.orders, depot.orders):
            before, record = seen.orders.get(key), depot.orders.get(key)
            couriers |= {each.vehicle for each in (before, record) if each and each.vehicle and each.is_planned_for}
            loose += [key] if record and record.is_planned_for and not record.vehicle else []
        fit = sorted(key for key in couriers if key in depot.couriers and not depot.couriers[key].fault)
        if (fit or loose) and not self._update(plan, depot, fit, loose):
            return self._compiled(depot, now, [])
        self._seen, self._latest = depot, now
        return plan

    def _basis_of(self, depot: DispatchState, now: float) -> tuple[Any, ...]:
        """All of the plan depends on these."""
        return depot.rules, depot.traffic, self._busy_price(depot), now // DAY_S

    def _busy_price(self, depot: DispatchState) -> float:
        return round(busy_price(depot, self._policy) / PRICE_STEP) * PRICE_STEP

    def _compiled(self, depot: DispatchState, now: float, buffered: list[str]) -> ResidentPlan:
        self._plan, self._begins, self._latest, self._speeds = None, now, now, {}
        couriers = [key for key, courier in depot.couriers.items() if not courier.fault]
        plan = ResidentPlan(*self._simplified(depot, couriers, [*self._agenda.of(depot).unserved, *buffered]))
        self._plan, self._seen, self._basis = plan, depot, self._basis_of(depot, now)
        return plan

    def _update(self, plan: ResidentPlan, depot: DispatchState, couriers: list[str], loose: list[str]) -> bool:
        """Returns whether there was room. After that or any other failure, the plan is not used again."""
        self._plan = None
        try:
            plan.update(*self._simplified(depot, couriers, loose))
        except OutOfRoomError:
            return False
        self._plan = plan
        return True

    def _simplified(self, depot: DispatchState, couriers: Collection[str], loose: Iterable[str]) -> Snapshot:
        assigned = self._agenda.of(depot).assigned
        keys = [*loose, *(key for courier in couriers for key in assigned[courier])]
        problem, deployed = part_of(depot, self._begins, couriers, keys)
        least_margin_s = margin_s(depot, self._policy, is_learnt=False)  # that changes with every interval
        problem = holding_still(problem, self._policy)
        problem = priced_and_tightened(problem, self._busy_price(depot), least_margin_s)
        problem = problem.but(
            vehicles=tuple(self._on_straight_lines(depot, problem, vehicle) for vehicle in problem.vehicles),
            prices=problem.prices.but(late_per_min=late_price(problem)),
            hard_windows=False,
            round_up_s=0,
        )
        silent = {key for key in couriers if depot.couriers[key].silent_since is not None}
        return Snapshot(closed_to(problem, silent), deployed)

    def _on_straight_lines(self, depot: DispatchState, problem: Problem, vehicle: Vehicle) -> Vehicle:
        """Its breaks are as they were given, since an overrun one is due at once only for a moment."""
        if vehicle.profile not in self._speeds:
            self._speeds[vehicle.profile] = self._sampled(problem, vehicle.profile)
        detour, seconds = self._speeds[vehicle.profile]
        return vehicle.but(
            speed_kmh=3600 / seconds if seconds else vehicle.speed_kmh / detour,
            cost_per_km=vehicle.cost_per_km * detour,
            breaks=depot.couriers[vehicle.id].vehicle.breaks,
        )

    def _sampled(self, problem: Problem, profile: str) -> tuple[float, float | None]:
        places = [order.delivery.place for order in problem.orders[:SAMPLED_PLACES]]
        matrix, straight = self._travel.matrix(places, places, profile), straight_km(places, places)
        usable = (straight > 0) & (matrix.km > 0) & (matrix.km < math.inf)
        if not usable.any():
            return 1.0, None
        seconds = None if matrix.seconds is None else median(matrix.seconds[usable] / straight[usable])
        return median(matrix.km[usable] / straight[usable]), seconds
