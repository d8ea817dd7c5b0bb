"""Which stops are near each other, and which orders are related, in space and in time.

Each list is ranked when it is first needed, so that a large problem pays for none that its budget does not reach.
"""

from typing import NamedTuple

import numpy as np

from antroute.solver.by_reference import by_reference
from antroute.solver.jit import inline, inner
from antroute.solver.layout import Array, Instance
from antroute.solver.resources import travel

MOST_NEIGHBOURS, MOST_RELATED = 100, 40


@by_reference
class Neighbours(NamedTuple):
    stops: Array  # [stop, rank]: the stop itself, then the nearest others
    related: Array  # [order, rank]: the order itself, then those most like it at both ends
    has_stops: Array
    has_related: Array
    gaps: Array
    wait_weight: float


def new_neighbours(instance: Instance, wait_weight: float) -> Neighbours:
    stops, orders = instance.terms.order_stops, len(instance.orders)
    return Neighbours(
        np.zeros((stops, min(stops, MOST_NEIGHBOURS)), np.uint32),
        np.zeros((orders, min(orders, MOST_RELATED)), np.uint32),
        np.zeros(stops, bool),
        np.zeros(orders, bool),
        np.zeros(MOST_NEIGHBOURS),
        wait_weight,
    )


@inline
def ranked(instance: Instance, neighbours: Neighbours, stop: int) -> int:
    """The stop's row of `neighbours.stops`, ready to be read."""
    if not neighbours.has_stops[stop]:
        _rank_stops(instance, neighbours, stop)
    return stop


@inner
def _rank_stops(instance: Instance, neighbours: Neighbours, stop: int) -> None:
    for other in range(len(neighbours.stops)):
        gap = -1.0 if other == stop else _apart(instance, stop, other, neighbours.wait_weight)
        _enrol(neighbours.stops[stop], neighbours.gaps, other, gap)
    neighbours.has_stops[stop] = True


@inner
def ranked_order(instance: Instance, neighbours: Neighbours, order: int) -> int:
    """The order's row of `neighbours.related`, ready to be read."""
    own = instance.orders[order]
    for other in range(0 if neighbours.has_related[order] else len(neighbours.related)):
        unlike = _unlike(instance, own.first, instance.orders[other].first, neighbours.wait_weight)
        unlike += _unlike(instance, own.last, instance.orders[other].last, neighbours.wait_weight)
        _enrol(neighbours.related[order], neighbours.gaps, other, -1.0 if other == order else unlike)
    neighbours.has_related[order] = True
    return order


@inline
def _apart(instance: Instance, stop: int, other: int, wait_weight: float) -> float:
    traits, here, there = instance.vehicles[0], instance.stops[stop], instance.stops[other]
    drive = travel(instance, traits, here.place, there.place)[1]
    if not (instance.is_general and len(instance.points)):
        drive = min(drive, traits.pace * instance.time_to[traits.timing, here.place, there.place])
    wait = max(0.0, there.earliest - here.due, here.earliest - there.due)
    tie_break = 1e-4 * abs(there.earliest - here.earliest)  # among the stops that share a place
    return float(drive + wait_weight * wait + tie_break)


@inline
def _unlike(instance: Instance, stop: int, other: int, wait_weight: float) -> float:
    here, there = instance.stops[stop], instance.stops[other]
    shift = abs(there.earliest - here.earliest) + abs(there.due - here.due)
    return float(travel(instance, instance.vehicles[0], here.place, there.place)[1] + wait_weight * shift)


@inline
def _enrol(nearest: Array, gaps: Array, number: int, gap: float) -> None:
    """Keep `nearest` sorted by `gaps`. The candidates come in the order of their numbers, from 0."""
    rank = min(number, len(nearest) - 1)
    if number < len(nearest) or gap < gaps[rank]:
        while rank and gaps[rank - 1] > gap:
            nearest[rank], gaps[rank] = nearest[rank - 1], gaps[rank - 1]
            rank -= 1
        nearest[rank], gaps[rank] = number, gap
