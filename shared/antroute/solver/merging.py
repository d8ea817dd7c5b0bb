"""Least-cost insertion into several candidate plans at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from antroute.model.order import Sequences
from antroute.model.problem import Problem
from antroute.solver.budget import Budget
from antroute.solver.encoding import Encoding
from antroute.solver.layout import NOBODY, Array, empty_routes, empty_tour
from antroute.solver.lns.parameters import SearchParameters
from antroute.solver.lns.search import search
from antroute.solver.placement import insert_cheapest, most_urgent_first, new_placer
from antroute.solver.rng import seeded
from antroute.solver.routes import load_tour, save_tour
from antroute.travel.legs import Legs

REAL_GAIN = 1e-6
MOST_POLISHED_ORDERS, LONGEST_POLISHED_ROUTE = 150, 60
"""Beyond either, someone waiting for an ETA would notice the polish."""


class Polish(NamedTuple):
    """A short search of the merged plan."""

    iterations: int
    seed: int
    search: SearchParameters


class Merged(NamedTuple):
    winner: int
    """The index of the last candidate that gave anything. A tie goes to the earlier."""
    sequences: Sequences


class _Completed(NamedTuple):
    routes: list[Array]
    costs: Array
    vehicle_of: Array


def merge(
    problem: Problem, legs: Legs, candidates: Sequence[Sequences], by_route: bool = False, polish: Polish | None = None
) -> Merged:
    """Keep what still applies of each candidate, insert the orders that it lacks, and return the cheapest.

    `by_route`, each group of vehicles that serves the same orders in two candidates is taken from the better.
    """
    if not problem.vehicles or not any(order.located for order in problem.orders):
        return Merged(0, {})
    encoding = Encoding(problem, legs)
    instance = encoding.instance
    routes, urgency = empty_routes(instance), most_urgent_first(instance)
    placer = new_placer(instance, routes, seeded(0))

    def completed(candidate: Sequences) -> _Completed:
        tour = encoding.tour(candidate)
        load_tour(instance, routes, tour)
        insert_cheapest(instance, routes, placer, urgency, False)
        save_tour(routes, tour)
        each_route = np.split(tour, np.cumsum(routes.heads["size"] + 1))[:-1]
        return _Completed(each_route, routes.heads["cost"].copy(), routes.vehicle_of.copy())

    winner, best = 0, completed(candidates[0])
    for index, other in enumerate(map(completed, candidates[1:]), 1):
        groups = _groups(best, other) if by_route else np.zeros(len(best.routes), np.int64)
        if (taken := _better(other, best, groups, instance.orders["weight"])).any():
            winner, best = index, _combined(best, other, taken)
    stops, tour, longest = np.concatenate(best.routes), empty_tour(instance), max(map(len, best.routes)) - 1
    tour[: len(stops)] = stops
    is_small = len(problem.orders) <= MOST_POLISHED_ORDERS and longest <= LONGEST_POLISHED_ROUTE
    if polish and polish.iterations and is_small:
        tour = search(instance, tour, Budget(iterations=polish.iterations), polish.seed, 1, polish.search).best
    return Merged(winner, encoding.sequences(tour))


def _groups(one: _Completed, other: _Completed) -> Array:
    """By vehicle, a number that it shares with each that it has given an order to or taken one from."""
    groups = np.arange(len(one.routes))
    moved = (one.vehicle_of != other.vehicle_of) & (np.minimum(one.vehicle_of, other.vehicle_of) != NOBODY)
    for giver, taker in zip(one.vehicle_of[moved].tolist(), other.vehicle_of[moved].tolist(), strict=True):
        if groups[giver] != groups[taker]:
            groups[groups == groups[giver]] = groups[taker]
    return groups


def _better(one: _Completed, other: _Completed, groups: Array, weights: Array) -> Array:
    """By vehicle: its group serves more weight in the one than in the other, or as much for less."""

    def served(plan: _Completed) -> Array:
        is_served = plan.vehicle_of != NOBODY
        return np.bincount(groups[plan.vehicle_of[is_served]], weights[is_served], len(groups))

    more, saved = served(one) - served(other), np.bincount(groups, other.costs - one.costs, len(groups))
    return np.asarray(((more > 0) | ((more == 0) & (saved > REAL_GAIN)))[groups])


def _combined(best: _Completed, other: _Completed, taken: Array) -> _Completed:
    routes = [new if is_taken else old for old, new, is_taken in zip(best.routes, other.routes, taken, strict=True)]
    is_affected = taken[np.where(best.vehicle_of == NOBODY, other.vehicle_of, best.vehicle_of)]
    vehicle_of = np.where(is_affected, other.vehicle_of, best.vehicle_of)
    return _Completed(routes, np.where(taken, other.costs, best.costs), vehicle_of)
