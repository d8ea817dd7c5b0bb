"""Reading from an extract all that the address index and the base map are made of."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import osmium
import shapely
from shapely import Geometry, LineString

from antroute_maps.preparing import tags as meanings
from antroute_maps.preparing.tags import Tags

TELL_EVERY = 5000
NODE_KEYS = ("name", "addr:housenumber", "addr:housename")


class Addressed(NamedTuple):
    """A house, a named place or both."""

    lat: float
    lon: float
    street: str
    number: str
    town: str
    postcode: str
    district: str
    name: str
    is_building: bool
    """It is the building or its door, and not one of the shops in it."""
    is_block: bool
    """It is drawn around a courtyard, so its middle may be far from any door."""


class Street(NamedTuple):
    name: str
    kind: str
    line: LineString
    is_underground: bool


class Settlement(NamedTuple):
    name: str
    kind: str
    lat: float
    lon: float


class Interpolation(NamedTuple):
    tags: Tags
    line: LineString
    ends: list[Addressed]


@dataclass
class Features:
    addressed: list[Addressed] = field(default_factory=list)
    interpolations: list[Interpolation] = field(default_factory=list)
    streets: list[Street] = field(default_factory=list)
    settlements: list[Settlement] = field(default_factory=list)
    municipalities: list[tuple[str, Geometry]] = field(default_factory=list)
    regions: set[str] = field(default_factory=set)
    other_names: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    layers: dict[str, list[Geometry]] = field(default_factory=lambda: defaultdict(list))
    """The base map's shapes, and the `coast`."""


class _Relation(NamedTuple):
    tags: Tags
    ways: list[int]


def read_features(path: Path, tell: Callable[[int], None]) -> Features:
    """`tell` hears how many objects have been read."""
    reader = _Reader()
    for relation in osmium.FileProcessor(path, osmium.osm.RELATION):
        reader.relation(relation)
    named = osmium.filter.KeyFilter(*NODE_KEYS)
    named.enable_for(osmium.osm.NODE)
    objects = osmium.FileProcessor(path, osmium.osm.NODE | osmium.osm.WAY).with_locations().with_filter(named)
    for count, item in enumerate(objects):
        reader.node(item) if isinstance(item, osmium.osm.Node) else reader.way(item)
        if not count % TELL_EVERY:
            tell(count)
    reader.assemble_relations()
    return reader.features


def is_wanted_area(tags: Tags) -> bool:
    is_wanted = meanings.area_layer(tags) or meanings.place_name(tags) or "addr:housenumber" in tags
    return meanings.is_municipality(tags) or (tags.get("type") == "multipolygon" and bool(is_wanted))


class _Reader:
    def __init__(self) -> None:
        self.features, self._wkb = Features(), osmium.geom.WKBFactory()
        self._relations: list[_Relation] = []
        self._members: dict[int, LineString | None] = {}
        self._streets_of: dict[tuple[str, int], str] = {}
        self._numbered_nodes: dict[int, Addressed] = {}

    def relation(self, relation: Any) -> None:
        tags = dict(relation.tags)
        if meanings.is_region(tags):
            self._region(tags)
        elif is_wanted_area(tags):
            ways = [member.ref for member in relation.members if member.type == "w"]
            self._relations.append(_Relation(tags, ways))
            self._members |= dict.fromkeys(ways)
        elif tags.get("type") in ("associatedStreet", "street") and "name" in tags:
            self._streets_of |= {(member.type, member.ref): tags["name"] for member in relation.members}

    def node(self, node: Any) -> None:
        if not node.location.valid():
            return
        tags = dict(node.tags)
        if meanings.is_region(tags):
            self._region(tags)
        self._settlement(tags, node.lat, node.lon)
        if addressed := self._addressed(tags, node.lat, node.lon, ("n", node.id)):
            self._numbered_nodes[node.id] = addressed

    def way(self, way: Any) -> None:
        tags, features = dict(way.tags), self.features
        if (not tags and way.id not in self._members) or (line := self._line(way)) is None:
            return
        if way.id in self._members:
            self._members[way.id] = line
        if layer := "coast" if tags.get("natural") == "coastline" else meanings.line_layer(tags):
            features.layers[layer].append(line)
        if "name" in tags and (kind := meanings.road_class(tags) or (tags.get("place") == "square" and "pedestrian")):
            features.streets.append(Street(tags["name"], kind, line, meanings.is_underground(tags)))
            features.other_names[tags["name"]].update(meanings.other_names(tags))
        if "addr:interpolation" in tags:
            ends = [self._numbered_nodes[node.ref] for node in way.nodes if node.ref in self._numbered_nodes]
            features.interpolations.append(Interpolation(tags, line, ends))
        elif way.is_closed() and shapely.get_num_points(line) > 2:
            self._area(tags, shapely.polygons(shapely.get_coordinates(line)), ("w", way.id))
        elif "addr:housenumber" in tags:
            self._addressed(tags, line.centroid.y, line.centroid.x, ("w", way.id))

    def assemble_relations(self) -> None:
        """A ring that the extract's edge has cut open is left out."""
        for tags, ways in self._relations:
            lines = [line for way in ways if (line := self._members[way]) is not None]
            if lines and not (area := shapely.build_area(shapely.union_all(lines))).is_empty:
                if meanings.is_municipality(tags):
                    self.features.municipalities.append((tags["name"], area))
                    self.features.other_names[tags["name"]].update(meanings.other_names(tags))
                else:
                    self._area(tags, area, ("r", 0))

    def _line(self, way: Any) -> LineString | None:
        """Through those of its nodes that the extract has."""
        try:
            line: LineString = shapely.from_wkb(self._wkb.create_linestring(way))
        except (osmium.InvalidLocationError, RuntimeError):
            points = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
            return LineString(points) if len(set(points)) > 1 else None
        return line

    def _area(self, tags: Tags, area: Geometry, own_id: tuple[str, int]) -> None:
        if layer := meanings.area_layer(tags):
            self.features.layers[layer].append(area)
        if any(key in tags for key in NODE_KEYS):
            lon, lat = shapely.get_coordinates(area).mean(axis=0).tolist()
            self._settlement(tags, lat, lon)
            self._addressed(tags, lat, lon, own_id)

    def _region(self, tags: Tags) -> None:
        names = [tags.get(key, "") for key in ("name", "ref", "ISO3166-1")]
        self.features.regions.update(filter(None, (*names, *meanings.other_names(tags))))

    def _settlement(self, tags: Tags, lat: float, lon: float) -> None:
        if "name" in tags and (tags.get("place") in meanings.SETTLEMENTS or tags.get("place") in meanings.DISTRICTS):
            self.features.settlements.append(Settlement(tags["name"], tags["place"], lat, lon))
            self.features.other_names[tags["name"]].update(meanings.other_names(tags))

    def _addressed(self, tags: Tags, lat: float, lon: float, own_id: tuple[str, int]) -> Addressed | None:
        number, name = tags.get("addr:housenumber", ""), meanings.place_name(tags) or ""
        if not number and not name:
            return None
        street = tags.get("addr:street") or tags.get("addr:place") or self._streets_of.get(own_id, "")
        town, postcode, district = (
            tags.get(f"addr:{part}", "").partition(";")[0].strip() for part in ("city", "postcode", "suburb")
        )
        town = "" if town == street or town.isdigit() else town  # a mapper's slip
        is_building = "building" in tags or "entrance" in tags or "name" not in tags
        addressed = Addressed(
            lat, lon, street.strip(), number, town, postcode, district, name, is_building, own_id[0] == "r"
        )
        self.features.addressed.append(addressed)
        self.features.regions.update(tags[key] for key in meanings.REGION_KEYS if key in tags)
        if street and (others := meanings.other_names(tags, ("addr:street",))):
            self.features.other_names[street].update(others)
        if name and (others := meanings.other_names(tags, ("name:en", "alt", "short"))):
            self.features.other_names[name].update(others)
        return addressed
