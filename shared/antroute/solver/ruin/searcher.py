"""One thread's routes, and the slices of steps that it takes on them."""

import math
import time
from collections.abc import Callable

import numpy as np

from antroute.solver.budget import Budget
from antroute.solver.chance import seeded
from antroute.solver.layout import Array, Instance, empty_routes, empty_tour
from antroute.solver.placement import insert_cheapest, most_urgent_first, new_placer
from antroute.solver.routes import load_tour, save_tour
from antroute.solver.ruin.neighbours import Neighbours
from antroute.solver.ruin.noticeboard import Noticeboard, Standing
from antroute.solver.ruin.steps import Climate, anneal, take_stock
from antroute.solver.ruin.workspace import Tuning, new_workspace

SLICE_S = 0.005
"""Kernels return this often, so that deadlines, Ctrl-C and progress stay in Python."""
LEAST_SLICES = 20
COUNTED_SLICE = 250
"""The steps of a slice where there is no clock to go by."""
LONGEST_REAL_DRIVE_S = 1e7
TUNING = Tuning()


class Searcher:
    def __init__(
        self, instance: Instance, neighbours: Neighbours, seed: int, budget: Budget, board: Noticeboard
    ) -> None:
        self.instance, self.board = instance, board
        self.routes = empty_routes(instance)
        self.space = new_workspace(instance, self.routes, neighbours, TUNING)
        self.tally = self.space.tally[0]
        self.iterations = 0
        self.after_slice: Callable[[], None] = lambda: None
        self._budget, self._placer = budget, new_placer(self.routes, seeded(seed))
        self._steps = COUNTED_SLICE if budget.seconds is None else 20
        self._steps_per_budget = math.inf if budget.iterations is None else float(budget.iterations)

    @property
    def spent(self) -> float:
        return self._budget.spent(self.iterations)

    @property
    def expected_steps(self) -> float:
        """In the whole budget, at the latest pace."""
        if self._budget.seconds is None:
            return self._steps_per_budget
        return min(self._steps_per_budget, self._steps * self._budget.seconds / SLICE_S)

    def construct(self, start: Array) -> None:
        load_tour(self.instance, self.routes, start)
        insert_cheapest(self.instance, self.routes, self._placer, most_urgent_first(self.instance))
        self._take_stock(self.instance)

    def load(self, instance: Instance, tour: Array) -> None:
        load_tour(instance, self.routes, tour)
        self._take_stock(instance)

    def current_tour(self) -> Array:
        tour = empty_tour(self.instance)
        save_tour(self.routes, tour)
        return tour

    def run_slice(self, instance: Instance, climate: Climate, tuning: Tuning = TUNING) -> None:
        steps, limit = self._steps, self._budget.iterations
        if limit is not None:
            steps = max(1, min(steps, limit // LEAST_SLICES, limit - self.iterations))
        began = time.perf_counter()
        taken = anneal(instance, self.routes, self.space._replace(tuning=tuning), self._placer, steps, climate)
        if self._budget.seconds is not None and taken == self._steps:
            self._steps = max(1, min(4 * steps, int(steps * SLICE_S / (time.perf_counter() - began))))
        self.iterations += taken
        self._post()
        self.after_slice()

    def mean_leg_cost(self) -> float:
        """The scale of temperatures and prices. A customer's wait counts for a tenth of each drive."""
        busy = np.flatnonzero(self.routes.heads["size"])
        sizes = self.routes.heads["size"][busy]
        visits = self.routes.visits[busy, : sizes.max(initial=0) + 1]
        real = (
            (np.arange(visits.shape[1]) <= sizes[:, None])
            & (visits["leg"] > 0)
            & (visits["drive"] < LONGEST_REAL_DRIVE_S)
        )
        costs = self.instance.vehicles["km_cost"][busy, None] * visits["leg"]
        costs += self.instance.terms.customer_rate * visits["drive"] / 10
        return (float(costs[real].mean()) if real.any() else 0.0) or 1e-6

    def _take_stock(self, instance: Instance) -> None:
        self.space.floors["cost"] = -math.inf
        take_stock(instance, self.routes, self.space)
        self._post()

    def _post(self) -> None:
        self.board.post(Standing(*self.space.best.standing[0].item()), self.space.best.tour)
