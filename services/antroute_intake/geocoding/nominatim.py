"""A Nominatim-compatible server."""

import math
import time
from typing import NamedTuple

from antroute.model.place import Place, Point
from antroute_runtime.http_client import OutsideError, call, json_of, session_for
from antroute_settings.integrations import GeocoderSettings

KM_PER_DEGREE = 111.2


class Finding(NamedTuple):
    point: Point | None
    trouble: str | None = None


class Nominatim:
    def __init__(self, settings: GeocoderSettings) -> None:
        assert settings.url is not None
        self._settings, self._session = settings, session_for(settings.url)
        self._url = settings.url.rstrip("/").removesuffix("/search") + "/search"
        self._next_at = 0.0

    def find(self, address: str, near: Place) -> Finding:
        """Raises `OutsideError` if the server cannot say."""
        time.sleep(max(0.0, self._next_at - time.monotonic()))
        self._next_at = time.monotonic() + 1 / self._settings.requests_per_s
        query = {"q": address, "format": "jsonv2", "limit": 1, "viewbox": self._box(near), "bounded": 1}
        query |= {"key": self._settings.key.get_secret_value()} if self._settings.key else {}
        response = call(self._session, "GET", self._url, self._settings.timeout_s, params=query)
        if response.status_code in (400, 414):
            return Finding(None, "the geocoder cannot read it")
        if response.status_code != 200:
            raise OutsideError(f"HTTP {response.status_code}")
        matches = json_of(response)
        if matches == []:
            return Finding(None, f"the geocoder does not know it within {self._settings.within_km:g} km of the depot")
        try:
            if int(matches[0].get("place_rank", 30)) < self._settings.least_rank:
                return Finding(None, "the geocoder knows only the area that it lies in")
            return Finding(Point(lat=float(matches[0]["lat"]), lon=float(matches[0]["lon"])))
        except (AttributeError, LookupError, TypeError, ValueError):
            raise OutsideError("its answer is not a list of places") from None

    def _box(self, centre: Place) -> str:
        lat = self._settings.within_km / KM_PER_DEGREE
        lon = lat / max(0.01, math.cos(math.radians(centre.y)))
        corners = max(-180, centre.x - lon), max(-90, centre.y - lat), min(180, centre.x + lon), min(90, centre.y + lat)
        return ",".join(f"{corner:.4f}" for corner in corners)
