"""The way out to webhook receivers: a bounded stream of notices for each, and a list of those given up."""

from collections.abc import Collection
from typing import Any

from antroute.model.fields import Instant, Model
from antroute_storage import keys

MOST_UNDELIVERABLE = 10_000
OVERFLOWED = "too many notices were waiting for this receiver"

_MOVE = """
local function give_up(entry, reason)
    redis.call('XADD', KEYS[2], 'MAXLEN', ARGV[2], '*', 'receiver', ARGV[1], 'reason', reason, unpack(entry[2]))
    redis.call('XDEL', KEYS[1], entry[1])
end
"""
_GIVE_UP = (
    _MOVE + "for _, entry in ipairs(redis.call('XRANGE', KEYS[1], ARGV[3], ARGV[3])) do give_up(entry, ARGV[4]) end"
)
_TRIM = f"""{_MOVE}
local excess = redis.call('XLEN', KEYS[1]) - tonumber(ARGV[3])
if excess > 0 then
    for _, entry in ipairs(redis.call('XRANGE', KEYS[1], '-', '+', 'COUNT', excess)) do give_up(entry, ARGV[4]) end
end
"""
_AGAIN = """
if redis.call('XDEL', KEYS[2], ARGV[1]) == 1 then redis.call('XADD', KEYS[1], '*', unpack(ARGV, 2)) end
"""


class Notice(Model):
    webhook_id: str
    """The same on every attempt."""
    order: str
    body: str


class Undeliverable(Notice):
    id: str
    receiver: str
    reason: str
    given_up_at: Instant


class Outbox:
    """One receiver's notices, oldest first. `redis` may be a pipeline, for the methods that only write."""

    def __init__(self, redis: Any, receiver: str) -> None:
        self._redis, self._receiver, self._key = redis, receiver, keys.notices(receiver)

    def add(self, notices: list[Notice], most: int) -> None:
        """Beyond `most`, the oldest are given up."""
        for notice in notices:
            self._redis.xadd(self._key, notice.model_dump())
        self._run(_TRIM, self._receiver, MOST_UNDELIVERABLE, most, OVERFLOWED)

    def read(self, after: str, wait_s: float) -> dict[str, Notice]:
        answer = self._redis.xread({self._key: after}, count=1000, block=round(wait_s * 1000) or None)
        return {key.decode(): Notice(**_text(values)) for _, entries in answer or () for key, values in entries}

    def holds(self, position: str) -> bool:
        return bool(self._redis.xrange(self._key, position, position))

    def size(self) -> int:
        return int(self._redis.xlen(self._key))

    def remove(self, position: str) -> None:
        self._redis.xdel(self._key, position)

    def give_up(self, position: str, reason: str) -> None:
        self._run(_GIVE_UP, self._receiver, MOST_UNDELIVERABLE, position, reason)

    def take_back(self, notice: Undeliverable) -> None:
        self._run(_AGAIN, notice.id, *(part for name in Notice.model_fields for part in (name, getattr(notice, name))))

    def _run(self, script: str, *values: object) -> None:
        self._redis.eval(script, 2, self._key, keys.UNDELIVERABLE, *values)


def undeliverable(redis: Any, count: int, newest: str = "+", oldest: str = "-") -> list[Undeliverable]:
    return [
        Undeliverable(id=position.decode(), given_up_at=written_at(position.decode()), **_text(values))
        for position, values in redis.xrevrange(keys.UNDELIVERABLE, newest, oldest, count=count)
    ]


def discard_undeliverable(redis: Any, order_ids: Collection[str]) -> None:
    if positions := [each.id for each in undeliverable(redis, MOST_UNDELIVERABLE) if each.order in order_ids]:
        redis.xdel(keys.UNDELIVERABLE, *positions)


def written_at(position: str) -> float:
    """On the Redis server's clock."""
    return int(position.partition("-")[0]) / 1000


def _text(values: dict[bytes, bytes]) -> dict[str, str]:
    return {name.decode(): value.decode() for name, value in values.items()}
