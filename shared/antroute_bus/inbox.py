"""The way in to the scheduler: a stream of messages, and the verdicts on them."""

import hashlib
import secrets
import time
from typing import Any, Literal, NamedTuple

from pydantic import TypeAdapter

from antroute.dispatch.state import OrderRecord
from antroute.model.events import OrderPlaced
from antroute.model.order import Order
from antroute_bus import keys
from antroute_bus.messages import AnyMessage, Message, Verdict

SEEN_FOR_S = 86_400
VERDICT_FOR_S = 60
LONGEST_BLOCK_S = 2.0

# Each script checks and appends in one step, so that a retried call, by a client or by redis-py, adds nothing.
_PLACE = """
local digest, request = unpack(redis.call('HMGET', KEYS[2], 'digest', 'request'))
if digest then
    if digest ~= ARGV[1] then return 'conflict' end
    return request == ARGV[5] and 'new' or 'repeat'
end
redis.call('HSET', KEYS[2], 'digest', ARGV[1], 'record', ARGV[2], 'request', ARGV[5])
redis.call('XADD', KEYS[1], '*', 'message', ARGV[3], 'reply_to', ARGV[4])
return 'new'
"""
_SEND = """
if redis.call('SET', KEYS[2], 1, 'NX', 'EX', ARGV[3]) then
    redis.call('XADD', KEYS[1], '*', 'message', ARGV[1], 'reply_to', ARGV[2])
    return 1
end
return 0
"""


class Entry(NamedTuple):
    position: str
    body: bytes
    reply_to: str
    """Empty if nobody is waiting."""

    def message(self) -> AnyMessage:
        return _MESSAGE.validate_json(self.body)


_MESSAGE: TypeAdapter[AnyMessage] = TypeAdapter(Message)


class Inbox:
    """When a sending method returns, the message is as durable as Redis makes it."""

    def __init__(self, redis: Any) -> None:
        self._redis = redis
        self._place, self._send = redis.register_script(_PLACE), redis.register_script(_SEND)

    def place(self, order: Order, now: float, wait_s: float = 0) -> Literal["new", "repeat", "conflict"]:
        """Store an order once. An order without `placed_at` is placed now."""
        digest = hashlib.sha256(order.model_dump_json(exclude_defaults=True).encode()).hexdigest()
        order = order if order.placed_at is not None else order.but(placed_at=now)
        record, request = OrderRecord(order=order).model_dump_json(exclude_defaults=True), secrets.token_hex(12)
        values = digest, record, OrderPlaced(at=now, order=order).model_dump_json(), request if wait_s else "", request
        outcome = self._place([keys.EVENTS, keys.order(order.id)], values).decode()
        if outcome == "new" and wait_s:
            self._await(request, wait_s)
        return outcome  # type: ignore[no-any-return]

    def send(self, message: AnyMessage, wait_s: float = 0, once: str | None = None) -> Verdict | None:
        """Returns the verdict if it comes within `wait_s`. Of messages that share a `once`, the first counts."""
        request = secrets.token_hex(12)
        values = message.model_dump_json(), request if wait_s else "", SEEN_FOR_S if once else VERDICT_FOR_S
        is_new = self._send([keys.EVENTS, keys.seen(once or request)], values)
        if once and not is_new:
            return Verdict()
        return self._await(request, wait_s) if wait_s else None

    def _await(self, request: str, wait_s: float) -> Verdict | None:
        deadline = time.monotonic() + wait_s
        while (left := deadline - time.monotonic()) > 0.001:
            if answer := self._redis.blpop([keys.verdict(request)], min(left, LONGEST_BLOCK_S)):
                return Verdict.model_validate_json(answer[1])
        return None

    def read(self, after: str, wait_s: float, most: int) -> list[Entry]:
        block = round(wait_s * 1000) or None
        answer = self._redis.xread({keys.EVENTS: after}, count=most, block=block)
        return [
            Entry(position.decode(), values.get(b"message", b""), values.get(b"reply_to", b"").decode(errors="replace"))
            for _, entries in answer or ()
            for position, values in entries
        ]

    def backlog(self) -> int:
        return int(self._redis.xlen(keys.EVENTS))


def answer(pipe: Any, reply_to: str, verdict: Verdict) -> None:
    pipe.rpush(keys.verdict(reply_to), verdict.model_dump_json()).expire(keys.verdict(reply_to), VERDICT_FOR_S)
