"""Bringing stored data up to the present format. The services do this as they start, and no other command does."""

import json
import re
from contextlib import suppress
from typing import Any

from redis import WatchError

from antroute.dispatch.courier import Courier
from antroute.dispatch.milestones import Milestone
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState
from antroute.model.fields import LAST_INSTANT
from antroute_storage import keys
from antroute_storage.clock import Clock
from antroute_storage.links import Links
from antroute_storage.store import FORMAT_VERSION, KEEPS_FIRST_DEFAULTS, as_json, check_format

TIMES = ("earliest", "latest", "eta", "pickup_eta", "set_off", "arrive", "start", "finish", "free_at")
UNNAMED = "a vehicle"
"""Format 1 does not say which one broke down with an order."""


def migrate(redis: Any) -> None:
    """In one transaction, so that it happens once however many services start together."""
    while check_format(redis) < FORMAT_VERSION:
        with suppress(WatchError), redis.pipeline() as pipe:
            pipe.watch(keys.FORMAT, keys.ORDERS, keys.COURIERS)
            if pipe.get(keys.FORMAT) == b"1":
                _from_format_1(redis, pipe)
                pipe.execute()


def _from_format_1(redis: Any, pipe: Any) -> None:
    orders = {key: OrderRecord.model_validate(_read(text)) for key, text in redis.hgetall(keys.ORDERS).items()}
    couriers = {key: Courier.model_validate(_read(text)) for key, text in redis.hgetall(keys.COURIERS).items()}
    planned_at = DispatchState(
        planned_at=json.loads(redis.hget(keys.DEPOT, "state") or "{}").get("planned_at")
    ).planned_at
    links, now = Links(redis, "courier"), Clock(redis).now()
    linked = [courier.vehicle.id for courier in couriers.values() if links.has_token(courier.vehicle.id)]
    pipe.multi()
    for key, record in orders.items():
        pipe.hset(keys.ORDERS, key, as_json(with_history(record, planned_at)))
    for number, (key, courier) in enumerate(sorted(couriers.items())):
        pipe.hset(keys.COURIERS, key, as_json(courier.but(shift=courier.vehicle.shift, number=number, duty_since=now)))
    for vehicle in linked:
        pipe.hset(links.uses_key, vehicle, now)
    pipe.hset(keys.DEPOT, KEEPS_FIRST_DEFAULTS, 1).hincrby(keys.DEPOT, "revision").set(keys.FORMAT, 2)


def _read(text: bytes) -> Any:
    """Format 1 could write a time past the year 3000, and not read it back."""

    def readable(fields: dict[str, Any]) -> dict[str, Any]:
        return fields | {name: LAST_INSTANT for name in TIMES if re.match(r"[3-9]\d{3}-", str(fields.get(name)))}

    return json.loads(text, object_hook=readable)


def with_history(record: OrderRecord, planned_at: float | None = None) -> OrderRecord:
    """Milestones for a record of format 1, which has only their outcome. Times that it lacks are the pickup's.

    Goods still going back count as cancelled at the last plan, since a tap that is yet to be heard was made by a
    courier with no signal, who did not know.
    """
    if record.milestones:
        return record
    record = record.but(given_to=(record.vehicle,) if record.vehicle else ())
    if (at := record.picked_up_at) is None:
        is_cancelled = record.status == "cancelled"
        return record.but(milestones=(Milestone(kind="cancelled", at=record.finished_at or 0),) * is_cancelled)
    cancelled_at = at if record.finished else max(at, planned_at or at)
    by = UNNAMED if record.stranded_at else record.vehicle
    note = re.fullmatch(r"the delivery failed: (.*)", record.reason or "", re.DOTALL)
    failure = Milestone(kind="failed", at=at, vehicle=by, retry_at=at, note=note and note[1])
    last_retry = None if record.ends_as == "failed" else record.retry_at or at
    milestones = [Milestone(kind="picked_up", at=at, vehicle=by), *[failure] * (record.failures - 1)]
    milestones += [failure.but(retry_at=last_retry)] * (record.failures > 0)
    milestones += [Milestone(kind="cancelled", at=cancelled_at)] * (record.ends_as == "cancelled")
    if record.stranded_at:
        milestones.append(Milestone(kind="stranded", at=at, vehicle=by, place=record.stranded_at))
    if record.finished:
        milestones.append(Milestone(kind="delivered", at=max(at, record.finished_at or 0), vehicle=by))
    status = "returning" if record.ends_as and not record.finished else record.status
    return record.but(status=status, milestones=tuple(milestones))
