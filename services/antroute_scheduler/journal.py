"""What is written beside the state, in the same transaction: who did what, couriers' work, and customers' details."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from antroute.dispatch.state import DispatchState
from antroute.model import events
from antroute.model.order import Order
from antroute_messaging.inbox import Entry
from antroute_messaging.messages import AnyMessage
from antroute_storage import keys
from antroute_storage.activity import Action, Activity, write_activity
from antroute_storage.customers import Customers
from antroute_storage.locality import country_of
from antroute_storage.store import as_json
from antroute_storage.worklog import Work, work_between, write_work

ACTIONS: dict[type, Action] = {
    events.OrderPlaced: "placed",
    events.OrderChanged: "changed",
    events.OrderCancelled: "cancelled",
    events.OrderReady: "ready",
    events.OrderDelayed: "delayed",
    events.OrderErased: "erased",
}


@dataclass
class Journal:
    activity: list[tuple[str, str, Activity]] = field(default_factory=list)
    """Each with its order, and its message's position."""
    work: list[Work] = field(default_factory=list)
    reworded: list[tuple[Order | None, Order]] = field(default_factory=list)
    """The orders with a phone number that are new or changed, before and after."""

    def note_time(self, before: DispatchState, after: DispatchState, at: float) -> None:
        self.work += work_between(before, after, at)

    def note_message(self, entry: Entry, message: AnyMessage, before: DispatchState, after: DispatchState) -> None:
        if after is before:
            return
        self.note_time(before, after, message.at)
        if isinstance(message, events.VehicleBrokeDown):
            stranded = Activity(at=message.at, **entry.by._asdict(), action="stranded")
            self.activity += ((key, entry.position, stranded) for key in before.courier(message.vehicle).state.aboard)
        about = getattr(message, "order", None)
        key = about.id if isinstance(about, Order) else about
        if key not in after.orders or (record := after.orders[key]) is before.orders.get(key):
            return
        old = before.orders[key].order if key in before.orders else None
        if not record.finished and (record.order.phone or (old and old.phone)):
            self.reworded.append((old, record.order))
        action = message.outcome if isinstance(message, events.StopReported) else ACTIONS.get(type(message))
        if action and action != "arrived" and action != "here":
            changed = _changed(old, record.order, message.changes) if isinstance(message, events.OrderChanged) else ()
            details = {"action": action, "undo": getattr(message, "undo", False), "fields": tuple(changed)}
            self.activity.append((key, entry.position, Activity(at=message.at, **entry.by._asdict(), **details)))

    def write(self, pipe: Any, depot: DispatchState, retention_s: float) -> None:
        for key, position, activity in self.activity:
            write_activity(pipe, key, position, activity)
            if activity.action == "erased" and key in depot.orders:  # one that has left is written as it goes
                pipe.hset(keys.order(key), "record", as_json(depot.orders[key]))
        write_work(pipe, self.work)
        for old, new in self.reworded:
            Customers(pipe, country_of(depot.rules)).follow(old, new, retention_s)


def _changed(old: Order | None, new: Order, changes: Mapping[str, Any]) -> Iterator[str]:
    """The fields of a patch that made a difference. With no old order, it was in history."""
    for name, change in changes.items():
        was, now = getattr(old, name, None), getattr(new, name, None)
        if name in ("pickup", "delivery") and isinstance(change, Mapping):
            yield from (f"{name}.{inner}" for inner in change if getattr(was, inner, None) != getattr(now, inner, None))
        elif was != now or old is None:
            yield name
