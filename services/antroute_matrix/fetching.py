"""Road travel for one run of `solve` or `simulate`, which can afford to wait for it."""

import logging
import time
from collections.abc import Sequence

from antroute.model.place import Place
from antroute.travel.blocks import Block
from antroute.travel.matrix import Matrix
from antroute.travel.table import TravelTable
from antroute_matrix.source import Source
from antroute_runtime.http_client import OutsideError
from antroute_runtime.pacing import Backoff
from antroute_runtime.rate_limits import Quota
from antroute_settings.integrations import TravelSettings

ATTEMPTS = 3

log = logging.getLogger(__name__)


class FetchingTravel:
    """Once the provider has failed it is not asked again, so that a leg takes the same time throughout the run."""

    def __init__(self, source: Source, settings: TravelSettings, expected: Sequence[Place]) -> None:
        self._source, self._settings, self._expected = source, settings, expected
        self._table, self._quota = TravelTable(), Quota(settings.cells_per_min)
        self._begun: set[str] = set()
        self._failed: set[str] = set()

    def matrix(self, origins: Sequence[Place], destinations: Sequence[Place], profile: str) -> Matrix:
        if profile not in self._failed and self._settings.covers(profile):
            try:
                if profile not in self._begun:
                    self._begun.add(profile)
                    self._fill(self._expected, self._expected, profile)
                self._fill(origins, destinations, profile)
            except OutsideError as fault:
                self._failed.add(profile)
                log.warning("%s: %s; the travel that it has not given is estimated", self._settings.provider, fault)
        return self._table.matrix(origins, destinations, profile)

    def _fill(self, origins: Sequence[Place], destinations: Sequence[Place], profile: str) -> None:
        for block in self._table.missing(origins, destinations, profile):
            for tile in self._source.tiles(block):
                self._table.learn(*tile, profile, self._fetch(tile, profile))

    def _fetch(self, tile: Block, profile: str) -> Matrix:
        backoff, cells = Backoff(0.25, 2), len(tile[0]) * len(tile[1])
        while True:
            if self._quota.left < cells:
                log.warning("%s: waiting up to a minute, to keep within the quota", self._settings.provider)
            while self._quota.left < cells:
                time.sleep(0.5)
            self._quota.spend(cells)
            try:
                return self._source.fetch(tile, profile)
            except OutsideError:
                backoff.fail()
                if backoff.failures == ATTEMPTS:
                    raise
                time.sleep(backoff.left_s)
