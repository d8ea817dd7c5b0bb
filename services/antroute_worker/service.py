"""A solver worker. It keeps nothing, so one can join or leave at any time."""

import json
from functools import partial
from typing import Any

from antroute.dispatch.jobs import Job, searched
from antroute.dispatch.policy import Policy
from antroute.solver.budget import Budget
from antroute.solver.solving import load_kernels
from antroute.travel.matrix import Travel
from antroute.travel.table import TravelTable
from antroute_messaging.messages import MatrixBlock, SolveJob, SolveResult
from antroute_messaging.queues import SIZING, SOLVE, SOLVE_REQUEST
from antroute_runtime.garbage import collect_seldom
from antroute_runtime.rq_worker import work
from antroute_settings.settings import Settings
from antroute_storage import keys
from antroute_storage.connection import connect, server_time
from antroute_worker.background import in_background
from antroute_worker.sizing import answer_sizing
from antroute_worker.solve_requests import TravelFor, answer_request


def serve(settings: Settings, travel_for: TravelFor = lambda _: None) -> None:
    """Intervals, `POST /v1/solve` and sizing each have a queue and a process, so none waits behind another."""
    load_kernels(settings.policy.method)  # before forking, so that each job starts in milliseconds
    load_kernels("ruin")
    collect_seldom()

    def serve_requests() -> None:
        work(settings, None, SOLVE_REQUEST, partial(answer_request, connect(settings), travel_for))

    def serve_sizings() -> None:
        work(settings, None, SIZING, partial(answer_sizing, connect(settings), settings, travel_for))

    with in_background(serve_requests, serve_sizings):
        work(settings, "worker", SOLVE, partial(solve_interval, connect(settings), settings.worker_threads))


def solve_interval(redis: Any, threads: int, token: str, seed: int) -> dict[str, Any] | None:
    """Return best and latest, or None if the interval is already over."""
    stored, blocks = redis.hmget(keys.interval(token), "job", "travel")
    if stored is None:
        return None
    job = SolveJob.model_validate_json(stored)
    travel = _travel(blocks)
    if (seconds := job.deadline - server_time(redis)) <= 0:
        return None
    policy = Policy(method=job.method, colony=job.colony, search=job.search)
    task = Job(job.problem, job.start, job.iterations, job.searches)
    outcome = searched(task, travel, Budget(seconds), seed, policy, threads)
    return SolveResult(**outcome._asdict()).model_dump(mode="json")


def _travel(blocks: bytes | None) -> Travel | None:
    """The scheduler sends no cells that the problem alone gives."""
    if blocks is None:
        return None
    table = TravelTable()
    for block in map(MatrixBlock.model_validate, json.loads(blocks)):
        table.learn(block.origins, block.destinations, block.profile, block.matrix)
    return table
