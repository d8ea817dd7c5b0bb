"""All that a depot keeps in Redis, taken at one instant and put back in one transaction.

Values are spelt out, and not dumped in the server's own format, so they move between Redis and Valkey of any version.
"""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

from pydantic import Field
from redis import ResponseError, WatchError

from antroute.errors import InputError
from antroute.model.fields import Model
from antroute_storage import keys

PASSING = (
    *(keys.LEASE, keys.HEARTBEATS, keys.TROUBLE, keys.CLOCK, keys.lock(""), keys.interval(""), keys.travel("")),
    *("antroute:session:", "antroute:sign-in:", keys.solve_request(""), keys.sizing(""), keys.CHANGES, keys.ROADS),
)
"""How the keys start that a depot makes again by itself, or needs only for a moment."""

_TAKE = """#!lua flags=no-writes
local reads = {
    string = {'GET'}, hash = {'HGETALL'}, set = {'SMEMBERS'}, list = {'LRANGE', 0, -1},
    zset = {'ZRANGE', 0, -1, 'WITHSCORES'}, stream = {'XRANGE', '-', '+'},
}
local function passes(key)
    for _, start in ipairs(ARGV) do if key:sub(1, #start) == start then return true end end
end
local found = {}
for _, key in ipairs(redis.call('KEYS', 'antroute:*')) do
    if not passes(key) then
        local kind = redis.call('TYPE', key).ok
        local value = redis.call(reads[kind][1], key, unpack(reads[kind], 2))
        local info = kind == 'stream' and redis.call('XINFO', 'STREAM', key) or {}
        found[#found + 1] = {key, kind, redis.call('PTTL', key), value, info}
    end
end
return found
"""


class Kept(Model):
    """One key. In its texts each character stands for a byte."""

    key: str = Field(pattern="^antroute:")
    kind: Literal["string", "hash", "set", "list", "zset", "stream"]
    rows: list[list[str]]
    """The arguments of each command that fills it."""
    lasts_ms: int | None = Field(None, ge=0)
    last_id: str | None = None
    """A stream's newest id ever. The scheduler's position is among them, so later ones must be greater."""


def take_snapshot(redis: Any) -> list[Kept]:
    """Redis does nothing else meanwhile."""
    return [_kept(*_text(found)) for found in redis.eval(_TAKE, 0, *PASSING)]


def _text(value: Any) -> Any:
    if isinstance(value, list):
        return [_text(part) for part in value]
    return value.decode("latin-1") if isinstance(value, bytes) else value


def _kept(key: str, kind: Any, ttl_ms: int, value: Any, info: list[Any]) -> Kept:
    if kind == "stream":
        rows = [[position, *fields] for position, fields in value]
    else:
        rows = [[value] if kind == "string" else value[::-1] if kind == "zset" else value]  # ZADD takes scores first
    last_id = dict(zip(info[::2], info[1::2], strict=True)).get("last-generated-id")
    return Kept(key=key, kind=kind, rows=rows, lasts_ms=None if ttl_ms < 0 else ttl_ms, last_id=last_id)


def restore_snapshot(redis: Any, snapshot: Sequence[Kept]) -> None:
    """Only onto a server that holds no depot."""
    commands = [command for kept in snapshot for command in _commands(kept)]
    with redis.pipeline() as pipe:
        pipe.watch(keys.DEPOT, keys.EVENTS, keys.FENCE)
        names = (name.decode("latin-1") for name in pipe.scan_iter("antroute:*", 1000))
        if any(name != keys.FORMAT and not name.startswith(PASSING) for name in names):
            raise InputError("there is a depot here already, and a restore overwrites nothing; restore to a new one")
        pipe.multi()
        for command in commands:
            pipe.execute_command(*command)
        try:
            answers = pipe.execute(raise_on_error=False)
        except WatchError:
            raise InputError("a service wrote to the store meanwhile; stop them all, and restore again") from None
        except ResponseError as fault:
            raise InputError(f"nothing was restored: {str(fault).rpartition('caused error: ')[2]}") from None
    if faults := [answer for answer in answers if isinstance(answer, Exception)]:
        redis.delete(*(kept.key.encode("latin-1") for kept in snapshot))
        raise InputError(f"nothing was restored: {faults[0]}")


def _commands(kept: Kept) -> Iterator[list[Any]]:
    key = kept.key.encode("latin-1")
    fill = {"string": "SET", "hash": "HSET", "set": "SADD", "list": "RPUSH", "zset": "ZADD", "stream": "XADD"}
    for row in kept.rows:
        yield [fill[kept.kind], key, *(part.encode("latin-1") for part in row)]
    if kept.last_id and kept.rows:
        yield ["XSETID", key, kept.last_id]
    elif kept.last_id not in (None, "0-0"):
        yield ["XADD", key, "MAXLEN", 0, kept.last_id, "", ""]
    if kept.lasts_ms is not None:
        yield ["PEXPIRE", key, kept.lasts_ms]
