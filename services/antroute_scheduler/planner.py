"""Planning in short steps, so that couriers' reports are heard through a burst of orders.

Inserting an order into routes that are long and late is slow: a thousand at once can take minutes.
"""

import logging
import math
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from antroute.dispatch.cycle import Cycle, Turn
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState
from antroute.model.order import Order, Sequences
from antroute_bus.logs import fields

Prepare = Callable[[DispatchState, list[Order]], DispatchState]
"""Readies travel for a depot whose events are applied, and for the orders to be quoted, before anything is planned."""

USUAL_BATCH, LEAST_BATCH = 50, 5
SLOW_S = 1.0
"""Of processor time, so that a busy machine does not look like a burst."""
REST_PER_SLOW_S = 4
QUEUED = "many orders came at once, and it is waiting its turn to be planned"

log = logging.getLogger(__name__)


class Planner:
    """New orders are let in a batch at a time, soonest due first. A slow batch is followed by a rest and a smaller."""

    def __init__(self, cycle: Cycle, prepare: Prepare) -> None:
        self.cycle, self._prepare = cycle, prepare
        self._hurried = replace(cycle, policy=cycle.policy.but(polish_iterations=0))
        self._batch, self._rests_until, self._has_queue = USUAL_BATCH, 0.0, False
        self._polish_up_to = math.inf
        self._new_this_interval = 0
        self._retries: set[str] = set()
        """Unserved orders that wait their turn to be tried again."""

    @property
    def has_work(self) -> bool:
        return self._has_queue and time.monotonic() >= self._rests_until

    def plan(
        self,
        before: DispatchState,
        depot: DispatchState,
        now: float,
        results: Mapping[str, Sequences] | None,
        quoted: list[Order],
    ) -> tuple[DispatchState, Turn | None]:
        """`depot` is `before` with this step's events applied. With `results`, even none, the interval ends."""
        depot = self.cycle.advance(depot, now)
        self._note_retries(before, depot)
        admitted, queued = self._line_up(depot)
        part = _without(depot, queued)
        part = part.but(needs_plan=True) if self._retries.intersection(admitted) else part
        size = sum(record.is_planned_for or record.status == "received" for record in part.orders.values())
        self._polish_up_to = math.inf if size <= self._polish_up_to else self._polish_up_to
        cycle = self._hurried if queued or size > self._polish_up_to else self.cycle
        ready, began, turn = self._prepare(part, quoted), time.thread_time(), None
        if results is None:
            planned = cycle.settle(ready, now)
            self._new_this_interval += len(admitted)
        else:
            # Each result would need all of the interval's new orders inserted again.
            overtaken = self._new_this_interval > USUAL_BATCH and cycle is self._hurried
            turn, self._new_this_interval = cycle.turn(ready, now, {} if overtaken else results), 0
            planned = turn.depot
        self._retries &= queued.keys()
        self._learn(time.thread_time() - began, size, len(admitted), bool(queued))
        told = {key: record.but(reason=QUEUED) for key, record in queued.items() if record.reason is None}
        if planned is part and not told:
            return depot, turn
        return planned.but(orders=planned.orders | queued | told) if queued else planned, turn

    def rehearse(self, depot: DispatchState, now: float, ends_interval: bool) -> None:
        """Do what `plan` would, to see whether it fails."""
        depot = self.cycle.advance(depot, now)
        ready = self._prepare(_without(depot, self._waiting(depot)[self._batch :]), [])
        _ = self.cycle.turn(ready, now, {}) if ends_interval else self.cycle.settle(ready, now)

    def _note_retries(self, before: DispatchState, depot: DispatchState) -> None:
        """A new or changed vehicle may suit every order that had none, and that is a burst too."""
        fleet = ((before.couriers.get(key), courier) for key, courier in depot.couriers.items())
        if not all(old and old.vehicle is new.vehicle for old, new in fleet):
            idle = {key for key, record in depot.orders.items() if _is_idle(record)}
            self._retries = idle if len(idle) > USUAL_BATCH else set()

    def _waiting(self, depot: DispatchState) -> list[str]:
        if not self.cycle.policy.insert_on_arrival:
            return []
        waiting = {
            key: record.order.delivery.latest or math.inf
            for key, record in depot.orders.items()
            if record.status == "received" or (key in self._retries and _is_idle(record))
        }
        return sorted(waiting, key=waiting.__getitem__)

    def _line_up(self, depot: DispatchState) -> tuple[list[str], dict[str, OrderRecord]]:
        """The orders that are let in now, and those that must wait."""
        waiting, room = self._waiting(depot), self._batch if time.monotonic() >= self._rests_until else 0
        return waiting[:room], {key: depot.orders[key] for key in waiting[room:]}

    def _learn(self, took_s: float, size: int, admitted: int, has_queue: bool) -> None:
        self._has_queue = has_queue
        if took_s > SLOW_S:
            log.warning("planning is slow", extra=fields(orders=size, new=admitted, seconds=round(took_s, 1)))
            self._polish_up_to = min(self._polish_up_to, size // 2)
        if admitted and took_s > SLOW_S:
            self._batch = max(LEAST_BATCH, self._batch // 2)
            self._rests_until = time.monotonic() + REST_PER_SLOW_S * took_s * has_queue
        elif admitted and took_s < SLOW_S / 2:
            self._batch = min(2 * self._batch, max(USUAL_BATCH, size // 4))


def _is_idle(record: OrderRecord) -> bool:
    return record.status == "unserved" and record.is_planned_for and not record.accepted


def _without(depot: DispatchState, order_ids: Collection[str]) -> DispatchState:
    left_out = set(order_ids)
    return depot.but(orders={k: r for k, r in depot.orders.items() if k not in left_out}) if left_out else depot
