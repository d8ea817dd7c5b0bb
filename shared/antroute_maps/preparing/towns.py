"""Which town a point lies in, and how far each town, district and postcode reaches."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence

import shapely

from antroute_maps.addresses.index import Area
from antroute_maps.addresses.words import key_of, spellings
from antroute_maps.distance import metres
from antroute_maps.preparing.features import Addressed, Features
from antroute_maps.preparing.nearest import Shapes, nearest, points_of, shapes_of
from antroute_maps.preparing.tags import DISTRICTS, SETTLEMENTS

WITHIN_M = 150, 10_000
"""A neighbour, and the furthest that a town is looked for."""
MARGIN_M = 700
"""Beyond the houses that name an area."""


def towns_at(features: Features, points: Shapes) -> list[tuple[str, str]]:
    """For each point, the town to write on its address, and its municipality. Either may be empty.

    The town is that of a neighbour who names one, or else the municipality, or else the nearest settlement, or else
    that of the nearest house that names one.
    """
    named = [each for each in features.addressed if each.town]
    settlements = [each for each in features.settlements if each.kind in SETTLEMENTS]
    municipalities = [""] * len(points)
    by_size = sorted(features.municipalities, key=lambda each: -shapely.area(each[1]))
    for area, point in sorted(shapely.STRtree(points).query(shapes_of([a for _, a in by_size]), "contains").T.tolist()):
        municipalities[point] = by_size[area][0]
    doors = points_of(named)
    neighbours, furthest = (["" if n is None else named[n].town for n in nearest(doors, points, m)] for m in WITHIN_M)
    closest = ["" if n is None else settlements[n].name for n in nearest(points_of(settlements), points, WITHIN_M[1])]
    choices = zip(neighbours, municipalities, closest, furthest, strict=True)
    return [(next(filter(None, towns), ""), towns[1]) for towns in choices]


def areas_of(features: Features) -> Iterator[tuple[str, Area]]:
    """Each under every key that people may type for it."""
    for area in _areas(features):
        names = [area.title, *(features.other_names.get(area.title, ()) if area.kind != "postcode" else ())]
        keys = {key for name in names for key, omitted in spellings(name).items() if not omitted}
        yield from ((key, area) for key in ({area.key, area.key.replace(" ", "")} if area.kind == "postcode" else keys))


def _areas(features: Features) -> Iterator[Area]:
    for kind in ("town", "postcode", "district"):
        houses = defaultdict(list)
        for each in features.addressed:
            if title := getattr(each, kind):
                houses[title].append(each)
        yield from (_around(Area(key_of(title), kind, title, 0, 0, 0), those) for title, those in houses.items())
    towns = {each.town for each in features.addressed} | {name for name, _ in features.municipalities}
    for name, place, lat, lon in features.settlements:
        is_town = place in SETTLEMENTS and place != "city" and name in towns
        yield Area(key_of(name), "town" if is_town else "district", name, lat, lon, (SETTLEMENTS | DISTRICTS)[place])
    for name, shape in features.municipalities:
        centre = shapely.centroid(shape)
        yield Area(key_of(name), "town", name, centre.y, centre.x, MARGIN_M)
    yield from (Area(key_of(name), "region", name, 0, 0, -math.inf) for name in features.regions)


def _around(area: Area, houses: Sequence[Addressed]) -> Area:
    """A few houses with the wrong tag do not stretch it."""
    area = area._replace(lat=statistics.median(h.lat for h in houses), lon=statistics.median(h.lon for h in houses))
    distances = sorted(metres(area, house) for house in houses)
    return area._replace(radius_m=distances[len(distances) * 9 // 10] + MARGIN_M)
