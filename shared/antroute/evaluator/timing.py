"""One route: its schedule, its cost, and the first rule that it breaks."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, chain
from typing import Any, NamedTuple

from antroute.evaluator.calls import calls_of
from antroute.evaluator.faults import Fault, route_faults, sequence_faults, stop_faults
from antroute.evaluator.schedule import Call, Rest, Schedule, Scheduler
from antroute.model.fields import unchecked
from antroute.model.live_terms import LiveTerms
from antroute.model.order import Order, Stop, StopRef
from antroute.model.plan import Cost, PlannedStop, Route
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle
from antroute.travel.legs import Legs


class Timed(NamedTuple):
    route: Route
    fault: Fault | None


class Timer:
    """Times any sequence of one problem's stops.

    A vehicle that has yet to set off leaves as late as saves anything. With `just_in_time` it also does where that
    saves nothing, as long as no customer is served later. Live dispatch has waiting strategies of its own.
    """

    def __init__(self, problem: Problem, legs: Legs, just_in_time: bool = False) -> None:
        self.problem, self.legs, self._just_in_time = problem, legs, just_in_time
        self.orders = {order.id: order for order in problem.orders}
        self.vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self.states = problem.starting_states()
        self._late_per_min = problem.late_per_min

    @cached_property
    def unlike_vehicles(self) -> list[str]:
        """The first of each kind. One that is under way is a kind of its own."""
        kinds: dict[object, str] = {}
        for key, vehicle in self.vehicles.items():
            traits = vehicle.but(id="", name=None), self.problem.vroom and self.problem.vroom.vehicle(key)
            kinds.setdefault(key if key in self.problem.states else traits, key)
        return list(kinds.values())

    def refs(self, order_id: str) -> list[StopRef]:
        """The stops of an order that is not aboard."""
        is_job = self.problem.vroom is not None and order_id in self.problem.vroom.jobs
        return [StopRef("pickup", order_id), StopRef("delivery", order_id)][is_job:]

    def scheduler(self, vehicle_id: str, sequence: Sequence[StopRef]) -> Scheduler:
        problem, vehicle, state = self.problem, self.vehicles[vehicle_id], self.states[vehicle_id]
        calls = list(calls_of(problem, self.legs, vehicle, state, self.orders, sequence))
        return Scheduler(
            calls, state.free_at, problem.breaks_due(vehicle, state), self.legs.traffic, bool(problem.vroom)
        )

    def time(self, vehicle_id: str, sequence: Sequence[StopRef]) -> Timed:
        """A route that only delivers what is aboard breaks no limit: those goods go, however late."""
        problem, vehicle, state = self.problem, self.vehicles[vehicle_id], self.states[vehicle_id]
        faults = sequence_faults(problem, state, sequence)
        if not sequence and not (state.hired and vehicle.home and state.at.place != vehicle.home.place):
            return Timed(Route(vehicle=vehicle_id, stops=(), km=0.0, cost=Cost()), next(faults, None))
        scheduler = self.scheduler(vehicle_id, sequence)
        calls, schedule = scheduler.calls, self._schedule(vehicle, scheduler)
        if any(ref.order not in state.aboard for ref in sequence):
            faults = chain(
                faults,
                stop_faults(problem, vehicle, state, self.orders, calls, schedule),
                route_faults(problem, vehicle, state, calls, schedule),
            )
        stops, km = self.stops(vehicle_id, calls, schedule), sum(call.leg.km for call in calls)
        route = Route(vehicle=vehicle_id, stops=stops, km=km, cost=self._cost(vehicle, calls, schedule))
        return Timed(route, next(faults, None))

    def starts(self, vehicle_id: str, sequence: Sequence[StopRef]) -> list[float]:
        """Of each stop and of the end, as `time` has them."""
        schedule = self._schedule(self.vehicles[vehicle_id], self.scheduler(vehicle_id, sequence))
        return [visit.start for visit in schedule.visits]

    def _schedule(self, vehicle: Vehicle, scheduler: Scheduler) -> Schedule:
        prices, calls, early = self.problem.prices, scheduler.calls, scheduler.earliest(scheduler.free_at)
        if self.states[vehicle.id].hired:
            return early
        if prices.waiting_per_min or vehicle.cost_per_hour or vehicle.max_duration_s is not None:
            return scheduler.delayed(early, [bool(prices.customer_per_min) and _is_awaited(call) for call in calls])
        if self._just_in_time:
            is_out = accumulate((call.kind != "pickup" or call.leg.km > 0 for call in calls), max)
            return scheduler.delayed(early, list(is_out))
        return early

    def stops(self, vehicle_id: str, calls: Sequence[Call], schedule: Schedule) -> tuple[PlannedStop, ...]:
        stops: list[PlannedStop] = []
        here = self.states[vehicle_id].at
        for call, visit, following in zip(calls, schedule.visits, (*calls[1:], calls[-1]), strict=True):
            stops += _breaks(here, call, visit.rests)
            here, latest = call.stop, call.stop.latest
            fields: dict[str, Any] = vars(here) | {"service_s": call.service_s}
            if call.kind != "end":
                stops.append(
                    unchecked(
                        PlannedStop,
                        **fields,
                        kind=call.kind,
                        order=call.order.id if call.order else None,
                        set_off=visit.set_off,
                        arrive=visit.arrive,
                        start=visit.start,
                        finish=visit.start + call.service_s,
                        late_s=0.0 if latest is None else max(0.0, visit.start - latest),
                        km=call.leg.km * (1 - visit.rests[-1].driven) if visit.rests else call.leg.km,
                        load=following.load,
                    )
                )
        return tuple(stops)

    def _cost(self, vehicle: Vehicle, calls: Sequence[Call], schedule: Schedule) -> Cost:
        """Eq. 3, with waiting counted from arrival, and three more terms."""
        prices, told, visits = self.problem.prices, self.problem.told, schedule.visits
        served = [(call, call.order, visit) for call, visit in zip(calls, visits, strict=True) if call.order]
        live = self.problem.live
        waits = [_weighted_wait(live, order, visit.start) for call, order, visit in served if _is_awaited(call)]
        collected = (order.id for call, order, _ in served if call.kind == "pickup")
        moved = (key for key in collected if told.get(key, vehicle.own_id) != vehicle.own_id)
        idle_s = sum(visit.start - visit.arrive for visit in visits)
        idle_s += sum(rest.start - rest.arrive for visit in visits for rest in visit.rests)
        travel = prices.travel * vehicle.cost_per_km * sum(call.leg.priced for call in calls)
        hours = vehicle.cost_per_hour * (schedule.ends - schedule.leaves) / 3600
        if self.problem.vroom:
            terms = self.problem.vroom.vehicle(vehicle.id)
            travel += terms.cost_per_driving_hour * sum(call.leg.seconds for call in calls) / 3600
            hours += terms.cost_per_task_hour * sum(call.service_s for call in calls) / 3600
        return Cost(
            travel=travel,
            hire=prices.hire * vehicle.hire_cost if served and not self.states[vehicle.id].hired else 0.0,
            lateness=self._late_per_min * schedule.late_s / 60,
            waiting=prices.waiting_per_min * idle_s / 60,
            customer_waiting=prices.customer_per_min * sum(waits) / 60,
            reassignment=sum(map(self.problem.move_price, moved)),
            hours=hours,
        )


def _weighted_wait(live: LiveTerms, order: Order, start: float) -> float:
    wait_s = start - (order.placed_at or 0.0)
    if order.id not in live.promised:
        return wait_s
    slip_s = max(0.0, start - live.promised[order.id])
    return live.early_weight * (wait_s - slip_s) + (1 + live.slip_weight) * slip_s


def _is_awaited(call: Call) -> bool:
    return call.kind == "delivery" and call.order is not None and call.order.placed_at is not None


def _breaks(origin: Stop, call: Call, rests: Sequence[Rest]) -> Iterator[PlannedStop]:
    driven = 0.0
    for rest in rests:
        windows, service_s = rest.rule.windows, rest.rule.duration_s
        yield unchecked(
            PlannedStop,
            **origin.towards(call.stop, rest.driven).coordinates,
            kind="break",
            earliest=windows[0][0],
            latest=windows[-1][1],
            service_s=service_s,
            set_off=rest.set_off,
            arrive=rest.arrive,
            start=rest.start,
            finish=rest.start + service_s,
            km=call.leg.km * (rest.driven - driven),
            load=call.load,
        )
        driven = rest.driven
