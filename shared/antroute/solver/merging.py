"""Least-cost insertion into several candidate plans at once."""

from collections.abc import Sequence
from typing import NamedTuple

from antroute.model.order import Sequences
from antroute.model.problem import Problem
from antroute.solver.encoding import Encoding
from antroute.solver.layout import NOBODY, empty_routes
from antroute.solver.placement import insert_cheapest, most_urgent_first, new_placer
from antroute.solver.rng import seeded
from antroute.solver.routes import load_tour, save_tour
from antroute.travel.legs import Legs

REAL_GAIN = 1e-6


class Merged(NamedTuple):
    winner: int
    """The index of the candidate that came out cheapest. A tie goes to the earlier."""
    sequences: Sequences


def merge(problem: Problem, legs: Legs, candidates: Sequence[Sequences]) -> Merged:
    """Keep what still applies of each candidate, insert the orders that it lacks, and return the cheapest."""
    if not problem.vehicles or not any(order.located for order in problem.orders):
        return Merged(0, {})
    encoding = Encoding(problem, legs)
    instance = encoding.instance
    routes, urgency = empty_routes(instance), most_urgent_first(instance)
    placer = new_placer(instance, routes, seeded(0))
    results = []
    for index, candidate in enumerate(candidates):
        tour = encoding.tour(candidate)
        load_tour(instance, routes, tour)
        insert_cheapest(instance, routes, placer, urgency, False)
        save_tour(routes, tour)
        missing = instance.orders["weight"][routes.vehicle_of == NOBODY].sum()
        results.append((missing, routes.heads["cost"].sum() + index * REAL_GAIN, index, tour))
    *_, winner, tour = min(results, key=lambda result: result[:3])
    return Merged(winner, encoding.sequences(tour))
