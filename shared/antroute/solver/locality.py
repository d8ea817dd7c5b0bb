"""Numbering places so that near ones have near numbers, which keeps a long search's look-ups in the cache."""

from typing import Any

import numpy as np

from antroute.solver.layout import Array, Instance

FEWEST_PLACES = 300
"""Smaller matrices fit in the cache anyway."""
CACHE_LINE = 8


def with_near_places_together(instance: Instance) -> Instance:
    places = len(instance.time[0]) - 1
    if places < FEWEST_PLACES:
        return instance
    order = np.append(_bisected(instance.time[0], np.arange(places)), places)
    stops, moved = instance.stops.copy(), dict[int, Array]()
    stops["place"] = np.argsort(order)[stops["place"]]
    matrices = {name: getattr(instance, name) for name in ("distance", "distance_to", "time", "time_to")}
    for cells in matrices.values():
        if id(cells) not in moved:
            moved[id(cells)] = np.ascontiguousarray(cells[:, order[:, None], order])
    renumbered: dict[str, Any] = {name: moved[id(cells)] for name, cells in matrices.items()}
    return instance._replace(stops=stops, **renumbered)


def _bisected(cells: Array, places: Array) -> Array:
    """Halve them by which of two far-apart ones they are nearer to, and so on."""
    if len(places) <= CACHE_LINE:
        return places
    one = places[np.argmax(cells[places[0], places])]
    other = places[np.argmax(cells[one, places])]
    ranked = places[np.argsort(cells[one, places] - cells[other, places], kind="stable")]
    half = -(-len(places) // (2 * CACHE_LINE)) * CACHE_LINE
    return np.concatenate([_bisected(cells, ranked[:half]), _bisected(cells, ranked[half:])])
