"""Listing places and orders so that near ones stand together."""

from collections.abc import Callable
from typing import Any

import numpy as np

from antroute.solver.layout import Array, Instance

FEWEST_PLACES = 300
"""Smaller matrices fit in the cache anyway."""
CACHE_LINE = 8


def with_near_places_together(instance: Instance) -> Instance:
    """Renumbered, which keeps a long search's look-ups in the cache."""
    places = len(instance.time[0]) - 1
    if places < FEWEST_PLACES:
        return instance
    order = np.append(_bisected(lambda one, others: instance.time[0, one, others], np.arange(places)), places)
    stops, moved = instance.stops.copy(), dict[int, Array]()
    stops["place"] = np.argsort(order)[stops["place"]]
    matrices = {name: getattr(instance, name) for name in ("distance", "distance_to", "time", "time_to")}
    for cells in matrices.values():
        if id(cells) not in moved:
            moved[id(cells)] = np.ascontiguousarray(cells[:, order[:, None], order])
    renumbered: dict[str, Any] = {name: moved[id(cells)] for name, cells in matrices.items()}
    return instance._replace(stops=stops, **renumbered)


def orders_by_place(instance: Instance) -> Array:
    """Every order's number, so that neighbours in the list are near each other at both their ends."""
    ends = [instance.stops["place"][instance.orders[end]] for end in ("first", "last")]

    def apart(one: int, others: Array) -> Array:
        if len(instance.points):
            return np.asarray(sum(((instance.points[e[others]] - instance.points[e[one]]) ** 2).sum(1) for e in ends))
        return np.asarray(sum(instance.time[0, places[one], places[others]] for places in ends))

    return _bisected(apart, np.arange(len(instance.orders)))


def _bisected(apart: Callable[[int, Array], Array], items: Array) -> Array:
    """Halve them by which of two far-apart ones they are nearer to, and so on."""
    if len(items) <= CACHE_LINE:
        return items
    one = items[np.argmax(apart(items[0], items))]
    other = items[np.argmax(apart(one, items))]
    ranked = items[np.argsort(apart(one, items) - apart(other, items), kind="stable")]
    half = -(-len(items) // (2 * CACHE_LINE)) * CACHE_LINE
    return np.concatenate([_bisected(apart, ranked[:half]), _bisected(apart, ranked[half:])])
