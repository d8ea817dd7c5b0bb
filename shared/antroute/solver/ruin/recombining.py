"""When a round begins from pooled routes, and not from the best plan."""

import numpy as np

from antroute.solver.layout import NOBODY, Array
from antroute.solver.ruin.searcher import Searcher

LONGEST_MEAN_ROUTE, FEWEST_ROUTES = 16, 6
"""With longer routes, in stops, the pooled ones seldom fit together. With fewer, annealing needs no help."""
FIRST_SHARE, FEWEST_ROUNDS = 0.2, 4
"""This share of the rounds only fills the pool."""
MOST_OF_BUDGET = 0.1
"""For one partition."""
BAR = 1.0
"""In mean legs. Once routes have a worth, the pool takes those within this of it, from steps that are undone too."""
MOST_ABSENT, MOST_MISSES = 4, 3
"""A partition that leaves out more orders is a miss. This many in a row end the trying."""


class Recombiner:
    def __init__(self, searcher: Searcher, leg: float, rounds: int) -> None:
        self._searcher, self._leg, self._due, self._misses = searcher, leg, max(2.0, FIRST_SHARE * rounds), 0
        self._chance = np.random.default_rng(searcher.iterations)
        instance, routes = searcher.instance, np.count_nonzero(searcher.routes.heads["size"])
        under_way = instance.vehicles["underway"].any() or (instance.orders["carrier"] != NOBODY).any()
        short = routes >= max(FEWEST_ROUTES, 2 * len(instance.orders) / LONGEST_MEAN_ROUTE)
        self.is_on = bool(short and rounds >= FEWEST_ROUNDS and not under_way and not searcher.board.standing.missing)

    def load_start(self, round_number: int) -> bool:
        """Returns whether it has loaded a plan, and set the prices of absence to go with it."""
        searcher, pool = self._searcher, self._searcher.space.pool
        if not self.is_on or round_number < self._due or not pool.fill[0]["entries"]:
            return False
        from antroute.solver.ruin.partition import partition  # only a run that uses HiGHS pays for loading it

        searcher.load(searcher.instance, searcher.board.tour)
        until = min(1.0, searcher.spent + MOST_OF_BUDGET)
        found = partition(
            searcher.instance, pool, self._fleet(), self._leg, self._chance, lambda: searcher.spent >= until
        )
        if found:
            pool.worth[: len(found.worth)], pool.fill["bar"] = found.worth, BAR * self._leg
        if found is None or found.absent > MOST_ABSENT:
            self._misses += 1
            self._due, self.is_on = round_number + 2**self._misses, self._misses < MOST_MISSES
            return False
        self._misses = 0
        searcher.load(searcher.instance, found.tour)
        searcher.space.absences[:] = np.maximum(found.worth[: len(searcher.instance.orders)], 0)
        return True

    def _fleet(self) -> Array:
        """By kind: the vehicles that are hired already, and those that cost nothing to hire."""
        vehicles = self._searcher.instance.vehicles
        return np.bincount(vehicles["kind"], (self._searcher.routes.heads["size"] > 0) | (vehicles["hire"] == 0))
