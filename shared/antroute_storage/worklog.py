"""The km that each courier has driven and the periods it has been on duty, for as long as the retention."""

import secrets
from collections.abc import Iterable, Iterator
from typing import Any

from antroute.dispatch.duty import periods_on_duty
from antroute.dispatch.state import DispatchState, changed_keys
from antroute.model.fields import Model
from antroute_storage import keys


class Work(Model):
    vehicle: str
    at: float
    km: float = 0
    on_duty_since: float | None = None
    """It was on duty from then until `at`."""


def work_between(before: DispatchState, after: DispatchState, at: float) -> Iterator[Work]:
    for key in changed_keys(before.couriers, after.couriers):
        if (old := before.couriers.get(key)) and (new := after.couriers.get(key)):
            if new.odometer_km != old.odometer_km:
                yield Work(vehicle=key, at=at, km=new.odometer_km - old.odometer_km)
            if new.duty_since != old.duty_since:
                periods = periods_on_duty(old, new.duty_since or at)
                yield from (Work(vehicle=key, at=end, on_duty_since=start) for start, end in periods)


def write_work(pipe: Any, work: Iterable[Work]) -> None:
    """Each entry starts with a tag of its own, since two may otherwise be the same."""
    if entries := {f"{secrets.token_hex(4)} {each.model_dump_json(exclude_defaults=True)}": each.at for each in work}:
        pipe.zadd(keys.WORKLOG, entries)


def read_work(redis: Any, since: float) -> list[Work]:
    entries = redis.zrangebyscore(keys.WORKLOG, since, "+inf")
    return [Work.model_validate_json(entry.partition(b" ")[2]) for entry in entries]


def trim_work(redis: Any, before: float) -> None:
    redis.zremrangebyscore(keys.WORKLOG, "-inf", before)
