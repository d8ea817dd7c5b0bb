"""The default search: build a plan, squeeze it into fewer vehicles, then anneal its cost."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from antroute.solver.budget import Budget, Found, Progress
from antroute.solver.chance import seeded
from antroute.solver.encoding import with_strict_windows
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, empty_routes, empty_tour
from antroute.solver.placement import insert_cheapest, most_urgent_first, new_placer
from antroute.solver.routes import load_tour, save_tour
from antroute.solver.ruin.neighbours import find_neighbours
from antroute.solver.ruin.steps import Climate, anneal, take_stock
from antroute.solver.ruin.workspace import Tuning, new_workspace

SLICE_S = 0.005
"""Kernels return this often, so that deadlines, Ctrl-C and progress stay in Python."""
COUNTED_SLICE = 250
"""The steps of a slice where there is no clock to go by."""


class Schedule(NamedTuple):
    fleet_share: float = 0.45
    """The most of the budget that goes to removing vehicles."""
    patience: float = 0.15
    hot: float = 2.0
    """Temperatures are multiples of what the plan's mean leg costs."""
    cold: float = 0.04
    s_temp: float = 0.5
    s_abs: float = 30.0
    s_imp: float = 0.3
    a_abs: float = 10.0
    a_imp: float = 0.01
    a_decay: float = 1e-4
    s_decay: float = 0.0
    meetings: int = 8
    """How often in a run the threads compare plans."""


class Standing(NamedTuple):
    missing: float
    cost: float


class Noticeboard:
    """The best plan of all threads."""

    def __init__(self, tour: Array) -> None:
        self._lock = threading.Lock()
        self.best = Standing(math.inf, math.inf), tour

    def post(self, standing: Standing, tour: Array) -> None:
        with self._lock:
            if standing < self.best[0]:
                self.best = standing, tour.copy()


class Searcher:
    """One thread's search."""

    def __init__(self, instance: Instance, neighbours: Array, seed: int, budget: Budget, board: Noticeboard) -> None:
        self.instance, self.budget, self.board = instance, budget, board
        self.routes = empty_routes(instance)
        self.space = new_workspace(instance, self.routes, neighbours, TUNING)
        self.placer = new_placer(self.routes, seeded(seed))
        self.tally = self.space.tally[0]
        self.tally["best_missing"] = math.inf
        self.iterations = 0
        self.after_slice: Callable[[], None] = lambda: None
        self._slice = 20 if budget.seconds is not None else COUNTED_SLICE

    @property
    def spent(self) -> float:
        return self.budget.spent(self.iterations)

    @property
    def standing(self) -> Standing:
        return Standing(float(self.tally["best_missing"]), float(self.tally["best_cost"]))

    def run(self, start: Array) -> None:
        load_tour(self.instance, self.routes, start)
        insert_cheapest(self.instance, self.routes, self.placer, most_urgent_first(self.instance))
        self._take_stock(self.instance)
        if self.spent < 1:
            self._shrink_fleet()
            self._anneal()

    def current_tour(self) -> Array:
        tour = empty_tour(self.instance)
        save_tour(self.routes, tour)
        return tour

    def _load(self, instance: Instance, tour: Array) -> None:
        load_tour(instance, self.routes, tour)
        self._take_stock(instance)

    def _take_stock(self, instance: Instance) -> None:
        take_stock(instance, self.routes, self.space)
        self.board.post(self.standing, self.space.best_tour)

    def _run_slice(self, instance: Instance, climate: Climate, decay: float) -> None:
        steps = self._slice
        if self.budget.iterations is not None:
            steps = max(1, min(steps, self.budget.iterations // 20, self.budget.iterations - self.iterations))
        began = time.perf_counter()
        taken = anneal(instance, self.routes, self.space, self.placer, steps, climate)
        self.space.absences[:] *= (1 - decay) ** taken
        if self.budget.seconds is not None and taken == self._slice:
            self._slice = max(1, min(4 * steps, int(steps * SLICE_S / (time.perf_counter() - began))))
        self.iterations += taken
        self.board.post(self.standing, self.space.best_tour)
        self.after_slice()

    def _shrink_fleet(self) -> None:
        """Dissolve one route after another, for as long as the rest can take its orders with none late."""
        if self.instance.terms.customer_rate or not self.instance.vehicles["hire"].any():
            return
        strict, tolerated = with_strict_windows(self.instance), float(self.tally["missing"])
        if tolerated:
            self._fill_gaps(strict)
            tolerated = self.standing.missing
        while self.spent < SCHEDULE.fleet_share:
            self._load(strict, self.board.best[1])
            if self.tally["missing"] > tolerated or not self._dissolve_a_route(strict):
                break
            goal = self.board.best[0]
            if not self._squeeze(strict, tolerated, goal) or not self.board.best[0] < goal:
                break

    def _fill_gaps(self, strict: Instance) -> None:
        """A full fleet that leaves orders out is the same puzzle as a dissolved route."""
        if self.routes.heads["size"].all():
            self._load(strict, self.board.best[1])
            self._squeeze(strict, 0.0, self.board.best[0])

    def _squeeze(self, strict: Instance, tolerated: float, goal: Standing) -> bool:
        """Whether this thread, or another, has placed the absent orders."""
        fewest, gained_at, scale = math.inf, self.spent, self._mean_leg_cost()
        climate = Climate(scale * SCHEDULE.s_temp, scale * SCHEDULE.s_abs, scale * SCHEDULE.s_imp, False, tolerated)
        while self.tally["missing"] > tolerated:
            if (spent := self.spent) >= SCHEDULE.fleet_share:
                return False
            if self.board.best[0] < Standing(goal.missing, goal.cost - strict.terms.least_hire / 2):
                return True
            if self.tally["fewest_absent"] < fewest:
                fewest, gained_at = self.tally["fewest_absent"], spent
            elif spent - gained_at > SCHEDULE.patience * (3 / fewest) ** 2:
                return False
            self._run_slice(strict, climate, SCHEDULE.s_decay)
        return True

    def _dissolve_a_route(self, strict: Instance) -> bool:
        sizes, carriers = self.routes.heads["size"], self.instance.orders["carrier"]
        candidates = (sizes > 0) & (self.instance.vehicles["hire"] > 0)
        candidates[carriers[carriers != NOBODY]] = False
        if np.count_nonzero(sizes) < 2 or not candidates.any():
            return False
        vehicle = min(np.flatnonzero(candidates), key=lambda v: sizes[v] / self.instance.vehicles["hire"][v])
        tour = self.current_tour()
        kept = tour[(tour == NOBODY) | (self.routes.vehicle_of[tour >> 1] != vehicle)]
        tour.fill(NOBODY)
        tour[: len(kept)] = kept
        self._load(strict, tour)
        return True

    def _anneal(self) -> None:
        self._load(self.instance, self.board.best[1])
        self.space.absences.fill(0)
        first, scale, meeting = self.spent, self._mean_leg_cost(), 0
        while (spent := self.spent) < 1:
            share = (spent - first) / (1 - first)
            if int(share * SCHEDULE.meetings) > meeting:
                meeting = int(share * SCHEDULE.meetings)
                if self.board.best[0] < self.standing:
                    self._load(self.instance, self.board.best[1])
            temperature = scale * SCHEDULE.hot * (SCHEDULE.cold / SCHEDULE.hot) ** share
            climate = Climate(temperature, scale * SCHEDULE.a_abs, scale * SCHEDULE.a_imp, True, -1.0)
            if self.standing.missing:
                climate = climate._replace(absence=1e9, impatience=0.0)
            self._run_slice(self.instance, climate, SCHEDULE.a_decay)

    def _mean_leg_cost(self) -> float:
        cost, legs = 0.0, 0
        for vehicle in np.flatnonzero(self.routes.heads["size"]):
            visits = self.routes.visits[vehicle, : self.routes.heads["size"][vehicle] + 1]
            visits = visits[(visits["leg"] > 0) & (visits["drive"] < NEVER**0.5)]
            cost += self.instance.vehicles["km_cost"][vehicle] * visits["leg"].sum()
            cost += self.instance.terms.customer_rate * visits["drive"].sum() / 10
            legs += len(visits)
        return float(cost / legs) if legs else 0.0


TUNING, SCHEDULE = Tuning(), Schedule()


def search(instance: Instance, start: Array, budget: Budget, seed: int, threads: int) -> Found:
    board, neighbours = Noticeboard(start), find_neighbours(instance)
    searchers = [Searcher(instance, neighbours, seed + 1_000_003 * number, budget, board) for number in range(threads)]
    leader, others = searchers[0], searchers[1:]

    def report() -> None:
        if budget.on_progress:
            standing, tour = board.best
            served = tour != NOBODY
            vehicles, delivered = (
                np.count_nonzero(served[:-1] & ~served[1:]),
                np.count_nonzero(served & (tour & 1 == 1)),
            )
            iterations = sum(searcher.iterations for searcher in searchers)
            unserved = len(instance.orders) - int(delivered)
            budget.on_progress(Progress(leader.spent, iterations, standing.cost, int(vehicles), unserved))

    leader.after_slice = report
    with ThreadPoolExecutor(threads) as pool:
        running = [pool.submit(searcher.run, start) for searcher in others]
        try:
            leader.run(start)
        except BaseException:
            budget.stop.set()
            raise
        for thread in running:
            thread.result()
    return Found(board.best[1], leader.current_tour(), sum(searcher.iterations for searcher in searchers))
