"""Finding the nearest of many shapes, in metres."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from antroute_maps.distance import METRES_PER_DEGREE, Located

Shapes = Any
"""An array of geometries. shapely has no annotations."""


def shapes_of(shapes: Sequence[Geometry]) -> Shapes:
    return np.array(shapes, dtype=object)


def points_of(things: Sequence[Located]) -> Shapes:
    return shapely.points(np.array([(thing.lon, thing.lat) for thing in things]).reshape(-1, 2))


def nearest(shapes: Shapes, points: Shapes, within_m: float) -> list[int | None]:
    """For each point, the position of a shape, if there is one that close."""
    found: list[int | None] = [None] * len(points)
    if len(shapes) and len(points):
        scale = METRES_PER_DEGREE * np.array([np.cos(np.radians(np.median(shapely.get_y(points)))), 1.0])
        flat_shapes, flat_points = (shapely.transform(each, lambda xy: xy * scale) for each in (shapes, points))
        # With `max_distance`, shapely would first list every shape that is within it.
        pairs, distances = shapely.STRtree(flat_shapes).query_nearest(
            flat_points, all_matches=False, return_distance=True
        )
        for point, shape in pairs.T[distances <= within_m].tolist():
            found[point] = shape
    return found
