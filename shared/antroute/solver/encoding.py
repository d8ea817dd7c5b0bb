"""From a problem to the kernels' arrays, and from their tours back to named stops."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from antroute.model.order import Order, Sequences, Stop, StopRef
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle
from antroute.solver.layout import EPSILON, NEVER, NOBODY, ORDER, STOP, VEHICLE, Array, Instance, Terms, empty_tour
from antroute.travel.legs import Legs

NO_WAY = 1e12
"""The length and time of an impossible leg: beyond every limit at any speed."""
HORIZON = 1e9
"""Every route ends by then, which is how an impossible leg breaks a limit."""
TOLD_WEIGHT = 1000
"""An accepted order is not left out to make room for new ones."""


class _Numbering(dict[Hashable, int]):
    def __missing__(self, key: Hashable) -> int:
        self[key] = len(self)
        return self[key]


class Encoding:
    """A problem's compiled `instance`, and the numbering that it uses."""

    def __init__(self, problem: Problem, legs: Legs) -> None:
        self.problem, self._legs = problem, legs
        self.orders = [order for order in problem.orders if order.located]
        self._order_number = {order.id: number for number, order in enumerate(self.orders)}
        self._vehicle_number = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
        self._states = problem.starting_states()
        self._carrier = {key: vehicle for vehicle, state in problem.states.items() for key in state.aboard}
        self._begins = problem.begins
        self._late_rate = problem.late_per_min / 60
        self._doors = _Numbering()
        self.instance = self._instance()

    def tour(self, sequences: Sequences) -> Array:
        """Keep what still applies of any plan. Goods aboard end up on their vehicle, and half an order nowhere."""
        stops: list[int] = []
        taken: set[str] = set()
        for vehicle in self.problem.vehicles:
            for kind, key in self._applicable(vehicle.id, sequences.get(vehicle.id, []), taken):
                stops.append(2 * self._order_number[key] + (kind == "delivery"))
            stops.append(NOBODY)
        tour = empty_tour(self.instance)
        tour[: len(stops)] = stops
        return tour

    def _applicable(self, vehicle_id: str, sequence: Iterable[StopRef], taken: set[str]) -> list[StopRef]:
        aboard = self._states[vehicle_id].aboard
        refs = dict.fromkeys([*sequence, *(StopRef("delivery", key) for key in aboard)])
        position = {ref: number for number, ref in enumerate(refs)}
        whole = {
            key
            for (kind, key), number in position.items()
            if kind == "pickup" and position.get(StopRef("delivery", key), -1) > number
            if key in self._order_number and key not in self._carrier and key not in taken
        }
        taken |= whole
        return [ref for ref in refs if ref.order in whole or (ref.kind == "delivery" and ref.order in aboard)]

    def sequences(self, tour: Array) -> Sequences:
        sequences: Sequences = {}
        vehicle = 0
        for stop in tour.tolist():
            if stop == NOBODY:
                vehicle += 1
            else:
                ref = StopRef("delivery" if stop % 2 else "pickup", self.orders[stop // 2].id)
                sequences.setdefault(self.problem.vehicles[vehicle].id, []).append(ref)
        return sequences

    def _instance(self) -> Instance:
        vehicles = self.problem.vehicles
        dimensions = max([1, *(len(order.load) for order in self.orders)])
        dimensions = min(dimensions, max([1, *(len(vehicle.capacity) for vehicle in vehicles)]))
        loads = np.array([_padded(o.load, dimensions, 0.0) for o in self.orders]).reshape(-1, dimensions)
        capacities = np.array([_padded(v.capacity, dimensions, NEVER) for v in vehicles]) + EPSILON
        needs = _Numbering()
        orders = np.array([self._order(o, needs[frozenset(o.skills), o.pinned_to]) for o in self.orders], ORDER)
        suits = np.array([[self._suits(need, v) for v in vehicles] for need in needs], np.bool_)
        suits = suits.reshape(-1, len(vehicles))
        stops = [stop for order in self.orders for stop in self._order_stops(order)]
        stops += [stop for vehicle in vehicles for stop in self._vehicle_stops(vehicle)]
        rides = [self._legs.ride(vehicle) for vehicle in vehicles]
        roads, timings = {id(ride.km): ride.km for ride in rides}, {id(ride.time): ride.time for ride in rides}
        distance, distance_to = _stacked(list(roads.values()))
        time, time_to = (distance, distance_to) if list(timings) == list(roads) else _stacked(list(timings.values()))
        fleet, kinds = np.zeros(len(vehicles), VEHICLE), _Numbering()
        spoken_for = {*self.problem.told.values()}
        for number, (vehicle, ride) in enumerate(zip(vehicles, rides, strict=True)):
            matrices = list(roads).index(id(ride.km)), list(timings).index(id(ride.time))
            traits = self._vehicle(vehicle, ride.pace, capacities[number, 0])
            ends = tuple(stops[2 * len(self.orders) + 2 * number :][:2])
            alike = matrices, traits, ends, capacities[number].tobytes(), suits[:, number].tobytes()
            fleet[number] = (*matrices, kinds[vehicle.id if vehicle.id in spoken_for else alike], *traits)
        terms = self._terms(fleet, dimensions)
        return Instance(
            np.array(stops, STOP), orders, fleet, distance, distance_to, time, time_to, loads, capacities, suits, terms
        )

    def _suits(self, need: Any, vehicle: Vehicle) -> bool:
        skills, pin = need
        return pin in (None, vehicle.id) and skills <= set(vehicle.skills) and not self._states[vehicle.id].closed

    def _time(self, instant: float | None, default: float) -> float:
        return default if instant is None else instant - self._begins

    def _order(self, order: Order, suits: int) -> tuple[float, ...]:
        carrier = self._vehicle_number.get(self._carrier.get(order.id, ""), NOBODY)
        told = self._vehicle_number.get(self.problem.told.get(order.id, ""), NOBODY)
        if order.id in self.problem.told and told == NOBODY:
            told = len(self.problem.vehicles)  # its vehicle has gone, so any other is a change
        span = NEVER if order.max_aboard_s is None else order.max_aboard_s + order.pickup.service_s + EPSILON
        weight = TOLD_WEIGHT if order.id in self.problem.told else 1
        source = self._legs.index[order.pickup.place]
        return carrier, told, source, suits, self._time(order.placed_at, NEVER), span, weight

    def _order_stops(self, order: Order) -> tuple[tuple[float, ...], ...]:
        load, limit = (*order.load, 0.0)[0], HORIZON
        if order.id in self._carrier and order.max_aboard_s is not None:
            limit = self._states[self._carrier[order.id]].aboard[order.id] + order.max_aboard_s - self._begins
        waits_from = self._time(order.placed_at, NEVER) if self.problem.prices.customer_per_min else NEVER
        pickup = self._stop(order, order.pickup, load, HORIZON, NEVER)
        return pickup, self._stop(order, order.delivery, -load, limit, waits_from)

    def _stop(self, order: Order, stop: Stop, load: float, limit: float, waits_from: float) -> tuple[float, ...]:
        earliest = max(self._time(stop.earliest, 0.0), self._time(order.placed_at, 0.0))
        due = self._time(stop.latest, HORIZON)
        latest = (min(due, limit) if self.problem.hard_windows else limit) + EPSILON
        free_until = min(latest, waits_from, due + EPSILON if self._late_rate else NEVER)
        place, door = self._legs.index[stop.place], self._doors[stop.visit]
        return place, door, earliest, free_until, due, latest, stop.service_s, stop.setup_s, stop.teardown_s, load

    def _vehicle_stops(self, vehicle: Vehicle) -> tuple[tuple[float, ...], ...]:
        state, index = self._states[vehicle.id], self._legs.index
        door, teardown = (self._doors[state.at.visit], state.at.teardown_s) if state.visiting else (-1, 0.0)
        start = index[state.at.place], door, state.free_at - self._begins, NEVER, NEVER, NEVER, 0, 0, teardown, 0
        ends = (HORIZON if vehicle.shift.overtime else self._time(vehicle.shift.end, HORIZON)) + EPSILON
        home = index[vehicle.home.place] if vehicle.home else len(index)
        return start, (home, -2, 0, ends, NEVER, ends, 0, 0, 0, 0)

    def _vehicle(self, vehicle: Vehicle, pace: float, capacity: float) -> tuple[float, ...]:
        prices, hired = self.problem.prices, self._states[vehicle.id].hired
        hire = 0.0 if hired else prices.hire * vehicle.hire_cost
        last_pickup = self._time(vehicle.shift.end, HORIZON) + EPSILON
        return hired, pace, prices.travel * vehicle.cost_per_km, hire, capacity, last_pickup

    def _terms(self, fleet: Array, dimensions: int) -> Terms:
        problem, prices = self.problem, self.problem.prices
        soft_rates = prices.customer_per_min / 60, 0.0 if problem.hard_windows else self._late_rate
        spans = any(order.max_aboard_s is not None for order in self.orders)
        priced = prices.waiting_per_min or prices.customer_per_min or (problem.told and prices.reassignment)
        return Terms(
            late_rate=float(self._late_rate),
            waiting_rate=prices.waiting_per_min / 60,
            customer_rate=prices.customer_per_min / 60,
            reassignment=float(prices.reassignment),
            push_rate=float(min(filter(None, soft_rates), default=NEVER)),
            least_hire=float(fleet["hire"].min()),
            intricate=bool(priced or spans or dimensions > 1 or problem.one_pickup_place),
            spans=spans,
            one_source=problem.one_pickup_place,
        )


def _padded(amounts: tuple[float, ...], dimensions: int, missing: float) -> list[float]:
    return [float(amount) for amount in (*amounts, *[missing] * dimensions)[:dimensions]]


def _stacked(matrices: list[Array]) -> tuple[Array, Array]:
    """The matrices with the place `nowhere` added, and their transposes, which are the same array if they can be."""
    size = len(matrices[0])
    stack = np.zeros((len(matrices), size + 1, size + 1))
    for layer, matrix in zip(stack, matrices, strict=True):
        np.minimum(matrix, NO_WAY, out=layer[:size, :size])
    transposed = stack.transpose(0, 2, 1)
    return stack, stack if np.array_equal(stack, transposed) else np.ascontiguousarray(transposed)


def with_strict_windows(instance: Instance) -> Instance:
    """The same instance, with lateness forbidden."""
    stops = instance.stops.copy()
    stops["latest"] = np.minimum(stops["latest"], stops["due"] + EPSILON)
    stops["free_until"] = np.minimum(stops["free_until"], stops["latest"])
    terms = instance.terms._replace(push_rate=instance.terms.customer_rate or NEVER)
    return instance._replace(stops=stops, terms=terms)
