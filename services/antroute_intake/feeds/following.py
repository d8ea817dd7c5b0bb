"""Keeping the depot's order in step with a feed's, whose updates may come twice, late or all at once."""

import hashlib
import json
from datetime import datetime
from typing import Any, Literal

from antroute.dispatch.limits import DAY_S, check_order
from antroute.dispatch.order_record import OrderRecord
from antroute.errors import InputError
from antroute.formats.documents import validate
from antroute.model.events import OrderCancelled, OrderChanged
from antroute.model.fields import Id, Instant, Model
from antroute.model.order import Order
from antroute_intake.context import IntakeContext
from antroute_intake.feeds.mapping import nested
from antroute_intake.feeds.memory import MOST_USES, Memory, Use
from antroute_intake.feeds.updates import Fields, OrderUpdate
from antroute_messaging.inbox import Placer
from antroute_settings.integrations import FeedSettings
from antroute_storage import keys
from antroute_storage.activity import Actor

REMEMBER_S = 400 * 86_400
"""So that touching an old order in the shop does not deliver it again."""
DELIVERIES_REMEMBERED = 20
OLDEST_PLACING_S = 4 * 3600
"""An order that its shop dates further back than this, say because it was paid by transfer, is placed now."""
RESTAMPED_WITHIN_S = 3600
"""An open order that comes again unchanged but for a placing time this close is the same order."""
PLACE_FIELDS = ("address", "lat", "lon")
DESTINATION = tuple(f"delivery.{name}" for name in PLACE_FIELDS)
RECIPIENT = ("customer", "phone")


Outcome = Literal["placed", "changed", "cancelled", "ignored", "set_aside"]


class Receipt(Model):
    outcome: Outcome
    order: str | None = None
    reason: str | None = None


class _Head(Model):
    id: Id
    changed_at: Instant | None
    placed_at: Instant | None


class Follower:
    def __init__(self, context: IntakeContext, name: str, feed: FeedSettings) -> None:
        self._context, self._name, self._zone = context, name, context.rules.zone
        self._prefix = f"{name}-" if feed.id_prefix is None else feed.id_prefix
        self._by, self._owner = Actor("feed", name), f"feeds/{name}"  # no feed's key has a slash in its name
        self._reuses_numbers = feed.kind == "standard"

    def follow(self, update: OrderUpdate, delivery_id: bytes) -> Receipt:
        """Raises `InputError` if the update is of no use. The memory is written last, so a retry finishes the job."""
        head = self._head(update)
        redis, key = self._context.redis, keys.fed(self._name, head.id)
        with redis.lock(keys.lock(key), timeout=3, sleep=0.01, blocking_timeout=4):
            memory = self._recall(key, head)
            use = self._use_meant(memory, update, head)
            # A till that starts its numbers again may start its messages' ids again too.
            delivery = _digest(delivery_id + (use.suffix.encode() if use and head.placed_at else b""))
            if use is None or delivery in memory.deliveries:
                known = next((each for each in memory.uses if use and each.suffix == use.suffix), memory)
                return self._receipt("ignored", head, known, "it is a repeat" if use else "it is finished")
            if head.changed_at is not None and head.changed_at < use.changed_at <= self._context.clock.now() + DAY_S:
                return self._receipt("ignored", head, use, "a newer update of this order has come")
            receipt, use = self._act(update, head, use)
            use = use.but(changed_at=head.changed_at or use.changed_at, placed_at=use.placed_at or head.placed_at)
            memory = memory.with_use(use).but(deliveries=(*memory.deliveries, delivery)[-DELIVERIES_REMEMBERED:])
            redis.set(key, memory.model_dump_json(exclude_defaults=True), ex=REMEMBER_S)
            return receipt

    def _head(self, update: OrderUpdate) -> _Head:
        """A time far in the future says nothing, and would outrank all true ones."""
        placed_at = update.fields.get("placed_at") if self._reuses_numbers else None
        given = {"id": update.fields.get("id"), "changed_at": update.changed_at, "placed_at": placed_at}
        head, now = validate(_Head, given, "", self._zone), self._context.clock.now()
        return head.but(changed_at=now) if (head.changed_at or 0) > now + DAY_S else head

    def _recall(self, key: str, head: _Head) -> Memory:
        """Format 1 did not note when it first heard. The order says, or else the age of the key comes close."""
        stored, left_s = self._context.redis.pipeline().get(key).ttl(key).execute()
        memory, now = Memory.model_validate_json(stored or "{}"), self._context.clock.now()
        if stored is None:
            return memory.but(heard_at=now, placed_at=head.placed_at)
        if memory.heard_at is not None:
            return memory
        written_at, record = now - (REMEMBER_S - left_s), self._context.reader.order(self._id(head, memory))
        placed_at = record and record.order.placed_at
        return memory.but(heard_at=placed_at if placed_at and placed_at < written_at + 2 else written_at)

    def _use_meant(self, memory: Memory, update: OrderUpdate, head: _Head) -> Use | None:
        """A placing time that no earlier order under this number had begins a new one. None if it is too old to say."""
        uses, digests = memory.uses, _digests(update.fields)
        if head.placed_at is None:
            use = memory.use_at(head.changed_at)
            is_another = update.is_creation and use.placings and _differs(DESTINATION, digests, use)
            is_another = is_another and (_differs(RECIPIENT, digests, use) or not self._is_open(head, use))
            return self._new_use(head, uses, digests) if is_another else use
        for use in sorted(uses, key=lambda use: use.placed_at is None):
            if use.was_placed_at(head.placed_at, is_open=use.placed_at is None and self._is_open(head, use)):
                return use
        latest = uses[-1]
        if abs(head.placed_at - (latest.placed_at or latest.began)) < RESTAMPED_WITHIN_S and digests == latest.fields:
            return latest if self._is_open(head, latest) else self._new_use(head, uses, digests)
        return None if len(uses) == MOST_USES and head.placed_at < uses[0].began else self._new_use(head, uses, digests)

    def _new_use(self, head: _Head, uses: list[Use], digests: dict[str, str]) -> Use:
        """Its id follows from the message alone, so that a retry places the same order."""
        when = head.placed_at or head.changed_at
        content = _digest(json.dumps(digests).encode())[:8]
        stamp = suffix = f"-{datetime.fromtimestamp(when, self._zone):%Y%m%d-%H%M%S}" if when else f"-{content}"
        for number in range(2, 2 + len(uses)):
            suffix = f"{stamp}-{number}" if any(use.suffix == suffix for use in uses) else suffix
        cancelled_at = max(use.unclaimed_cancellation_at or 0.0 for use in uses)
        use = Use(suffix=suffix, placed_at=head.placed_at, heard_at=self._context.clock.now())
        return use.but(cancelled_at=cancelled_at) if when and cancelled_at > when else use

    def _own_record(self, head: _Head, use: Use) -> OrderRecord | None:
        """Ids are shared by all callers, so one under this feed's prefix may be another's."""
        key = self._id(head, use)
        if not use.placings or (record := self._context.reader.order(key)) is None:
            return None
        (owner,) = self._context.inbox.owners([key])
        is_of_format_1 = not owner and not use.has_owner and (record.order.placed_at or 0) <= (use.heard_at or 0) + 1
        return record if owner == self._owner or is_of_format_1 else None

    def _is_open(self, head: _Head, use: Use) -> bool:
        record = self._own_record(head, use)
        return record is not None and not record.finished and use.cancelled_at is None

    def _act(self, update: OrderUpdate, head: _Head, use: Use) -> tuple[Receipt, Use]:
        is_open = self._is_open(head, use)
        if update.wish == "cancel":
            use = use.but(cancelled_at=head.changed_at or use.changed_at)
            if not is_open:
                use = use if head.placed_at else use.but(unclaimed_cancellation_at=head.changed_at)
                return self._receipt("ignored", head, use, "it is not open"), use
            self._context.inbox.send(
                OrderCancelled(at=self._context.clock.now(), order=self._id(head, use)), by=self._by
            )
            return self._receipt("cancelled", head, use), use
        if is_open:
            return self._change(update.fields, head, use)
        if update.wish == "wait":
            return self._receipt("ignored", head, use, update.why), use
        record = self._own_record(head, use)
        is_revived = use.cancelled_at is not None and (head.changed_at or 0) > use.cancelled_at
        is_cancelled = use.cancelled_at is not None and not is_revived
        if not is_cancelled and (not use.placings or (is_revived and record and record.status != "delivered")):
            return self._place(update.fields, head, use)
        may_be_another = self._reuses_numbers and update.is_creation is None and head.placed_at is None
        if may_be_another and use.placings and _differs(DESTINATION, _digests(update.fields), use):
            raise InputError(f"id: an order that is over had {head.id!r}; map placed_at, which tells a new one from it")
        return self._receipt("ignored", head, use, "it was cancelled" if is_cancelled else "it is finished"), use

    def _place(self, fields: Fields, head: _Head, use: Use) -> tuple[Receipt, Use]:
        use = use.but(placings=use.placings + 1, cancelled_at=None, has_owner=True, fields=_digests(fields))
        order, now = self._order(fields, head, use), self._context.clock.now()
        if use.placings > 1 or not 0 <= now - (order.placed_at or 0) <= OLDEST_PLACING_S:
            order = order.but(placed_at=None)
        order = order.but(reference=order.reference or head.id)
        if self._context.place(order, now, placer=Placer(self._by, self._owner)) == "conflict":
            raise InputError(f"id: order {order.id!r} exists with other content; give the feed another id_prefix")
        return self._receipt("placed", head, use), use

    def _change(self, fields: Fields, head: _Head, use: Use) -> tuple[Receipt, Use]:
        """Only what the feed has changed is passed on, so a dispatcher's edits and a geocoded point stay."""
        digests = _digests(fields)
        changed = {name for name in digests.keys() | use.fields.keys() if digests.get(name) != use.fields.get(name)}
        if not changed:
            return self._receipt("ignored", head, use, "nothing that we use has changed"), use
        for place in ({f"{kind}.{name}" for name in PLACE_FIELDS} for kind in ("pickup", "delivery")):
            changed |= place if changed & place else set()
        order, now = self._order(fields, head, use), self._context.clock.now()
        check_order(order.but(placed_at=None), now)
        values = {name: _value(order, name) if name in fields else None for name in sorted(changed)}
        changes = self._context.with_points(order, nested(values))
        self._context.inbox.send(OrderChanged(at=now, order=order.id, changes=changes), by=self._by)
        return self._receipt("changed", head, use), use.but(fields=digests)

    def _order(self, fields: Fields, head: _Head, use: Use) -> Order:
        return validate(Order, {"delivery": {}} | nested(fields) | {"id": self._id(head, use)}, "", self._zone)

    def _id(self, head: _Head, use: Use) -> str:
        """An order that is revived after its cancellation is a new one to the depot."""
        return self._prefix + head.id + use.suffix + (f"-again-{use.placings - 1}" if use.placings > 1 else "")

    def _receipt(self, outcome: Outcome, head: _Head, use: Use, reason: str | None = None) -> Receipt:
        return Receipt(outcome=outcome, order=self._id(head, use), reason=reason)


def _differs(names: tuple[str, ...], digests: dict[str, str], use: Use) -> bool:
    return any(digests.get(name) != use.fields.get(name) for name in names)


def _value(order: Order, name: str) -> Any:
    kind, _, inner = name.partition(".")
    return getattr(getattr(order, kind), inner) if inner else getattr(order, name)


def _digests(fields: Fields) -> dict[str, str]:
    changeable = {name: value for name, value in fields.items() if name not in ("id", "placed_at")}
    return {name: _digest(json.dumps(value, default=str).encode()) for name, value in changeable.items()}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
