"""From a problem to the kernels' arrays, and from their tours back to named stops."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np

from antroute.model.order import Sequences, StopRef
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle
from antroute.solver.fleet_table import MatrixStack, vehicle_row, vehicle_traits
from antroute.solver.layout import (
    EPSILON,
    NEVER,
    NOBODY,
    VEHICLE,
    Array,
    Instance,
    PdptwInstance,
    PlainInstance,
    Terms,
    empty_tour,
)
from antroute.solver.stop_table import Numbering, StopTable
from antroute.travel.legs import Legs
from antroute.travel.matrix import EARTH_RADIUS_KM


class Encoding:
    """A problem's compiled `instance`, and the numbering that it uses. Each vehicle has one shift.

    With `condenses`, an order that is loaded at the depot or brought back to it is one stop.
    """

    def __init__(self, problem: Problem, legs: Legs, condenses: bool = True) -> None:
        self.problem, self._legs, self._condenses = problem, legs, condenses
        self.orders = [order for order in problem.orders if order.located]
        self._states = problem.starting_states()
        self._table = table = StopTable(problem, legs, self.orders, condenses)
        self._stop_number = {ref: number for number, ref in enumerate(table.refs)}
        self._stop_number |= {StopRef(kind, key): table.depot for key, kind in table.sides.items()}
        self._carried = {key for state in problem.states.values() for key in state.aboard}
        self.instance = self._instance()

    def tour(self, sequences: Sequences) -> Array:
        """Keep what still applies of any plan. Goods aboard end up on their vehicle, and half an order nowhere."""
        stops: list[int] = []
        taken: set[str] = set()
        for vehicle in self.problem.vehicles:
            for ref in self._applicable(vehicle.id, sequences.get(vehicle.id, []), taken):
                if stops[-1:] != [number := self._stop_number[ref]]:
                    stops.append(number)
            stops.append(NOBODY)
        tour = empty_tour(self.instance)
        tour[: len(stops)] = stops
        return tour

    def _applicable(self, vehicle_id: str, sequence: Iterable[StopRef], taken: set[str]) -> list[StopRef]:
        refs = whole_orders(
            (ref for ref in sequence if ref in self._stop_number),
            self._states[vehicle_id].aboard,
            lambda key: key not in self._carried and key not in taken,
            self.problem.vroom.jobs if self.problem.vroom else (),
        )
        taken.update(ref.order for ref in refs)
        return refs

    def sequences(self, tour: Array) -> Sequences:
        sequences: Sequences = {}
        stops, first = tour.tolist(), 0
        for vehicle in self.problem.vehicles:
            beyond = stops.index(NOBODY, first)
            if beyond > first:
                sequences[vehicle.id] = self._written_out(stops[first:beyond])
            first = beyond + 1
        return sequences

    def _written_out(self, stops: list[int]) -> list[StopRef]:
        """A visit to the depot delivers what the last trip brought, and picks up for the next as it is ready."""
        table, trips = self._table, [list[int]()]
        if table.depot == NOBODY:
            return [table.refs[stop] for stop in stops]
        for stop in stops:
            if stop == table.depot:
                trips.append([])
            else:
                trips[-1].append(stop)
        refs = []
        for trip in trips:
            drops = sorted((stop for stop in trip if table.rows[stop].from_depot), key=lambda n: table.rows[n].ready)
            refs += [StopRef("pickup", table.refs[stop].order) for stop in drops]
            refs += [table.refs[stop] for stop in trip]
            refs += [StopRef("delivery", table.refs[stop].order) for stop in trip if table.rows[stop].to_depot]
        return refs

    def _instance(self) -> Instance:
        problem, table, vehicles, legs = self.problem, self._table, self.problem.vehicles, self._legs
        dimensions, needs = self._dimensions(), Numbering()
        capacities = np.array([capacities_of(vehicle, dimensions) for vehicle in vehicles])
        suit_rows = [needs[frozenset(order.skills), order.pinned_to] for order in self.orders]
        suits, stack = self._suits(list(needs)), MatrixStack([legs.ride(vehicle) for vehicle in vehicles])
        owners = Numbering()
        fleet = self._fleet(stack, capacities, suits, owners)
        handling = np.zeros((0, 0, 2))
        if problem.vroom:
            types = Numbering()
            fleet["handling"] = [types[problem.vroom.vehicle(vehicle.id).type] for vehicle in vehicles]
            starts = {state.at.place for state in self._states.values()}
            handling, is_exact = table.vroom_handling(list(types), starts)  # type: ignore[arg-type]
            fleet["needs_full_pricing"] |= not is_exact
        carriers = {key: n for n, vehicle in enumerate(vehicles) for key in self._states[vehicle.id].aboard}
        stops, orders = table.finish(carriers, dict(owners), suit_rows)  # type: ignore[arg-type]
        terms = self._terms(stops, orders, fleet)
        fleet["needs_full_pricing"] |= self._needs_full_pricing(stops, terms)
        fleet["needs_screening"] = fleet["is_limited"] | (dimensions > 1)
        kinds = np.unique(fleet["kind"], return_index=True)[1]
        is_limited = fleet["needs_screening"].any() or fleet["breaks"].any()
        is_general = any((legs.points is not None, legs.traffic.factors, table.closures, is_limited))
        has_trips = table.depot != NOBODY or terms.loads_at_ends
        is_pdptw = not any((has_trips, stops["setup"].any(), stops["teardown"].any(), fleet["time_cost"].any()))
        return (Instance if is_general or not self._condenses else PdptwInstance if is_pdptw else PlainInstance)(
            stops,
            stops["order"].copy(),
            orders,
            fleet,
            kinds,
            *stack.stacked(),
            points=np.zeros((0, 3)) if legs.points is None else legs.points,
            traffic=np.array(legs.traffic.factors, float),
            closures=np.array(table.closures, float).reshape(-1, 2),
            handling=handling,
            loads=table.loads(dimensions),
            capacities=capacities,
            suits=suits,
            terms=terms,
        )

    def _dimensions(self) -> int:
        """Those in which something is carried, and something is limited."""
        vroom = self.problem.vroom
        loads = [*(order.load for order in self.orders), *(vroom.jobs.values() if vroom else ())]
        limits = [vehicle.capacity for vehicle in self.problem.vehicles]
        limits += [rule.max_load for terms in vroom.vehicles.values() for rule in terms.breaks] if vroom else []
        return max(1, min(max(map(len, loads)), max(map(len, limits))))

    def _suits(self, needs: list[Any]) -> Array:
        vehicles, by_skills = self.problem.vehicles, {}
        is_open = np.array([not self._states[vehicle.id].closed for vehicle in vehicles])
        for skills in {skills for skills, _ in needs}:
            by_skills[skills] = is_open & np.array([skills.issubset(vehicle.skills) for vehicle in vehicles])
        ids = np.array([vehicle.own_id for vehicle in vehicles], object)
        return np.array([by_skills[skills] & (pin is None or ids == pin) for skills, pin in needs], np.bool_)

    def _fleet(self, stack: MatrixStack, capacities: Array, suits: Array, owners: Numbering) -> Array:
        """Kinds are numbered from the one that is free soonest, which so wins a tie."""
        problem, table, spoken_for, begins = (
            self.problem,
            self._table,
            {*self.problem.told.values()},
            self.problem.begins,
        )
        records, kinds = [], dict[object, list[int]]()
        for number, vehicle in enumerate(problem.vehicles):
            state = self._states[vehicle.id]
            breaks = problem.breaks_due(vehicle, state)
            traits = vehicle_traits(problem, self._legs, vehicle, state, breaks, begins)
            traits |= stack.numbers(self._legs.ride(vehicle)) | {"capacity": capacities[number, 0]}
            start, own = (
                table.add_vehicle(vehicle, state, breaks),
                problem.vroom and problem.vroom.vehicle(vehicle.id).type,
            )
            alike = *traits.values(), *table.rows[start : start + 2], breaks, own
            alike += capacities[number].tobytes(), suits[:, number].tobytes()
            kinds.setdefault(vehicle.id if vehicle.own_id in spoken_for else alike, []).append(number)
            traits |= {"start": start, "first_break": start + 2, "owner": owners[vehicle.own_id]}
            records.append(vehicle_row(traits))
        fleet = np.array(records, VEHICLE)
        by_start = sorted(kinds.values(), key=lambda members: problem.vehicles[members[0]].shift.start or 0.0)
        for kind, members in enumerate(by_start):
            fleet["kind"][members], fleet["next_alike"][members] = kind, [*members[1:], members[0]]
        return fleet

    def _terms(self, stops: Array, orders: Array, fleet: Array) -> Terms:
        return terms_of(self.problem, self._legs)._replace(
            least_hire=float(fleet["hire"].min()),
            order_stops=len(self._table.refs),
            depot=self._table.depot,
            depot_times=bool(stops["ready"].any() or stops["depot_service"].any()),
            spans=bool((orders["max_span"] < NEVER).any()),
        )

    def _needs_full_pricing(self, stops: Array, terms: Terms) -> bool:
        """On every vehicle."""
        is_priced = terms.customer_rate or (
            self.problem.told and max(self.problem.prices.reassignment, self.problem.live.least_gain)
        )
        has_soft_closures = bool(self._table.closures) and terms.push_rate < NEVER
        takes_time = stops["depot_service"] > 0
        has_slow_depot = takes_time.any() and (stops["ready"].any() or (takes_time & stops["to_depot"]).any())
        return any((is_priced, has_soft_closures, has_slow_depot, terms.spans, terms.one_source))


def whole_orders(
    sequence: Iterable[StopRef], aboard: Collection[str], is_free: Callable[[str], bool], jobs: Collection[str] = ()
) -> list[StopRef]:
    """A route with a delivery for all that is aboard, and with no half of an order. VROOM's `jobs` are one stop."""
    refs = dict.fromkeys([*sequence, *(StopRef("delivery", key) for key in aboard)])
    position = {ref: number for number, ref in enumerate(refs)}
    whole = {
        key
        for (kind, key), number in position.items()
        if kind == "delivery" and (key in jobs or position.get(StopRef("pickup", key), number) < number)
        if is_free(key)
    }
    return [ref for ref in refs if ref.order in whole or ref.order in aboard]


def capacities_of(vehicle: Vehicle, dimensions: int) -> list[float]:
    return [most + EPSILON for most in (*vehicle.capacity, *[NEVER] * dimensions)[:dimensions]]


def terms_of(problem: Problem, legs: Legs) -> Terms:
    """As far as they follow from its rules, and not from its orders."""
    prices, late_rate = problem.prices, problem.late_per_min / 60
    customer_rate = prices.customer_per_min / 60 * problem.live.early_weight
    soft_rates = customer_rate, 0.0 if problem.hard_windows else late_rate
    return Terms(
        late_rate=float(late_rate),
        waiting_rate=prices.waiting_per_min / 60,
        customer_rate=customer_rate,
        push_rate=float(min(filter(None, soft_rates), default=NEVER)),
        least_hire=0.0,
        traffic_begins=float(legs.traffic.begins - problem.begins),
        sphere_radius=EARTH_RADIUS_KM if legs.on_map else 0.0,
        order_stops=0,
        depot=NOBODY,
        depot_times=False,
        loads_at_ends=bool(problem.vroom),
        splits_legs=bool(problem.vroom),
        spans=False,
        one_source=problem.one_pickup_place,
        is_metric=not problem.matrices,
        saves_by_inserting=bool(prices.waiting_per_min),
    )
