"""Cutting a town out of a larger extract.

osmium's own sets of ids take over a gigabyte for today's ids, however few they hold, so these are Python's.
"""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import osmium

from antroute_maps.distance import METRES_PER_DEGREE
from antroute_maps.preparing.features import is_wanted_area
from antroute_maps.preparing.tags import is_region

TELL_EVERY = 20_000
LOOK_AT_EVERY = 8
"""Of a way's nodes."""


class Circle(NamedTuple):
    lat: float
    lon: float
    km: float

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        north = 1000 * self.km / METRES_PER_DEGREE
        east = north / max(0.01, math.cos(math.radians(self.lat)))
        return self.lon - east, self.lat - north, self.lon + east, self.lat + north


def cut(source: Path, circle: Circle, target: Path, tell: Callable[[int], None]) -> None:
    """Whole ways are kept, and the whole outline of a lake or a municipality."""
    cutter = _Cutter(circle)
    spatial = osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.WAY)
    spatial.with_locations(f"sparse_file_array,{target.with_suffix('.nodes')}")
    tagged = osmium.filter.EmptyTagFilter()
    tagged.enable_for(osmium.osm.NODE)
    for count, item in enumerate(spatial.with_filter(tagged)):
        cutter.node(item) if isinstance(item, osmium.osm.Node) else cutter.way(item)
        if not count % TELL_EVERY:
            tell(count)
    for relation in osmium.FileProcessor(source, osmium.osm.RELATION):
        cutter.relation(relation)
    rest = target.with_name("ways.osm.pbf")
    with osmium.SimpleWriter(rest) as writer:
        for item in osmium.FileProcessor(source, osmium.osm.WAY | osmium.osm.RELATION):
            cutter.copy(item, writer)
    with osmium.SimpleWriter(target) as writer:
        cutter.write_nodes(spatial.node_location_storage, writer)
        osmium.apply(rest, writer)


class _Cutter:
    def __init__(self, circle: Circle) -> None:
        _, _, east, north = circle.bounds
        self._circle, self._half_width, self._half_height = circle, east - circle.lon, north - circle.lat
        self._nodes: dict[int, dict[str, str] | None] = {}
        """With their tags."""
        self._ways, self._outlines, self._relations = set[int](), set[int](), set[int]()

    def node(self, node: Any) -> None:
        if self._reach(node.location) <= 1:
            self._nodes[node.id] = dict(node.tags)

    def way(self, way: Any) -> None:
        """The coast is kept out to the corners of the circle's square, where the sea is drawn to."""
        nodes, most = way.nodes, 1.5 if way.tags.get("natural") == "coastline" else 1
        positions = (*range(0, len(nodes) - 1, LOOK_AT_EVERY), len(nodes) - 1) if len(nodes) else ()
        if any(self._reach(nodes[position].location) <= most for position in positions):
            self._ways.add(way.id)

    def relation(self, relation: Any) -> None:
        tags = dict(relation.tags)
        ways = [member.ref for member in relation.members if member.type == "w"]
        if is_region(tags) or not self._ways.isdisjoint(ways):
            self._relations.add(relation.id)
            self._outlines.update(ways if is_wanted_area(tags) else ())

    def copy(self, item: Any, writer: osmium.SimpleWriter) -> None:
        if item.is_relation():
            if item.id in self._relations:
                writer.add_relation(item)
        elif item.id in self._ways or item.id in self._outlines:
            writer.add_way(item if item.id in self._ways else item.replace(tags={}))
            for node in item.nodes:
                self._nodes.setdefault(node.ref, None)

    def write_nodes(self, locations: Any, writer: osmium.SimpleWriter) -> None:
        for node in sorted(node for node in self._nodes if node >= 0):
            try:
                writer.add_node(osmium.osm.mutable.Node(id=node, location=locations.get(node), tags=self._nodes[node]))
            except KeyError:  # the source lacks it too
                continue

    def _reach(self, location: Any) -> float:
        """Its distance from the centre, in radii."""
        if not location.valid():
            return math.inf
        east, north = location.lon - self._circle.lon, location.lat - self._circle.lat
        return math.hypot(east / self._half_width, north / self._half_height)
