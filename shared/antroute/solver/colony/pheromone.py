"""The trail, its moving limits, and the stall that they imply (sections 2.1 and 3.3)."""

import math

from antroute.solver.colony.state import Colony, depot_node
from antroute.solver.jit import inline, inner
from antroute.solver.layout import Instance

LEAST_COST = 1e-6
"""Stands in for the cost of a plan that is free."""


@inline
def limits(cost: float, evaporation: float, nodes: int) -> tuple[float, float]:
    """The least and the most pheromone on an edge, given the best plan's cost."""
    most = 1 / (evaporation * max(cost, LEAST_COST))  # Eq. 13
    return most / (2 * nodes), most  # Eq. 14


def stall_limit(evaporation: float, nodes: int) -> float:
    """Eq. 15: the cycles that an unused edge takes to fade from the most pheromone to the least."""
    return math.log(1 / (2 * nodes)) / math.log(1 - evaporation)


@inner
def update_pheromone(instance: Instance, colony: Colony) -> None:
    """Eq. 2: evaporate every edge, add 1 / cost on those of the best plan, and keep within the limits."""
    trail, tally, best = colony.pheromone, colony.tally[0], colony.best
    kept, deposit = 1 - colony.settings.evaporation, 1 / max(tally.best.cost, LEAST_COST)
    for vehicle in range(len(best.heads)):
        here, size = depot_node(instance, vehicle), best.heads[vehicle].size
        for position in range(1, size + 2 if size else 0):
            there = best.visits[vehicle, position].stop if position <= size else depot_node(instance, vehicle)
            trail[here, there] += deposit / kept  # so that the one pass below leaves the whole deposit
            here = there
    least, most = tally.least_pheromone, tally.most_pheromone
    for row in range(len(trail)):
        for column in range(len(trail)):
            trail[row, column] = min(max(kept * trail[row, column], least), most)
    tally.work += trail.size // 10
