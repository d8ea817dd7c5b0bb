"""Answering `POST /v1/solve`."""

import threading
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from redis import RedisError

from antroute.errors import InputError
from antroute.formats.vroom.problem import VroomProblem
from antroute.formats.vroom.writing import as_text, vroom_answer
from antroute.formats.writing import plan_json
from antroute.model.problem import Problem
from antroute.solver.solving import solve
from antroute.travel.legs import places_of
from antroute.travel.matrix import Travel
from antroute_messaging.solve_requests import Reply, problem_in
from antroute_storage import keys
from antroute_worker.background import give_way

TravelFor = Callable[[Problem], Travel | None]
MOST_PLACES = 5000
"""Its matrices must leave the machine's memory to live dispatch."""
ANSWER_WITHIN_S = 5.0
"""A search that began late stops this long before its caller would give up."""
LOOK_EVERY_S = 0.5


def answer_request(redis: Any, travel_for: TravelFor, token: str, seconds: float, seed: int) -> dict[str, Any] | None:
    """Runs in a fork of its own. None if nobody waits for it any more."""
    give_way()
    began, key = time.perf_counter(), keys.solve_request(token)
    if (stored := redis.get(key)) is None:
        return None
    if isinstance(problem := problem_in(zlib.decompress(stored)), Reply):
        return problem.model_dump()
    stop = threading.Event()
    threading.Thread(target=_stop_in_time, args=(redis, key, stop), daemon=True).start()
    try:
        reply = Reply(body=_plan_text(problem, travel_for, began, seconds=seconds, seed=seed, stop=stop))
    except Exception as fault:
        reply = Reply.of_fault(fault, isinstance(problem, VroomProblem))
    finally:
        stop.set()
    return reply.model_dump() if redis.exists(key) else None


def _plan_text(problem: Problem, travel_for: TravelFor, began: float, **search: Any) -> str:
    if (places := len(places_of(problem))) > MOST_PLACES:
        raise InputError(
            f"body: there are {places:,} places, and a request may have {MOST_PLACES:,}; use `antroute solve`"
        )
    loaded = time.perf_counter()
    start = problem.start if isinstance(problem, VroomProblem) else None
    plan = solve(problem, start=start, travel=travel_for(problem), **search)
    if isinstance(problem, VroomProblem):
        return as_text(vroom_answer(problem, plan, loaded - began, time.perf_counter() - loaded))
    return plan_json(problem, plan)


def _stop_in_time(redis: Any, key: str, stop: threading.Event) -> None:
    """The key expires when the caller's time is up, and is deleted if the caller leaves."""
    while not stop.wait(LOOK_EVERY_S):
        with suppress(RedisError):
            if redis.pttl(key) < 1000 * ANSWER_WITHIN_S:
                stop.set()
