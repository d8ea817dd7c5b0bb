"""The houses of a town: each address once, with its street and its town filled in."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from shapely import Point
from shapely.ops import substring

from antroute_maps.addresses.findings import SAME_HOUSE_M
from antroute_maps.addresses.flats import split_flat
from antroute_maps.addresses.index import Source
from antroute_maps.addresses.numbers import mapped_numbers
from antroute_maps.addresses.words import accented_key_of
from antroute_maps.distance import metres
from antroute_maps.preparing.features import Addressed, Features, Interpolation
from antroute_maps.preparing.nearest import nearest, points_of, shapes_of
from antroute_maps.preparing.towns import towns_at

STREET_WITHIN_M = 60
"""A number with no street is guessed to be on one that is this close."""
MOST_INTERPOLATED = 500
STEPS = {"even": 2, "odd": 2, "all": 1}


class Mapped(NamedTuple):
    """Something addressed, with what its own tags leave out."""

    addressed: Addressed
    source: Source
    municipality: str
    names_town: bool


class NumberedHouse(NamedTuple):
    mapped: Mapped
    key: str
    number: str
    source: Source


def completed(features: Features) -> list[Mapped]:
    sources = [(each, Source.OWN) for each in features.addressed]
    sources += [each for interpolation in features.interpolations for each in _interpolated(interpolation)]
    points = points_of([each for each, _ in sources])
    streetless = [position for position, (each, _) in enumerate(sources) if each.number and not each.street]
    lines = shapes_of([street.line for street in features.streets])
    for position, street in zip(streetless, nearest(lines, points[streetless], STREET_WITHIN_M), strict=True):
        if street is not None:
            sources[position] = sources[position][0]._replace(street=features.streets[street].name), Source.GUESSED
    return [
        Mapped(each._replace(town=each.town or town), source, municipality, bool(each.town))
        for (each, source), (town, municipality) in zip(sources, towns_at(features, points), strict=True)
    ]


def _interpolated(interpolation: Interpolation) -> Iterator[tuple[Addressed, Source]]:
    tags, line, ends = interpolation
    kind = tags["addr:interpolation"]
    step = int(kind) if re.fullmatch(r"[1-9]\d?", kind) else STEPS.get(kind)
    source = Source.INTERPOLATED if tags.get("addr:inclusion", "actual") == "actual" else Source.GUESSED
    numbered = [end for end in ends if re.fullmatch(r"[0-9]{1,6}", end.number)]
    for pair in pairwise(numbered) if step else ():
        low, high = sorted(pair, key=lambda end: int(end.number))
        first, last = int(low.number), int(high.number)
        stretch = substring(line, *(line.project(Point(end.lon, end.lat)) for end in (low, high)))
        if step and last - first <= step * MOST_INTERPOLATED and stretch.length:
            house = low._replace(street=low.street or high.street or tags.get("addr:street", ""), name="")
            for number in range(first + step, last, step):
                point = stretch.interpolate((number - first) / (last - first), normalized=True)
                yield house._replace(lat=point.y, lon=point.x, number=str(number)), source


def houses_by_street(mapped: Sequence[Mapped]) -> dict[str, list[NumberedHouse]]:
    """By the key of the street's name."""
    alike: dict[tuple[str, str], list[NumberedHouse]] = defaultdict(list)
    for each in mapped:
        if each.addressed.number and (street := accented_key_of(each.addressed.street)):
            for key, is_whole in mapped_numbers(each.addressed.number).items():
                number = split_flat(each.addressed.number).building if is_whole else key
                source = each.source if is_whole else max(each.source, Source.SHARED)
                alike[street, key].append(NumberedHouse(each, key, number, source))
    houses: dict[str, list[NumberedHouse]] = defaultdict(list)
    for (street, _), those in alike.items():
        houses[street] += _distinct(those)
    return houses


def _precedence(house: NumberedHouse) -> tuple[int, ...]:
    own = house.mapped.addressed
    return house.source, own.is_block, house.number != own.number, not own.is_building


def _distinct(alike: list[NumberedHouse]) -> list[NumberedHouse]:
    """Of those at one spot the first stands for the rest, and takes a postcode or a town that only they name."""
    kept: list[NumberedHouse] = []
    for house in sorted(alike, key=_precedence):
        own = house.mapped.addressed
        position = next((n for n, other in enumerate(kept) if metres(other.mapped.addressed, own) < SAME_HOUSE_M), None)
        if position is None:
            kept.append(house)
            continue
        first = kept[position].mapped
        town = own.town if house.mapped.names_town and not first.names_town else first.addressed.town
        addressed = first.addressed._replace(town=town, postcode=first.addressed.postcode or own.postcode)
        names_town = first.names_town or house.mapped.names_town
        kept[position] = kept[position]._replace(mapped=first._replace(addressed=addressed, names_town=names_town))
    return kept
