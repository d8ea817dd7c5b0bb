"""Preparing a town, and putting it in place of the last one only once it is whole."""

import fcntl
import os
import secrets
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from antroute.errors import InputError
from antroute.model.place import Point
from antroute_maps import town as files
from antroute_maps.coverage import CELLS_PER_DEGREE, cell_of, covers
from antroute_maps.osrm import MODES, fetched_osrm
from antroute_maps.preparing.cutting import Circle, cut
from antroute_maps.preparing.features import Features, read_features
from antroute_maps.preparing.indexing import write_index
from antroute_maps.preparing.nearest import shapes_of
from antroute_maps.preparing.sea import sea_within
from antroute_maps.preparing.source import Progress, as_pbf, download, is_url, name_of
from antroute_maps.preparing.tags import ROAD_CLASSES
from antroute_maps.preparing.tiles import write_tiles
from antroute_maps.roads import TABLE_SIZE
from antroute_maps.town import Manifest
from antroute_maps.wheels import UnavailableError
from antroute_settings.integrations import Mode
from antroute_storage.locality import country_at

MOST_BYTES = 150_000_000
"""Of an extract that is prepared whole."""
PREFIX = "town-"
STAGES = {"get": (0, 0.2), "read": (0.2, 0.3), "index": (0.3, 0.4), "draw": (0.4, 0.5), "roads": (0.5, 1)}
"""Each one's part of the progress bar."""


class Prepared(NamedTuple):
    manifest: Manifest
    no_roads: dict[Mode, str]
    """For each mode that has no road network, the cause."""


def prepare_town(source: str, folder: Path, circle: Circle | None, depot: Point | None, show: Progress) -> Prepared:
    """Raises `InputError`, and then the folder's town is as it was."""

    def stage(name: str) -> Progress:
        start, end = STAGES[name]
        return lambda share, caption: show(start + share * (end - start), caption)

    name = name_of(source)
    with _replacing(folder) as town:
        try:
            _get_extract(source, circle, town, stage("get"))
            features = read_features(town / files.EXTRACT, lambda n: stage("read")(0, f"Reading, {n:,} objects"))
        except (RuntimeError, UnicodeError, ValueError, IndexError) as fault:
            if isinstance(fault, InputError):
                raise
            raise InputError(f"{name}: it is cut short or damaged ({fault!s:.120}); get it again") from None
        manifest = _checked(features, name, circle, depot)
        stage("index")(0, "Indexing addresses")
        manifest = manifest.but(**write_index(features, manifest.country, town / files.ADDRESSES)._asdict())
        (town / files.MANIFEST).write_text(manifest.model_dump_json())
        _write_base_map(features, circle, town, stage("draw"))
        del features  # OSRM needs the memory
        return Prepared(manifest, _prepare_roads(town, stage("roads")))


def _get_extract(source: str, circle: Circle | None, town: Path, progress: Progress) -> None:
    (scratch := town / "scratch").mkdir()
    if is_url(source):
        download(source, scratch / "download", progress)
    progress(0, "Opening the extract")
    extract = as_pbf(scratch / "download" if is_url(source) else Path(source), name_of(source), scratch)
    if circle:
        cut(extract, circle, scratch / "cut.osm.pbf", lambda n: progress(1, f"Cutting, {n:,} objects"))
        extract = scratch / "cut.osm.pbf"
    if (size := extract.stat().st_size) > MOST_BYTES:
        remedy = "lower --km" if circle else "cut a town out of it with --around LAT,LON --km N"
        raise InputError(f"{name_of(source)}: {size / 1e6:,.0f} MB is too much to prepare whole; {remedy}")
    shutil.copyfile(extract, town / files.EXTRACT)
    shutil.rmtree(scratch)


def _street_points(features: Features) -> NDArray[np.float64]:
    """Longitudes and latitudes, with at least one in each cell that a street passes."""
    roads = shapes_of([line for layer in set(ROAD_CLASSES.values()) - {"path"} for line in features.layers[layer]])
    points: NDArray[np.float64] = shapely.get_coordinates(shapely.segmentize(roads, 1 / CELLS_PER_DEGREE))
    return points


def _surveyed(features: Features, points: NDArray[np.float64], depot: Point | None) -> Manifest:
    """All but its counts. An extract may hold scraps of other continents, so the town is where most doors are."""
    doors = sorted((each.lon, each.lat) for each in features.addressed) or sorted(map(tuple, points.tolist()))
    lon, lat = depot.place[:2] if depot else doors[len(doors) // 2]
    away = np.abs(points - [lon, lat]).max(axis=1)
    (west, south), (east, north) = np.quantile(points[away < away.min() + 1], [0.01, 0.99], axis=0).tolist()
    return Manifest(
        country=country_at(lat, lon),
        bounds=(west, south, east, north),
        cells=frozenset(cell_of(lat, lon) for lon, lat in points.tolist()),
        samples=[doors[number * len(doors) // TABLE_SIZE] for number in range(TABLE_SIZE)],
    )


def _checked(features: Features, name: str, circle: Circle | None, depot: Point | None) -> Manifest:
    if not len(points := _street_points(features)):
        where = f" within {circle.km:g} km of {circle.lat:g},{circle.lon:g}; the latitude comes first" if circle else ""
        raise InputError(f"{name}: it has no streets{where or '; it may be cut short'}")
    manifest = _surveyed(features, points, depot)
    if depot and not covers(manifest.cells, depot.place):
        extent = "its streets lie between {1:.3f},{0:.3f} and {3:.3f},{2:.3f}".format(*manifest.bounds)
        remedy = "give an extract that does, or move the depot first"
        raise InputError(f"{name}: it does not cover the depot at {depot.lat},{depot.lon}: {extent}; {remedy}")
    return manifest


def _write_base_map(features: Features, circle: Circle | None, town: Path, progress: Progress) -> None:
    points = _street_points(features)
    frame = shapely.box(*(circle.bounds if circle else (*points.min(axis=0), *points.max(axis=0))))
    sea = sea_within(frame, features.layers["coast"])
    write_tiles(features, sea, town / files.TILES, lambda share: progress(share, "Drawing the map"))


def _prepare_roads(town: Path, progress: Progress) -> dict[Mode, str]:
    progress(0, "Getting OSRM")
    try:
        osrm = fetched_osrm()
    except UnavailableError as fault:
        return dict.fromkeys(MODES, str(fault))
    causes = {}
    for done, mode in enumerate(MODES):
        progress(done / len(MODES), f"Preparing roads: {mode}")
        try:
            osrm.prepare(town, mode)
        except UnavailableError as fault:
            causes[mode] = str(fault)
    return causes


@contextmanager
def _replacing(folder: Path) -> Iterator[Path]:
    """A new folder, which becomes the current town if the block ends well. All others are then deleted."""
    current, town = folder / files.CURRENT, folder / f"{PREFIX}{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            try:
                town.mkdir()
                yield town
                _flush(town)
                if current.is_dir() and not current.is_symlink():
                    current.rename(folder / f"{PREFIX}copied")
                (link := town / files.CURRENT).symlink_to(town.name)
                link.replace(current)
            finally:
                for other in folder.glob(f"{PREFIX}*"):
                    if other.resolve() != current.resolve():
                        shutil.rmtree(other, ignore_errors=True)
    except BlockingIOError:
        raise InputError(f"{folder}: another `antroute map` is at work here") from None
    except (OSError, sqlite3.OperationalError) as fault:
        raise InputError(f"{folder}: {getattr(fault, 'strerror', None) or fault}") from None


def _flush(town: Path) -> None:
    """So that a power cut leaves one town or the other."""
    for path in (town, *town.rglob("*")):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
