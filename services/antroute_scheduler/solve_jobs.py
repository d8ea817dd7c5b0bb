"""An interval's jobs on the queue, and what came back by its end."""

import json
import logging
import secrets
from typing import Any

from rq.job import Job as QueuedJob

from antroute.dispatch.jobs import Job, Jobs, advice
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.model.order import Sequences
from antroute.travel.legs import places_of
from antroute_messaging.dead_letters import dead_letter
from antroute_messaging.messages import MatrixBlock, MatrixRequest, SolveJob, SolveResult
from antroute_messaging.queues import SOLVE, discard, enqueue, outcome_of
from antroute_runtime.heartbeat import alive
from antroute_runtime.logs import fields
from antroute_scheduler.matrices import Matrices
from antroute_storage import keys
from antroute_storage.connection import server_time

SEARCH_SHARE = 0.95
LEAST_SPARE_S, MOST_SPARE_SHARE = 0.25, 0.25
"""The rest of the interval is for a result to get back in time."""

log = logging.getLogger(__name__)


class SolveJobs:
    def __init__(self, redis: Any, policy: Policy, matrices: Matrices) -> None:
        self._redis, self._policy, self._matrices, self._jobs = redis, policy, matrices, Jobs(policy)
        self._tokens: dict[int, str] = {}
        self._queued: list[QueuedJob] = []

    def publish(self, depot: DispatchState, wall_s: float) -> None:
        """`wall_s` is how long the interval has left to run."""
        if wall_s <= 0:
            return
        spare_s = max((1 - SEARCH_SHARE) * wall_s, min(LEAST_SPARE_S, MOST_SPARE_SHARE * wall_s))
        deadline, self._tokens = server_time(self._redis) + wall_s - spare_s, {}
        jobs = self._jobs.for_interval(depot, len(alive(self._redis).get("worker", ())))
        for worker, job in enumerate(jobs):
            if id(job) not in self._tokens:
                self._tokens[id(job)] = token = f"{depot.interval}-{secrets.token_hex(4)}"
                key, shared = keys.interval(token), self._shared(job, deadline)
                self._redis.pipeline().hset(key, mapping=shared).expire(key, int(wall_s) + 5).execute()
            arguments = {"token": self._tokens[id(job)], "seed": depot.interval * 1000 + worker}
            self._queued.append(enqueue(self._redis, SOLVE, arguments, wall_s, keep_s=wall_s))

    def _shared(self, job: Job, deadline: float) -> dict[str, str]:
        search: dict[str, Any] = {name: getattr(self._policy, name) for name in ("method", "colony", "search")}
        message = SolveJob.model_construct(**job._asdict(), **search, deadline=deadline)
        shared = {"job": message.model_dump_json(exclude_none=True)}
        return shared if self._matrices.follows_from(job.problem) else shared | {"travel": self._travel(job)}

    def _travel(self, job: Job) -> str:
        places, blocks = places_of(job.problem), []
        for profile in {vehicle.profile for vehicle in job.problem.vehicles}:
            request = MatrixRequest(profile=profile, origins=places, destinations=places)
            matrix = self._matrices.travel.matrix(places, places, profile)
            blocks.append(MatrixBlock.answering(request, matrix).model_dump())
        return json.dumps(blocks)

    def collect(self) -> dict[str, Sequences]:
        """This interval's results, by a name for the log. Whatever comes later is never read."""
        queued, self._queued = self._queued, []
        results: dict[str, Sequences] = {}
        for number, job in enumerate(queued, 1):
            try:
                if (returned := outcome_of(job)[1]) is not None:
                    result = SolveResult.model_validate(returned)
                    results |= advice(f"worker {number}", result.best, result.latest, self._policy)
            except ValueError as fault:
                log.warning("malformed result set aside", extra=fields(job=job.id))
                dead_letter(self._redis, "result", f"job {job.id}: {fault}")
            discard(job)
        if queued:
            self._redis.delete(*map(keys.interval, self._tokens.values()))
        return results
