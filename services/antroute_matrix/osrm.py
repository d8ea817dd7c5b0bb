"""OSRM's table service."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from antroute.travel.blocks import Block, tiles
from antroute.travel.matrix import Matrix
from antroute_runtime.http_client import OutsideError, call, json_of, session_for
from antroute_settings.integrations import TravelSettings

LONGEST_SIDE = 250
"""Keeps a long, thin table's URL within the 8 kB that proxies allow."""


class Osrm:
    def __init__(self, settings: TravelSettings) -> None:
        self._settings = settings
        self._sessions = {profile: session_for(url) for profile, url in settings.osrm.items()}

    def tiles(self, block: Block) -> Iterator[Block]:
        return tiles(block, self._settings.osrm_table_size**2, LONGEST_SIDE)

    def fetch(self, tile: Block, profile: str) -> Matrix:
        origins, destinations = tile
        points = ";".join(f"{place.x:.6f},{place.y:.6f}" for place in (*origins, *destinations))
        numbers = [str(number) for number in range(len(origins) + len(destinations))]
        sides = f"sources={';'.join(numbers[: len(origins)])}&destinations={';'.join(numbers[len(origins) :])}"
        url = f"{self._settings.osrm[profile].rstrip('/')}/table/v1/driving/{points}?annotations=duration,distance"
        response = call(self._sessions[profile], "GET", f"{url}&{sides}", self._settings.timeout_s)
        answer = json_of(response)
        try:
            if answer["code"] != "Ok":
                hint = "; lower travel.osrm_table_size" if answer["code"] == "TooBig" else ""
                raise OutsideError(f"HTTP {response.status_code}, {answer['code']!s:.40}{hint}")
            return self._matrix(tile, answer)
        except (KeyError, TypeError, ValueError):
            raise OutsideError(f"HTTP {response.status_code}, and not an OSRM table") from None

    def _matrix(self, tile: Block, answer: dict[str, Any]) -> Matrix:
        """OSRM snaps a point to the nearest road however far that is, and so its cells must not be believed."""
        shape = len(tile[0]), len(tile[1])
        metres, seconds = (np.array(answer[name], np.float64).reshape(shape) for name in ("distances", "durations"))
        no_way = np.isnan(metres + seconds)
        faults = {}
        for places, waypoints, lines in zip(tile, ("sources", "destinations"), (no_way, no_way.T), strict=True):
            for number, (place, waypoint) in enumerate(zip(places, answer[waypoints], strict=True)):
                if (off_m := waypoint["distance"]) > self._settings.off_road_m:
                    faults[place] = f"is {off_m / 1000:,.1f} km from the nearest road on the map"
                    lines[number] = True
        km, seconds = (np.where(no_way, np.inf, np.maximum(cells, 0)) for cells in (metres / 1000, seconds))
        return Matrix(km, seconds, faults=faults)
