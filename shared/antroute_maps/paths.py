"""The streets that a leg follows, from OSRM's route service."""

import threading
from functools import lru_cache
from typing import Any

from antroute.formats.geojson import Line
from antroute.model.place import Place, Point
from antroute_maps.roads import PublishedRoads, Roads, travel_on
from antroute_runtime.http_client import OutsideError, call, json_of, session_for
from antroute_runtime.pacing import Backoff
from antroute_settings.integrations import TravelSettings
from antroute_settings.settings import Settings

PATHS_KEPT = 2000
TIMEOUT_S = 2


class StreetPaths:
    """A leg has no path, and is drawn straight, if OSRM is not the provider, does not answer, or knows no way."""

    def __init__(self, travel: TravelSettings) -> None:
        self._servers, self._off_road_m = travel.osrm if travel.provider == "osrm" else {}, travel.off_road_m
        self._sessions = {url: session_for(url) for url in self._servers.values()}
        self._backoffs = {url: Backoff(0.5, 15) for url in self._sessions}
        self._fetch_once, self._lock = lru_cache(PATHS_KEPT)(self._fetch), threading.Lock()

    def __call__(self, origin: Place, destination: Place, profile: str) -> Line | None:
        url = self._servers.get(profile)
        if url is None or not origin.on_map or origin[:2] == destination[:2]:
            return None
        with self._lock:
            if self._backoffs[url].left_s:
                return None
            try:
                path = self._fetch_once(url, origin[:2], destination[:2])
            except OutsideError:
                self._backoffs[url].fail()
                return None
            self._backoffs[url].succeed()
            return path

    def _fetch(self, url: str, origin: tuple[float, float], destination: tuple[float, float]) -> Line | None:
        ends = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in (origin, destination))
        query = f"{url.rstrip('/')}/route/v1/driving/{ends}?overview=full&geometries=geojson"
        answer = json_of(call(self._sessions[url], "GET", query, TIMEOUT_S))
        try:
            if answer["code"] != "Ok" or any(end["distance"] > self._off_road_m for end in answer["waypoints"]):
                return None
            line = [(float(lon), float(lat)) for lon, lat in answer["routes"][0]["geometry"]["coordinates"]]
        except (LookupError, TypeError, ValueError):
            raise OutsideError("its answer is not a route") from None
        return [origin, *line, destination]


class DepotPaths:
    """For a service. The paths that it keeps go when the roads change."""

    def __init__(self, redis: Any, settings: Settings) -> None:
        self._settings, self._published = settings, PublishedRoads(redis)
        self._last: tuple[Roads | None, TravelSettings, StreetPaths] | None = None

    def travel(self, depot: Point | None) -> TravelSettings:
        return travel_on(self._published(), self._settings, depot)

    def of(self, depot: Point | None) -> StreetPaths:
        roads = self._published()
        travel, last = travel_on(roads, self._settings, depot), self._last
        if last is None or last[0] is not roads or last[1] != travel:
            last = self._last = roads, travel, StreetPaths(travel)
        return last[2]

    def version(self, depot: Point | None) -> str | None:
        """It changes when the paths may. None if there are none."""
        roads = self._published()
        return (roads.version if roads else "own") if self.travel(depot).provider == "osrm" else None
