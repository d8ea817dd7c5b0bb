"""What webhook receivers are told. Notices are written in the transaction that stores the state they describe."""

import json
import secrets
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.orders import LACKS_POINT
from antroute.dispatch.state import DispatchState, changed_keys
from antroute_messaging.outbox import Notice, Outbox
from antroute_settings.integrations import NoticeType
from antroute_settings.settings import Settings
from antroute_storage import keys

SHOWN = {"status", "vehicle", "eta", "pickup_eta", "late_s", "reason", "offer", "picked_up_at", "finished_at"}
ON_ITS_WAY = ("scheduled", "assigned", "picked_up")


class Notices:
    def __init__(self, redis: Any, settings: Settings) -> None:
        self._redis, self._receivers, self._geocodes = redis, settings.webhooks, settings.geocoder.url is not None
        self._told_etas: dict[str, dict[str, float]] = {}

    def load(self) -> None:
        """Call this whenever the depot is loaded, as it is after any commit that may have failed."""
        for name in self._receivers:
            stored = self._redis.hgetall(keys.told_etas(name))
            self._told_etas[name] = {order.decode(): float(eta) for order, eta in stored.items()}

    def write(self, pipe: Any, before: DispatchState, after: DispatchState, now: float) -> None:
        if not self._receivers:
            return
        pairs = ((before.orders.get(key), after.orders.get(key)) for key in changed_keys(before.orders, after.orders))
        changes = [(record, self._due(old, record)) for old, record in pairs if record]
        for name, receiver in self._receivers.items():
            notices = []
            for record, due in changes:
                types = (kind for kind in due if kind in receiver.events)
                types_sent = self._with_eta(pipe, name, record, list(types))
                notices += [_notice(kind, record, now) for kind in types_sent]
            if notices:
                Outbox(pipe, name).add(notices, receiver.most_waiting)

    def _due(self, old: OrderRecord | None, new: OrderRecord) -> list[NoticeType]:
        old, held = old or OrderRecord(order=new.order), self._held_as(new)
        due = list(_happenings(old, new))
        return due if held in (None, self._held_as(old)) else [*due, "order.held"]

    def _held_as(self, record: OrderRecord) -> str | None:
        """A hold is told when it begins, whatever becomes of its reason. An address is the geocoder's to give up on."""
        is_being_looked_up = self._geocodes and (record.reason or "").endswith(LACKS_POINT)
        return record.status if record.is_held and not record.ends_as and not is_being_looked_up else None

    def _with_eta(self, pipe: Any, name: str, record: OrderRecord, types: list[NoticeType]) -> list[NoticeType]:
        """An ETA is compared with the last one sent, so that many small slips add up to a notice."""
        receiver, told, key = self._receivers[name], self._told_etas[name], record.order.id
        if record.status not in ON_ITS_WAY or record.eta is None:
            if told.pop(key, None) is not None:
                pipe.hdel(keys.told_etas(name), key)
            return types
        moved = key in told and abs(record.eta - told[key]) >= receiver.eta_change_s
        if moved and "order.eta_changed" in receiver.events and "order.assigned" not in types:
            types = [*types, "order.eta_changed"]
        if moved or key not in told or "order.assigned" in types:
            told[key] = record.eta
            pipe.hset(keys.told_etas(name), key, record.eta)
        return types


def _is_cancelled(record: OrderRecord) -> bool:
    return "cancelled" in (record.status, record.ends_as)


def _happenings(old: OrderRecord, new: OrderRecord) -> Iterator[NoticeType]:
    """One step may hold several, such as a pickup and its delivery."""
    unpicked = old.picked_up_at is not None and new.picked_up_at is None
    revived = _is_cancelled(old) and not _is_cancelled(new)
    if unpicked or revived or new.failures < old.failures or (old.finished and new.status != old.status):
        yield "order.corrected"
    if new.vehicle not in (None, old.vehicle) and not new.ends_as:
        yield "order.assigned"
    if new.picked_up_at is not None and (old.picked_up_at is None or (old.stranded_at and new.status == "picked_up")):
        yield "order.picked_up"
    if new.failures > old.failures:
        yield "order.failed"
    if _is_cancelled(new) and not _is_cancelled(old):
        yield "order.cancelled"
    if new.status == "delivered" != old.status:
        yield "order.delivered"
    if new.status == "refused" != old.status:
        yield "order.refused"


def _notice(kind: NoticeType, record: OrderRecord, now: float) -> Notice:
    data = {"id": record.order.id, "reference": record.order.reference}
    data |= record.model_dump(mode="json", include=SHOWN)
    body = json.dumps({"type": kind, "timestamp": datetime.fromtimestamp(now, UTC).isoformat(), "data": data})
    return Notice(webhook_id=f"msg_{secrets.token_hex(12)}", order=record.order.id, body=body)
