"""Asking the matrix service for cells, one job at a time, and backing off while it or its provider fails."""

import logging
import time
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from rq.job import Job

from antroute.travel.blocks import Block
from antroute.travel.table import TravelTable
from antroute_messaging.dead_letters import dead_letter
from antroute_messaging.messages import MatrixAnswer, MatrixRequest
from antroute_messaging.queues import MATRIX, discard, enqueue, outcome_of
from antroute_runtime.heartbeat import DEAD_AFTER_S, alive
from antroute_runtime.logs import fields
from antroute_runtime.pacing import Backoff
from antroute_runtime.rate_limits import Quota
from antroute_settings.integrations import TravelSettings

MOST_CELLS = {"haversine": 250_000, "osrm": 10_000, "google": 625}
"""In one job, so that a new order never waits long behind one."""
ANSWER_WITHIN_S = 30
FIRST_PAUSE_S, LONGEST_PAUSE_S = 0.5, 15

log = logging.getLogger(__name__)


class MatrixJobs:
    def __init__(self, redis: Any, settings: TravelSettings, table: TravelTable) -> None:
        self._redis, self._table, self.settings = redis, table, settings
        self._quota = Quota(settings.cells_per_min)
        self._backoffs: dict[str, Backoff] = defaultdict(lambda: Backoff(FIRST_PAUSE_S, LONGEST_PAUSE_S))
        self._asked: Job | None = None
        self._profiles: set[str] = set()
        self._asked_at = 0.0

    @property
    def waiting(self) -> bool:
        return self._asked is not None

    @property
    def waited_s(self) -> float:
        """Since the last job was asked for."""
        return time.monotonic() - self._asked_at

    @property
    def hopeful(self) -> bool:
        """A job is out, and no provider that it needs has failed lately."""
        return self.waiting and not any(self._backoffs[profile].failed_lately for profile in self._profiles)

    def may_ask(self, profile: str) -> bool:
        return not self.waiting and not self._backoffs[profile].left_s and self._quota.left > 0

    def ask(self, wanted: Iterable[tuple[str, Block]]) -> None:
        """For as much as fits one job. A failing profile is tried only when the others want nothing."""
        wanted = list(wanted)
        wanted = [(profile, block) for profile, block in wanted if not self._backoffs[profile].failures] or wanted
        requests, room = [], int(min(MOST_CELLS[self.settings.provider], self._quota.left))
        for profile, (origins, destinations) in wanted:
            if destinations := destinations[:room]:
                origins = origins[: room // len(destinations)]
                requests.append(MatrixRequest(profile=profile, origins=origins, destinations=destinations))
                room -= len(origins) * len(destinations)
                self._quota.spend(len(origins) * len(destinations))
        if requests:
            arguments = {"requests": [request.model_dump(mode="json") for request in requests]}
            self._asked = enqueue(self._redis, MATRIX, arguments, ANSWER_WITHIN_S)
            self._asked_at, self._profiles = time.monotonic(), {request.profile for request in requests}

    def collect(self) -> bool:
        """Learn the last job's answer, if it has come. Returns whether the table has gained a cell."""
        if (job := self._asked) is None:
            return False
        gained, troubles = False, dict.fromkeys(self._profiles, "no usable answer from the matrix service")
        try:
            has_ended, returned = outcome_of(job)
            if not has_ended and not self._is_lost(job):
                return False
            if returned is not None:
                answer = MatrixAnswer.model_validate(returned)
                for block in answer.blocks:
                    matrix = block.matrix
                    self._table.learn(block.origins, block.destinations, block.profile, matrix)
                    gained |= bool((matrix.km >= 0).any())
                troubles = answer.troubles
        except (ValueError, TypeError) as fault:
            dead_letter(self._redis, "result", f"the matrix service's answer is malformed: {fault}")
        self._asked = None
        for profile in self._profiles:
            self._note(profile, troubles.get(profile))
        discard(job)
        return gained

    def _is_lost(self, job: Job) -> bool:
        """It is overdue, or has vanished, or the process that took it has died."""
        if not DEAD_AFTER_S < self.waited_s < ANSWER_WITHIN_S:
            return self.waited_s >= ANSWER_WITHIN_S
        status, taker = self._redis.hmget(job.key, "status", "worker_name")
        return status is None or (taker is not None and taker.decode() not in alive(self._redis).get("matrix", ()))

    def _note(self, profile: str, trouble: str | None) -> None:
        backoff = self._backoffs[profile]
        if trouble:
            if not backoff.failures:
                log.warning("no travel times; planning on estimates", extra=fields(profile=profile, cause=trouble))
            backoff.fail()
        else:
            if backoff.failures:
                log.warning("travel times are back", extra=fields(profile=profile))
            backoff.succeed()
