"""When a round begins from pooled routes, and not from the best plan."""

import numpy as np

from antroute.solver.layout import NOBODY, Array
from antroute.solver.lns.pool import new_pool
from antroute.solver.lns.searcher import Searcher


class Recombiner:
    def __init__(self, searcher: Searcher, leg: float, rounds: int) -> None:
        self._parameters = parameters = searcher.parameters.partition
        self._searcher, self._leg, self._due, self._misses = searcher, leg, max(2.0, parameters.first_share * rounds), 0
        instance, routes = searcher.instance, np.count_nonzero(searcher.routes.heads["size"])
        under_way = instance.vehicles["underway"].any() or (instance.orders["carrier"] != NOBODY).any()
        short = routes >= max(parameters.fewest_routes, instance.terms.order_stops / parameters.longest_mean_route)
        is_whole = not under_way and not searcher.incumbent.objective.missing
        self.is_on = bool(short and rounds >= parameters.fewest_rounds and is_whole)
        if self.is_on:
            self._rng = np.random.default_rng(searcher.iterations)
            searcher.space = searcher.space._replace(pool=new_pool(len(instance.orders), len(instance.vehicles)))

    def load_start(self, round_number: int) -> bool:
        """Returns whether it has loaded a plan, and set the prices of absence to go with it."""
        searcher, pool, parameters = self._searcher, self._searcher.space.pool, self._parameters
        if not self.is_on or round_number < self._due or not pool.fill[0]["entries"]:
            return False
        from antroute.solver.lns.partition import partition  # only a run that uses HiGHS pays for loading it

        searcher.load(searcher.instance, searcher.incumbent.tour)
        until = min(1.0, searcher.spent + parameters.most_of_budget)
        found = partition(
            searcher.instance, pool, self._fleet(), self._leg, parameters, self._rng, lambda: searcher.spent >= until
        )
        if found:
            pool.worth[: len(found.worth)], pool.fill["bar"] = found.worth, parameters.bar * self._leg
        if found is None or found.absent > parameters.most_absent:
            self._misses += 1
            self._due, self.is_on = round_number + 2**self._misses, self._misses < parameters.most_misses
            return False
        self._misses = 0
        searcher.load(searcher.instance, found.tour)
        searcher.space.absences[:] = np.maximum(found.worth[: len(searcher.instance.orders)], 0)
        return True

    def _fleet(self) -> Array:
        """By kind: the vehicles that are hired already, and those that cost nothing to hire."""
        vehicles = self._searcher.instance.vehicles
        return np.bincount(vehicles["kind"], (self._searcher.routes.heads["size"] > 0) | (vehicles["hire"] == 0))
