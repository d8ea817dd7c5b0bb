"""Cutting the base map into tiles, which static/drawing/base-map.js draws.

A tile is a JSON object of layers, in whole units from its north-west corner. A shape's layer is a list of lines or
rings, each `[x, y, x, y, ...]`. `streets` has `[name, class, x, y, x, y]` for each straight stretch, `settlements` has
`[name, kind, x, y]`, and `numbers` has `[number, x, y]`.
"""

import gzip
import json
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from antroute_maps.addresses.flats import split_flat
from antroute_maps.distance import Located
from antroute_maps.preparing.features import Features
from antroute_maps.preparing.nearest import Shapes, points_of, shapes_of
from antroute_maps.tiling import EXTENT, ZOOMS, projected

MARGIN = 64
"""Shapes reach this far into the next tile, so that no seam shows."""
FIRST_ZOOM = {
    **dict.fromkeys(("sea", "water", "green", "river", "motorway", "main"), 8),
    **dict.fromkeys(("through", "rail"), 10),
    **dict.fromkeys(("minor", "pedestrian", "stream", "tunnel"), 12),
    **dict.fromkeys(("service", "path", "square", "building"), 14),
}
AREAS = ("sea", "water", "green", "square", "building")
SMALLEST_AREA = 2000
"""In square units, on all but the closest tiles."""
SHORTEST_NAMED, STRAIGHT_WITHIN = 60, 16

Tile = dict[str, list[Any]]
Tiles = dict[tuple[int, int], Tile]


def write_tiles(features: Features, sea: Sequence[Geometry], path: Path, tell: Callable[[float], None]) -> None:
    layers = {name: _mercator(features.layers[name]) for name in FIRST_ZOOM if name != "sea"}
    layers |= {name: shapely.make_valid(layers[name]) for name in ("water", "green", "square")}
    streets = _merged_streets(features)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE tiles (zoom INT, x INT, y INT, data BLOB, PRIMARY KEY (zoom, x, y))")
        for done, zoom in enumerate(ZOOMS):
            tell(done / len(ZOOMS))
            shown = {name: _scaled(name, shapes, zoom) for name, shapes in layers.items() if FIRST_ZOOM[name] <= zoom}
            trees = {name: shapely.STRtree(shapes) for name, shapes in shown.items()}
            trees["sea"] = shapely.STRtree(_scaled("sea", _mercator(sea), zoom))
            labels = _labels(features, streets, zoom)
            for x, y in _squares([shapes for name, shapes in shown.items() if name not in AREAS]):
                tile = {name: lines for name, tree in trees.items() if (lines := _clipped(tree, name in AREAS, x, y))}
                if tile := tile | labels.get((x, y), {}):
                    data = gzip.compress(json.dumps(tile, separators=(",", ":")).encode(), 6)
                    database.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", (zoom, x, y, data))


def _mercator(shapes: Sequence[Geometry] | Shapes) -> Shapes:
    return shapely.transform(shapes_of(list(shapes)), projected)


def _in_units(shapes: Shapes, zoom: int) -> Shapes:
    return shapely.transform(shapes, lambda xy: xy * (EXTENT << zoom))


def _scaled(layer: str, shapes: Shapes, zoom: int) -> Shapes:
    """Without the detail that is too small to see."""
    shapes, is_closest = _in_units(shapes, zoom), zoom == ZOOMS[-1]
    if layer in AREAS and not is_closest:
        shapes = shapes[shapely.area(shapes) > SMALLEST_AREA]
    return shapely.simplify(shapes, 1 if is_closest else 4)


def _squares(layers: Sequence[Shapes]) -> list[tuple[int, int]]:
    """Those that have a line in them, and those around them. Forests and seas may go on for ever."""
    points = np.vstack([shapely.get_coordinates(shapely.segmentize(shapes, EXTENT)) for shapes in layers])
    squares = np.unique(points // EXTENT, axis=0).astype(int).tolist()
    return sorted({(x + east, y + south) for x, y in squares for east in (-1, 0, 1) for south in (-1, 0, 1)})


def _clipped(tree: shapely.STRtree, is_area: bool, x: int, y: int) -> list[list[int]]:
    box = shapely.box(x * EXTENT - MARGIN, y * EXTENT - MARGIN, (x + 1) * EXTENT + MARGIN, (y + 1) * EXTENT + MARGIN)
    shapes = tree.geometries[tree.query(box)]
    if not len(shapes):
        return []
    crossing = ~shapely.contains_properly(box, shapely.envelope(shapes))
    shapes[crossing] = shapely.intersection(shapely.make_valid(shapes[crossing]), box)
    parts = shapely.get_parts(shapely.get_parts(shapes))
    parts = parts[shapely.get_dimensions(parts) == (2 if is_area else 1)]
    lines = shapely.get_rings(shapely.orient_polygons(parts)) if is_area else parts
    points = np.rint(shapely.get_coordinates(lines) - [x * EXTENT, y * EXTENT]).astype(int).ravel()
    pieces = np.split(points, 2 * np.cumsum(shapely.get_num_coordinates(lines))[:-1])
    return [piece.tolist() for piece in pieces if len(piece)]


def _merged_streets(features: Features) -> list[tuple[str, str, Geometry]]:
    pieces = defaultdict(list)
    for name, kind, line, is_underground in features.streets:
        if not line.is_closed and not is_underground:
            pieces[name, kind].append(line)
    merged = _mercator([shapely.line_merge(shapely.multilinestrings(lines)) for lines in pieces.values()])
    return [(name, kind, line) for (name, kind), line in zip(pieces, merged, strict=True)]


def _labels(features: Features, streets: Sequence[tuple[str, str, Geometry]], zoom: int) -> Tiles:
    tiles: Tiles = defaultdict(lambda: defaultdict(list))

    def add(layer: str, texts: Sequence[str], points: NDArray[np.float64]) -> None:
        """To each tile that one of the points, or the line between them, may be in."""
        (west, north), (east, south) = (each(points, axis=0) // EXTENT for each in (np.min, np.max))
        for x in range(int(west), int(east) + 1):
            for y in range(int(north), int(south) + 1):
                tiles[x, y][layer].append(
                    [*texts, *np.rint(points - [x * EXTENT, y * EXTENT]).astype(int).ravel().tolist()]
                )

    named = [street for street in streets if max(12, FIRST_ZOOM[street[1]]) <= zoom]
    for (name, kind, _), line in zip(named, _in_units(shapes_of([line for *_, line in named]), zoom), strict=True):
        for stretch in _straight_stretches(line):
            add("streets", (name, kind), stretch)
    for settlement, point in zip(features.settlements, _unit_points(features.settlements, zoom), strict=True):
        add("settlements", settlement[:2], point)
    houses = [house for house in features.addressed if house.number and house.is_building and zoom == ZOOMS[-1]]
    for house, point in zip(houses, _unit_points(houses, zoom), strict=True):
        add("numbers", [split_flat(house.number).building.replace(";", ",")[:10]], point)
    return tiles


def _unit_points(things: Sequence[Located], zoom: int) -> Any:
    return shapely.get_coordinates(_in_units(_mercator(points_of(things)), zoom)).reshape(-1, 1, 2)


def _straight_stretches(street: Geometry) -> Iterator[NDArray[np.float64]]:
    for line in shapely.get_parts(shapely.segmentize(shapely.simplify(street, STRAIGHT_WITHIN), EXTENT)):
        points = shapely.get_coordinates(line)
        for start in np.flatnonzero(np.hypot(*np.diff(points, axis=0).T) > SHORTEST_NAMED):
            yield points[start : start + 2]
