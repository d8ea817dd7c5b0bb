"""A Nominatim-compatible server, whose answers are held to the same rule as the town's."""

import hashlib
import logging
import math
import threading
import time
from typing import Any

from pydantic import TypeAdapter

from antroute.model.place import AddressMatch, Place
from antroute_maps.addresses import findings
from antroute_maps.addresses.findings import SAME_HOUSE_M, Finding
from antroute_maps.addresses.flats import split_flat
from antroute_maps.addresses.numbers import mapped_numbers, numbers_in
from antroute_maps.distance import METRES_PER_DEGREE, metres
from antroute_runtime.http_client import OutsideError, call, json_of, session_for
from antroute_runtime.logs import fields
from antroute_runtime.pacing import Backoff
from antroute_settings.integrations import GeocoderSettings
from antroute_storage import keys

MOST_RESULTS = 5
STREET_RANK, HOUSE_RANK = 26, 28
REMEMBER_MISS_S = 3600
OUTAGE = Finding((), "the geocoder is failing, and will be asked again")

log = logging.getLogger(__name__)
_FINDING = TypeAdapter(Finding)


class Nominatim:
    """With Redis, its answers are kept there."""

    def __init__(self, settings: GeocoderSettings, redis: Any = None) -> None:
        assert settings.url is not None
        self._settings, self._redis, self._session = settings, redis, session_for(settings.url)
        self._url = settings.url.rstrip("/").removesuffix("/search") + "/search"
        self._next_at, self._lock = 0.0, threading.Lock()
        self.backoff = Backoff(0.5, 30)

    def forget(self, address: str, near: Place | None) -> None:
        self._redis.delete(self._key(_without_flat(address), near))

    def _key(self, building: str, near: Place | None) -> str:
        settings = self._settings
        asked = "matches", settings.url, settings.within_km, settings.least_rank, near, building.casefold().split()
        return keys.geocoded(hashlib.sha256(repr(asked).encode(errors="replace")).hexdigest())

    def find(self, address: str, near: Place | None) -> Finding:
        """It knows no flats, and finds nothing if it is told of one."""
        settings, building = self._settings, _without_flat(address)
        key = self._key(building, near)
        if self._redis is not None and (kept := self._redis.get(key)):
            return _FINDING.validate_json(kept)
        if self.backoff.left_s or not self._await_turn():
            return OUTAGE
        try:
            finding = self.ask(building, near)
        except OutsideError as fault:
            if not self.backoff.failures:
                log.warning("the geocoder fails; addresses wait", extra=fields(cause=str(fault)))
            self.backoff.fail()
            return OUTAGE
        self.backoff.succeed()
        if self._redis is not None:
            keep_s = settings.cache_s if finding.sure else min(settings.cache_s, REMEMBER_MISS_S)
            self._redis.set(key, _FINDING.dump_json(finding), ex=round(keep_s))
        return finding

    def _await_turn(self) -> bool:
        """False if so many are waiting that this one would time out."""
        with self._lock:
            wait_s = max(0.0, self._next_at - time.monotonic())
            if wait_s > max(self._settings.timeout_s, 1 / self._settings.requests_per_s):
                return False
            self._next_at = time.monotonic() + wait_s + 1 / self._settings.requests_per_s
        time.sleep(wait_s)
        return True

    def ask(self, building: str, near: Place | None) -> Finding:
        """One request, now. Raises `OutsideError`."""
        query: dict[str, Any] = {"q": building, "format": "jsonv2", "limit": MOST_RESULTS, "addressdetails": 1}
        query |= {"viewbox": self._box(near), "bounded": 1} if near else {}
        query |= {"key": self._settings.key.get_secret_value()} if self._settings.key else {}
        response = call(self._session, "GET", self._url, self._settings.timeout_s, params=query)
        if response.status_code in (400, 414):
            return Finding((), "the geocoder cannot read it")
        if response.status_code != 200:
            raise OutsideError(f"HTTP {response.status_code}")
        if (results := json_of(response)) == []:
            return Finding((), f"the geocoder does not know it within {self._settings.within_km:g} km of the depot")
        try:
            return self._finding(building, [results[n] for n in range(min(MOST_RESULTS, len(results) or 1))])
        except (AttributeError, LookupError, TypeError, ValueError):
            raise OutsideError("its answer is not a list of places") from None

    def _finding(self, building: str, results: list[Any]) -> Finding:
        typed = numbers_in(building)
        results = [result for result in results if int(result.get("place_rank", 30)) >= self._settings.least_rank]
        houses = [_match(result, building) for result in results if _is_the_house(result, typed)]
        others = [_match(result, building) for result in results if not _is_the_house(result, typed)]
        if houses and all(metres(houses[0], house) < SAME_HOUSE_M for house in houses):
            return Finding([houses[0].but(sure=True), *others])
        if houses:
            return Finding([*houses, *others], findings.SEVERAL)
        if not results or int(results[0].get("place_rank", 30)) < STREET_RANK:
            return Finding(others, "the geocoder knows only the area that it lies in")
        return Finding(others, findings.NO_SUCH_NUMBER if typed else findings.NO_NUMBER)

    def _box(self, centre: Place) -> str:
        lat = 1000 * self._settings.within_km / METRES_PER_DEGREE
        lon = lat / max(0.01, math.cos(math.radians(centre.y)))
        corners = max(-180, centre.x - lon), max(-90, centre.y - lat), min(180, centre.x + lon), min(90, centre.y + lat)
        return ",".join(f"{corner:.4f}" for corner in corners)


def _without_flat(address: str) -> str:
    """In one phrase with no other number, as in "Am Stock 3", what looks like a flat is the house."""
    building = split_flat(address).building
    return building if building and ("," in address or any(map(str.isdigit, building))) else address


def _is_the_house(result: Any, typed: set[str]) -> bool:
    """A server that gives no details is believed when it says that it found a house."""
    if int(result.get("place_rank", 30)) < HOUSE_RANK:
        return False
    if "address" not in result:
        return True
    numbers = mapped_numbers(str(result["address"].get("house_number", "")))
    return not typed.isdisjoint(numbers) if typed else bool(numbers and result.get("name"))


def _match(result: Any, asked: str) -> AddressMatch:
    address = str(result.get("display_name", asked))[:200]
    return AddressMatch(address=address, lat=float(result["lat"]), lon=float(result["lon"]), sure=False)
