"""One question for the solver: a whole day, or what is left of one."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from antroute.model.events import Happening
from antroute.model.fields import Instant, Text, TrafficFactor
from antroute.model.live_terms import LiveTerms
from antroute.model.order import Order, Stop
from antroute.model.place import Point
from antroute.model.rules import Rules
from antroute.model.vehicle import Vehicle, VehicleState
from antroute.model.vroom import BreakRule, VroomTerms

KM_WORTH_A_LATE_SECOND = 50
MOST_ORDERS, MOST_VEHICLES = 50_000, 20_000


class Problem(Rules):
    name: Text | None = None
    vehicles: tuple[Vehicle, ...]
    orders: tuple[Order, ...]
    source: Literal["json", "li-lim", "sartori-buriol", "grubhub", "vrplib"] = "json"
    """Benchmark files count in minutes from zero, and their plans and traces are written that way."""
    now: Instant | None = None
    """No vehicle leaves before this."""
    traffic: TrafficFactor | None = None
    """Overrides `hourly_traffic`."""
    states: dict[str, VehicleState] = Field(default_factory=dict)
    """The vehicles that are under way, by id."""
    told: dict[str, str] = Field(default_factory=dict)
    """The orders already accepted, each with the vehicle that was told of it."""
    events: tuple[Happening, ...] = ()
    """What else happens when the day is simulated or replayed."""
    vroom: VroomTerms | None = None
    """Set by the reader of VROOM's JSON, whose rules then apply."""
    live: SkipJsonSchema[LiveTerms] = LiveTerms()
    """Set by dispatch."""

    @model_validator(mode="before")
    @classmethod
    def _within_limits(cls, fields: Any) -> Any:
        """Before any of them is read."""
        for name, most in (("orders", MOST_ORDERS), ("vehicles", MOST_VEHICLES)):
            if isinstance(fields, dict) and isinstance(given := fields.get(name), list | tuple) and len(given) > most:
                raise ValueError(f"{name}: there are {len(given):,}, and a problem may have {most:,}; split it")
        return fields

    @model_validator(mode="after")
    def _complete(self) -> Self:
        """Fill in the defaults that depend on the depot, then check what no single field can."""
        fields = self.__dict__  # the model is frozen to its users, but is still being built here
        fields["depot"] = self.depot or next((vehicle.start for vehicle in self.vehicles if vehicle.start), None)
        if self.depot is None and self.vehicles:
            raise ValueError("depot: give a depot, or a start for the vehicles")
        fields["vehicles"] = tuple(map(self.complete_vehicle, self.vehicles))
        fields["orders"] = tuple(map(self.complete_order, self.orders))
        if fault := next(self._faults(), None):
            raise ValueError(fault)
        return self

    def _faults(self) -> Iterator[str]:
        orders, vehicles = Counter(o.id for o in self.orders), Counter(v.id for v in self.vehicles)
        for name, ids in (("orders", orders), ("vehicles", vehicles)):
            yield from (f"{name}: the id {key!r} is used {count} times" for key, count in ids.items() if count > 1)
        for name, point in self._points():
            if point and point.located and (misfit := self.misfit(point)):
                yield f"{name}: {misfit}"
        for number, vehicle in enumerate(self.vehicles):
            if self.matrices and vehicle.profile not in self.matrices:
                yield f"vehicles[{number}].profile: there is no matrix named {vehicle.profile!r}"
        yield from (f"states: there is no vehicle {key!r}" for key in self.states if key not in vehicles)
        located = {order.id for order in self.orders if order.located}
        for key, count in Counter(key for state in self.states.values() for key in state.aboard).items():
            if key not in located or count > 1:
                yield f"states: {key!r} must be an order with coordinates, aboard one vehicle"

    def _points(self) -> Iterator[tuple[str, Point | None]]:
        yield "depot", self.depot
        for number, vehicle in enumerate(self.vehicles):
            yield f"vehicles[{number}].start", vehicle.start
            yield f"vehicles[{number}].end", vehicle.end
        for number, order in enumerate(self.orders):
            yield f"orders[{number}].pickup", order.pickup
            yield f"orders[{number}].delivery", order.delivery
        for key, state in self.states.items():
            yield f"states.{key}.at", state.at

    @property
    def rules(self) -> Rules:
        return Rules.model_construct(**{name: getattr(self, name) for name in Rules.model_fields})

    @property
    def begins(self) -> float:
        """`now`, or else the first time that the problem mentions; a bare deadline stands for the promise before it."""
        if self.now is not None:
            return self.now
        times = [vehicle.rota[0].start for vehicle in self.vehicles]
        times += [state.free_at for state in self.states.values()]
        for order in self.orders:
            times += (order.placed_at, order.pickup.earliest, order.delivery.earliest)
        for order in self.orders:
            for stop in (order.pickup, order.delivery):
                if stop.latest is not None and stop.earliest is None and order.placed_at is None:
                    times.append(max(0.0, stop.latest - self.promise.latest_s))
        return min((time for time in times if time is not None), default=0.0)

    @property
    def late_per_min(self) -> float:
        if self.prices.late_per_min is not None:
            return self.prices.late_per_min
        hire = self.prices.hire * max((vehicle.hire_cost for vehicle in self.vehicles), default=0)
        km = self.prices.travel * max((vehicle.cost_per_km for vehicle in self.vehicles), default=0)
        km += max((vehicle.cost_per_hour / vehicle.speed_kmh for vehicle in self.vehicles), default=0)
        return 60 * max(1.0, hire + KM_WORTH_A_LATE_SECOND * km)

    def move_price(self, order_id: str) -> float:
        """Of giving it to another vehicle than the one that was told of it."""
        return max(self.prices.reassignment, self.live.least_gain if order_id in self.live.firm else 0.0)

    def starting_states(self) -> dict[str, VehicleState]:
        """Where and when every vehicle's route begins, under way or not."""
        begins, states = self.begins, {}
        for vehicle in self.vehicles:
            assert vehicle.start is not None
            ready = max(begins, vehicle.shift.start or 0.0)
            state = self.states.get(vehicle.id) or VehicleState(at=Stop(**vehicle.start.coordinates), free_at=ready)
            states[vehicle.id] = state if state.free_at >= ready else state.but(free_at=ready)
        return states

    def breaks_due(self, vehicle: Vehicle, state: VehicleState) -> tuple[BreakRule, ...]:
        """Those of a vehicle with one shift that it has yet to take, and still can."""
        if self.vroom:
            return self.vroom.vehicle(vehicle.id).breaks
        breaks = vehicle.breaks_in(vehicle.shift) if vehicle.breaks else ()
        due = (each for each in breaks if each.latest >= state.free_at and not state.has_taken(each))
        return tuple(BreakRule(((each.earliest, each.latest),), each.duration_s) for each in due)

    def with_hire_cost(self, cost: float) -> Self:
        return self.but(vehicles=tuple(vehicle.but(hire_cost=cost) for vehicle in self.vehicles))
