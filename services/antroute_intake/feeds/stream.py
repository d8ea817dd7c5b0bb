"""The public Redis stream, for producers that are already on Redis. An entry is deleted once it is taken in."""

import logging
import time

from antroute.errors import InputError
from antroute.formats.documents import parse_json, validate
from antroute.formats.text import decode
from antroute.model.events import OrderCancelled, OrderChanged
from antroute.model.order import Order
from antroute_intake.context import DepotFullError, IntakeContext
from antroute_messaging.dead_letters import dead_letter
from antroute_messaging.inbox import Placer
from antroute_runtime.background import turn
from antroute_runtime.logs import fields
from antroute_storage import keys
from antroute_storage.activity import Actor

PRODUCER = Actor("stream")
BATCH = 100
WAIT_MS = 1000
WAIT_FOR_ROOM_S = 0.5
SHAPES = "an entry has the field `order`, or `cancel`, or `change` with `patch`"

log = logging.getLogger(__name__)


class ProducerStream:
    def __init__(self, context: IntakeContext) -> None:
        self._context, self._redis = context, context.redis

    def step(self) -> None:
        """Taking turns keeps entries in order when there are several intakes. Taking one twice adds nothing."""
        if self._redis.xread({keys.PRODUCERS: "0-0"}, count=1, block=WAIT_MS):
            with turn(self._redis, "producers", 5) as ours:
                if ours:
                    self._take_batch()

    def _take_batch(self) -> None:
        with self._redis.pipeline() as pipe:
            for position, values in self._redis.xrange(keys.PRODUCERS, count=BATCH):
                try:
                    self._take(position.decode(), values)
                except DepotFullError:
                    time.sleep(WAIT_FOR_ROOM_S)  # a producer hears no refusal, so its entry stays in the stream
                    break
                except ValueError as fault:
                    body = b" ".join(b"%s %s" % pair for pair in values.items())
                    dead_letter(pipe, "stream", f"entry {position.decode()}: {fault}", body)
                    log.warning("stream entry set aside", extra=fields(position=position.decode()))
                pipe.xdel(keys.PRODUCERS, position)
            pipe.execute()

    def _take(self, position: str, values: dict[bytes, bytes]) -> None:
        inbox, now, once = self._context.inbox, self._context.clock.now(), f"producers {position}"
        if values.keys() == {b"order"}:
            order = validate(Order, parse_json(decode(values[b"order"], "order"), "order"), "order")
            if self._context.place(order, now, placer=Placer(PRODUCER)) == "conflict":
                raise InputError(f"id: order {order.id!r} exists with other content; change it, or use another id")
        elif values.keys() == {b"cancel"}:
            cancel = {"at": now, "order": values[b"cancel"].decode(errors="replace")}
            inbox.send(validate(OrderCancelled, cancel, "cancel"), once=once, by=PRODUCER)
        elif values.keys() == {b"change", b"patch"}:
            patch = parse_json(decode(values[b"patch"], "patch"), "patch")
            change = {"at": now, "order": values[b"change"].decode(errors="replace"), "changes": patch}
            inbox.send(validate(OrderChanged, change, "change"), once=once, by=PRODUCER)
        else:
            raise InputError(SHAPES)
