"""Jobs on RQ's queues, held to JSON."""

from typing import Any

from redis import RedisError
from rq import Queue
from rq.job import Job
from rq.results import Result
from rq.serializers import JSONSerializer

SOLVE, MATRIX, SOLVE_REQUEST, SIZING = "solve", "matrix", "solve_request", "sizing"
"""Each is the name of a queue, and of the one function that its jobs may ask for."""
KEEP_OUTCOME_S = 60


def queue(redis: Any, name: str) -> Queue:
    return Queue(name, connection=redis, serializer=JSONSerializer)


def enqueue(redis: Any, name: str, arguments: dict[str, Any], within_s: float, keep_s: float = 0) -> Job:
    """The job is dropped unless it starts within `within_s`, and its outcome is kept for `keep_s` and a minute."""
    seconds, keep = int(within_s) + 2, int(keep_s) + KEEP_OUTCOME_S
    lifetimes = {"ttl": seconds, "timeout": seconds + 30, "result_ttl": keep, "failure_ttl": keep}
    return queue(redis, name).enqueue_call(name, kwargs=arguments, description=name, **lifetimes)  # type: ignore[arg-type]


def outcome_of(job: Job) -> tuple[bool, Any]:
    """Whether the job has ended, and what it returned. Raises ValueError if that cannot be read."""
    try:
        result = job.latest_result()
    except Exception as fault:
        if isinstance(fault, RedisError) and "WRONGTYPE" not in str(fault):
            raise
        raise ValueError(f"its result is unreadable: {type(fault).__name__}") from None
    return result is not None, result and result.return_value


def discard(job: Job) -> None:
    """Remove a job in any state. RQ's own `delete` fails on one that has expired, and leaves the result."""
    origin = queue(job.connection, job.origin)
    with job.connection.pipeline() as pipe:
        pipe.delete(job.key, Result.get_key(job.id))  # type: ignore[no-untyped-call]
        pipe.lrem(origin.key, 0, job.id)
        for registry in (origin.finished_job_registry, origin.failed_job_registry):
            pipe.zrem(registry.key, job.id)
        pipe.execute()
