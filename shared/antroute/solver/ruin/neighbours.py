"""Which stops are near each other, and which orders are alike, in space and in time."""

from typing import NamedTuple

import numpy as np

from antroute.solver.jit import inline, kernel
from antroute.solver.layout import Array, Instance

MOST_NEIGHBOURS, MOST_KIN = 100, 40
WAIT_WEIGHT = 0.1
"""A second between two windows counts as this much of a second's drive."""


class Neighbours(NamedTuple):
    stops: Array  # [stop, rank]: the stop itself, then the nearest others
    kin: Array  # [order, rank]: the order itself, then those most like it at both ends


def find_neighbours(instance: Instance) -> Neighbours:
    orders = len(instance.orders)
    stops = np.zeros((2 * orders, min(2 * orders, MOST_NEIGHBOURS)), np.uint32)
    kin = np.zeros((orders, min(orders, MOST_KIN)), np.uint32)
    _rank(instance, stops, kin, np.zeros(MOST_NEIGHBOURS))
    return Neighbours(stops, kin)


@kernel
def _rank(instance: Instance, stops: Array, kin: Array, gaps: Array) -> None:
    for stop in range(len(stops)):
        for other in range(len(stops)):
            _enrol(stops[stop], gaps, other, -1.0 if other == stop else _apart(instance, stop, other))
    for order in range(len(kin)):
        for other in range(len(kin)):
            unlike = _unlike(instance, 2 * order, 2 * other) + _unlike(instance, 2 * order + 1, 2 * other + 1)
            _enrol(kin[order], gaps, other, -1.0 if other == order else unlike)


@inline
def _apart(instance: Instance, stop: int, other: int) -> float:
    traits, here, there = instance.vehicles[0], instance.stops[stop], instance.stops[other]
    drive = min(
        instance.time[traits.timing, here.place, there.place], instance.time_to[traits.timing, here.place, there.place]
    )
    wait = max(0.0, there.earliest - here.due, here.earliest - there.due)
    tie_break = 1e-4 * abs(there.earliest - here.earliest)  # among the stops that share a place
    return float(traits.pace * drive + WAIT_WEIGHT * wait + tie_break)


@inline
def _unlike(instance: Instance, stop: int, other: int) -> float:
    traits, here, there = instance.vehicles[0], instance.stops[stop], instance.stops[other]
    shift = abs(there.earliest - here.earliest) + abs(there.due - here.due)
    return float(traits.pace * instance.time[traits.timing, here.place, there.place] + WAIT_WEIGHT * shift)


@inline
def _enrol(nearest: Array, gaps: Array, number: int, gap: float) -> None:
    """Keep `nearest` sorted by `gaps`. The candidates come in the order of their numbers, from 0."""
    rank = min(number, len(nearest) - 1)
    if number < len(nearest) or gap < gaps[rank]:
        while rank and gaps[rank - 1] > gap:
            nearest[rank], gaps[rank] = nearest[rank - 1], gaps[rank - 1]
            rank -= 1
        nearest[rank], gaps[rank] = number, gap
