"""OSRM's answers, kept in Redis so that they outlast a restart and an outage."""

import hashlib
import struct
from typing import Any

import numpy as np

from antroute.model.place import Place
from antroute.travel.blocks import Block
from antroute.travel.matrix import Matrix
from antroute_settings.integrations import TravelSettings
from antroute_storage import keys

UNKNOWN = struct.pack("<dd", np.nan, np.nan)


class Cache:
    """One hash for each server, which is dropped whole when it is `cache_s` old or would pass `cache_cells`.

    A cell's field is its two places, and holds its km and seconds. A place's own field holds its fault.
    """

    def __init__(self, redis: Any, settings: TravelSettings, profile: str, map_version: str = "") -> None:
        self._redis, self._settings = redis, settings
        source = f"{settings.osrm[profile]} {settings.off_road_m}{map_version}"
        self._key = keys.travel(hashlib.sha256(source.encode()).hexdigest()[:16])

    def read(self, tile: Block) -> Matrix:
        """A cell that is not kept is NaN."""
        places = [*tile[0], *tile[1]]
        stored = self._redis.hmget(self._key, [*map(_field, places), *_cell_fields(tile)])
        faults = {place: fault.decode() for place, fault in zip(places, stored, strict=False) if fault}
        cells = np.frombuffer(b"".join(cell or UNKNOWN for cell in stored[len(places) :]), "<f8")
        km, seconds = cells.reshape(len(tile[0]), len(tile[1]), 2).transpose(2, 0, 1)
        return Matrix(km, seconds, faults=faults)

    def write(self, tile: Block, matrix: Matrix) -> None:
        assert matrix.seconds is not None
        cells = (struct.pack("<dd", *cell) for cell in zip(matrix.km.flat, matrix.seconds.flat, strict=True))
        fields = dict(zip(_cell_fields(tile), cells, strict=True))
        fields |= {_field(place): fault.encode() for place, fault in matrix.faults.items()}
        if len(fields) > self._settings.cache_cells:
            return
        with self._redis.pipeline() as pipe:
            if self._redis.hlen(self._key) + len(fields) > self._settings.cache_cells:
                pipe.unlink(self._key)
            pipe.hset(self._key, mapping=fields).expire(self._key, round(self._settings.cache_s), nx=True).execute()


def _field(place: Place) -> bytes:
    return struct.pack("<ii", round(place.x * 1e6), round(place.y * 1e6))


def _cell_fields(tile: Block) -> list[bytes]:
    origins, destinations = ([_field(place) for place in side] for side in tile)
    return [origin + destination for origin in origins for destination in destinations]
