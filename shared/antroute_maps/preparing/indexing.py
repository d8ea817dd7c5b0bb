"""Writing a town's address index."""

import sqlite3
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import NamedTuple

import shapely

from antroute_maps.addresses.findings import SAME_HOUSE_M
from antroute_maps.addresses.flats import split_flat
from antroute_maps.addresses.index import SCHEMA, House, Site, SiteKind
from antroute_maps.addresses.labels import first_line
from antroute_maps.addresses.numbers import base_of
from antroute_maps.addresses.vocabulary import COUNTRIES
from antroute_maps.addresses.words import accented_key_of, key_of, search_words, spellings
from antroute_maps.distance import Located, metres
from antroute_maps.preparing.features import Features
from antroute_maps.preparing.houses import Mapped, NumberedHouse, completed, houses_by_street
from antroute_maps.preparing.nearest import shapes_of
from antroute_maps.preparing.towns import areas_of, towns_at

SAME_STREET_M = 1500
"""Pieces with one name in one town are one street, unless there is a gap this wide between them."""
LONGEST_NAME = 120


class Counts(NamedTuple):
    houses: int
    streets: int
    places: int


class _Piece(NamedTuple):
    """Of a street: a stretch of its road, or a house on it."""

    title: str
    town: str
    lat: float
    lon: float
    house: NumberedHouse | None = None


def write_index(features: Features, country: str, path: Path) -> Counts:
    mapped = completed(features)
    features.regions.update(filter(None, (country, *COUNTRIES.get(country, ()))))
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(SCHEMA)
        writer = _Writer(database, features)
        for key, pieces in _pieces_by_street(features, mapped).items():
            for street in _connected(pieces, writer.area_key):
                writer.street(key, street)
        for place in _distinct_places(mapped):
            writer.place(place, country)
        areas = [(key, *area) for key, area in areas_of(features)]
        database.executemany("INSERT INTO areas VALUES (?, ?, ?, ?, ?, ?, ?)", areas)
        database.execute("INSERT INTO name_words (name_words) VALUES ('rebuild')")
        return Counts(*(writer.counts[kind] for kind in Counts._fields))


def _pieces_by_street(features: Features, mapped: Sequence[Mapped]) -> dict[str, list[_Piece]]:
    pieces = defaultdict(list)
    lines = shapes_of([street.line for street in features.streets])
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    for street, middle, (town, _) in zip(features.streets, middles, towns_at(features, middles), strict=True):
        if key := accented_key_of(street.name):
            pieces[key].append(_Piece(street.name, town, middle.y, middle.x))
    for key, houses in houses_by_street(mapped).items():
        for house in houses:
            own = house.mapped.addressed
            pieces[key].append(_Piece(own.street, own.town, own.lat, own.lon, house))
    return pieces


def _connected(pieces: Iterable[_Piece], area_key: Callable[[str], str]) -> list[list[_Piece]]:
    by_town: dict[str, list[list[_Piece]]] = defaultdict(list)
    for piece in pieces:
        streets = by_town[area_key(piece.town)]
        near = [street for street in streets if any(metres(piece, other) < SAME_STREET_M for other in reversed(street))]
        first = near[0] if near else []
        first += [*(other for street in near[1:] for other in street), piece]
        streets[:] = [first, *(street for street in streets if not any(street is each for each in near))]
    return [street for streets in by_town.values() for street in streets]


def _distinct_places(mapped: Iterable[Mapped]) -> list[Mapped]:
    by_name: dict[str, list[Mapped]] = defaultdict(list)
    for place in sorted((each for each in mapped if each.addressed.name), key=lambda each: not each.addressed.number):
        others = by_name[key_of(place.addressed.name)]
        if all(metres(place.addressed, other.addressed) > SAME_HOUSE_M for other in others):
            others.append(place)
    return [place for key, places in by_name.items() if not key.isdigit() and key for place in places]


class _Writer:
    def __init__(self, database: sqlite3.Connection, features: Features) -> None:
        self._database, self._other_names = database, features.other_names
        self._names: dict[str, int] = {}
        self.counts, self.area_key = Counter[str](), cache(key_of)

    def street(self, key: str, pieces: Sequence[_Piece]) -> None:
        houses = [piece.house for piece in pieces if piece.house]
        title, town = statistics.mode(piece.title for piece in pieces), statistics.mode(piece.town for piece in pieces)
        centre = _Piece("", "", statistics.fmean(p.lat for p in pieces), statistics.fmean(p.lon for p in pieces))
        middle = min([piece for piece in pieces if not piece.house] or pieces, key=lambda piece: metres(piece, centre))
        postcodes = {house.mapped.addressed.postcode for house in houses} - {""}
        has_slashes = any("/" in house.key for house in houses)
        site = self._site(key, title, "street", title, town, self._areas(town, *postcodes), middle, has_slashes)
        rows = (self._house(site, house, min(postcodes) if len(postcodes) == 1 else "") for house in houses)
        self._database.executemany("INSERT INTO houses VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
        self.counts.update(streets=1, houses=len(houses))

    def place(self, place: Mapped, country: str) -> None:
        own = place.addressed
        line = first_line(own.street, split_flat(own.number).building, country) if own.street else ""
        areas = self._areas(own.town, own.postcode, own.district, place.municipality)
        kind: SiteKind = "building" if own.number else "place"
        self._site(
            accented_key_of(own.name), own.name, kind, ", ".join(filter(None, (own.name, line))), own.town, areas, own
        )
        self.counts.update(places=1)

    def _house(self, site: int, house: NumberedHouse, usual_postcode: str) -> House:
        own = house.mapped.addressed
        postcode = own.postcode or usual_postcode
        areas = self._areas(own.town, postcode, own.district, house.mapped.municipality)
        number = base_of(house.key), house.key, house.source, house.number
        return House(site, *number, own.town, postcode, areas, own.lat, own.lon)

    def _areas(self, *titles: str) -> str:
        return "|".join(sorted({self.area_key(title) for title in titles} - {""}))

    def _site(
        self,
        key: str,
        name: str,
        kind: SiteKind,
        title: str,
        town: str,
        areas: str,
        at: Located,
        has_slashes: bool = False,
    ) -> int:
        number = self.counts["streets"] + self.counts["places"]
        site = Site(number, self._name(key, name, kind), kind, title, town, areas, at.lat, at.lon, has_slashes)
        self._database.execute("INSERT INTO sites VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", site)
        return number

    def _name(self, key: str, name: str, kind: SiteKind) -> int:
        """Streets come first. A place's name has to be typed with all its words."""
        if key not in self._names:
            number = self._names[key] = len(self._names)
            names = [each[:LONGEST_NAME] for each in (name, *sorted(self._other_names.get(name, ())))]
            words = " ".join(sorted({word for each in names for word in search_words(each)}))
            self._database.execute("INSERT INTO names VALUES (?, ?, ?)", (number, key_of(name), words))
            spelt = (pair for each in names for pair in spellings(each).items() if kind == "street" or not pair[1])
            rows = ((spelling, number, omitted) for spelling, omitted in spelt)
            self._database.executemany("INSERT OR IGNORE INTO spellings VALUES (?, ?, ?)", rows)
        return self._names[key]
