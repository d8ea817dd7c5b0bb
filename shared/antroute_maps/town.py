"""A prepared town on disk.

The map folder holds a folder for each town, and the link `current`, which is switched to a new one once that is whole.
"""

import logging
import sqlite3
import threading
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from antroute.errors import InputError
from antroute.model.fields import Model
from antroute_maps.addresses.index import AddressIndex
from antroute_maps.addresses.search import AddressSearch
from antroute_runtime.logs import fields

IN_DATA_DIR, CURRENT = "map", "current"
MANIFEST, ADDRESSES, TILES, EXTRACT = "town.json", "addresses.sqlite", "tiles.sqlite", "town.osm.pbf"

log = logging.getLogger(__name__)


class Manifest(Model):
    layout: Literal[1] = 1
    country: str
    houses: int = 0
    streets: int = 0
    places: int = 0
    bounds: tuple[float, float, float, float]
    """West, south, east and north, of most of its streets."""
    cells: frozenset[int]
    """Where it has streets."""
    samples: list[tuple[float, float]]
    """The longitude and latitude of some doors, or else of some streets, by which its roads are tried."""


def read_manifest(town: Path) -> Manifest:
    return Manifest.model_validate_json((town / MANIFEST).read_bytes())


class Town:
    """Its files are opened at once, so it goes on answering after a newer town has replaced them."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.version = folder, folder.name
        try:
            self.manifest = read_manifest(folder)
            self._addresses, self._tiles = _opened(folder / ADDRESSES), _opened(folder / TILES)
        except (OSError, ValidationError, sqlite3.Error):
            raise InputError(f"the map in {folder.parent} cannot be read; run `antroute map` again") from None
        self._lock = threading.Lock()
        self._search: AddressSearch | None = None

    @property
    def addresses(self) -> AddressSearch:
        """Loaded on first use."""
        with self._lock:
            self._search = self._search or AddressSearch(AddressIndex(self._addresses), self.manifest.country)
        return self._search

    def tile(self, zoom: int, x: int, y: int) -> bytes | None:
        """A square of the base map, as JSON in gzip."""
        with self._lock:
            found = self._tiles.execute(
                "SELECT data FROM tiles WHERE (zoom, x, y) = (?, ?, ?)", (zoom, x, y)
            ).fetchone()
        return bytes(found[0]) if found else None


def _opened(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True, check_same_thread=False)
    database.execute("SELECT 1 FROM sqlite_schema")
    return database


def town_in(folder: Path) -> Town | None:
    """Raises `InputError` if there is one, and it cannot be read."""
    version = _current_version(folder)
    return Town(folder / version) if version else None


def _current_version(folder: Path) -> str | None:
    """A copy of the folder may have a folder in place of the link."""
    with suppress(OSError):
        link = folder / CURRENT
        return link.readlink().name if link.is_symlink() else CURRENT if link.is_dir() else None
    return None


class CurrentTown:
    """For a service, which follows the folder as its map is replaced, and carries on if there is none."""

    def __init__(self, folder: Path | None) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._version: str | None = None
        self._town: Town | None = None

    def __call__(self) -> Town | None:
        with self._lock:
            if self._folder and (version := _current_version(self._folder)) != self._version:
                self._version, self._town = version, None
                try:
                    self._town = town_in(self._folder)
                except InputError as fault:
                    log.warning("no map", extra=fields(cause=str(fault)))
            return self._town
