"""The matrix service."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from antroute.travel.blocks import Block, covering
from antroute.travel.matrix import Matrix, StraightLine
from antroute_maps.roads import PublishedRoads, travel_on, wants_roads
from antroute_matrix.cache import Cache
from antroute_matrix.providers import road_source
from antroute_messaging.messages import MatrixAnswer, MatrixBlock, MatrixRequest
from antroute_messaging.queues import MATRIX
from antroute_runtime.http_client import OutsideError
from antroute_runtime.rq_worker import work
from antroute_settings.integrations import TravelSettings
from antroute_settings.settings import Settings
from antroute_storage.connection import connect


class Answerer:
    def __init__(self, redis: Any, settings: TravelSettings, map_version: str = "") -> None:
        self._settings, self._source = settings, road_source(settings)
        stored = settings.osrm if settings.provider == "osrm" else ()  # Google's terms restrict storing its answers
        self._caches = {profile: Cache(redis, settings, profile, map_version) for profile in stored}

    def answer(self, requests: list[dict[str, Any]]) -> dict[str, Any]:
        """All that the cache has, and what the provider gives up to its first failure for each profile."""
        blocks, troubles = [], dict[str, str]()
        for request in map(MatrixRequest.model_validate, requests):
            for (origins, destinations), matrix in self._pieces(request, troubles):
                piece = MatrixRequest(profile=request.profile, origins=origins, destinations=destinations)
                blocks.append(MatrixBlock.answering(piece, matrix))
        return MatrixAnswer(blocks=blocks, troubles=troubles).model_dump(mode="json")

    def _pieces(self, request: MatrixRequest, troubles: dict[str, str]) -> Iterator[tuple[Block, Matrix]]:
        block, profile = (request.origins, request.destinations), request.profile
        if self._source is None or not request.origins[0].on_map:
            yield block, StraightLine().matrix(*block, profile)
            return
        if not self._settings.covers(profile):
            troubles[profile] = "the matrix service's settings do not have this profile"
        cache = self._caches.get(profile)
        for tile in self._source.tiles(block):
            gaps = [tile]
            if cache:
                kept = cache.read(tile)
                gaps = list(covering(np.isnan(kept.km), *tile))
                yield tile, kept
            for gap in gaps:
                if profile in troubles:
                    break
                try:
                    matrix = self._source.fetch(gap, profile)
                except OutsideError as fault:
                    troubles[profile] = str(fault)
                else:
                    if cache:
                        cache.write(gap, matrix)
                    yield gap, matrix


def serve(settings: Settings) -> None:
    redis = connect(settings)
    configured, published = Answerer(redis, settings.travel), PublishedRoads(redis)

    def answer(requests: list[dict[str, Any]]) -> dict[str, Any]:
        roads = published() if wants_roads(settings) else None
        answerer = Answerer(redis, travel_on(roads, settings, None), roads.version) if roads else configured
        return answerer.answer(requests)

    work(settings, "matrix", MATRIX, answer)
