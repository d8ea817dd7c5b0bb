"""Which stops are near each other, in space and in time."""

import numpy as np

from antroute.solver.jit import kernel
from antroute.solver.layout import Array, Instance

MOST_NEIGHBOURS = 100
WAIT_WEIGHT = 0.1
"""A second between two windows counts as this much of a second's drive."""


def find_neighbours(instance: Instance) -> Array:
    stops = 2 * len(instance.orders)
    neighbours = np.zeros((stops, min(stops, MOST_NEIGHBOURS)), np.uint32)
    _rank_neighbours(instance, neighbours, np.zeros(neighbours.shape[1]), WAIT_WEIGHT)
    return neighbours


@kernel
def _rank_neighbours(instance: Instance, neighbours: Array, gaps: Array, wait_weight: float) -> None:
    traits, (stops, width) = instance.vehicles[0], neighbours.shape
    for stop in range(stops):
        here, found = instance.stops[stop], 1
        outward, inward = instance.time[traits.timing, here.place], instance.time_to[traits.timing, here.place]
        neighbours[stop, 0], gaps[0] = stop, -1.0
        for other in range(stops):
            there = instance.stops[other]
            apart = max(0.0, there.earliest - here.due, here.earliest - there.due)
            gap = traits.pace * min(outward[there.place], inward[there.place]) + wait_weight * apart
            gap += 1e-4 * abs(there.earliest - here.earliest)  # orders the stops that share a place
            if other == stop or (found == width and gap >= gaps[width - 1]):
                continue
            rank = min(found, width - 1)
            while gaps[rank - 1] > gap:
                neighbours[stop, rank], gaps[rank] = neighbours[stop, rank - 1], gaps[rank - 1]
                rank -= 1
            neighbours[stop, rank], gaps[rank], found = other, gap, min(found + 1, width)
