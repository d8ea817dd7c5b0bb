"""Running a queue's jobs, through outages of Redis. It uses RQ's internals, so RQ is pinned to a minor version."""

import logging
import mmap
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from types import FrameType
from typing import Any, ClassVar

from redis import RedisError, ResponseError
from rq import Queue, Worker
from rq.exceptions import NoSuchJobError
from rq.job import Job, JobStatus
from rq.serializers import JSONSerializer

from antroute_messaging.dead_letters import dead_letter
from antroute_runtime.heartbeat import beating, unique_name
from antroute_runtime.logs import fields
from antroute_settings.settings import Settings
from antroute_storage.connection import connect

KEEP_ORPHAN_S = 86_400
"""As long as the longest interval."""
WORKER_TTL_S = 25
"""RQ waits for a job for 15 s less than this at a time, and so finds a lost connection soon."""
RETRY_AFTER_S = 0.5
LONGEST_NAME = 64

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

    def refresh(self) -> None:
        """RQ would end the worker on a record that it cannot read, and the next worker on the same record."""
        try:
            super().refresh()  # type: ignore[no-untyped-call]
        except (ValueError, TypeError, ResponseError) as fault:
            if isinstance(fault, ResponseError) and "WRONGTYPE" not in str(fault):
                raise
            log.warning("malformed job set aside", extra=fields(job=self.id))
            dead_letter(self.connection, "job", f"job {self.id}: its record is unreadable: {fault}")
            self.connection.delete(self.key)
            raise NoSuchJobError(self.id) from None


class OwnQueue(Queue):
    @classmethod
    def lmove(cls, connection: Any, queue_key: str, timeout: int | None) -> Any:
        """RQ would keep a list of the jobs that workers have taken, to recover them. Ours are asked for afresh."""
        return cls.lpop([queue_key], timeout, connection)


class OwnWorker(Worker):
    leaving = False

    def subscribe(self) -> None:
        """It takes no commands through Redis."""

    def register_birth(self) -> None:
        """Its name is unique, so a record under it is its own, from before an outage."""
        self.connection.delete(self.key)
        super().register_birth()  # type: ignore[no-untyped-call]

    def clean_registries(self) -> None:
        """A job's record has no expiry while it runs, and none ever if its worker died at the wrong moment."""
        super().clean_registries()  # type: ignore[no-untyped-call]
        for key in self.connection.scan_iter(f"{Job.redis_job_namespace_prefix}*", count=5000):
            self.connection.expire(key, KEEP_ORPHAN_S, nx=True)

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """Leave at once. A result is only advice, and the scheduler does not wait for it."""
        self.leaving = self._stop_requested = True  # for Python ignores an exception raised during a fork
        raise SystemExit(0)

    def teardown(self) -> None:
        if self.horse_pid:
            self.kill_horse()
            self.wait_for_horse()
            self._horse_pid = 0
        super().teardown()  # type: ignore[no-untyped-call]

    def execute_job(self, job: Job, queue: Queue) -> None:
        """A failure is logged here and not in the job's fork, so that its repeats can be counted."""
        with mmap.mmap(-1, LONGEST_NAME) as self._failure:
            super().execute_job(job, queue)
            if error := self._failure[:].decode(errors="replace").strip("\0 "):
                log.warning("job failed", extra=fields(job=job.id, error=error))

    def handle_exception(self, job: Job, *exc_info: Any) -> None:
        """RQ's own would log the job's arguments, and with them where customers live."""
        reason = f"{type(exc_info[1]).__name__}: {exc_info[1]}"
        self._failure[:] = type(exc_info[1]).__name__.encode()[:LONGEST_NAME].ljust(LONGEST_NAME)
        dead_letter(self.connection, "job", reason, job.data or b"")


class _Outages(logging.Filter):
    """RQ logs a traceback for each attempt to reach Redis. One line says as much."""

    def filter(self, record: logging.LogRecord) -> bool:
        faults = [each for each in (*(record.exc_info or ()), *(record.args or ())) if isinstance(each, RedisError)]
        if faults:
            log.warning("trying again", extra=fields(cause=type(faults[0]).__name__))
        return not faults


def work(settings: Settings, service: str | None, name: str, function: Callable[..., Any]) -> None:
    """Run one queue's jobs, each in a fork of this process, until told to stop.

    Without a `service` it has no heartbeat of its own.
    """
    OwnJob.functions = {name: function}
    redis, own_name = connect(settings, timeout_s=WORKER_TTL_S), unique_name()
    options = {
        "serializer": JSONSerializer,
        "job_class": OwnJob,
        "queue_class": OwnQueue,
        "worker_ttl": WORKER_TTL_S,
        "maintenance_interval": 60,
    }
    worker = OwnWorker([name], own_name, connection=redis, job_monitoring_interval=5, **options)  # type: ignore[arg-type]
    worker.max_connection_wait_time = RETRY_AFTER_S
    worker.log.addFilter(_Outages())
    with beating(connect(settings), service, own_name) if service else nullcontext():
        if service:
            log.info("ready")
        while not worker.leaving:  # RQ gives up when Redis is away or refuses a write
            with suppress(RedisError):
                worker.work(logging_level="WARNING")
            time.sleep(0 if worker.leaving else RETRY_AFTER_S)
