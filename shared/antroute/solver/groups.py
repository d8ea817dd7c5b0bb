"""A large plan, searched a group of similar routes at a time.

A group fits the processor's cache, so its steps are several times as fast. Each pass draws new groups.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from antroute.model.order import Sequences
from antroute.model.place import Place
from antroute.model.problem import Problem
from antroute.solver.budget import Budget, Rounds
from antroute.solver.layout import Array
from antroute.solver.lns.parameters import SearchParameters
from antroute.solver.solving import Outcome, optimise
from antroute.travel.legs import Legs
from antroute.travel.matrix import Travel, unit_points

FEWEST_ROUTES = 4
"""In a group."""


class Course(NamedTuple):
    """Where a route runs."""

    start: Place
    pickups: Sequence[Place]
    deliveries: Sequence[Place]


def most_groups(orders: int, busy_routes: int, group_orders: int) -> int:
    return max(1, min(orders // group_orders, busy_routes // FEWEST_ROUTES))


def route_groups(courses: Mapping[str, Course], count: int, rng: np.random.Generator) -> list[list[str]]:
    """With about as many deliveries each. Routes are alike if they collect in one area, and deliver in one.

    They are halved along a random direction that leans to the one in which they differ most. An empty route stands
    for a drive from its start to any of the deliveries.
    """
    keys, routes = list(courses), courses.values()
    everywhere = [place for each in routes for place in each.deliveries]
    anywhere = (everywhere[number] for number in rng.integers(len(everywhere), size=len(keys)))
    origins = _centres([each.pickups or [each.start] for each in routes])
    ends = _centres([each.deliveries or [place] for each, place in zip(routes, anywhere, strict=True)])
    features, sizes = np.hstack([origins, ends]), np.array([len(each.deliveries) + 0.01 for each in routes])

    def halved(members: Array, parts: int) -> list[list[str]]:
        if parts == 1 or len(members) < 2:
            return [[keys[number] for number in members]]
        spread = features[members] - features[members].mean(axis=0)
        members = members[np.argsort(spread @ (spread.T @ (spread @ rng.normal(size=6))))]
        before = sizes[members].cumsum()
        cut = 1 + int(np.abs(before[:-1] - before[-1] * (parts // 2) / parts).argmin())
        return halved(members[:cut], parts // 2) + halved(members[cut:], parts - parts // 2)

    return halved(np.arange(len(keys)), count)


def _centres(areas: list[Sequence[Place]]) -> Array:
    places, counts = [place for area in areas for place in area], np.array([len(area) for area in areas])
    sums = np.add.reduceat(unit_points(places, places[0].on_map), counts.cumsum() - counts)
    return np.asarray(sums / counts[:, None])


class GroupSearch:
    def __init__(self, problem: Problem, start: Sequences, travel: Travel | None, seed: int, threads: int = 1) -> None:
        self._problem, self._travel, self._threads = problem, travel, threads
        self._states, self._rng = problem.starting_states(), np.random.default_rng(seed)
        self._orders = {order.id: order for order in problem.orders}
        self._vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self.routes = {key: start.get(key, []) for key in self._vehicles}

    def run(self, budget: Budget, first_pass: int, search: SearchParameters, searches: float = 0) -> Outcome:
        """Until a pass gains nothing. Each is milder than the last, and has twice its iterations.

        The orders have been searched `searches` times before.
        """
        passes = Rounds(budget, first_pass)
        for number, share in enumerate(passes, 1):
            before = self.routes
            count = most_groups(len(self._orders), sum(map(bool, before.values())), search.groups.orders)
            groups = self.groups(self._vehicles, count)
            passes.iterations += self.improve(groups, share, search.for_pass(searches + number), self._absent())
            if self.routes == before:
                break
        return Outcome(self.routes, self.routes, passes.iterations)

    def groups(self, keys: Collection[str], count: int) -> list[list[str]]:
        """A matrix's rows need have no coordinates to group by."""
        if count <= 1 or self._problem.matrices:
            return [list(keys)]
        return route_groups({key: self._course(key) for key in keys}, count, self._rng)

    def improve(
        self, groups: list[list[str]], budget: Budget, search: SearchParameters, absent: Sequence[str] = ()
    ) -> int:
        """One pass, which tries each `absent` order in one group. Returns its iterations."""
        loose = np.array_split(self._rng.permutation(len(absent)), len(groups))
        keys = [[*self._orders_of(group), *(absent[n] for n in own)] for group, own in zip(groups, loose, strict=True)]
        iterations, left = 0, sum(map(len, keys))
        for group, own in zip(groups, keys, strict=True):
            if own and budget.spent(iterations) < 1:
                problem, start = self._part(group, own), {key: self.routes[key] for key in group}
                share, seed = budget.share(iterations, len(own) / left), int(self._rng.integers(2**31))
                legs = Legs(problem, self._travel)
                found = optimise(problem, legs, start, share, seed, self._threads, search=search)
                self.routes = self.routes | {key: found.best.get(key, []) for key in group}
                iterations, left = iterations + found.iterations, left - len(own)
        return iterations

    def _course(self, key: str) -> Course:
        def places(wanted: str) -> list[Place]:
            return [self._orders[order].stop(kind).place for kind, order in self.routes[key] if kind == wanted]

        return Course(self._states[key].at.place, places("pickup"), places("delivery"))

    def _orders_of(self, group: Sequence[str]) -> list[str]:
        planned = (ref.order for key in group for ref in self.routes[key])
        return list(dict.fromkeys([*planned, *(order for key in group for order in self._states[key].aboard)]))

    def _absent(self) -> list[str]:
        placed = set(self._orders_of(list(self._vehicles)))
        return [key for key in self._orders if key not in placed]

    def _part(self, group: list[str], keys: list[str]) -> Problem:
        told = self._problem.told
        return self._problem.but(
            vehicles=tuple(self._vehicles[key] for key in group),
            orders=tuple(self._orders[key] for key in keys),
            states={key: self._states[key] for key in group},
            told={key: told[key] for key in keys if key in told},
        )
