"""The colony from start to finish: the initial solution, then cycles in slices, on each thread."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from antroute.solver.budget import Budget, Found, Progress
from antroute.solver.colony.clustering import assign_clusters
from antroute.solver.colony.nearest_neighbour import nearest_neighbour
from antroute.solver.colony.parameters import ColonyParameters
from antroute.solver.colony.state import Colony, new_colony
from antroute.solver.colony.static_solver import begin_from, run_cycles
from antroute.solver.colony.windows import Mender
from antroute.solver.layout import NOBODY, Array, Instance, empty_tour
from antroute.solver.relaxations import with_priced_windows
from antroute.solver.routes import save_tour
from antroute.solver.threads import run_together, seeds_for

LATE_SHARE = 0.5
"""Under hard windows, a best plan that is still late after this much of the budget is given up."""
CLUSTERING_SHARE = 0.25
"""The most of the seconds that goes to growing the clusters' radius."""
MOST_ITERATIONS = 2**62


def initial_solution(
    instance: Instance, colony: Colony, start: Array, parameters: ColonyParameters, budget: Budget
) -> Array:
    """Section 3.2, unless `start` already collects something or there is nothing to collect."""
    if instance.stops["picks_up"][start[start != NOBODY]].any() or (instance.orders["carrier"] != NOBODY).all():
        return start
    vehicle_for, clock = np.full(len(instance.orders), NOBODY), replace(budget, iterations=None)
    if parameters.initial == "clustered":
        vehicle_for = assign_clusters(instance, parameters.radius_growth, lambda: clock.spent(0) >= CLUSTERING_SHARE)
    begin_from(instance, colony, start)
    nearest_neighbour(instance, colony, vehicle_for)
    tour = empty_tour(instance)
    save_tour(colony.trial, tour)
    return tour


class Nest:
    """One thread's colony, and the best of its plans that keeps every hard limit."""

    def __init__(
        self, strict: Instance, priced: Instance, parameters: ColonyParameters, seed: int, budget: Budget
    ) -> None:
        self.strict, self.instance, self.mender = strict, priced, Mender(strict, budget)
        self.colony, self.iterations = new_colony(priced, parameters, seed), 0
        self.best = (math.inf, math.inf), empty_tour(strict)
        self._gains, self._is_late, self._restart_after = 0, False, parameters.restart_after

    def run(self, first: Array, budget: Budget, after_slice: Callable[[], None] = lambda: None) -> None:
        tally = self.colony.tally[0]
        begin_from(self.instance, self.colony, first)
        self._keep_best()
        while (spent := budget.spent(self.iterations)) < 1:
            if self._is_late and spent >= LATE_SHARE and self.instance is not self.strict:
                self.instance = self.strict
                begin_from(self.strict, self.colony, self.best[1])
            elif 0 < self._restart_after * tally["stall_limit"] < tally["stall"]:
                begin_from(self.instance, self.colony, first)
            limit = MOST_ITERATIONS if budget.iterations is None else min(budget.iterations, MOST_ITERATIONS)
            pause_at = math.ceil(limit * LATE_SHARE) if spent < LATE_SHARE else limit
            self.iterations += run_cycles(self.instance, self.colony, pause_at - self.iterations)
            self._keep_best()
            after_slice()

    def _keep_best(self) -> None:
        if (gains := int(self.colony.tally[0]["gains"])) != self._gains:
            tour = empty_tour(self.strict)
            save_tour(self.colony.best, tour)
            mended = self.mender.mend(tour)
            self._gains, self._is_late = gains, not np.array_equal(tour, mended[1])
            self.best = min(self.best, mended, key=lambda plan: plan[0])


def search(
    instance: Instance, start: Array, budget: Budget, seed: int, threads: int, parameters: ColonyParameters
) -> Found:
    """Each thread has a colony of its own, and all begin from one initial solution."""
    priced = with_priced_windows(instance)
    nests = [Nest(instance, priced, parameters, own_seed, budget) for own_seed in seeds_for(seed, threads)]
    leader = nests[0]
    first = initial_solution(priced, leader.colony, start, parameters, budget)
    if first is start:
        leader.best = leader.mender.mend(start)
    _, first = Mender(priced, budget).mend(first)

    def best() -> tuple[tuple[float, float], Array]:
        return min((nest.best for nest in nests), key=lambda plan: plan[0])

    def report() -> None:
        if budget.on_progress:
            (_, cost), tour = best()
            done, iterations = budget.spent(leader.iterations), sum(nest.iterations for nest in nests)
            budget.on_progress(Progress.of_tour(instance, tour, cost, done, iterations))

    others = [partial(nest.run, first, budget) for nest in nests[1:]]
    run_together(partial(leader.run, first, budget, report), others, budget)
    return Found(best()[1], leader.mender.mend(leader.colony.latest)[1], sum(nest.iterations for nest in nests))
