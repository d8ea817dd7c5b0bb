"""A compiled plan that stays in memory, and is changed a route at a time.

Legs are straight lines, computed as they are needed, so it takes no matrix. A changed route's rows are appended, and
its old ones are left behind until the room runs out.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from antroute.model.order import Order, Sequences, StopRef
from antroute.model.problem import Problem
from antroute.model.vehicle import MOST_BREAKS_IN_A_SHIFT, Vehicle, VehicleState
from antroute.solver.encoding import capacities_of, terms_of, whole_orders
from antroute.solver.fleet_table import vehicle_row, vehicle_traits
from antroute.solver.layout import NEVER, NOBODY, ORDER, STOP, VEHICLE, Array, Instance, empty_routes
from antroute.solver.placement import ANY_COST, new_placer
from antroute.solver.ranking import rank_routes
from antroute.solver.rng import seeded
from antroute.solver.stop_table import Numbering, StopTable
from antroute.travel.legs import Legs
from antroute.travel.matrix import EARTH_RADIUS_KM, StraightLine

ROOM = 4
"""Times what the plan needs at first."""
SPARE_ROWS, SPARE_VEHICLES, SPARE_STOPS = 2000, 64, 100


class Ranked(NamedTuple):
    vehicle: str
    cost: float
    """What the order would add to its route."""


class OutOfRoomError(Exception):
    """The plan has to be compiled afresh."""


class ResidentPlan:
    """Every problem that it is given has the first one's rules, and its `now`."""

    def __init__(self, problem: Problem, sequences: Sequences) -> None:
        self._begins, self._doors, self._places, self._slots = problem.begins, Numbering(), Numbering(), Numbering()
        self._numbers: dict[str, int] = {}
        self._used = dict.fromkeys(("stops", "orders", "closures"), 0)
        self._instance = instance = _empty_instance(problem)
        fleet = len(instance.vehicles)
        instance.vehicles["breaks"][0] = MOST_BREAKS_IN_A_SHIFT  # so that there is room to price any route
        self._routes = empty_routes(instance, 2 * max(map(len, sequences.values()), default=0) + 2 * SPARE_STOPS)
        self._placer = new_placer(instance, self._routes, seeded(0))
        instance.vehicles["breaks"][0] = 0
        self._vehicles: list[Vehicle] = []
        self._skilled: dict[str, Array] = {}
        self._collects, self._is_stale, self._shift_starts = *np.zeros((2, fleet), bool), np.zeros(fleet)
        self.update(problem, sequences)

    def update(self, problem: Problem, sequences: Sequences) -> None:
        """Its vehicles get these routes, and its other orders are on none."""
        legs, states, instance = Legs.sparing(problem, StraightLine()), problem.starting_states(), self._instance
        table, first_stop = StopTable(problem, legs, list(problem.orders), condenses=False), self._used["stops"]
        for vehicle in problem.vehicles:
            self._set_vehicle(problem, legs, table, vehicle, states[vehicle.id])
        carriers = {key: self._slots[vehicle] for vehicle, state in states.items() for key in state.aboard}
        stops, orders = table.finish(carriers, self._slots, [0] * len(problem.orders))  # type: ignore[arg-type]
        self._renumber(table, legs, stops, orders)
        first_order = self._append("orders", orders)
        self._append("stops", stops)
        self._append("closures", np.array(table.closures).reshape(-1, 2))
        rows = slice(first_stop, first_stop + len(stops))
        instance.order_of[rows], instance.loads[rows] = stops["order"], table.loads(instance.loads.shape[2])
        self._numbers |= {order.id: number for number, order in enumerate(problem.orders, first_order)}
        self._routes.vehicle_of[first_order : first_order + len(orders)] = NOBODY
        numbers = {ref: number for number, ref in enumerate(table.refs, first_stop)}
        for key, state in states.items():
            refs: Iterable[StopRef] = (ref for ref in sequences.get(key, ()) if ref in numbers)
            refs = whole_orders(refs, state.aboard, lambda _: not state.closed)  # noqa: B023
            self._set_route(self._slots[key], [numbers[ref] for ref in refs])

    def withdraw(self, vehicle_id: str) -> None:
        """Until it is updated, it is ranked for no order."""
        if vehicle_id in self._slots:
            self._collects[self._slots[vehicle_id]] = False

    def ranking(
        self, orders: Sequence[Order], now: float, shifts_by: float, count: int, among: Iterable[str] | None = None
    ) -> list[list[Ranked]]:
        """For each order, the `count` routes on which it is cheapest, other than its own.

        Only shifts that start by `shifts_by` count. `now` is never earlier than it was the last time.
        """
        fleet = len(self._vehicles)
        self._move_on(now - self._begins)
        at_work = self._collects[:fleet] & (self._shift_starts[:fleet] <= shifts_by)
        if among is not None:
            at_work &= np.isin(np.arange(fleet), [self._slots[key] for key in among if key in self._slots])
        allowed = np.array([self._suited(order, at_work) for order in orders], bool).reshape(len(orders), fleet)
        numbers = np.array([self._numbers[order.id] for order in orders], np.int64)
        slots, costs = np.full((len(orders), count), NOBODY), np.full((len(orders), count), ANY_COST)
        stale = np.flatnonzero(self._is_stale)
        rank_routes(self._instance, self._routes, self._placer, stale, numbers, allowed, slots, costs)
        self._is_stale.fill(False)
        rows = (zip(*row, strict=True) for row in zip(slots.tolist(), costs.tolist(), strict=True))
        return [[Ranked(self._vehicles[slot].id, cost) for slot, cost in row if slot != NOBODY] for row in rows]

    def _suited(self, order: Order, vehicles: Array) -> Array:
        for skill in order.skills:
            vehicles = vehicles & (self._skilled[skill][: len(vehicles)] if skill in self._skilled else False)
        if order.pinned_to is not None:
            vehicles = vehicles & (np.arange(len(vehicles)) == self._slots.get(order.pinned_to, NOBODY))
        return vehicles

    def _move_on(self, now: float) -> None:
        """No vehicle sets off in the past, or takes a break that has closed."""
        stops, fleet = self._instance.stops, self._instance.vehicles[: len(self._vehicles)]
        waited = np.maximum(0.0, now - stops["earliest"][fleet["start"]])
        stops["earliest"][fleet["start"]] += waited
        fleet["max_duration"] -= waited * (fleet["underway"] & (fleet["max_duration"] < NEVER))
        self._is_stale[: len(fleet)] |= waited > 0
        while (missed := (fleet["breaks"] > 0) & (stops["latest"][fleet["first_break"]] < now)).any():
            fleet["first_break"] += missed
            fleet["breaks"] -= missed

    def _set_vehicle(
        self, problem: Problem, legs: Legs, table: StopTable, vehicle: Vehicle, state: VehicleState
    ) -> None:
        instance, slot, dimensions = self._instance, self._slots[vehicle.id], self._instance.loads.shape[2]
        if slot == len(instance.vehicles) or len(vehicle.capacity) > dimensions:
            raise OutOfRoomError
        self._vehicles[slot : slot + 1] = [vehicle]
        self._collects[slot], self._shift_starts[slot] = not state.closed, vehicle.shift.start or 0.0
        for skill in {*self._skilled, *vehicle.skills}:
            self._skilled.setdefault(skill, np.zeros_like(self._collects))[slot] = skill in vehicle.skills
        breaks = problem.breaks_due(vehicle, state)
        start = self._used["stops"] + table.add_vehicle(vehicle, state, breaks)
        instance.capacities[slot] = capacities_of(vehicle, dimensions)
        traits = vehicle_traits(problem, legs, vehicle, state, breaks, self._begins)
        traits |= {"start": start, "first_break": start + 2, "owner": slot, "capacity": instance.capacities[slot, 0]}
        traits |= {"needs_full_pricing": True, "needs_screening": traits["is_limited"] or dimensions > 1}
        instance.vehicles[slot] = vehicle_row(traits)

    def _renumber(self, table: StopTable, legs: Legs, stops: Array, orders: Array) -> None:
        """From the table's own numbers to the plan's. A negative door is none, and the last place is nowhere."""
        points = self._instance.points
        places = np.array([*(self._places[place] for place in legs.index), len(points)])
        if len(self._places) > len(points):
            raise OutOfRoomError
        points[places[:-1]] = legs.points
        stops["place"], orders["source"] = places[stops["place"]], places[orders["source"]]
        stops["door"] = np.array([*(self._doors[door] for door in table.doors), -2, -1])[stops["door"]]
        stops["order"] += self._used["orders"] * (stops["order"] != NOBODY)
        stops["first_closure"] += self._used["closures"]
        for end in ("first", "last", "pickup", "delivery"):
            orders[end] += self._used["stops"]

    def _append(self, name: str, rows: Array) -> int:
        array, first = getattr(self._instance, name), self._used[name]
        if first + len(rows) >= len(array):
            raise OutOfRoomError
        array[first : first + len(rows)], self._used[name] = rows, first + len(rows)
        return first

    def _set_route(self, slot: int, stops: list[int]) -> None:
        if len(stops) + SPARE_STOPS > self._routes.visits.shape[1]:
            raise OutOfRoomError
        self._routes.visits["stop"][slot, 1 : len(stops) + 1] = stops
        self._routes.heads["size"][slot], self._is_stale[slot] = len(stops), True


def _empty_instance(problem: Problem) -> Instance:
    vehicles, ends = problem.vehicles, [stop for order in problem.orders for stop in (order.pickup, order.delivery)]
    fleet, dimensions = len(vehicles) * 5 // 4 + SPARE_VEHICLES, max([1, *(len(each.capacity) for each in vehicles)])
    stops = ROOM * (len(ends) + sum(2 + len(each.breaks_in(each.shift)) for each in vehicles)) + SPARE_ROWS
    legs, unused = Legs(problem.but(orders=(), vehicles=(), states={})), np.zeros((1, 1, 1))
    on_map = problem.depot is not None and problem.depot.place.on_map
    return Instance(
        np.zeros(stops, STOP),
        np.zeros(stops, np.int32),
        np.zeros(ROOM * len(problem.orders) + SPARE_ROWS, ORDER),
        np.zeros(fleet, VEHICLE),
        np.zeros(1, np.int64),
        *[unused] * 4,  # type: ignore[arg-type]
        points=np.zeros((stops, 3)),  # type: ignore[misc]
        traffic=np.array(legs.traffic.factors, float),
        closures=np.zeros((ROOM * sum(len(stop.windows or ()) for stop in ends) + SPARE_ROWS, 2)),
        handling=np.zeros((0, 0, 2)),
        loads=np.zeros((stops, 3, dimensions)),
        capacities=np.zeros((fleet, dimensions)),
        suits=np.ones((1, fleet), bool),
        terms=terms_of(problem, legs)._replace(spans=True, sphere_radius=EARTH_RADIUS_KM if on_map else 0.0),
    )
