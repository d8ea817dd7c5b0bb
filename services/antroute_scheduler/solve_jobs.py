"""An interval's jobs: one for each live worker, and what came back by its end."""

import json
import logging
import secrets
from typing import Any

from rq.job import Job as QueuedJob

from antroute.dispatch.cycle import Job
from antroute.dispatch.policy import Policy
from antroute.model.order import Sequences
from antroute.travel.legs import places_of
from antroute_bus import keys
from antroute_bus.connection import server_time
from antroute_bus.dead_letters import dead_letter
from antroute_bus.heartbeat import alive
from antroute_bus.logs import fields
from antroute_bus.messages import MatrixBlock, MatrixRequest, SolveJob, SolveResult
from antroute_bus.queues import SOLVE, discard, enqueue, outcome_of
from antroute_scheduler.matrices import Matrices

SEARCH_SHARE = 0.75
"""Of the interval. The rest is for a result to get back in time."""

log = logging.getLogger(__name__)


class SolveJobs:
    def __init__(self, redis: Any, policy: Policy, matrices: Matrices) -> None:
        self._redis, self._policy, self._matrices = redis, policy, matrices
        self._token = ""
        self._queued: list[QueuedJob] = []

    def publish(self, job: Job, interval: int, wall_s: float) -> None:
        """`wall_s` is how long the interval has left to run."""
        workers = len(alive(self._redis).get("worker", ()))
        if not workers or wall_s <= 0:
            return
        self._token, deadline = f"{interval}-{secrets.token_hex(4)}", server_time(self._redis) + SEARCH_SHARE * wall_s
        search: dict[str, Any] = {"method": self._policy.method, "colony": self._policy.colony, "deadline": deadline}
        search["search"] = self._policy.search
        message = SolveJob.model_construct(**job._asdict(), **search)
        shared = {"job": message.model_dump_json(exclude_none=True)}
        if not self._matrices.follows_from(job.problem):
            shared["travel"] = self._travel(job)
        key = keys.interval(self._token)
        self._redis.pipeline().hset(key, mapping=shared).expire(key, int(wall_s) + 5).execute()
        for worker in range(workers):
            arguments = {"token": self._token, "seed": interval * 1000 + worker}
            self._queued.append(enqueue(self._redis, SOLVE, arguments, wall_s, keep_s=wall_s))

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
                    results |= {f"worker {number} best": result.best, f"worker {number} latest": result.latest}
            except ValueError as fault:
                log.warning("malformed result set aside", extra=fields(job=job.id))
                dead_letter(self._redis, "result", f"job {job.id}: {fault}")
            discard(job)
        if queued:
            self._redis.delete(keys.interval(self._token))
        return results
