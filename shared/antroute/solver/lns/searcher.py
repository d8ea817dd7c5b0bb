"""One thread's routes, and the slices of steps that it takes on them."""

import math
import time
from collections.abc import Callable

import numpy as np

from antroute.solver.budget import Budget
from antroute.solver.construction import insert_within
from antroute.solver.layout import NOBODY, Array, Instance, Record, empty_routes, empty_tour
from antroute.solver.lns.incumbent import Incumbent, Objective
from antroute.solver.lns.parameters import SearchParameters, tuning_of
from antroute.solver.lns.steps import Acceptance, anneal, take_stock
from antroute.solver.lns.workspace import new_workspace
from antroute.solver.placement import new_placer
from antroute.solver.rng import seeded
from antroute.solver.routes import load_tour, save_tour

SLICE_S = 0.005
"""Kernels return this often, so that deadlines, Ctrl-C and progress stay in Python."""
LEAST_SLICES = 20
COUNTED_SLICE = 250
"""The steps of a slice where there is no clock to go by."""
LONGEST_REAL_DRIVE_S = 1e7


class Searcher:
    def __init__(
        self, instance: Instance, parameters: SearchParameters, seed: int, budget: Budget, incumbent: Incumbent
    ) -> None:
        self.instance, self.parameters, self.incumbent, self.budget = instance, parameters, incumbent, budget
        self.routes = empty_routes(instance)
        self.space = new_workspace(instance, self.routes, tuning_of(parameters.step))
        self.placer = new_placer(instance, self.routes, seeded(seed))
        self.tally = self.space.tally[0]
        self.iterations = 0
        self.after_slice: Callable[[], None] = lambda: None
        self._steps = COUNTED_SLICE if budget.seconds is None else 2
        self._steps_per_budget = math.inf if budget.iterations is None else float(budget.iterations)

    @property
    def spent(self) -> float:
        return self.budget.spent(self.iterations)

    @property
    def expected_steps(self) -> float:
        """In the whole budget, at the latest pace."""
        if self.budget.seconds is None:
            return self._steps_per_budget
        return min(self._steps_per_budget, self._steps * self.budget.seconds / SLICE_S)

    def construct(self, start: Array) -> None:
        load_tour(self.instance, self.routes, start)
        insert_within(self.instance, self.routes, self.placer, self.budget)
        self._take_stock(self.instance)

    def load(self, instance: Instance, tour: Array) -> None:
        load_tour(instance, self.routes, tour)
        self._take_stock(instance)

    def current_tour(self) -> Array:
        tour = empty_tour(self.instance)
        save_tour(self.routes, tour)
        return tour

    def run_slice(self, instance: Instance, acceptance: Acceptance, tuning: Record = None) -> None:
        steps, limit = self._steps, self.budget.iterations
        if limit is not None:
            steps = max(1, min(steps, limit // LEAST_SLICES, limit - self.iterations))
        began, space = time.perf_counter(), self.space._replace(tuning=tuning) if tuning else self.space
        taken = anneal(instance, self.routes, space, self.placer, steps, acceptance)
        if self.budget.seconds is not None and taken == self._steps:
            self._steps = max(1, min(4 * steps, int(steps * SLICE_S / (time.perf_counter() - began))))
        self.iterations += taken
        self._offer_best()
        self.after_slice()

    def mean_leg_cost(self) -> float:
        """The scale of temperatures and prices. A customer's wait counts for a tenth of each drive."""
        busy = np.flatnonzero(self.routes.heads["size"])
        sizes = self.routes.heads["size"][busy]
        visits = self.routes.visits[busy, : sizes.max(initial=0) + 1]
        costs = visits["leg"] + self.instance.terms.customer_rate * visits["drive"] / 10
        moves = visits["place"] != np.roll(visits["place"], -1, axis=1)
        real = (np.arange(visits.shape[1]) <= sizes[:, None]) & (visits["drive"] < LONGEST_REAL_DRIVE_S)
        real &= (costs > 0) & (moves | (visits["leg"] > 0))
        is_order = self.instance.order_of[visits["stop"]] != NOBODY
        between_orders = real & is_order & np.roll(is_order, -1, axis=1)
        if self.instance.terms.order_stops == len(self.instance.orders) and 2 * between_orders.sum() > real.sum():
            real = between_orders  # on a round, the drives to and from the depot say little about the rest
        return (float(costs[real].mean()) if real.any() else 0.0) or 1e-6

    def _take_stock(self, instance: Instance) -> None:
        self.space.floors["cost"] = -math.inf
        take_stock(instance, self.routes, self.space)
        self._offer_best()

    def _offer_best(self) -> None:
        self.incumbent.offer(Objective(*self.space.best.objective[0].item()), self.space.best.tour)
