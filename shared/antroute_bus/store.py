"""The depot in Redis. The scheduler writes it, a record at a time, and anyone may read it."""

import json
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

from antroute.dispatch.courier import Courier
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.policy import new_depot_rules
from antroute.dispatch.state import DispatchState
from antroute.errors import InputError
from antroute.model.fields import Model
from antroute.model.place import Point
from antroute_bus import keys
from antroute_bus.connection import server_time
from antroute_bus.settings import Settings

FORMAT_VERSION = 2
KEEPS_FIRST_DEFAULTS = b"keeps first defaults"
"""Marks a depot that was made in format 1, whose default window and prices stay as they were."""
Record = TypeVar("Record", bound=Model)


class Stored(NamedTuple):
    depot: DispatchState
    position: str
    """The last event that it includes."""
    revision: int


def check_format(redis: Any) -> int:
    """Mark an empty server as ours, and refuse data that a later release wrote. Returns the data's format."""
    found = (
        redis.get(keys.FORMAT) or redis.set(keys.FORMAT, FORMAT_VERSION, nx=True, get=True) or b"%d" % FORMAT_VERSION
    )
    if not found.isdigit() or int(found) > FORMAT_VERSION:
        version = found.decode(errors="replace")
        raise InputError(
            f"the stored data has format {version}; this antroute reads up to {FORMAT_VERSION}, so upgrade it"
        )
    return int(found)


class Reader:
    """Safe to share between threads. It parses only the records that have changed since it last looked."""

    def __init__(self, redis: Any, settings: Settings) -> None:
        self._redis, self._settings = redis, settings
        self._lock = threading.Lock()
        self._last: Stored | None = None
        self._parsed: dict[bytes, Any] = {}

    def revision(self) -> int:
        return int(self._redis.hget(keys.DEPOT, "revision") or 0)

    def load(self) -> Stored:
        revision = self.revision()
        with self._lock:
            if self._last is None or self._last.revision != revision:
                self._last = self._fetch()
            return self._last

    def order(self, order_id: str) -> OrderRecord | None:
        """Whether it is still on its way to the scheduler, in the depot, or finished within the retention."""
        current, kept = (
            self._redis.pipeline().hget(keys.ORDERS, order_id).hget(keys.order(order_id), "record").execute()
        )
        return OrderRecord.model_validate_json(current or kept) if current or kept else None

    def courier(self, vehicle_id: str) -> Courier | None:
        stored = self._redis.hget(keys.COURIERS, vehicle_id)
        return Courier.model_validate_json(stored) if stored else None

    def _fetch(self) -> Stored:
        with self._redis.pipeline() as pipe:
            head, orders, couriers = pipe.hgetall(keys.DEPOT).hgetall(keys.ORDERS).hgetall(keys.COURIERS).execute()
        before, self._parsed = self._parsed, {}

        def parse(model: type[Record], stored: dict[bytes, bytes]) -> dict[str, Record]:
            for text in stored.values():
                self._parsed[text] = before.get(text) or model.model_validate_json(text)
            return {key.decode(): self._parsed[text] for key, text in sorted(stored.items())}

        state = json.loads(head.get(b"state", b"{}"))
        place = state.pop("place", None)
        rules = self._settings.rules
        rules = rules if KEEPS_FIRST_DEFAULTS in head else new_depot_rules(rules, self._settings.policy)
        rules = rules if rules.depot or not place else rules.but(depot=Point.model_validate(place))
        depot = DispatchState.model_validate(state)
        depot = depot.but(rules=rules, orders=parse(OrderRecord, orders), couriers=parse(Courier, couriers))
        return Stored(depot, head.get(b"position", b"0-0").decode(), int(head.get(b"revision", 0)))


def write_changes(
    pipe: Any,
    before: DispatchState,
    after: DispatchState,
    forgotten: Mapping[str, OrderRecord],
    position: str,
    retention_s: float,
) -> None:
    """Queue, on a transaction, what turns the stored `before` into `after` as of a position in the event stream.

    An order leaves the depot only as one of the `forgotten`, which go into history as they last stood.
    """
    for key, old, new in ((keys.ORDERS, before.orders, after.orders), (keys.COURIERS, before.couriers, after.couriers)):
        if changed := {name: as_json(record) for name, record in new.items() if old.get(name) is not record}:
            pipe.hset(key, mapping=changed)
    for order_id in after.orders.keys() - before.orders.keys():
        if after.orders[order_id].milestones:  # it may be back from history
            pipe.persist(keys.order(order_id))
    for order_id, record in forgotten.items():
        pipe.hdel(keys.ORDERS, order_id).hset(keys.order(order_id), "record", as_json(record))
        pipe.expire(keys.order(order_id), max(1, round(retention_s)))
    state = after.model_dump(mode="json", exclude={"rules", "orders", "couriers"}, exclude_none=True)
    state["place"] = after.rules.depot and after.rules.depot.model_dump(exclude_none=True)
    pipe.hset(keys.DEPOT, mapping={"state": json.dumps(state), "position": position}).hincrby(keys.DEPOT, "revision")
    milliseconds, sequence = position.split("-")
    pipe.xtrim(keys.EVENTS, minid=f"{milliseconds}-{int(sequence) + 1}", approximate=False)


def trim_streams(redis: Any, retention_s: float) -> None:
    """What was set aside or given up may hold customers' details, and is kept no longer than their orders."""
    oldest = max(0, round((server_time(redis) - retention_s) * 1000))
    for key in (keys.DEAD_LETTERS, keys.UNDELIVERABLE):
        redis.xtrim(key, minid=oldest, approximate=False)


def as_json(record: Model) -> str:
    """Defaults are written out, so that a later change to one does not change what is stored."""
    return record.model_dump_json(exclude_none=True)
