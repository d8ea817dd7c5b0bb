"""A plan put together from pooled routes, which may never have met in one plan.

Choosing routes that serve each order once is set partitioning. With short routes its linear relaxation is tight, and
a dive finds a good choice: fix the route that the relaxation likes best, solve again, and so on.
"""

from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

from antroute.solver.layout import NOBODY, Array, Instance, empty_tour
from antroute.solver.lns.parameters import PartitionParameters
from antroute.solver.lns.pool import Pool

SLICE_PIVOTS = 1000
"""HiGHS returns this often, so that it cannot outlast a deadline."""
ROUNDING = 1e-6


class Partition(NamedTuple):
    tour: Array
    absent: int
    worth: Array
    """What the relaxation would pay to be rid of each order, and then, negated, for one more vehicle of each kind."""


class _Candidates:
    """Pool entries as columns. Row `o` is order o, and the rows after those are the kinds of vehicle."""

    def __init__(self, instance: Instance, entries: Array, stops: Array) -> None:
        self.entries, sizes = entries, entries["size"]
        own_stops = stops[np.arange(sizes.sum()) + np.repeat(entries["first"] - (sizes.cumsum() - sizes), sizes)]
        completes = instance.stops["completes"].copy()[own_stops]
        ends = completes.cumsum()[sizes.cumsum() - 1]
        self.rows = np.insert(instance.order_of[own_stops[completes]], ends, len(instance.orders) + entries["kind"])
        self.bounds = np.concatenate([[0], ends + np.arange(1, len(ends) + 1)])

    def rows_of(self, column: int) -> Array:
        return self.rows[self.bounds[column] : self.bounds[column + 1]]

    def avoiding(self, orders: Array) -> Array:
        return np.asarray(~np.logical_or.reduceat(np.isin(self.rows, orders), self.bounds[:-1]))

    def reduced_costs(self, duals: Array) -> Array:
        return np.asarray(self.entries["cost"] - np.add.reduceat(duals[self.rows], self.bounds[:-1]))


class _Relaxation:
    """Its first columns leave one order out each, and the rest are the routes with its `keys`."""

    def __init__(
        self, orders: int, fleet: Array, leg: float, parameters: PartitionParameters, is_over: Callable[[], bool]
    ) -> None:
        self._orders, self._leg, self._least_gain, self._is_over = orders, leg, leg * parameters.least_gain, is_over
        self._solver = highspy.Highs()  # type: ignore[no-untyped-call]
        self._solver.silent()
        self._solver.setOptionValue("presolve", "off")
        self._solver.setOptionValue("threads", 1)
        self._solver.setOptionValue("simplex_iteration_limit", SLICE_PIVOTS)
        ones, numbers = np.ones(orders), np.arange(orders, dtype=np.int32)
        least, most = np.concatenate([ones, 0 * fleet]), np.concatenate([ones, fleet])
        self._solver.addRows(len(least), least, most, 0, numbers[:0], numbers[:0], ones[:0])
        self._solver.addCols(orders, parameters.absence * ones, 0 * ones, np.inf * ones, orders, numbers, numbers, ones)
        self._rows: list[Array] = []
        self.keys = np.zeros(0, np.uint64)
        self.shares, self.duals = ones[:0], 0 * least

    def add(self, candidates: _Candidates, columns: Array) -> None:
        rows, entries = [candidates.rows_of(column) for column in columns], candidates.entries[columns]
        starts, indices = np.cumsum([0, *map(len, rows[:-1])]), np.concatenate(rows)
        costs, zeros = entries["cost"] / self._leg, np.zeros(len(columns))
        self._solver.addCols(len(rows), costs, zeros, zeros + np.inf, len(indices), starts, indices, indices * 0 + 1.0)
        self.keys = np.concatenate([self.keys, entries["key"]])
        self._rows += rows

    def fix(self, column: int) -> Array:
        """Returns the route's orders."""
        self._solver.changeColBounds(self._orders + column, 1, 1)
        return self._rows[column][:-1]

    def solve(self, candidates: _Candidates, is_open: Array) -> bool:
        """Take in open candidates, closing them, until none would gain. Returns False if that was not reached."""
        while not self._is_over():
            self._solver.run()
            status = self._solver.getModelStatus()
            if status == highspy.HighsModelStatus.kIterationLimit:
                continue
            if status != highspy.HighsModelStatus.kOptimal:
                break
            solution = self._solver.getSolution()
            self.shares = np.array(solution.col_value[self._orders :])
            self.duals = self._leg * np.array(solution.row_dual)
            reduced = candidates.reduced_costs(self.duals)
            gainful = np.flatnonzero(is_open & (reduced < -self._least_gain))
            if not len(gainful):
                return True
            best = gainful[np.argsort(reduced[gainful])[: self._orders]]
            is_open[best] = False
            self.add(candidates, best)
        return False


def partition(
    instance: Instance,
    pool: Pool,
    fleet: Array,
    leg: float,
    parameters: PartitionParameters,
    rng: np.random.Generator,
    is_over: Callable[[], bool],
) -> Partition | None:
    """Use at most `fleet[kind]` vehicles of each kind. No goods may be aboard. Gives up once `is_over()`."""
    orders = len(instance.orders)
    pooled = _Candidates(instance, pool.entries[: pool.fill[0]["entries"]], pool.stops)
    relaxation, is_open = _Relaxation(orders, fleet, leg, parameters, is_over), np.ones(len(pooled.entries), bool)
    usual = np.argsort(-pooled.entries["seen"], kind="stable")[: parameters.first_routes * orders]
    is_open[usual] = False
    relaxation.add(pooled, usual)
    if not relaxation.solve(pooled, is_open):
        return None
    worth, promise = relaxation.duals, np.where(is_open, pooled.reduced_costs(relaxation.duals), -np.inf)
    kept = np.argsort(promise)[: len(relaxation.keys) + parameters.diving_routes * orders]
    candidates, is_open = _Candidates(instance, pooled.entries[kept], pool.stops), is_open[kept]
    while len(split := np.flatnonzero(abs(relaxation.shares - 0.5) < 0.5 - ROUNDING)):
        column = split[np.argmax(relaxation.shares[split] + parameters.noise * rng.random(len(split)))]
        is_open &= candidates.avoiding(relaxation.fix(int(column)))
        if not relaxation.solve(candidates, is_open):
            return None
    chosen = candidates.entries[np.isin(candidates.entries["key"], relaxation.keys[relaxation.shares > 0.5])]
    tour = _tour(instance, pool, chosen)
    return Partition(tour, orders - int(instance.stops["completes"][tour[tour != NOBODY]].sum()), worth)


def _tour(instance: Instance, pool: Pool, entries: Array) -> Array:
    waiting = {kind: list(entries[entries["kind"] == kind]) for kind in set(entries["kind"])}
    tour, cursor = empty_tour(instance), 0
    for kind in instance.vehicles["kind"]:
        if waiting.get(kind):
            _, _, _, first, size, _ = waiting[kind].pop()
            tour[cursor : cursor + size] = pool.stops[first : first + size]
            cursor += size
        cursor += 1
    return tour
