"""The way in to the scheduler: a stream of messages, and the verdicts on them."""

import hashlib
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from pydantic import ConfigDict, TypeAdapter

from antroute.dispatch.order_record import OrderRecord
from antroute.model.events import OrderPlaced
from antroute.model.order import Order
from antroute_messaging.messages import AnyMessage, Message, Verdict
from antroute_messaging.outbox import written_at
from antroute_storage import keys
from antroute_storage.activity import THE_DEPOT, Actor
from antroute_storage.connection import in_seconds

SEEN_FOR_S = 86_400
VERDICT_FOR_S = 60
LONGEST_BLOCK_S = 2.0
PLACED_AT_A_TIME = 500
NO_LIMIT = 2**50
SURELY_HEARD = 0.5
"""A verdict on a message that is read within this share of its sender's wait should be in time."""
KEPT = "once/"
"""A verdict whose `reply_to` starts so is kept, for whoever sends the message again."""

Outcome = Literal["new", "repeat", "conflict", "full"]

# Each script checks and appends in one step, so that a retried call, by a client or by redis-py, adds nothing.
_PLACE = """
local request, reply_to, owner = ARGV[1], ARGV[2], ARGV[3]
local room = tonumber(ARGV[4]) - redis.call('HLEN', KEYS[2]) - redis.call('XLEN', KEYS[1])
local function place(key, call, digest, record, event)
    local known = redis.call('HMGET', key, 'digest', 'request', 'owner')
    if known[1] then
        if known[1] ~= digest or (owner ~= '' and known[3] ~= owner) then return 'conflict' end
        return known[2] == call and 'new' or 'repeat'
    end
    if room <= 0 then return 'full' end
    room = room - 1
    redis.call('HSET', key, 'digest', digest, 'record', record, 'request', call, 'owner', owner)
    redis.call('XADD', KEYS[1], '*', 'message', event, 'reply_to', reply_to, 'by', ARGV[5])
    return 'new'
end
local outcomes = {}
for n = 1, #KEYS - 2 do outcomes[n] = place(KEYS[n + 2], request .. n, unpack(ARGV, 3 * n + 3, 3 * n + 5)) end
return outcomes
"""
_SEND = """
if redis.call('SET', KEYS[2], 1, 'NX', 'EX', ARGV[3]) then
    redis.call('DEL', KEYS[3])
    redis.call('XADD', KEYS[1], '*', 'message', ARGV[1], 'reply_to', ARGV[2], 'wait_s', ARGV[4], 'by', ARGV[5])
end
"""


class Placer(NamedTuple):
    """Who places an order."""

    by: Actor = THE_DEPOT
    owner: str = ""
    """To an owner, an id that another has used is a conflict, whatever its content."""


ANYONE = Placer()


class Entry(NamedTuple):
    position: str
    body: bytes
    reply_to: str
    """Empty if nobody is waiting."""
    is_awaited: bool = False
    """Its sender is still waiting, and so will hear of a refusal."""
    age_s: float = 0.0
    by: Actor = THE_DEPOT

    def message(self) -> AnyMessage:
        return _MESSAGE.validate_json(self.body)


_MESSAGE: TypeAdapter[AnyMessage] = TypeAdapter(Message, config=ConfigDict(cache_strings="keys"))


class Inbox:
    """When a sending method returns, the message is as durable as Redis makes it."""

    def __init__(self, redis: Any, locate: Callable[[Sequence[Order]], Sequence[Order]] = list) -> None:
        """`locate` gives orders their points. A repeat is still told by what was sent, whatever the map says since."""
        self._redis, self._locate = redis, locate
        self._place, self._send = redis.register_script(_PLACE), redis.register_script(_SEND)

    def place(
        self, order: Order, now: float, wait_s: float = 0, placer: Placer = ANYONE, most: int = NO_LIMIT
    ) -> Outcome:
        """Store an order once. An order without `placed_at` is placed now.

        It is `full` if the depot's orders, the lately finished among them, and the waiting messages come to `most`.
        """
        request = secrets.token_hex(12)
        (outcome,) = self._store([order], now, request, request if wait_s else "", placer, most)
        if outcome == "new" and wait_s:
            self._await(request, wait_s)
        return outcome

    def place_many(
        self, orders: Sequence[Order], now: float, placer: Placer = ANYONE, most: int = NO_LIMIT
    ) -> list[Outcome]:
        """As `place` on each in turn, with few round trips and few writes to the disk."""
        groups = (orders[start : start + PLACED_AT_A_TIME] for start in range(0, len(orders), PLACED_AT_A_TIME))
        return [each for group in groups for each in self._store(group, now, secrets.token_hex(12), "", placer, most)]

    def _store(
        self, orders: Sequence[Order], now: float, request: str, reply_to: str, placer: Placer, most: int
    ) -> list[Outcome]:
        names = [keys.EVENTS, keys.ORDERS, *(keys.order(order.id) for order in orders)]
        placings = (_placing(*both, now) for both in zip(orders, self._locate(orders), strict=True))
        values = [
            request,
            reply_to,
            placer.owner,
            most,
            str(placer.by),
            *(part for placing in placings for part in placing),
        ]
        return [outcome.decode() for outcome in self._place(names, values)]

    def foresee(self, orders: Sequence[Order], most: int = NO_LIMIT) -> list[Outcome]:
        """What `place_many` would answer now."""
        ids = [order.id for order in orders]
        room = most - sum(self._redis.pipeline().hlen(keys.ORDERS).xlen(keys.EVENTS).execute())
        known, outcomes = dict(zip(ids, self._field_of(ids, "digest"), strict=True)), list[Outcome]()
        for order in orders:
            if known[order.id]:
                outcomes.append("repeat" if known[order.id] == _digest(order) else "conflict")
            elif room > 0:
                known[order.id], room = _digest(order), room - 1
                outcomes.append("new")
            else:
                outcomes.append("full")
        return outcomes

    def owners(self, order_ids: Sequence[str]) -> list[str]:
        return self._field_of(order_ids, "owner")

    def _field_of(self, order_ids: Sequence[str], name: str) -> list[str]:
        pipe = self._redis.pipeline(transaction=False)
        for order_id in order_ids:
            pipe.hget(keys.order(order_id), name)
        return [(value or b"").decode() for value in pipe.execute()]

    def send(
        self, message: AnyMessage, wait_s: float = 0, once: str | None = None, by: Actor = THE_DEPOT
    ) -> Verdict | None:
        """Returns the verdict if it comes within `wait_s`.

        Of messages that share a `once` and differ only in their time, the first counts. If it waited for a verdict,
        the others get the same.
        """
        if once and not self._redis.exists(keys.seen(once)):  # format 1 noted it with nothing of its message
            once += "/" + hashlib.sha256(message.model_dump_json(exclude={"at"}).encode()).hexdigest()[:16]
        request = KEPT + once if once else secrets.token_hex(12)
        values = message.model_dump_json(), request if wait_s else "", SEEN_FOR_S if once else VERDICT_FOR_S
        self._send([keys.EVENTS, keys.seen(once or request), keys.verdict(request)], (*values, wait_s, str(by)))
        return self._await(request, wait_s) if wait_s else None

    def _await(self, request: str, wait_s: float) -> Verdict | None:
        deadline, key = time.monotonic() + wait_s, keys.verdict(request)
        while (left := min(deadline - time.monotonic(), LONGEST_BLOCK_S)) > 0.001:
            if request.startswith(KEPT):
                verdict = self._redis.blmove(key, key, left)  # moved onto its own list, it stays
            else:
                _, verdict = self._redis.blpop([key], left) or (None, None)
            if verdict:
                return Verdict.model_validate_json(verdict)
        return None

    def read(self, after: str, wait_s: float, most: int) -> list[Entry]:
        block = round(wait_s * 1000) or None
        pipe = self._redis.pipeline(transaction=False)
        answer, time_then = pipe.xread({keys.EVENTS: after}, count=most, block=block).time().execute()
        wall = in_seconds(time_then)
        return [_entry(position.decode(), values, wall) for _, entries in answer or () for position, values in entries]

    def backlog(self) -> int:
        return int(self._redis.xlen(keys.EVENTS))


def _entry(position: str, values: dict[bytes, bytes], wall: float) -> Entry:
    reply_to, wait_s = values.get(b"reply_to", b"").decode(errors="replace"), 0.0
    with suppress(ValueError):
        wait_s = float(values.get(b"wait_s", 0))
    age_s = wall - written_at(position)  # negative after the clock steps back
    is_awaited, by = abs(age_s) < wait_s * SURELY_HEARD, Actor.read(values.get(b"by", b"").decode(errors="replace"))
    return Entry(position, values.get(b"message", b""), reply_to, is_awaited, max(0.0, age_s), by)


def answer(pipe: Any, reply_to: str, verdict: Verdict) -> None:
    key, lasts_s = keys.verdict(reply_to), SEEN_FOR_S if reply_to.startswith(KEPT) else VERDICT_FOR_S
    pipe.rpush(key, verdict.model_dump_json()).expire(key, lasts_s)


def _digest(order: Order) -> str:
    return hashlib.sha256(order.model_dump_json(exclude_defaults=True).encode()).hexdigest()


def _placing(sent: Order, order: Order, now: float) -> tuple[str, str, str]:
    """Its digest, its record and its event."""
    placed = order if order.placed_at is not None else order.but(placed_at=now)
    record = OrderRecord(order=placed).model_dump_json(exclude_defaults=True)
    return _digest(sent), record, OrderPlaced(at=now, order=placed).model_dump_json()
