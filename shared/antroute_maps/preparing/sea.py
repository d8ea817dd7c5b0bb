"""The sea, which OpenStreetMap gives only as a coastline with the water on its right."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry, LineString, Polygon

BESIDE_DEGREES = 1e-6
MOST_ON_THE_WRONG_SIDE = 0.1


def sea_within(frame: Polygon, coast: Sequence[Geometry]) -> list[Geometry]:
    """A coast that ends inside the frame is carried straight on to its nearest edge.

    A face that has both land and water on its shores is taken for land, so that a broken coast floods nothing.
    """
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(coast), directed=True)) if coast else []
    ends = [shapely.get_point(line, end) for line in lines if not line.is_closed for end in (0, -1)]
    links = [_to_edge(end, frame) for end in ends if frame.contains(end)]
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([frame.exterior, *lines, *links])]))
    points = [shapely.get_coordinates(line) for line in lines]
    if not points:
        return []
    starts, stops = np.vstack([each[:-1] for each in points]), np.vstack([each[1:] for each in points])
    along = stops - starts
    right = along[:, ::-1] * [1, -1] / np.maximum(np.hypot(*along.T), 1e-12)[:, None] * BESIDE_DEGREES
    wet, dry = (shapely.STRtree(shapely.points((starts + stops) / 2 + side)) for side in (right, -right))
    shores = ((face, len(wet.query(face, "contains")), len(dry.query(face, "contains"))) for face in faces)
    return [face for face, water, land in shores if water and land <= MOST_ON_THE_WRONG_SIDE * water]


def _to_edge(end: Geometry, frame: Polygon) -> LineString:
    """A little beyond it, so that the two are sure to cross."""
    return shapely.shortest_line(end, frame.buffer(BESIDE_DEGREES, join_style="mitre").exterior)
