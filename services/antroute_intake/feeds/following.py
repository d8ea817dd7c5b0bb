"""Keeping the depot's order in step with a feed's, whose news may come twice, late or all at once."""

import hashlib
import json
from typing import Any, Literal

from pydantic import Field

from antroute.errors import InputError
from antroute.formats.documents import validate
from antroute.model.events import OrderCancelled, OrderChanged
from antroute.model.fields import Id, Instant, Model
from antroute.model.order import Order
from antroute_bus import keys
from antroute_bus.outside_settings import FeedSettings
from antroute_intake.door import Door
from antroute_intake.feeds.mapping import nested
from antroute_intake.feeds.news import Fields, News

REMEMBER_S = 400 * 86_400
"""So that touching an old order in the shop does not deliver it again."""
DELIVERIES_REMEMBERED = 20
OLDEST_PLACING_S = 4 * 3600
"""An order that its shop dates further back than this, say because it was paid by transfer, is placed now."""
PLACE_FIELDS = ("address", "lat", "lon")


Outcome = Literal["placed", "changed", "cancelled", "ignored", "set_aside"]


class Receipt(Model):
    outcome: Outcome
    order: str | None = None
    reason: str | None = None


class _Head(Model):
    id: Id
    changed_at: Instant | None


class _Memory(Model):
    """It holds digests, and none of a customer's details."""

    changed_at: float = 0
    deliveries: tuple[str, ...] = ()
    placings: int = 0
    cancelled_at: float | None = None
    fields: dict[str, str] = Field(default_factory=dict)


class Follower:
    def __init__(self, door: Door, name: str, feed: FeedSettings) -> None:
        self._door, self._name, self._zone = door, name, door.settings.rules.zone
        self._prefix = f"{name}-" if feed.id_prefix is None else feed.id_prefix

    def follow(self, news: News, delivery_id: bytes) -> Receipt:
        """Raises `InputError` if the news is of no use. The memory is written last, so a retry finishes the job."""
        head = validate(_Head, {"id": news.fields.get("id"), "changed_at": news.changed_at}, "", self._zone)
        redis, key, delivery = self._door.redis, keys.fed(self._name, head.id), _digest(delivery_id)
        with redis.lock(keys.lock(key), timeout=3, sleep=0.01, blocking_timeout=4):
            memory = _Memory.model_validate_json(redis.get(key) or "{}")
            if delivery in memory.deliveries:
                return self._receipt("ignored", head, memory, "it is a repeat")
            if head.changed_at is not None and head.changed_at < memory.changed_at:
                return self._receipt("ignored", head, memory, "newer news of this order has come")
            receipt, memory = self._act(news, head, memory)
            deliveries = (*memory.deliveries, delivery)[-DELIVERIES_REMEMBERED:]
            memory = memory.but(changed_at=head.changed_at or memory.changed_at, deliveries=deliveries)
            redis.set(key, memory.model_dump_json(), ex=REMEMBER_S)
            return receipt

    def _act(self, news: News, head: _Head, memory: _Memory) -> tuple[Receipt, _Memory]:
        record = self._door.reader.order(self._id(head, memory))
        is_open = record is not None and not record.finished and memory.cancelled_at is None
        if news.wish == "cancel":
            memory = memory.but(cancelled_at=head.changed_at or memory.changed_at)
            if not is_open:
                return self._receipt("ignored", head, memory, "it is not open"), memory
            self._door.inbox.send(OrderCancelled(at=self._door.clock.now(), order=self._id(head, memory)))
            return self._receipt("cancelled", head, memory), memory
        if is_open and memory.placings:
            return self._change(news.fields, head, memory)
        if news.wish == "wait":
            return self._receipt("ignored", head, memory, news.why), memory
        if memory.cancelled_at is not None and (head.changed_at or 0) <= memory.cancelled_at:
            return self._receipt("ignored", head, memory, "it was cancelled"), memory
        may_revive = memory.cancelled_at is not None and record is not None and record.status != "delivered"
        if memory.placings and not may_revive:
            return self._receipt("ignored", head, memory, "it is finished"), memory
        return self._place(news.fields, head, memory.but(placings=memory.placings + 1, cancelled_at=None))

    def _place(self, fields: Fields, head: _Head, memory: _Memory) -> tuple[Receipt, _Memory]:
        order, now = self._order(fields, head, memory), self._door.clock.now()
        if memory.placings > 1 or not 0 <= now - (order.placed_at or 0) <= OLDEST_PLACING_S:
            order = order.but(placed_at=None)
        if self._door.place(order, now) == "conflict":
            raise InputError(f"id: order {order.id!r} exists with other content; give the feed another id_prefix")
        return self._receipt("placed", head, memory), memory.but(fields=_digests(fields))

    def _change(self, fields: Fields, head: _Head, memory: _Memory) -> tuple[Receipt, _Memory]:
        """Only what the feed has changed is passed on, so a dispatcher's edits and a geocoded point stay."""
        digests = _digests(fields)
        changed = {
            name for name in digests.keys() | memory.fields.keys() if digests.get(name) != memory.fields.get(name)
        }
        if not changed:
            return self._receipt("ignored", head, memory, "nothing that we use has changed"), memory
        for place in ({f"{kind}.{name}" for name in PLACE_FIELDS} for kind in ("pickup", "delivery")):
            changed |= place if changed & place else set()
        order = self._order(fields, head, memory)
        values = {name: _value(order, name) if name in fields else None for name in sorted(changed)}
        self._door.inbox.send(OrderChanged(at=self._door.clock.now(), order=order.id, changes=nested(values)))
        return self._receipt("changed", head, memory), memory.but(fields=digests)

    def _order(self, fields: Fields, head: _Head, memory: _Memory) -> Order:
        return validate(Order, {"delivery": {}} | nested(fields) | {"id": self._id(head, memory)}, "", self._zone)

    def _id(self, head: _Head, memory: _Memory) -> str:
        """An order that is revived after its cancellation is a new one to the depot."""
        return self._prefix + head.id + (f"-again-{memory.placings - 1}" if memory.placings > 1 else "")

    def _receipt(self, outcome: Outcome, head: _Head, memory: _Memory, reason: str | None = None) -> Receipt:
        return Receipt(outcome=outcome, order=self._id(head, memory), reason=reason)


def _value(order: Order, name: str) -> Any:
    kind, _, inner = name.partition(".")
    return getattr(getattr(order, kind), inner) if inner else getattr(order, name)


def _digests(fields: Fields) -> dict[str, str]:
    changeable = {name: value for name, value in fields.items() if name not in ("id", "placed_at")}
    return {name: _digest(json.dumps(value, default=str).encode()) for name, value in changeable.items()}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
