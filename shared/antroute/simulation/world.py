"""Everything outside the depot: the orders still to come, and the couriers on the road.

It shows dispatch nothing before its time. `simulate` plays it on a virtual clock, and `replay` over HTTP.
"""

import math
from collections import Counter, deque
from collections.abc import Iterable
from contextlib import suppress

from antroute.model import events
from antroute.model.order import Order, Stop
from antroute.model.plan import PlannedStop
from antroute.simulation.couriers import VirtualCourier
from antroute.simulation.roads import Roads

Trace = dict[str, list[PlannedStop]]
"""What each vehicle really did, in order."""


class World:
    def __init__(self, happenings: Iterable[events.Happening], roads: Roads) -> None:
        self._to_come, self._roads = deque(happenings), roads
        self._couriers: dict[str, VirtualCourier] = {}
        self._nobody_home: Counter[str] = Counter()
        self._orders: dict[str, Order] = {}

    @property
    def trace(self) -> Trace:
        return {key: courier.done for key, courier in self._couriers.items() if courier.done}

    @property
    def next_at(self) -> float:
        """When something next happens without being asked for; infinity if nothing will."""
        finishes = (courier.doing.finish for courier in self._couriers.values() if courier.doing)
        return min([self._to_come[0].at if self._to_come else math.inf, *finishes])

    def until(self, now: float) -> list[events.AnyEvent]:
        """What has happened by now, and not been told yet."""
        told: list[events.AnyEvent] = [
            courier.finish(self._nobody_home)
            for courier in self._couriers.values()
            if courier.doing and courier.doing.finish <= now
        ]
        while self._to_come and self._to_come[0].at <= now:
            if event := self._happen(self._to_come.popleft()):
                told.append(event)
        return told

    def positions(self, now: float) -> list[events.AnyEvent]:
        return [fix for courier in self._couriers.values() if (fix := courier.report_position(now))]

    def instruct(self, vehicle_id: str, leg: int, heading: PlannedStop | None, now: float) -> None:
        if (courier := self._couriers.get(vehicle_id)) and (heading or courier.doing):
            courier.follow(leg, heading and self._as_it_is(heading), now)

    def _as_it_is(self, stop: PlannedStop) -> PlannedStop:
        """With its real times, in place of those that dispatch expects."""
        conditions, order = self._roads.conditions, self._orders.get(stop.order or "")
        if conditions.are_as_planned or order is None or stop.ref is None:
            return stop
        if (own := order.stop(stop.ref.kind)).located and own.place != stop.place:
            return stop  # its goods were stranded, or are going back
        if stop.kind == "delivery":
            return stop.but(setup_s=own.setup_s + conditions.at_door_s(order.id), service_s=own.service_s)
        due = own.earliest or order.placed_at
        return stop if due is None or own.windows else stop.but(earliest=due + conditions.cooking_s(order.id))

    def _happen(self, happening: events.Happening) -> events.AnyEvent | None:
        match happening:
            case events.NobodyHome():
                self._nobody_home[happening.order] += 1
                return None
            case events.CourierHeldUp():
                if courier := self._couriers.get(happening.vehicle):
                    courier.hold_up(happening.seconds, happening.at)
                return None
            case events.OrderPlaced():
                self._orders.setdefault(happening.order.id, happening.order)
            case events.OrderChanged() if happening.order in self._orders:
                with suppress(ValueError):  # the depot refuses it too
                    self._orders[happening.order] = self._orders[happening.order].patched(happening.changes)
            case events.VehicleSet():
                vehicle = self._roads.rules.complete_vehicle(happening.vehicle)
                if vehicle.id in self._couriers:
                    self._couriers[vehicle.id].vehicle = vehicle
                elif vehicle.start:
                    start = Stop(**vehicle.start.coordinates)
                    self._couriers[vehicle.id] = VirtualCourier(vehicle, self._roads, start, happening.at, [])
            case events.VehicleBrokeDown() if happening.vehicle in self._couriers:
                courier = self._couriers[happening.vehicle]
                place = happening.place or courier.position(happening.at)
                courier.halt(place, happening.at)
                return happening.but(place=place)
            case events.TrafficSet():
                self._roads.traffic = happening.factor
        return happening
