"""The OSRM servers that run on a prepared town, and how the services learn of them through Redis."""

import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from antroute.model.place import Point
from antroute_maps.coverage import covers
from antroute_settings.integrations import Mode, TravelSettings
from antroute_settings.settings import Settings
from antroute_storage import keys

TABLE_SIZE = 100
"""The most places on each side of a request."""


class Roads(NamedTuple):
    version: str
    """The town's."""
    servers: Mapping[Mode, str]
    cells: Collection[int]


def wants_roads(settings: Settings) -> bool:
    """A provider that is set, straight lines included, comes before the town's roads."""
    return "provider" not in settings.travel.model_fields_set and not settings.rules.matrices


def travel_on(roads: Roads | None, settings: Settings, depot: Point | None) -> TravelSettings:
    """The travel for a depot at this place, or for whoever asks."""
    if roads is None or not wants_roads(settings) or (depot is not None and not covers(roads.cells, depot.place)):
        return settings.travel
    osrm = {profile: roads.servers[mode] for profile, mode in settings.map.modes.items() if mode in roads.servers}
    return settings.travel.but(provider="osrm", osrm=osrm, osrm_table_size=TABLE_SIZE)


def publish(redis: Any, roads: Roads | None) -> None:
    """The record outlasts a server that dies, so that travel is estimated meanwhile, and not taken as straight."""
    if roads is None:
        if redis.exists(keys.ROADS):
            redis.delete(keys.ROADS)
    elif redis.hget(keys.ROADS, "head") != (head := json.dumps([roads.version, roads.servers]).encode()):
        redis.hset(keys.ROADS, mapping={"head": head, "cells": json.dumps(list(roads.cells))})


class PublishedRoads:
    """It gives the same object for as long as they are unchanged."""

    def __init__(self, redis: Any) -> None:
        self._redis = redis
        self._last: tuple[bytes | None, Roads | None] = None, None

    def __call__(self) -> Roads | None:
        if self._redis.hget(keys.ROADS, "head") != self._last[0]:
            head, cells = self._redis.hmget(keys.ROADS, "head", "cells")
            version, servers = json.loads(head) if head else ("", {})
            self._last = head, Roads(version, servers, frozenset(json.loads(cells))) if head else None
        return self._last[1]
