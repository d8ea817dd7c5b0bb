"""Google's Routes API, the successor of the Distance Matrix API that the paper names."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from antroute.model.place import Place
from antroute.travel.blocks import Block, tiles
from antroute.travel.matrix import Matrix
from antroute_runtime.http_client import OutsideError, call, json_of, session_for
from antroute_settings.integrations import TravelSettings

FIELD_MASK = "originIndex,destinationIndex,status,condition,distanceMeters,duration"
MOST_ELEMENTS, MOST_OPTIMAL_ELEMENTS = 625, 100
MODES_WITH_TRAFFIC = ("DRIVE", "TWO_WHEELER")
PLACE_REFUSED = (3, 5)
"""INVALID_ARGUMENT and NOT_FOUND: asking again will not help, and is billed."""


class Google:
    def __init__(self, settings: TravelSettings) -> None:
        assert settings.google.key is not None
        self._google, self._timeout_s = settings.google, settings.timeout_s
        self._session = session_for(settings.google.url)
        self._session.headers["X-Goog-Api-Key"] = settings.google.key.get_secret_value()
        self._session.headers["X-Goog-FieldMask"] = FIELD_MASK

    def tiles(self, block: Block) -> Iterator[Block]:
        most = MOST_OPTIMAL_ELEMENTS if self._google.traffic == "TRAFFIC_AWARE_OPTIMAL" else MOST_ELEMENTS
        return tiles(block, min(most, self._google.elements_per_min), most)

    def fetch(self, tile: Block, profile: str) -> Matrix:
        origins, destinations = ([_waypoint(place) for place in side] for side in tile)
        body: dict[str, Any] = {
            "origins": origins,
            "destinations": destinations,
            "travelMode": self._google.modes[profile],
        }
        if body["travelMode"] in MODES_WITH_TRAFFIC:
            body["routingPreference"] = self._google.traffic
        url = f"{self._google.url.rstrip('/')}/distanceMatrix/v2:computeRouteMatrix"
        response = call(self._session, "POST", url, self._timeout_s, json=body)
        if response.status_code != 200:
            hint = {400: "; check the key", 403: "; check the key", 429: "; the quota is spent"}
            raise OutsideError(f"HTTP {response.status_code}{hint.get(response.status_code, '')}")
        try:
            return _matrix(json_of(response), (len(origins), len(destinations)))
        except (AttributeError, LookupError, TypeError, ValueError):
            raise OutsideError("its answer is not a route matrix") from None


def _waypoint(place: Place) -> dict[str, Any]:
    return {"waypoint": {"location": {"latLng": {"latitude": place.y, "longitude": place.x}}}}


def _matrix(elements: list[dict[str, Any]], shape: tuple[int, int]) -> Matrix:
    """Elements come in any order, and leave out whatever is zero."""
    km, seconds = np.full(shape, np.nan), np.full(shape, np.nan)
    for element in elements:
        cell = element.get("originIndex", 0), element.get("destinationIndex", 0)
        code = element.get("status", {}).get("code", 0)
        if code in PLACE_REFUSED or (not code and element.get("condition") == "ROUTE_NOT_FOUND"):
            km[cell] = seconds[cell] = np.inf
        elif not code and element.get("condition") == "ROUTE_EXISTS":
            km[cell] = element.get("distanceMeters", 0) / 1000
            seconds[cell] = float(element.get("duration", "0s").removesuffix("s"))
    if failed := int((~((km >= 0) & (seconds >= 0))).sum()):
        raise OutsideError(f"{failed} of {km.size} elements failed or are missing")
    return Matrix(km, seconds)
