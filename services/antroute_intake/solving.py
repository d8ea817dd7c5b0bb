"""`POST /v1/solve`: a whole problem in, and its plan out. It has nothing to do with the depot's own orders."""

import asyncio
import secrets
import time
import zlib
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from redis import RedisError
from rq.job import Job

from antroute_intake.bodies import PARSED_AT_ONCE
from antroute_intake.context import Intake
from antroute_intake.errors import Trouble
from antroute_messaging.queues import SOLVE_REQUEST, discard, enqueue, outcome_of
from antroute_messaging.solve_requests import Reply, problem_in
from antroute_runtime.heartbeat import alive
from antroute_storage import keys

DEFAULT_SECONDS, MOST_SECONDS = 5, 60
BEYOND_SEARCH_S = 60
"""For waiting its turn, reading the problem and fetching its travel."""
MOST_AT_ONCE = 8
LOOK_EVERY_S = 0.05
RETRY_AFTER_S = 5
NO_WORKER = "no worker is running to solve it; start one, and send it again"
PROBLEM_BODY = {"required": True, "content": {"application/json": {"schema": {"type": "object"}}}}


class SolveTrouble(Trouble):
    code: int | None = None
    """VROOM's: 1 internal, 2 input, 3 routing."""
    error: str | None = None
    """The same as `detail`."""


ANSWERS: dict[int | str, dict[str, Any]] = {
    200: {"description": "VROOM's output JSON for its input, and plan JSON for problem JSON."},
    **{status: {"model": SolveTrouble} for status in ("4XX", "5XX", 503)},
}

router = APIRouter(tags=["solving"])


@router.post("/solve", openapi_extra={"requestBody": PROBLEM_BODY}, responses=ANSWERS)
async def solve_problem(
    request: Request,
    context: Intake,
    seconds: Annotated[float, Query(ge=0, le=MOST_SECONDS, description="How long to search.")] = DEFAULT_SECONDS,
    seed: Annotated[int, Query(ge=0, lt=2**31)] = 0,
) -> Response:
    """Plan VROOM's input JSON, or problem JSON, on a worker. The answer comes within `seconds` and a minute."""
    body, under_way = await request.body(), context.solve_requests
    # Only a worker parses a long body: on a thread here, that would still hold the interpreter's lock.
    if len(body) <= PARSED_AT_ONCE and isinstance(reply := await run_in_threadpool(problem_in, body), Reply):
        return _response(reply)
    if len(under_way) >= MOST_AT_ONCE:
        return _response(
            Reply.refusal(429, f"{MOST_AT_ONCE} problems are waiting or being solved; send it again later")
        )
    under_way.add(token := secrets.token_hex(16))
    try:
        return _response(await _solved(request, context.redis, token, body, seconds, seed))
    finally:
        under_way.remove(token)


async def _solved(request: Request, redis: Any, token: str, body: bytes, seconds: float, seed: int) -> Reply:
    within_s = seconds + BEYOND_SEARCH_S
    deadline = time.monotonic() + within_s
    if not await run_in_threadpool(_has_worker, redis):
        return Reply.refusal(503, NO_WORKER)
    job = await run_in_threadpool(_submit, redis, token, body, {"seconds": seconds, "seed": seed}, within_s)
    try:
        while time.monotonic() < deadline and not await request.is_disconnected():
            await asyncio.sleep(LOOK_EVERY_S)
            if reply := await run_in_threadpool(_reply, redis, job):
                return reply
        return Reply.refusal(504, f"no plan came within {within_s:g} s: the workers are busy, or it is too large")
    finally:
        await run_in_threadpool(_withdraw, redis, token, job)


def _has_worker(redis: Any) -> bool:
    return "worker" in alive(redis)


def _submit(redis: Any, token: str, body: bytes, search: dict[str, float], within_s: float) -> Job:
    """The body has a key of its own, for a failed job's arguments are kept. Its expiry is the worker's deadline."""
    redis.set(keys.solve_request(token), zlib.compress(body, 1), px=round(1000 * within_s))
    return enqueue(redis, SOLVE_REQUEST, {"token": token, **search}, within_s)


def _reply(redis: Any, job: Job) -> Reply | None:
    with suppress(ValueError):
        has_ended, value = outcome_of(job)
        if has_ended:
            return Reply.model_validate(value)
        return None if _has_worker(redis) else Reply.refusal(503, NO_WORKER)
    return Reply.refusal(500, "the search ended without a plan; the worker may have run out of memory")


def _withdraw(redis: Any, token: str, job: Job) -> None:
    """A worker stops searching once the body is gone. If Redis is away, all of this expires."""
    with suppress(RedisError):
        redis.delete(keys.solve_request(token))
        discard(job)


def _response(reply: Reply) -> Response:
    headers = {"Retry-After": str(RETRY_AFTER_S)} if reply.status in (429, 503) else None
    return Response(reply.body, reply.status, headers, "application/json")
