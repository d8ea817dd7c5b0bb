"""A town's addresses in SQLite: the tables, and what a search asks of them."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import Literal, NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

SCHEMA = """
CREATE TABLE names (id INTEGER PRIMARY KEY, key TEXT, words TEXT);
CREATE VIRTUAL TABLE name_words USING fts5(words, content=names, content_rowid=id, prefix='2 3', tokenize=ascii);
CREATE TABLE spellings (key TEXT, name INT, omitted INT, PRIMARY KEY (key, name)) WITHOUT ROWID;
CREATE TABLE sites (
    id INTEGER PRIMARY KEY, name INT, kind TEXT, title TEXT, town TEXT, areas TEXT, lat REAL, lon REAL, has_slashes INT
);
CREATE INDEX sites_by_name ON sites (name);
CREATE TABLE houses (
    site INT, base INT, key TEXT, source INT, number TEXT, town TEXT, postcode TEXT, areas TEXT, lat REAL, lon REAL
);
CREATE INDEX houses_by_number ON houses (site, base);
CREATE TABLE areas (spelling TEXT, key TEXT, kind TEXT, title TEXT, lat REAL, lon REAL, radius_m REAL);
"""
MOST_COMPLETIONS = 40
MOST_SIMILAR = 12

SiteKind = Literal["street", "building", "place"]


class Source(IntEnum):
    """How the map gives a house's number. A lower one is better."""

    OWN = 0
    SHARED = 1
    """In a list or a range."""
    INTERPOLATED = 2
    """On a line of numbers that a mapper drew."""
    GUESSED = 3
    """The map does not name its street, or says that the number may not exist."""


class Name(NamedTuple):
    id: int
    key: str
    words: str
    """Every form of each of its words, with spaces between."""


class Site(NamedTuple):
    """What a name stands for: a street in one town, or a named place, which is a `building` if it has an address."""

    id: int
    name: int
    kind: SiteKind
    title: str
    town: str
    areas: str
    """The keys of its town, postcodes and the like, with bars between."""
    lat: float
    lon: float
    has_slashes: bool
    """A slash is part of some number in this street, and so does not set off a flat."""


class House(NamedTuple):
    site: int
    base: int
    key: str
    source: Source
    number: str
    town: str
    postcode: str
    areas: str
    lat: float
    lon: float


class Area(NamedTuple):
    key: str
    kind: Literal["town", "postcode", "district", "region", "place"]
    """A house has one town and one postcode. A district is any other name that people give to where it stands."""
    title: str
    lat: float
    lon: float
    radius_m: float


class AddressIndex:
    """Not for two threads at once."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._ask = database.execute
        self.areas: dict[str, list[Area]] = {}
        """By spelling."""
        for spelling, *area in self._ask("SELECT * FROM areas"):
            self.areas.setdefault(spelling, []).append(Area(*area))
        self._area_keys = [key for key in self.areas if key.isalpha()]
        self._by_length: dict[int, list[str]] = defaultdict(list)
        for (key,) in self._ask("SELECT DISTINCT key FROM spellings"):
            self._by_length[len(key)].append(key)

    def spelt(self, key: str) -> list[tuple[int, int]]:
        """Each name that may be typed so, with how many of its words that leaves out."""
        return self._ask("SELECT name, omitted FROM spellings WHERE key = ?", (key,)).fetchall()

    def similar(self, key: str, most_edits: int) -> Iterator[tuple[str, int]]:
        """Spellings, each with how many edits away it is. Swapping two letters is one."""
        for length in range(len(key) - most_edits, len(key) + most_edits + 1):
            choices = self._by_length.get(length, ())
            found = process.extract(key, choices, scorer=OSA.distance, score_cutoff=most_edits, limit=MOST_SIMILAR)
            yield from ((spelling, int(edits)) for spelling, edits, _ in found if edits)

    def similar_area(self, key: str) -> str | None:
        found = process.extractOne(key, self._area_keys, scorer=OSA.distance, score_cutoff=1)
        return found[0] if found else None

    def completed(self, words: Sequence[str]) -> list[int]:
        """The names that have all these words, of which the last may be only begun. Short names come first."""
        query = " ".join(f'"{word}"' for word in words) + "*"
        found = "SELECT rowid FROM name_words WHERE name_words MATCH ? LIMIT 2000"
        ranked = f"SELECT id FROM names WHERE id IN ({found}) ORDER BY length(key) LIMIT {MOST_COMPLETIONS}"
        return [name for (name,) in self._ask(ranked, (query,))]

    def name(self, name: int) -> Name:
        return Name._make(self._ask("SELECT * FROM names WHERE id = ?", (name,)).fetchone())

    def sites(self, name: int) -> list[Site]:
        return list(map(Site._make, self._ask("SELECT * FROM sites WHERE name = ?", (name,))))

    def houses(self, site: int, first: int, last: int) -> list[House]:
        query = "SELECT * FROM houses WHERE site = ? AND base BETWEEN ? AND ? ORDER BY base"
        return list(map(House._make, self._ask(query, (site, first, last))))

    def numbered_houses(self) -> Iterator[tuple[Site, House]]:
        """Every house with a plain number of its own."""
        query = "SELECT * FROM sites JOIN houses ON site = sites.id WHERE source = 0 AND key = base ORDER BY site, base"
        size = len(Site._fields)
        return ((Site._make(row[:size]), House._make(row[size:])) for row in self._ask(query))
