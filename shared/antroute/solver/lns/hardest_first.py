"""Fleet minimisation's restart: route the hardest orders alone, and let the others join in batches.

What keeps a last order out is often a few narrow windows that can be shared between the routes in only one way. Full
routes cannot be rearranged that far, and nearly empty ones soon are. The prices of absence say which orders those are.
"""

import math

import numpy as np

from antroute.solver.layout import NOBODY, Array, Instance, empty_tour
from antroute.solver.lns.searcher import Searcher


class HardestFirst:
    def __init__(self, searcher: Searcher, strict: Instance, tolerated: float) -> None:
        self._searcher, self._strict, self._tolerated = searcher, strict, tolerated
        self._parameters = searcher.parameters.fleet
        self._patience = self._parameters.restart_steps * len(strict.orders)
        self._fewest, self._gained_at = math.inf, searcher.iterations

    def advance(self) -> None:
        """After each slice of steps."""
        searcher, tally = self._searcher, self._searcher.tally
        if tally["missing"] <= self._tolerated + tally["withheld"]:
            if tally["withheld"]:
                self._release_a_batch()
        elif tally["fewest_absent"] < self._fewest:
            self._fewest, self._gained_at = tally["fewest_absent"], searcher.iterations
        elif searcher.iterations - self._gained_at > self._patience:
            self._patience *= self._parameters.restart_growth
            self._withhold_the_easy()

    def _withhold_the_easy(self) -> None:
        """Each route keeps its hardest, or its vehicle would be lost too."""
        space, hardest, orders = self._searcher.space, self._by_price(), self._strict.orders
        is_withheld = orders["carrier"] == NOBODY
        is_withheld[hardest[: math.ceil(self._parameters.hardest_share * len(orders))]] = False
        is_withheld[hardest[np.unique(self._searcher.routes.vehicle_of[hardest], return_index=True)[1]]] = False
        space.is_withheld[:] = is_withheld
        space.absences[is_withheld] *= self._parameters.withheld_price
        self._reload()

    def _release_a_batch(self) -> None:
        is_withheld, hardest = self._searcher.space.is_withheld, self._by_price()
        is_withheld[hardest[is_withheld[hardest]][: math.ceil(self._parameters.batch_share * len(hardest))]] = False
        self._reload()

    def _by_price(self) -> Array:
        return np.argsort(-self._searcher.space.absences, kind="stable")

    def _reload(self) -> None:
        searcher, tour = self._searcher, empty_tour(self._strict)
        stops = searcher.current_tour()
        orders = np.where(stops == NOBODY, NOBODY, self._strict.order_of[stops])
        kept = stops[(orders == NOBODY) | ~searcher.space.is_withheld[orders]]
        tour[: len(kept)] = kept
        searcher.load(self._strict, tour)
        self._fewest, self._gained_at = math.inf, searcher.iterations
