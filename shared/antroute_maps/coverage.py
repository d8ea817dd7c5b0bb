"""Where a map has streets."""

import math
from collections.abc import Collection

from antroute.model.place import Place

CELLS_PER_DEGREE = 100
"""A cell is about a kilometre long."""
CELLS_AROUND = 360 * CELLS_PER_DEGREE


def cell_of(lat: float, lon: float) -> int:
    return math.floor(lat * CELLS_PER_DEGREE) * CELLS_AROUND + math.floor(lon * CELLS_PER_DEGREE)


def covers(cells: Collection[int], place: Place) -> bool:
    """Whether there is a street in its cell, or in one beside it."""
    own = cell_of(place.y, place.x)
    around = (own + north * CELLS_AROUND + east for north in (-1, 0, 1) for east in (-1, 0, 1))
    return place.on_map and any(cell in cells for cell in around)
