"""The depot in Redis. The scheduler writes it, a record at a time, and anyone may read it."""

import json
import threading
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from pydantic_core import to_json

from antroute.dispatch.courier import Courier
from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState, changed_keys
from antroute.errors import InputError
from antroute.model.fields import Model
from antroute.model.place import Point
from antroute_settings.business import DepotSettings
from antroute_settings.settings import Settings
from antroute_storage import keys
from antroute_storage.configuration import Configuration
from antroute_storage.connection import server_time
from antroute_storage.learnt import LEARNT_VERSION, LearntReader, write_learnt

FORMAT_VERSION = 2
KEEPS_FIRST_DEFAULTS = b"keeps first defaults"
"""Marks a depot that was made in format 1, whose default window and prices stay as they were."""
CHANGES_KEPT, MOST_CHANGED = 1000, 2000
"""Commits, and records in one of them. A reader that is further behind reads the whole depot."""
Record = TypeVar("Record", bound=Model)

_CHANGES_SINCE = """#!lua flags=no-writes
local commits = redis.call('XRANGE', KEYS[1], ARGV[1], '+')
local revision = tonumber(redis.call('HGET', KEYS[2], 'revision'))
if #commits == 0 or commits[1][1] ~= ARGV[1] or revision ~= ARGV[2] + #commits - 1 then return nil end
local function records(hash, field)
    local seen, found = {}, {}
    for n = 2, #commits do
        for _, id in ipairs(cjson.decode(commits[n][2][field])) do
            if not seen[id] then seen[id], found[#found + 1] = true, {id, redis.call('HGET', hash, id)} end
        end
    end
    return found
end
return {commits[#commits][1], redis.call('HGETALL', KEYS[2]), records(KEYS[3], 2), records(KEYS[4], 4)}
"""


class Stored(NamedTuple):
    depot: DispatchState
    position: str
    """The last event that it includes."""
    revision: int
    configuration: Configuration

    @property
    def settings(self) -> DepotSettings:
        return self.configuration.in_force(self.depot.rules)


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


def stored_place(redis: Any) -> Point | None:
    """Where the depot was put, unless the settings say."""
    place = json.loads(redis.hget(keys.DEPOT, "state") or "{}").get("place")
    return Point.model_validate(place) if place else None


class Reader:
    """Safe to share between threads. It reads only the records that have changed. The rest stay the same objects."""

    def __init__(self, redis: Any, settings: Settings) -> None:
        self._redis, self._settings = redis, settings
        self._lock = threading.Lock()
        self._last: Stored | None = None
        self._commit: bytes | None = None
        """The entry in the stream of changes that `_last` goes up to."""
        self._learnt = LearntReader(redis)
        self._changes_since = redis.register_script(_CHANGES_SINCE)

    def revision(self) -> int:
        return int(self._redis.hget(keys.DEPOT, "revision") or 0)

    def load(self) -> Stored:
        revision = self.revision()
        with self._lock:
            if self._last is None or self._last.revision != revision:
                self._last, self._commit = self._fetch_changes() or self._fetch_all()
            return self._last

    def order(self, order_id: str) -> OrderRecord | None:
        """Whether it is still on its way to the scheduler, in the depot, or finished within the retention."""
        return _record(*self._asking_for(order_id).execute())

    def order_and_learnt(self, order_id: str) -> tuple[OrderRecord | None, Learnt]:
        current, kept, version = self._asking_for(order_id).hget(keys.DEPOT, LEARNT_VERSION).execute()
        return _record(current, kept), self._learnt.as_of(version)

    def _asking_for(self, order_id: str) -> Any:
        return self._redis.pipeline().hget(keys.ORDERS, order_id).hget(keys.order(order_id), "record")

    def courier(self, vehicle_id: str) -> Courier | None:
        stored = self._redis.hget(keys.COURIERS, vehicle_id)
        return Courier.model_validate_json(stored) if stored else None

    def _fetch_changes(self) -> tuple[Stored, bytes] | None:
        if self._last is None or self._commit is None:
            return None
        names, depot = (keys.CHANGES, keys.DEPOT, keys.ORDERS, keys.COURIERS), self._last.depot
        if not (found := self._changes_since(names, (self._commit, self._last.revision))):
            return None
        commit, head, orders, couriers = found
        head = dict(zip(head[::2], head[1::2], strict=True))
        records = _updated(depot.orders, OrderRecord, orders), _updated(depot.couriers, Courier, couriers)
        return self._assembled(head, *records), commit

    def _fetch_all(self) -> tuple[Stored, bytes | None]:
        with self._redis.pipeline() as pipe:
            pipe.hgetall(keys.DEPOT).hgetall(keys.ORDERS).hgetall(keys.COURIERS).xrevrange(keys.CHANGES, count=1)
            head, orders, couriers, newest = pipe.execute()
        records = _updated({}, OrderRecord, orders.items()), _updated({}, Courier, couriers.items())
        return self._assembled(head, *records), newest[0][0] if newest else None

    def _assembled(
        self, head: dict[bytes, bytes], orders: dict[str, OrderRecord], couriers: dict[str, Courier]
    ) -> Stored:
        state = json.loads(head.get(b"state", b"{}"))
        place, _ = state.pop("place", None), state.pop("stray_s", None)  # format 1 kept its margin there
        configuration = Configuration(
            self._settings, json.loads(head.get(b"settings", b"{}")), KEEPS_FIRST_DEFAULTS in head
        )
        if self._last and self._last.configuration == configuration:
            configuration = self._last.configuration  # with what it has worked out
        learnt = self._learnt.as_of(head.get(LEARNT_VERSION))
        depot = DispatchState.model_validate(state).but(orders=orders, couriers=couriers, learnt=learnt)
        depot = configuration.applied(depot, Point.model_validate(place) if place else None)
        return Stored(depot, head.get(b"position", b"0-0").decode(), int(head.get(b"revision", 0)), configuration)


def _record(current: bytes | None, kept: bytes | None) -> OrderRecord | None:
    return OrderRecord.model_validate_json(text) if (text := current or kept) else None


def _updated(
    records: dict[str, Record], model: type[Record], texts: Iterable[tuple[bytes, bytes | None]]
) -> dict[str, Record]:
    """In the order of their ids. A record with no text is gone."""
    changed = {key.decode(): model.model_validate_json(text) if text else None for key, text in texts}
    if not changed:
        return records
    merged = {**records, **changed}
    return {key: record for key in sorted(merged) if (record := merged[key]) is not None}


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
    orders, couriers = changed_keys(before.orders, after.orders), changed_keys(before.couriers, after.couriers)
    for key, ids, records in ((keys.ORDERS, orders, after.orders), (keys.COURIERS, couriers, after.couriers)):
        if changed := {name: as_json(records[name]) for name in ids if name in records}:
            pipe.hset(key, mapping=changed)
    for order_id in orders:
        if order_id not in before.orders and after.orders[order_id].milestones:  # it may be back from history
            pipe.persist(keys.order(order_id))
    for order_id, record in forgotten.items():
        pipe.hdel(keys.ORDERS, order_id).hset(keys.order(order_id), "record", as_json(record))
        pipe.expire(keys.order(order_id), max(1, round(retention_s)))
    state = after.model_dump(
        mode="json", exclude={"rules", "kitchen", "orders", "couriers", "learnt"}, exclude_none=True
    )
    state["place"] = after.rules.depot and after.rules.depot.model_dump(exclude_none=True)
    pipe.hset(keys.DEPOT, mapping={"state": to_json(state), "position": position}).hincrby(keys.DEPOT, "revision")
    write_learnt(pipe, before.learnt, after.learnt)
    if len(orders) + len(couriers) > MOST_CHANGED:
        pipe.xtrim(keys.CHANGES, maxlen=0, approximate=False)
        orders = couriers = []
    pipe.xadd(keys.CHANGES, {"orders": json.dumps(orders), "couriers": json.dumps(couriers)}, maxlen=CHANGES_KEPT)
    milliseconds, sequence = position.split("-")
    pipe.xtrim(keys.EVENTS, minid=f"{milliseconds}-{int(sequence) + 1}", approximate=False)


def write_configuration(pipe: Any, configuration: Configuration) -> None:
    pipe.hset(keys.DEPOT, "settings", json.dumps(configuration.chosen))


def trim_streams(redis: Any, retention_s: float) -> None:
    """What was set aside or given up may hold customers' details, and is kept no longer than their orders.

    Nor are the ids in the stream of changes.
    """
    oldest = max(0, round((server_time(redis) - retention_s) * 1000))
    for key in (keys.DEAD_LETTERS, keys.UNDELIVERABLE, keys.CHANGES):
        redis.xtrim(key, minid=oldest, approximate=False)


def as_json(record: Model) -> str:
    """Defaults are written out, so that a later change to one does not change what is stored."""
    return record.model_dump_json(exclude_none=True)
