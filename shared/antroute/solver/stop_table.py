"""A problem's stops and orders, as the kernels' arrays."""

from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from antroute.model.order import Order, Stop, StopKind, StopRef
from antroute.model.place import Place
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle, VehicleState
from antroute.model.vroom import BreakRule, Handling
from antroute.solver.depot_orders import NONE, depot_orders
from antroute.solver.layout import CHANGE, COLLECT, DROP, EPSILON, HORIZON, NEVER, NOBODY, ORDER, STOP, Array
from antroute.travel.legs import Legs

GONE = 2**30
"""The owner of a vehicle that is not in the problem."""
TOLD_WEIGHT = 1000
"""An accepted order is not left out to make room for new ones of its own priority."""


class Numbering(dict[Hashable, int]):
    def __missing__(self, key: Hashable) -> int:
        self[key] = len(self)
        return self[key]


class _Row(NamedTuple):
    """A STOP."""

    place: int
    door: int
    order: int = NOBODY
    first_closure: int = 0
    closures: int = 0
    pairing: int = 0
    picks_up: bool = False
    delivers: bool = False
    completes: bool = False
    is_depot: bool = False
    at_depot: bool = False
    from_depot: bool = False
    to_depot: bool = False
    earliest: float = 0.0
    free_until: float = HORIZON
    due: float = NEVER
    latest: float = HORIZON
    service: float = 0.0
    setup: float = 0.0
    teardown: float = 0.0
    change: float = 0.0
    drop: float = 0.0
    collect: float = 0.0
    ready: float = 0.0
    depot_service: float = 0.0


class StopTable:
    """Rows are added in the order that `layout` gives: the orders' stops, then `add_vehicle`, then `finish`."""

    def __init__(self, problem: Problem, legs: Legs, orders: list[Order], condenses: bool) -> None:
        self._problem, self._index, self._orders, self._begins = problem, legs.index, orders, problem.begins
        self._jobs = problem.vroom.jobs if problem.vroom else {}
        self._since = {key: since for state in problem.states.values() for key, since in state.aboard.items()}
        self._is_late_priced, self.doors = bool(problem.late_per_min), Numbering()
        self._depot_place = None if problem.vroom or problem.depot is None else problem.depot.place
        depot, self.sides = depot_orders(problem, [o for o in orders if o.id not in self._since]) if condenses else NONE
        self.rows: list[_Row] = []
        self.refs: list[StopRef] = []
        """By stop, for those of orders."""
        self.closures: list[tuple[float, float]] = []
        self._loads: list[tuple[int, int, float, tuple[float, ...]]] = []
        self._ends = [self._add_order(number, order) for number, order in enumerate(orders)]
        self.depot = NOBODY if depot is None else len(self.rows)
        if depot is not None:
            self.rows.append(self._depot_row(depot))

    def _time(self, instant: float | None, default: float) -> float:
        return default if instant is None else instant - self._begins

    def _add_order(self, number: int, order: Order) -> tuple[int, int]:
        first, side, load = len(self.rows), self.sides.get(order.id), (*order.load, 0.0)[0]
        if order.id in self._jobs:
            collected = self._jobs[order.id]
            role = {"from_depot": True, "to_depot": True, "drop": load, "collect": (*collected, 0.0)[0]}
            self._add(number, order, "delivery", picks_up=True, completes=True, **role)
            self._loads += (first, DROP, 1.0, order.load), (first, COLLECT, 1.0, collected)
        elif order.id in self._since:
            self._add(number, order, "delivery", completes=True, change=-load)
            self._loads.append((first, CHANGE, -1.0, order.load))
        elif side == "pickup":
            loading = {"ready": self._opens(order, order.pickup), "depot_service": order.pickup.service_s}
            self._add(number, order, "delivery", completes=True, from_depot=True, drop=load, **loading)
            self._loads.append((first, DROP, 1.0, order.load))
        elif side == "delivery":
            role = {"to_depot": True, "collect": load, "depot_service": order.delivery.service_s}
            self._add(number, order, "pickup", picks_up=True, completes=True, **role)
            self._loads.append((first, COLLECT, 1.0, order.load))
        else:
            self._add(number, order, "pickup", pairing=1, picks_up=True, change=load)
            self._add(number, order, "delivery", pairing=-1, completes=True, change=-load)
            self._loads += (first, CHANGE, 1.0, order.load), (first + 1, CHANGE, -1.0, order.load)
        return first, len(self.rows) - 1

    def _opens(self, order: Order, stop: Stop) -> float:
        return max(0.0, self._time(stop.earliest, 0.0), self._time(order.placed_at, 0.0))

    def _add(self, number: int, order: Order, kind: StopKind, **role: float) -> None:
        problem, stop, limit, waits_from = self._problem, order.stop(kind), HORIZON, NEVER
        if kind == "delivery" and order.id in self._since and order.max_aboard_s is not None:
            limit = self._since[order.id] + order.max_aboard_s - self._begins
        if kind == "delivery" and problem.prices.customer_per_min:
            waits_from = self._time(order.placed_at, NEVER)
        due = self._time(stop.latest, HORIZON)
        latest = min(due if problem.hard_windows else HORIZON, limit, HORIZON) + EPSILON
        free_until = min(latest, waits_from, due + EPSILON if self._is_late_priced else NEVER)
        windows = [(window.earliest or 0.0, window.latest or 0.0) for window in stop.windows or ()]
        place, _ = visit = stop.visit
        self.refs.append(StopRef(kind, order.id))
        self.rows.append(
            _Row(
                self._index[place],
                self.doors[visit],
                number,
                *self._closures(windows),
                delivers=kind == "delivery",
                at_depot=place == self._depot_place,
                earliest=self._opens(order, stop),
                free_until=free_until,
                due=due,
                latest=latest,
                service=stop.service_s,
                setup=stop.setup_s,
                teardown=stop.teardown_s,
                **role,  # type: ignore[arg-type]
            )
        )

    def _closures(self, windows: list[tuple[float, float]]) -> tuple[int, int]:
        first = len(self.closures)
        self.closures += ((a[1] - self._begins, b[0] - self._begins) for a, b in pairwise(windows))
        return first, len(self.closures) - first

    def _depot_row(self, stop: Stop) -> _Row:
        row = _Row(self._index[stop.place], self.doors[stop.visit], setup=stop.setup_s, teardown=stop.teardown_s)
        return row._replace(picks_up=True, is_depot=True, at_depot=True)

    def add_vehicle(self, vehicle: Vehicle, state: VehicleState, breaks: tuple[BreakRule, ...]) -> int:
        """Its start, its end and its breaks. Returns the first."""
        start, nowhere, vroom = len(self.rows), len(self._index), self._problem.vroom
        door, teardown = (self.doors[state.at.visit], state.at.teardown_s) if state.visiting else (-1, 0.0)
        place = nowhere if vroom and vroom.vehicle(vehicle.id).open_start else self._index[state.at.place]
        self.rows.append(_Row(place, door, earliest=state.free_at - self._begins, teardown=teardown))
        ends = min(HORIZON, HORIZON if vehicle.shift.overtime else self._time(vehicle.shift.end, HORIZON)) + EPSILON
        self.rows.append(
            _Row(self._index[vehicle.home.place] if vehicle.home else nowhere, -2, free_until=ends, latest=ends)
        )
        for windows, duration_s, max_load in breaks:
            self._loads.append((len(self.rows), CHANGE, 1.0, (*max_load, *[NEVER] * 16)))
            times = {"earliest": windows[0][0] - self._begins, "latest": windows[-1][1] - self._begins + EPSILON}
            row = _Row(nowhere, -1, NOBODY, *self._closures(list(windows)), service=duration_s, change=bool(max_load))
            self.rows.append(row._replace(**times))  # type: ignore[arg-type]
        return start

    def finish(self, carriers: dict[str, int], owners: dict[str, int], suits: list[int]) -> tuple[Array, Array]:
        """The stops and the orders. `carriers` is by order, and `owners` by the id that a vehicle was given."""
        told, records = self._problem.told, []
        weights = [(TOLD_WEIGHT if order.id in told else 1) * self._tasks(order) for order in self._orders]
        per_priority = sum(weights) + 1
        for order, (first, last), weight, need in zip(self._orders, self._ends, weights, suits, strict=True):
            pickup, delivery, stop = first, last, self.rows[first]
            if side := self.sides.get(order.id):
                pickup, delivery = (len(self.rows), last) if side == "pickup" else (first, len(self.rows))
                self.rows.append(self.rows[self.depot]._replace(earliest=stop.ready, service=stop.depot_service))
            owner = owners.get(told[order.id], GONE) if order.id in told else NOBODY
            span = NEVER if order.max_aboard_s is None else order.max_aboard_s + order.pickup.service_s + EPSILON
            work = sum(self.rows[each].service for each in {pickup, delivery})
            who = carriers.get(order.id, NOBODY), owner, self._index[order.pickup.place], need
            amounts = (*order.load, 0.0)[0], work, *self._waiting(order), self._problem.move_price(order.id), span
            worth = weight + per_priority * order.priority, weight + order.priority
            records.append((first, last, pickup, delivery, *who, *amounts, *worth))
        return np.array(self.rows, STOP), np.array(records, ORDER)

    def _waiting(self, order: Order) -> tuple[float, float, float]:
        """When its customer begins to wait, and from when and by how much that is dearer than the cheapest waiting."""
        live, placed = self._problem.live, self._time(order.placed_at, NEVER)
        if order.placed_at is None or order.id not in live.promised:
            return placed, placed, 1 / live.early_weight - 1
        return placed, self._time(live.promised[order.id], NEVER), (1 + live.slip_weight) / live.early_weight - 1

    def _tasks(self, order: Order) -> int:
        return 2 if self._problem.vroom and order.id not in self._jobs else 1

    def loads(self, dimensions: int) -> Array:
        loads = np.zeros((len(self.rows), 3, dimensions))
        for stop, layer, sign, amounts in self._loads:
            for dimension, amount in enumerate(amounts[:dimensions]):
                loads[stop, layer, dimension] = sign * amount
        return loads

    def vroom_handling(self, types: list[str | None], starts: set[Place]) -> tuple[Array, bool]:
        """The set-up and service of each stop for each type of vehicle, and whether the rows now give them exactly.

        Set-up comes after the window opens. The rows take the least that it can be as a teardown, which is also
        spent once in a visit, so that the cached times stay lower bounds.
        """
        assert self._problem.vroom is not None
        table, orders = np.zeros((len(types), len(self.rows), 2)), {order.id: order for order in self._orders}
        for layer, name in zip(table, types, strict=True):
            own = self._problem.vroom.by_type.get(name or "", {})
            for number, (kind, key) in enumerate(self.refs):
                times: Handling | Stop = own.get(key, {}).get(kind) or orders[key].stop(kind)
                layer[number] = times.setup_s, times.service_s
        least, stops = table.min(axis=0).tolist(), self.rows[: len(self.refs)]
        setups, shared = dict.fromkeys((self._index[place] for place in starts), 0.0), set()
        for row, (setup, _) in zip(stops, least, strict=False):
            shared |= {row.place} & setups.keys()
            setups[row.place] = min(setup, setups.get(row.place, NEVER))
        for number, row in enumerate(stops):
            self.rows[number] = row._replace(setup=0.0, teardown=setups[row.place], service=least[number][1])
        has_shared_setup = any(table[0, number, 0] for number, row in enumerate(stops) if row.place in shared)
        return table, not has_shared_setup and bool((table == table[0]).all())
