"""How a depot is doing, for its health check, its metrics and `antroute status`."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from redis import ResponseError

from antroute.dispatch.state import DispatchState
from antroute_messaging.outbox import Outbox, written_at
from antroute_runtime.heartbeat import alive
from antroute_settings.settings import Settings
from antroute_storage import keys
from antroute_storage.clock import Clock
from antroute_storage.connection import server_time
from antroute_storage.polls import poll_troubles
from antroute_storage.store import Reader

SERVICES = ("intake", "scheduler", "standby", "matrix", "worker", "notifier")
LATELY_S = 3600
STUCK_AFTER_S = 60
"""A scheduler that leaves a message waiting for this long is not dispatching."""


@dataclass(frozen=True)
class HealthReport:
    now: float
    depot: DispatchState
    services: dict[str, int]
    backlog: int
    backlog_s: float
    """How long the oldest message has waited for the scheduler."""
    producers: int
    """Entries of the producers' stream that intake has yet to take."""
    set_aside: int
    """Within `LATELY_S`, as is `undeliverable`."""
    undeliverable: int
    notices: dict[str, int]
    """Those waiting, by receiver."""
    feeds: dict[str, str]
    """What is wrong with each shop whose polling fails."""
    write_refusal: str | None
    trouble: str | None
    """Why a scheduler that is running is not dispatching."""
    server: dict[str, Any]
    """Redis's INFO."""

    @property
    def statuses(self) -> Counter[str]:
        return Counter(record.status for record in self.depot.orders.values())

    @property
    def open_orders(self) -> int:
        return sum(not record.finished for record in self.depot.orders.values())

    @property
    def duties(self) -> Counter[str]:
        return Counter(courier.duty for courier in self.depot.couriers.values())


def health_report(redis: Any, reader: Reader, settings: Settings) -> HealthReport:
    wall, names = server_time(redis), alive(redis)
    lately = round((wall - LATELY_S) * 1000)
    return HealthReport(
        now=Clock(redis).now(),
        depot=reader.load().depot,
        services={service: len(names.get(service, ())) for service in SERVICES},
        backlog=redis.xlen(keys.EVENTS),
        backlog_s=_backlog_s(redis),
        producers=redis.xlen(keys.PRODUCERS),
        set_aside=len(redis.xrange(keys.DEAD_LETTERS, lately)),
        undeliverable=len(redis.xrange(keys.UNDELIVERABLE, lately)),
        notices={name: Outbox(redis, name).size() for name in settings.webhooks},
        feeds=poll_troubles(redis, settings),
        write_refusal=write_refusal(redis),
        trouble=scheduler_trouble(redis),
        server=redis.info(),
    )


def scheduler_trouble(redis: Any) -> str | None:
    if told := redis.get(keys.TROUBLE):
        return f"the scheduler is not dispatching: {told.decode()}"
    behind_s = _backlog_s(redis)
    return f"the scheduler is {behind_s:.0f} s behind" if behind_s > STUCK_AFTER_S else None


def _backlog_s(redis: Any) -> float:
    oldest = redis.xrange(keys.EVENTS, count=1)
    return max(0.0, server_time(redis) - written_at(oldest[0][0].decode())) if oldest else 0.0


def write_refusal(redis: Any) -> str | None:
    """Why Redis would refuse a write. It refuses a script that declares no flags likewise, and this writes nothing."""
    try:
        redis.eval("#!lua\nreturn 1", 0)
    except ResponseError as refusal:
        return str(refusal)
    return None
