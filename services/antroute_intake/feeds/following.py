"""Keeping the depot's order in step with a feed's, whose updates may come twice, late or all at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, Literal

from antroute.dispatch.limits import DAY_S, check_order
from antroute.dispatch.order_record import OrderRecord
from antroute.errors import InputError
from antroute.formats.documents import validate
from antroute.model.events import OrderCancelled, OrderChanged
from antroute.model.fields import Model
from antroute.model.order import Order
from antroute_intake.context import IntakeContext
from antroute_intake.feeds.mapping import nested
from antroute_intake.feeds.memory import Memory, Use, digest_of, digests_of
from antroute_intake.feeds.updates import Fields, Objection, OrderUpdate
from antroute_intake.feeds.uses import DESTINATION, PLACE_FIELDS, RECIPIENT, Head, use_meant
from antroute_messaging.dead_letters import dead_letter, discard_mentioning
from antroute_messaging.inbox import Placer
from antroute_storage import keys
from antroute_storage.activity import Actor
from antroute_storage.left_out import LeftOutOrders, StoredLeftOut

REMEMBER_S = 400 * 86_400
"""So that touching an old order in the shop does not deliver it again."""
DELIVERIES_REMEMBERED = 20
OLDEST_PLACING_S = 4 * 3600
"""An order that its shop dates further back than this, say because it was paid by transfer, is placed now."""

Outcome = Literal["placed", "changed", "cancelled", "ignored", "set_aside"]


class Receipt(Model):
    outcome: Outcome
    order: str | None = None
    reason: str | None = None


class Follower:
    def __init__(self, context: IntakeContext, name: str) -> None:
        self._context, self._name, self._zone = context, name, context.rules.zone
        self._feed = feed = context.settings.feeds[name]
        self._prefix = f"{name}-" if feed.id_prefix is None else feed.id_prefix
        self._by, self._owner = Actor("feed", name), f"feeds/{name}"  # no feed's key has a slash in its name
        self._reuses_numbers = feed.kind == "standard"
        self._left_out = LeftOutOrders(context.redis, context.settings.retention_s)

    @property
    def local_time(self) -> datetime:
        return datetime.fromtimestamp(self._context.clock.now(), self._zone)

    def follow(self, update: OrderUpdate, delivery_id: bytes | None = None) -> Receipt:
        """Raises `InputError` if the update is of no use. The memory is written last, so a retry finishes the job."""
        head, now = self._head(update), self.local_time
        with self._recalled(head) as memory:
            use = use_meant(memory, update, head, lambda use: self._is_open(head, use), now)
            # A till that starts its numbers again may start its messages' ids again too.
            delivery = delivery_id and digest_of(delivery_id + (use.suffix.encode() if use and head.placed_at else b""))
            may_resume = use and use.is_withdrawn and update.is_current and not update.objections
            if use is None or (delivery in memory.deliveries and not may_resume):
                known = next((each for each in memory.uses if use and each.suffix == use.suffix), memory)
                return self._receipt("ignored", head, known, "it is a repeat" if use else "it is finished")
            if head.changed_at is not None and head.changed_at < use.changed_at <= now.timestamp() + DAY_S:
                return self._receipt("ignored", head, use, "a newer update of this order has come")
            receipt, use = self._cancel(head, use) if update.is_cancellation else self._act(update, head, use)
            use = use.but(changed_at=head.changed_at or use.changed_at, placed_at=use.placed_at or head.placed_at)
            deliveries = (*memory.deliveries, *([delivery] if delivery else []))[-DELIVERIES_REMEMBERED:]
            self._remember(head, memory.but(deliveries=deliveries), use)
            return receipt

    def take(self, left_out: StoredLeftOut, address: str | None, collects: bool, by: Actor) -> str:
        """Place it all the same, and return its id. The reasons that it had will not withdraw it."""
        head = Head(id=left_out.number, changed_at=None, placed_at=None)
        with self._recalled(head) as memory:
            use = next((each for each in memory.uses if each.suffix == left_out.suffix), Use(suffix=left_out.suffix))
            if not self._is_open(head, use):
                own = left_out.fields | ({"collect": left_out.unpaid} if collects and left_out.unpaid else {})
                fields = own | {"placed_at": None}
                fields |= (dict.fromkeys(DESTINATION) | {"delivery.address": address}) if address else {}
                waived = tuple(map(_digest_of_reason, left_out.reasons))
                use = self._place(fields, head, use, by)[1].but(
                    fields=digests_of(own), waived=waived, collects=collects
                )
                self._remember(head, memory, use)
            return self._id(head, use)

    def _head(self, update: OrderUpdate) -> Head:
        """A time far in the future says nothing, and would outrank all true ones."""
        placed_at = update.fields.get("placed_at") if self._reuses_numbers else None
        given = {"id": update.fields.get("id"), "changed_at": update.changed_at, "placed_at": placed_at}
        head, now = validate(Head, given, "", self._zone), self._context.clock.now()
        return head.but(changed_at=now) if (head.changed_at or 0) > now + DAY_S else head

    @contextmanager
    def _recalled(self, head: Head) -> Iterator[Memory]:
        """Under its lock. Format 1 did not note when it first heard: the order says, or else the age of the key."""
        redis, key, now = self._context.redis, keys.fed(self._name, head.id), self._context.clock.now()
        with redis.lock(keys.lock(key), timeout=3, sleep=0.01, blocking_timeout=4):
            stored, left_s = redis.pipeline().get(key).ttl(key).execute()
            memory = Memory.model_validate_json(stored) if stored else Memory(heard_at=now, placed_at=head.placed_at)
            if memory.heard_at is None:
                written_at, record = now - (REMEMBER_S - left_s), self._context.reader.order(self._id(head, memory))
                placed_at = record and record.order.placed_at
                memory = memory.but(heard_at=placed_at if placed_at and placed_at < written_at + 2 else written_at)
            yield memory

    def _remember(self, head: Head, memory: Memory, use: Use) -> None:
        pipe = self._context.redis.pipeline()
        if self._feed.api and self._is_open(head, use):
            pipe.hset(keys.feed_orders(self._name), self._id(head, use), head.id)
        content = memory.with_use(use).model_dump_json(exclude_defaults=True)
        pipe.set(keys.fed(self._name, head.id), content, ex=REMEMBER_S).execute()

    def _own_record(self, head: Head, use: Use) -> OrderRecord | None:
        """Ids are shared by all callers, so one under this feed's prefix may be another's."""
        key = self._id(head, use)
        if not use.placings or (record := self._context.reader.order(key)) is None:
            return None
        (owner,) = self._context.inbox.owners([key])
        is_of_format_1 = not owner and not use.has_owner and (record.order.placed_at or 0) <= (use.heard_at or 0) + 1
        return record if owner == self._owner or is_of_format_1 else None

    def _is_open(self, head: Head, use: Use) -> bool:
        record = self._own_record(head, use)
        return record is not None and not record.finished and use.cancelled_at is None

    def _cancel(self, head: Head, use: Use) -> tuple[Receipt, Use]:
        self._no_longer_left_out(head, use)
        is_open = self._is_open(head, use)
        use = use.but(cancelled_at=head.changed_at or use.changed_at, is_withdrawn=False, left_out="")
        if not is_open:
            use = use if head.placed_at else use.but(unclaimed_cancellation_at=head.changed_at)
            return self._receipt("ignored", head, use, "it is not open"), use
        self._context.inbox.send(OrderCancelled(at=self._context.clock.now(), order=self._id(head, use)), by=self._by)
        return self._receipt("cancelled", head, use), use

    def _act(self, update: OrderUpdate, head: Head, use: Use) -> tuple[Receipt, Use]:
        objections = [each for each in update.objections if _digest_of_reason(each.why) not in use.waived]
        record = self._own_record(head, use)
        if record and self._is_open(head, use):
            if not any(_withdraws(each, record, head, use) for each in objections):
                owed = {"collect": update.unpaid} if use.collects and update.unpaid else {}
                return self._change(update.fields | owed, record, head, use)
            use = self._leave_out(update, objections, head, self._cancel(head, use)[1].but(is_withdrawn=True))
            return self._receipt("cancelled", head, use, objections[0].why), use
        is_later = (head.changed_at or 0) > (use.cancelled_at or 0) or update.is_current
        is_later = is_later or (use.is_withdrawn and head.changed_at is None)
        is_cancelled = use.cancelled_at is not None and not is_later
        was_ended_by_feed = use.cancelled_at is not None and (
            record.status != "delivered" if record else use.is_withdrawn
        )
        if not is_cancelled and (not use.placings or was_ended_by_feed):
            if not objections:
                return self._place(update.fields, head, use, self._by)
            return self._receipt("ignored", head, use, objections[0].why), self._leave_out(
                update, objections, head, use
            )
        may_be_another = self._reuses_numbers and update.is_creation is None and head.placed_at is None
        differs = use.differs((*DESTINATION, *RECIPIENT), digests_of(update.fields))
        if may_be_another and use.placings and not objections and differs:
            raise InputError(f"id: an order that is over had {head.id!r}; map placed_at, which tells a new one from it")
        return self._receipt("ignored", head, use, "it was cancelled" if is_cancelled else "it is finished"), use

    def _leave_out(self, update: OrderUpdate, objections: list[Objection], head: Head, use: Use) -> Use:
        """One that a dispatcher has dismissed comes back only with another reason."""
        reasons = tuple(dict.fromkeys(each.why for each in objections))
        digest, now = _digest_of_reason("\n".join(reasons)), self._context.clock.now()
        entry = StoredLeftOut(
            feed=self._name,
            number=head.id,
            suffix=use.suffix,
            at=now,
            reasons=reasons,
            fields=update.fields,
            unpaid=update.unpaid,
        )
        self._left_out.put(entry, is_new=digest != use.left_out)
        for objection in (each for each in objections if each.needs_a_person and digest != use.left_out):
            dead_letter(self._context.redis, "feed", f"{entry.alert}{objection.why}")
        return use.but(left_out=digest)

    def _no_longer_left_out(self, head: Head, use: Use) -> None:
        if use.left_out and (entry := self._left_out.get(self._name, head.id + use.suffix)):
            discard_mentioning(self._context.redis, {entry.alert})
        self._left_out.remove(self._name, head.id + use.suffix)

    def _place(self, fields: Fields, head: Head, use: Use, by: Actor) -> tuple[Receipt, Use]:
        listed = use
        fresh = {"cancelled_at": None, "is_withdrawn": False, "left_out": "", "has_owner": True}
        use = use.but(placings=use.placings + 1, fields=digests_of(fields), **fresh)
        order, now = self._order(fields, head, use), self._context.clock.now()
        if use.placings > 1 or not 0 <= now - (order.placed_at or 0) <= OLDEST_PLACING_S:
            order = order.but(placed_at=None)
        order = order.but(reference=order.reference or head.id)
        if self._context.place(order, now, placer=Placer(by, self._owner)) == "conflict":
            raise InputError(f"id: order {order.id!r} exists with other content; give the feed another id_prefix")
        self._no_longer_left_out(head, listed)
        return self._receipt("placed", head, use), use

    def _change(self, fields: Fields, record: OrderRecord, head: Head, use: Use) -> tuple[Receipt, Use]:
        """Only what the feed has changed is passed on, so a dispatcher's edits and a geocoded point stay."""
        digests = digests_of(fields)
        changed = {name for name in digests.keys() | use.fields.keys() if digests.get(name) != use.fields.get(name)}
        if not changed:
            return self._receipt("ignored", head, use, "nothing that we use has changed"), use
        for place in ({f"{kind}.{name}" for name in PLACE_FIELDS} for kind in ("pickup", "delivery")):
            changed |= place if changed & place else set()
        typed = {} if changed & set(DESTINATION) else {"delivery.address": record.order.delivery.address}
        order, now = self._order(typed | fields, head, use), self._context.clock.now()
        check_order(order.but(placed_at=None), now)
        values = {name: _value(order, name) if name in fields else None for name in sorted(changed)}
        changes = self._context.with_points(order, nested(values))
        self._context.inbox.send(OrderChanged(at=now, order=order.id, changes=changes), by=self._by)
        return self._receipt("changed", head, use), use.but(fields=digests)

    def _order(self, fields: Fields, head: Head, use: Use) -> Order:
        return validate(Order, {"delivery": {}} | nested(fields) | {"id": self._id(head, use)}, "", self._zone)

    def _id(self, head: Head, use: Use) -> str:
        """An order that is revived after its cancellation is a new one to the depot."""
        return self._prefix + head.id + use.suffix + (f"-again-{use.placings - 1}" if use.placings > 1 else "")

    def _receipt(self, outcome: Outcome, head: Head, use: Use, reason: str | None = None) -> Receipt:
        return Receipt(outcome=outcome, order=self._id(head, use), reason=reason)


def _withdraws(objection: Objection, record: OrderRecord, head: Head, use: Use) -> bool:
    if objection.withdraws == "if_newer":
        return head.changed_at is None or head.changed_at > use.changed_at
    return record.picked_up_at is None if objection.withdraws == "if_uncollected" else objection.withdraws == "always"


def _digest_of_reason(reason: str) -> str:
    return digest_of(reason.encode(errors="replace"))


def _value(order: Order, name: str) -> Any:
    kind, _, inner = name.partition(".")
    return getattr(getattr(order, kind), inner) if inner else getattr(order, name)
