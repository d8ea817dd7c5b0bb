"""One route: its earliest schedule, its cost, and the first rule that it breaks."""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from antroute.model.order import Order, Stop, StopRef
from antroute.model.plan import Cost, PlannedStop, Route
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle
from antroute.travel.legs import Legs

TOLERANCE = 2e-5


class Fault(NamedTuple):
    rule: str
    """Which rule: way, capacity, skills, pin, window, shift, aboard, place or sequence."""
    detail: str


class Timed(NamedTuple):
    route: Route
    fault: Fault | None


class _Call(NamedTuple):
    """A stop with the leg that leads to it."""

    kind: str
    order: Order | None
    stop: Stop
    km: float
    teardown_s: float
    approach_s: float  # driving, then setting up
    reachable: bool


class Timer:
    """Times any sequence of one problem's stops."""

    def __init__(self, problem: Problem, legs: Legs) -> None:
        self.problem, self.legs = problem, legs
        self.orders = {order.id: order for order in problem.orders}
        self.vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self.states = problem.starting_states()
        self._late_per_min = problem.late_per_min

    def time(self, vehicle_id: str, sequence: Sequence[StopRef]) -> Timed:
        """A route that only delivers what is aboard breaks no limit: those goods go, however late."""
        vehicle = self.vehicles[vehicle_id]
        calls = list(self._calls(vehicle, sequence))
        starts, within_limits = self._schedule(vehicle, calls)
        stops = tuple(self._stops(vehicle, calls, starts))
        km = sum(stop.km for stop in stops)
        route = Route(vehicle=vehicle_id, stops=stops, km=km, cost=self._cost(vehicle, stops, km))
        fault = next(self._sequence_faults(vehicle, sequence), None)
        if fault is None and any(ref.kind == "pickup" for ref in sequence):
            fault = next(self._limit_faults(vehicle, calls, stops), None)
            if fault is None and not within_limits:
                fault = Fault("aboard", "an order is aboard for longer than its limit")
        return Timed(route, fault)

    def _calls(self, vehicle: Vehicle, sequence: Sequence[StopRef]) -> Iterator[_Call]:
        state = self.states[vehicle.id]
        targets: list[tuple[str, Order | None, Stop]] = [
            (ref.kind, self.orders[ref.order], self.orders[ref.order].stop(ref.kind)) for ref in sequence
        ]
        if vehicle.home and (sequence or (state.hired and state.at.place != vehicle.home.place)):
            targets.append(("depot", None, Stop(**vars(vehicle.home))))
        here, visiting = state.at, state.visiting
        for kind, order, stop in targets:
            km, seconds = self.legs.between(vehicle, here.place, stop.place)
            reachable = math.isfinite(km + seconds)
            if not reachable:
                km = seconds = 0.0
            if visiting and order and here.visit == stop.visit:
                yield _Call(kind, order, stop, km, 0.0, seconds, reachable)
            else:
                yield _Call(kind, order, stop, km, here.teardown_s * visiting, seconds + stop.setup_s, reachable)
            here, visiting = stop, True

    def _schedule(self, vehicle: Vehicle, calls: list[_Call]) -> tuple[list[float], bool]:
        """The earliest starts, with pickups put off where that keeps an order within its time aboard."""
        opens = [max(call.stop.earliest or 0.0, (call.order and call.order.placed_at) or 0.0) for call in calls]
        pickups = {call.order.id: n for n, call in enumerate(calls) if call.order and call.kind == "pickup"}
        limits = [
            (pickups[call.order.id], n, call.order.max_aboard_s + call.order.pickup.service_s)
            for n, call in enumerate(calls)
            if call.kind == "delivery" and call.order and call.order.max_aboard_s is not None
            if call.order.id in pickups
        ]
        earliest = starts = self._earliest_starts(vehicle, calls, opens)
        for _ in range(len(limits) + 1):  # each round settles one more limit, unless they cannot all hold
            broken = [(p, d, most) for p, d, most in limits if starts[d] - starts[p] > most + TOLERANCE]
            if not broken:
                return starts, True
            for pickup, delivery, most in broken:
                opens[pickup] = starts[delivery] - most
            starts = self._earliest_starts(vehicle, calls, opens)
        return earliest, False

    def _earliest_starts(self, vehicle: Vehicle, calls: list[_Call], opens: list[float]) -> list[float]:
        clock, starts = self.states[vehicle.id].free_at, []
        for call, opening in zip(calls, opens, strict=True):
            starts.append(max(opening, clock + call.teardown_s + call.approach_s))
            clock = starts[-1] + call.stop.service_s
        return starts

    def _stops(self, vehicle: Vehicle, calls: list[_Call], starts: list[float]) -> Iterator[PlannedStop]:
        state = self.states[vehicle.id]
        clock, aboard = state.free_at, {key: self.orders[key].load for key in state.aboard}
        for call, start in zip(calls, starts, strict=True):
            if call.order and call.kind == "pickup":
                aboard[call.order.id] = call.order.load
            elif call.order:
                aboard.pop(call.order.id, None)
            set_off, clock = clock + call.teardown_s, start + call.stop.service_s
            yield PlannedStop.model_construct(
                **vars(call.stop),
                kind=call.kind,  # type: ignore[arg-type]
                order=call.order.id if call.order else None,
                set_off=set_off,
                arrive=set_off + call.approach_s,
                start=start,
                finish=clock,
                late_s=0.0 if call.stop.latest is None else max(0.0, start - call.stop.latest),
                km=call.km,
                load=tuple(map(math.fsum, zip_longest(*aboard.values(), fillvalue=0.0))),
            )

    def _cost(self, vehicle: Vehicle, stops: tuple[PlannedStop, ...], km: float) -> Cost:
        """Eq. 3, with waiting counted from arrival, and two more terms."""
        prices, told = self.problem.prices, self.problem.told
        served = [(stop, self.orders[stop.order]) for stop in stops if stop.order is not None]
        waits = [s.start - o.placed_at for s, o in served if s.kind == "delivery" and o.placed_at is not None]
        moved = sum(s.kind == "pickup" and told.get(o.id, vehicle.id) != vehicle.id for s, o in served)
        return Cost(
            travel=prices.travel * vehicle.cost_per_km * km,
            hire=prices.hire * vehicle.hire_cost if served and not self.states[vehicle.id].hired else 0.0,
            lateness=self._late_per_min * sum(stop.late_s for stop in stops) / 60,
            waiting=prices.waiting_per_min * sum(stop.start - stop.arrive for stop in stops) / 60,
            customer_waiting=prices.customer_per_min * sum(waits) / 60,
            reassignment=prices.reassignment * moved,
        )

    def _sequence_faults(self, vehicle: Vehicle, sequence: Sequence[StopRef]) -> Iterator[Fault]:
        """Eq. 6: each order is collected once, then delivered once, by this vehicle."""
        aboard = set(self.states[vehicle.id].aboard)
        seen = set(aboard)
        for kind, key in sequence:
            if kind == "pickup":
                if key in seen:
                    yield Fault("sequence", f"{key} is collected twice")
                aboard.add(key)
                seen.add(key)
            elif key in aboard:
                aboard.remove(key)
            else:
                yield Fault("sequence", f"{key} is delivered without being aboard")
        yield from (Fault("sequence", f"{key} is never delivered") for key in sorted(aboard))

    def _limit_faults(self, vehicle: Vehicle, calls: list[_Call], stops: tuple[PlannedStop, ...]) -> Iterator[Fault]:
        state = self.states[vehicle.id]
        sources = {key: self.orders[key].pickup.place for key in state.aboard}
        shift_end = math.inf if vehicle.shift.end is None else vehicle.shift.end + TOLERANCE
        for call, stop in zip(calls, stops, strict=True):
            name = f"the {stop.kind} of {stop.order}" if call.order else "its end"
            if not call.reachable:
                yield Fault("way", f"there is no way to {name}")
            if call.order and call.kind == "pickup":
                yield from self._pickup_faults(vehicle, call.order, stop)
                if self.problem.one_pickup_place and any(place != stop.place for place in sources.values()):
                    yield Fault("place", f"{name} is made with another place's goods aboard")
                if state.closed or stop.start > shift_end:
                    yield Fault("shift", f"{name} is after the shift")
                sources[call.order.id] = stop.place
            elif call.order:
                del sources[call.order.id]
                since, most = state.aboard.get(call.order.id), call.order.max_aboard_s
                if since is not None and most is not None and stop.start > since + most + TOLERANCE:
                    yield Fault("aboard", f"{call.order.id} is aboard for longer than its limit")
            if self.problem.hard_windows and stop.late_s > TOLERANCE:
                yield Fault("window", f"{name} is {stop.late_s / 60:.1f} min after its window")
        last = calls[-1]
        ends = stops[-1].finish + last.stop.teardown_s
        if not vehicle.shift.overtime and ends > shift_end:
            yield Fault("shift", "the route ends after the shift")

    @staticmethod
    def _pickup_faults(vehicle: Vehicle, order: Order, stop: PlannedStop) -> Iterator[Fault]:
        if order.pinned_to not in (None, vehicle.id):
            yield Fault("pin", f"{order.id} is pinned to {order.pinned_to}")
        if lacking := sorted(set(order.skills) - set(vehicle.skills)):
            yield Fault("skills", f"{order.id} needs {', '.join(lacking)}")
        if any(load > most + TOLERANCE for load, most in zip(stop.load, vehicle.capacity, strict=False)):
            yield Fault("capacity", f"the load is over capacity after collecting {order.id}")  # Eq. 5
