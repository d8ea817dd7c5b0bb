"""RQ, held to JSON and to our own functions."""

import logging
from collections.abc import Callable
from types import FrameType
from typing import Any, ClassVar

from rq import Queue, Worker
from rq.job import Job, JobStatus
from rq.serializers import JSONSerializer

from antroute_bus.connection import connect
from antroute_bus.logs import fields
from antroute_bus.pulse import beating, unique_name
from antroute_bus.set_aside import set_aside
from antroute_bus.settings import Settings

SOLVE, MATRIX = "solve", "matrix"
"""Each is the name of a queue, and of the one function that its jobs may ask for."""
KEEP_OUTCOME_S = 60
WORKER_TTL_S = 25
"""RQ waits for a job for 15 s less than this at a time, and so finds a lost connection soon."""

log = logging.getLogger(__name__)


class OwnJob(Job):
    """A job names its function, three callbacks and webhook URLs. Nothing that it names is imported or called."""

    functions: ClassVar[dict[str, Callable[..., Any]]] = {}

    @property
    def func(self) -> Callable[..., Any]:
        if self.func_name not in self.functions or self.instance is not None:
            raise ValueError("the job asks for a function that this worker does not offer")
        return self.functions[self.func_name]

    success_callback = failure_callback = stopped_callback = None

    def send_webhooks(self, status: str | JobStatus, *, exc_string: str | None = None) -> None:
        pass


class OwnWorker(Worker):
    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """Leave at once. A result is only advice, and the scheduler does not wait for it."""
        if self.horse_pid:
            self.kill_horse()
            self.wait_for_horse()
        raise SystemExit(0)

    def handle_exception(self, job: Job, *exc_info: Any) -> None:
        """RQ's own would log the job's arguments, and with them where customers live."""
        reason = f"{type(exc_info[1]).__name__}: {exc_info[1]}"
        log.warning("job failed", extra=fields(job=job.id, error=type(exc_info[1]).__name__))
        set_aside(self.connection, "job", reason, job.data or b"")


def queue(redis: Any, name: str) -> Queue:
    return Queue(name, connection=redis, serializer=JSONSerializer, job_class=OwnJob)


def enqueue(redis: Any, name: str, arguments: dict[str, Any], within_s: float, keep_s: float = 0) -> Job:
    """The job is dropped unless it starts within `within_s`, and its outcome is kept for `keep_s` and a minute."""
    seconds, keep = int(within_s) + 2, int(keep_s) + KEEP_OUTCOME_S
    lifetimes = {"ttl": seconds, "timeout": seconds + 30, "result_ttl": keep, "failure_ttl": keep}
    return queue(redis, name).enqueue_call(name, kwargs=arguments, description=name, **lifetimes)  # type: ignore[arg-type]


def work(settings: Settings, service: str, name: str, function: Callable[..., Any]) -> None:
    """Run one queue's jobs, each in a fork of this process, until told to stop or Redis goes away."""
    OwnJob.functions = {name: function}
    redis, own_name = connect(settings, timeout_s=WORKER_TTL_S), unique_name()
    options = {
        "serializer": JSONSerializer,
        "job_class": OwnJob,
        "worker_ttl": WORKER_TTL_S,
        "maintenance_interval": 60,
    }
    worker = OwnWorker([queue(redis, name)], own_name, connection=redis, job_monitoring_interval=5, **options)  # type: ignore[arg-type]
    worker.max_connection_wait_time = 1.0
    with beating(connect(settings), service, own_name):
        log.info("ready")
        worker.work(logging_level="WARNING")
