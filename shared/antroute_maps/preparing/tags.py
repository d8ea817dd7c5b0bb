"""What OpenStreetMap's tags mean for the base map and for addresses."""

import re
from collections.abc import Mapping

Tags = Mapping[str, str]

ROAD_CLASSES = {
    **dict.fromkeys(("motorway", "trunk"), "motorway"),
    **dict.fromkeys(("primary", "secondary", "motorway_link", "trunk_link"), "main"),
    **dict.fromkeys(("tertiary", "primary_link", "secondary_link"), "through"),
    **dict.fromkeys(("residential", "unclassified", "living_street", "road", "tertiary_link", "busway"), "minor"),
    "pedestrian": "pedestrian",
    "service": "service",
    **dict.fromkeys(("track", "path", "footway", "cycleway", "steps", "bridleway"), "path"),
}
GROUND = {
    "natural": {"water": "water", "wood": "green", "scrub": "green"},
    "waterway": {"riverbank": "water", "dock": "water"},
    "landuse": {"reservoir": "water", "basin": "water"}
    | dict.fromkeys(("forest", "grass", "cemetery", "allotments", "recreation_ground", "village_green"), "green"),
    "leisure": dict.fromkeys(("park", "garden", "pitch", "golf_course", "playground"), "green"),
}
WATERWAYS = {"river": "river", "canal": "river", "stream": "stream"}
SETTLEMENTS = {"city": 9000, "town": 4000, "village": 2000}
DISTRICTS = {"borough": 4000, "suburb": 2500, "quarter": 1500, "neighbourhood": 1500, "hamlet": 1500, "locality": 1500}
"""Each with how far it is taken to reach, in metres."""
MUNICIPAL_LEVELS = ("7", "8")
REGION_KEYS = ("addr:country", "addr:state", "addr:province", "addr:county")
PLACE_KEYS = ("amenity", "shop", "tourism", "office", "leisure", "craft", "healthcare", "building", "historic", "club")
_OTHER_NAME = re.compile(r"(?:name|addr:street):[a-z]{2}|(?:alt|official|short|loc)_name")


def road_class(tags: Tags) -> str | None:
    return ROAD_CLASSES.get(tags.get("highway", ""))


def is_underground(tags: Tags) -> bool:
    is_below = tags.get("tunnel", "no") not in ("no", "building_passage") or tags.get("location") == "underground"
    return is_below or tags.get("indoor", "no") != "no"


def line_layer(tags: Tags) -> str | None:
    if kind := road_class(tags):
        is_aside = tags.get("footway") in ("sidewalk", "crossing") or tags.get("area") == "yes"
        is_tunnel = is_underground(tags) and kind not in ("pedestrian", "service", "path")
        return None if is_aside else "tunnel" if is_tunnel else _unless_below(kind, tags)
    if tags.get("railway") in ("rail", "light_rail", "narrow_gauge") and "service" not in tags:
        return _unless_below("rail", tags)
    return _unless_below(WATERWAYS.get(tags.get("waterway", "")), tags)


def area_layer(tags: Tags) -> str | None:
    if tags.get("building", "no") != "no":
        return _unless_below("building", tags)
    if road_class(tags) in ("pedestrian", "path") and (tags.get("area") == "yes" or "type" in tags):
        return _unless_below("square", tags)
    return next((layers[tags[key]] for key, layers in GROUND.items() if tags.get(key) in layers), None)


def _unless_below(layer: str | None, tags: Tags) -> str | None:
    return None if layer is None or is_underground(tags) else layer


def is_municipality(tags: Tags) -> bool:
    return tags.get("boundary") == "administrative" and tags.get("admin_level") in MUNICIPAL_LEVELS and "name" in tags


def is_region(tags: Tags) -> bool:
    is_large = tags.get("boundary") == "administrative" and tags.get("admin_level") in ("2", "3", "4", "5", "6")
    return is_large or tags.get("place") in ("country", "state", "province", "region", "county")


def place_name(tags: Tags) -> str | None:
    """Of something that an order may go to by its name."""
    is_place = any(key in tags for key in PLACE_KEYS) or tags.get("railway") == "station"
    is_place = is_place or "addr:housenumber" in tags or tags.get("place") in ("farm", "isolated_dwelling")
    is_sign = tags.get("tourism") in ("information", "artwork") or tags.get("historic") == "memorial"
    return tags.get("name") if is_place and not is_sign and "name" in tags else tags.get("addr:housename")


def other_names(tags: Tags, prefixes: tuple[str, ...] = ("name", "alt", "official", "short", "loc")) -> list[str]:
    """In other languages, and for short."""
    found = (value for key, value in tags.items() if key.startswith(prefixes) and _OTHER_NAME.fullmatch(key))
    return [name for value in found for name in value.split(";")]
