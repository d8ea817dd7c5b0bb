"""The orders that feeds have left out. They hold customers' details, so they end with the retention."""

import json
import re
from typing import Annotated, Any

from pydantic import BeforeValidator

from antroute.model.fields import Instant, Model
from antroute_storage import keys
from antroute_storage.connection import server_time


def _storable(fields: Any) -> Any:
    """JSON may hold half a character, which UTF-8 cannot."""
    return json.loads(json.dumps(fields, default=str, ensure_ascii=False).encode(errors="replace"))


class LeftOutOrder(Model):
    feed: str
    id: str
    """The sender's."""
    at: Instant
    reasons: tuple[str, ...]
    reference: str
    customer: str | None
    address: str | None
    has_place: bool
    """Without one, taking it needs an address."""
    day: str | None
    """The one that it is wanted on, if it says."""
    unpaid: str | None
    """What the customer owes, unless that is collected at the door anyway."""


class StoredLeftOut(Model):
    feed: str
    number: str
    suffix: str
    """It tells this order from others under the number."""
    at: Instant
    reasons: tuple[str, ...]
    fields: Annotated[dict[str, Any], BeforeValidator(_storable)]
    """By dotted name, as the feed gave them."""
    unpaid: str | None = None

    @property
    def alert(self) -> str:
        """How a message begins that asks a dispatcher to look at it."""
        return f"{self.feed}: order {self.reference} is left out: "

    @property
    def id(self) -> str:
        return self.number + self.suffix

    @property
    def reference(self) -> str:
        return self.text("reference") or self.number

    @property
    def shown(self) -> LeftOutOrder:
        address, day = self.text("delivery.address"), re.match(r"\d{4}-\d\d-\d\d", self.text("delivery.latest") or "")
        return LeftOutOrder(
            **{name: getattr(self, name) for name in ("feed", "id", "at", "reasons", "reference")},
            customer=self.text("customer"),
            address=address,
            day=day[0] if day else None,
            unpaid=None if "collect" in self.fields else self.unpaid,
            has_place=address is not None or any(f"delivery.{name}" in self.fields for name in ("lat", "x", "row")),
        )

    def text(self, field: str) -> str | None:
        return None if (value := self.fields.get(field)) is None else str(value)


class LeftOutOrders:
    def __init__(self, redis: Any, retention_s: float) -> None:
        self._redis, self._retention_s = redis, max(1, round(retention_s))

    def put(self, order: StoredLeftOut, is_new: bool) -> None:
        """Unless it is new, it only replaces one that is still here."""
        key, content = keys.left_out(order.feed, order.id), order.model_dump_json()
        if is_new:
            now = server_time(self._redis)
            pipe = self._redis.pipeline().set(key, content, ex=self._retention_s)
            pipe.zadd(keys.LEFT_OUT, {key: now + self._retention_s}).zremrangebyscore(
                keys.LEFT_OUT, "-inf", now
            ).execute()
        elif old := self.get(order.feed, order.id):
            self._redis.set(key, order.but(at=old.at).model_dump_json(), xx=True, keepttl=True)

    def get(self, feed: str, order_id: str) -> StoredLeftOut | None:
        stored = self._redis.get(keys.left_out(feed, order_id))
        return StoredLeftOut.model_validate_json(stored) if stored else None

    def remove(self, feed: str, order_id: str) -> None:
        self._redis.pipeline().delete(key := keys.left_out(feed, order_id)).zrem(keys.LEFT_OUT, key).execute()

    def count(self) -> int:
        return int(self._redis.zcount(keys.LEFT_OUT, server_time(self._redis), "+inf"))

    def newest(self, most: int | None = None) -> list[StoredLeftOut]:
        names = self._redis.zrevrange(keys.LEFT_OUT, 0, (most or 0) - 1)
        return [StoredLeftOut.model_validate_json(each) for each in (self._redis.mget(names) if names else ()) if each]
