"""The interface to every source of travel times, and the two sources that need no service."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from antroute.model.place import Place
from antroute.model.rules import OwnMatrix, Rules

EARTH_RADIUS_KM = 6371.0088
BAND_ROWS = 128  # rows computed at once, so that temporaries stay small beside a large matrix

Cells = NDArray[np.float64]


class Matrix(NamedTuple):
    """From each origin (row) to each destination (column). Infinity means that there is no way."""

    km: Cells
    seconds: Cells | None = None
    """None where each vehicle drives the km at its own speed."""
    estimated: bool = False
    faults: Mapping[Place, str] = {}
    """The places that cannot be served at all, each with the reason."""


class Travel(Protocol):
    def matrix(self, origins: Sequence[Place], destinations: Sequence[Place], profile: str) -> Matrix: ...


class StraightLine:
    """Great circles on a map, by the haversine formula, and straight lines on a plane."""

    def matrix(self, origins: Sequence[Place], destinations: Sequence[Place], profile: str) -> Matrix:
        return Matrix(straight_km(origins, destinations))

    def is_straight(self, places: Sequence[Place]) -> bool:
        return True


def is_straight(travel: Travel, places: Sequence[Place]) -> bool:
    """Whether it says that between these places it is the same as `StraightLine`."""
    return hasattr(travel, "is_straight") and bool(travel.is_straight(places))


def straight_km(origins: Sequence[Place], destinations: Sequence[Place]) -> Cells:
    km = np.empty((len(origins), len(destinations)))
    if not km.size:
        return km
    on_map = origins[0].on_map
    sources, targets = _vectors(origins, on_map), _vectors(destinations, on_map)
    for first in range(0, len(origins), BAND_ROWS):
        band = sources[:, first : first + BAND_ROWS]
        line = np.sqrt(sum((a[:, None] - b) ** 2 for a, b in zip(band, targets, strict=True)))
        # The haversine of the angle between two unit vectors is the square of half their chord.
        km[first : first + BAND_ROWS] = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(line / 2, 1)) if on_map else line
    return km


def line_km(chord: float, on_map: bool) -> float:
    """From the distance between two `unit_points`."""
    return 2 * EARTH_RADIUS_KM * math.asin(min(chord / 2, 1.0)) if on_map else chord


def unit_points(places: Sequence[Place], on_map: bool) -> Cells:
    """Three coordinates for each place: on the unit sphere, or on the plane at height 0."""
    points, vectors = np.zeros((len(places), 3)), _vectors(places, on_map)
    points[:, : len(vectors)] = vectors.T
    return points


def _vectors(places: Sequence[Place], on_map: bool) -> Cells:
    xy = np.array([[place.x for place in places], [place.y for place in places]], dtype=np.float64)
    if not on_map:
        return xy
    lon, lat = np.radians(xy)
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


class OwnMatrices:
    """The matrices that a problem brought with it."""

    def __init__(self, matrices: Mapping[str, OwnMatrix]) -> None:
        self._km = {name: _cells(matrix.km) for name, matrix in matrices.items()}
        self._seconds = {name: _cells(matrix.seconds) for name, matrix in matrices.items() if matrix.seconds}
        for name, seconds in self._seconds.items():
            no_way = np.isinf(seconds + self._km[name])
            seconds[no_way] = self._km[name][no_way] = np.inf

    def matrix(self, origins: Sequence[Place], destinations: Sequence[Place], profile: str) -> Matrix:
        if profile not in self._km:
            return Matrix(np.full((len(origins), len(destinations)), np.inf))
        block = np.ix_([place.row for place in origins], [place.row for place in destinations])
        return Matrix(self._km[profile][block], self._seconds[profile][block] if profile in self._seconds else None)


def _cells(rows: list[list[float | None]]) -> Cells:
    cells = np.array(rows, dtype=np.float64)
    cells[np.isnan(cells)] = np.inf
    np.fill_diagonal(cells, 0)
    return cells


def default_travel(rules: Rules) -> Travel:
    return OwnMatrices(rules.matrices) if rules.matrices else StraightLine()
