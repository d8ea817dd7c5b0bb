"""What in a depot needs attention and when, so that a step need not look at the rest.

It follows a depot by the records that are not the same objects as before, and holds nothing but what they say.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Self

from antroute.dispatch.courier import Courier
from antroute.dispatch.deployment import next_step_at
from antroute.dispatch.horizon import stale_at
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.policy import Policy
from antroute.dispatch.rewinding import last_stamp
from antroute.dispatch.shifts import steady_between
from antroute.dispatch.silence import silent_at
from antroute.dispatch.state import DispatchState, changed_keys

WELL_LATE_S = 60


class Agenda:
    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._clear()

    def _clear(self) -> None:
        self._seen: DispatchState | None = None
        self.buffered: dict[str, float] = {}
        """The orders that are `received`, each with the close of its window."""
        self.unserved: dict[str, float] = {}
        """Likewise those that are planned for, and have no courier."""
        self.assigned: dict[str, dict[str, None]] = defaultdict(dict)
        """The rest of those that are planned for, by courier."""
        self.late: dict[str, float] = {}
        """Of those, the ones that are yet to be collected and will be well late, each with its seconds."""
        self.with_several_windows: dict[str, None] = {}
        self.planned_for = 0
        self.releases: dict[str, float] = {}
        self._stale_at: dict[str, float] = {}
        self.steps: dict[str, float] = {}
        """When each courier is next sent to a stop, or taken to have arrived."""
        self.silent: set[str] = set()
        self._steady: dict[str, tuple[float, float]] = {}
        """For each courier, the times between which neither the rota nor its silence can change it."""
        self._all_steady = -math.inf, math.inf
        """What those have in common."""

    def of(self, depot: DispatchState) -> Self:
        if self._seen is None:
            self._clear()  # also if the last call failed halfway
        seen, self._seen = self._seen or DispatchState(), None
        for key in changed_keys(seen.orders, depot.orders):
            if key in seen.orders:
                self._drop_order(key, seen.orders[key])
            if key in depot.orders:
                self._add_order(key, depot.orders[key])
        for key in (couriers := changed_keys(seen.couriers, depot.couriers)):
            self.steps.pop(key, None), self._steady.pop(key, None)
            self.silent.discard(key)
            if key in depot.couriers:
                self._add_courier(key, depot.couriers[key])
        if couriers:
            starts, ends = zip((-math.inf, math.inf), *self._steady.values(), strict=True)
            self._all_steady = max(starts), min(ends)
        self._seen = depot
        return self

    def orders_due(self, now: float) -> list[str]:
        return due(self.releases, now) + due(self._stale_at, now)

    def couriers_due(self, now: float) -> list[str]:
        if self._all_steady[0] < now < self._all_steady[1]:
            return []
        return sorted(key for key, (since, until) in self._steady.items() if not since < now < until)

    def _drop_order(self, key: str, record: OrderRecord) -> None:
        own = self.assigned[record.vehicle] if record.vehicle else self.unserved
        for index in (self.buffered, own, self.late, self.with_several_windows, self.releases, self._stale_at):
            index.pop(key, None)
        self.planned_for -= record.is_planned_for

    def _add_order(self, key: str, record: OrderRecord) -> None:
        order = record.order
        if record.status == "received":
            self.buffered[key] = order.delivery.latest or math.inf
        elif record.is_planned_for:
            self.planned_for += 1
            if record.vehicle:
                self.assigned[record.vehicle][key] = None
            else:
                self.unserved[key] = order.delivery.latest or math.inf
            if record.status == "assigned" and record.late_s > WELL_LATE_S:
                self.late[key] = record.late_s
            if order.delivery.windows or order.pickup.windows:
                self.with_several_windows[key] = None
        if record.release_at is not None:
            self.releases[key] = record.release_at
        elif (when := stale_at(record, self._policy)) < math.inf:
            self._stale_at[key] = when

    def _add_courier(self, key: str, courier: Courier) -> None:
        if (when := next_step_at(courier)) is not None:
            self.steps[key] = when
        if courier.silent_since is not None:
            self.silent.add(key)
        since, until = steady_between(courier)
        self._steady[key] = max(since, last_stamp(courier)), min(until, silent_at(courier, self._policy))


def due(times: Mapping[str, float], now: float) -> list[str]:
    return sorted(key for key, when in times.items() if when <= now) if soonest(times) <= now else []


def soonest(times: Mapping[str, float]) -> float:
    return min(times.values(), default=math.inf)
