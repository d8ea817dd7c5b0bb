"""What every route works with."""

import time
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Query, Request, Response, status

from antroute.dispatch.courier import Courier
from antroute.dispatch.limits import check_order
from antroute.dispatch.order_record import OrderRecord
from antroute.errors import InputError
from antroute.model.order import Order
from antroute.model.place import Point
from antroute.model.rules import Rules
from antroute.travel.reach import outside_area
from antroute_intake.throttle import Throttle
from antroute_intake.views import OrderView, VehicleView
from antroute_maps.addresses.geocoder import Geocoder, with_sure_points
from antroute_maps.addresses.pins import Pin, PinStore
from antroute_maps.paths import DepotPaths
from antroute_maps.town import CurrentTown
from antroute_messaging.inbox import ANYONE, Inbox, Outcome, Placer
from antroute_messaging.messages import QUOTE_WAIT_S, AnyMessage, Question, Verdict
from antroute_settings.settings import Settings
from antroute_storage.activity import THE_DEPOT, Actor
from antroute_storage.clock import Clock
from antroute_storage.customers import Customers
from antroute_storage.locality import country_of
from antroute_storage.sessions import Sessions
from antroute_storage.store import Reader

STATUS_OF_REFUSAL = {"unknown": 404, "conflict": 409, "invalid": 422}
USUAL_WAIT_S = 3.0
RETRY_AFTER_S = 2
LOCATE_FOR_S = 0.25
LOOK_AGAIN_S = 0.05


class DepotFullError(Exception):
    def __init__(self, settings: Settings) -> None:
        most = settings.limits.open_orders
        super().__init__(f"the depot is at its limit of {most:,} open orders; send this one again once some are done")


def has_address_to_find(order: Order) -> bool:
    return any(stop.address and not stop.located for stop in (order.pickup, order.delivery))


class IntakeContext:
    def __init__(self, redis: Any, settings: Settings) -> None:
        self.redis, self.settings = redis, settings
        self.inbox, self.clock, self.reader = Inbox(redis, self._located), Clock(redis), Reader(redis, settings)
        self.town, self.paths = CurrentTown(settings.map.dir), DepotPaths(redis, settings)
        self.pins = PinStore(redis)
        self.geocoder = Geocoder(settings.geocoder, self.town, self.pins, redis)
        self.sessions, self.throttle = Sessions(redis, settings), Throttle(settings.limits)
        self.solve_requests: set[str] = set()
        """The tokens of those that this process has yet to answer."""

    def place(self, order: Order, now: float, wait_s: float = 0, placer: Placer = ANYONE) -> Outcome:
        """Raises `InputError` if it is out of bounds, and `DepotFullError` where the inbox says `full`."""
        check_order(order, now)
        outcome = self.inbox.place(order, now, wait_s, placer, self.settings.limits.open_orders)
        if outcome == "full" and (outcome := self.inbox.place(order, now, wait_s, placer, self._most_held())) == "full":
            raise DepotFullError(self.settings)
        if outcome == "repeat" and wait_s:
            self._await_decision(order.id, wait_s)
        return outcome

    def _await_decision(self, order_id: str, wait_s: float) -> None:
        """The verdict on an order goes only to the call that first placed it, so a repeat watches its status."""
        until = time.monotonic() + wait_s
        while self.order(order_id).status == "received" and time.monotonic() < until:
            time.sleep(LOOK_AGAIN_S)

    def place_many(self, orders: Sequence[Order], now: float, placer: Placer = ANYONE) -> list[Outcome]:
        """The orders are within bounds."""
        outcomes = self.inbox.place_many(orders, now, placer, self.settings.limits.open_orders)
        if left := [order for order, outcome in zip(orders, outcomes, strict=True) if outcome == "full"]:
            again = iter(self.inbox.place_many(left, now, placer, self._most_held()))
            return [next(again) if outcome == "full" else outcome for outcome in outcomes]
        return outcomes

    @property
    def rules(self) -> Rules:
        """The depot's, with its place and its time zone."""
        return self.reader.load().depot.rules

    @property
    def home(self) -> Point | None:
        """The depot's place, once it has one on the map."""
        depot = self.rules.depot
        return depot if depot and depot.place.on_map else None

    @property
    def customers(self) -> Customers:
        return Customers(self.redis, country_of(self.rules))

    def remember(self, address: str, pin: Pin) -> None:
        """Raises `InputError` if no courier goes to the point, or the address is too vague to have one."""
        home, radius_km = self.home, self.reader.load().settings.service_radius_km
        if outside_area(home.place if home else None, radius_km, [Point(lat=pin.lat, lon=pin.lon).place]):
            raise InputError("lat and lon: the point is outside the service area")
        if not (names := self.geocoder.pin_names(address, home, pin)):
            raise InputError("address: it does not name one door; add the house number")
        self.pins.put(names, pin)

    def _located(self, orders: Sequence[Order]) -> Sequence[Order]:
        """So that an order with a sure address is never held. Of very many, the locator does the rest."""
        if not any(map(has_address_to_find, orders)):
            return orders
        until, home = time.monotonic() + LOCATE_FOR_S, self.home
        if home is None:
            return orders
        find = partial(self.geocoder.find_here, depot=home)
        return [with_sure_points(order, find) if time.monotonic() < until else order for order in orders]

    def with_points(self, order: Order, changes: dict[str, Any]) -> dict[str, Any]:
        """A patch, with the point of each new address in it that is sure."""
        changed = order.patched(changes)
        (located,) = self._located([changed])
        kinds = (
            kind for kind in ("pickup", "delivery") if kind in changes and located.stop(kind) != changed.stop(kind)
        )
        points = {kind: {"lat": located.stop(kind).lat, "lon": located.stop(kind).lon} for kind in kinds}
        return changes | {kind: changes[kind] | point for kind, point in points.items()}

    def foresee(self, orders: Sequence[Order]) -> list[Outcome]:
        return self.inbox.foresee(orders, self._most_held())

    def _most_held(self) -> int:
        """Finished orders do not count towards the limit. Finding them takes time, so placing tries without first."""
        finished = sum(record.finished for record in self.reader.load().depot.orders.values())
        return self.settings.limits.open_orders + finished

    def tell(
        self, message: AnyMessage, wait_s: float, response: Response, once: str | None = None, by: Actor = THE_DEPOT
    ) -> Verdict | None:
        """Store a message and wait for the scheduler. A refusal is a 4xx, and no answer in time is a 202."""
        verdict = self.inbox.send(message, wait_s, once, by)
        if verdict is None:
            response.status_code = status.HTTP_202_ACCEPTED
        elif verdict.refusal:
            raise HTTPException(STATUS_OF_REFUSAL[verdict.refusal], verdict.reason)
        return verdict

    def ask(self, question: Question) -> Verdict:
        if verdict := self.tell(question, QUOTE_WAIT_S, Response()):
            return verdict
        headers = {"Retry-After": str(RETRY_AFTER_S)}
        raise HTTPException(status.HTTP_503_SERVICE_UNAVAILABLE, "the scheduler did not answer in time", headers)

    def order(self, order_id: str, owner: str = "") -> OrderRecord:
        return self._found(order_id, self.reader.order(order_id), owner)

    def view(self, order_id: str, feed: str = "") -> OrderView:
        record, learnt = self.reader.order_and_learnt(order_id)
        return OrderView.of(self._found(order_id, record, feed), learnt, self.clock.now(), feed)

    def _found(self, order_id: str, record: OrderRecord | None, owner: str) -> OrderRecord:
        """To an `owner`, another's order does not exist."""
        if record and (not owner or self.inbox.owners([order_id]) == [owner]):
            return record
        raise HTTPException(status.HTTP_404_NOT_FOUND, f"there is no order {order_id!r}")

    def vehicle_view(self, vehicle_id: str) -> VehicleView:
        depot = self.reader.load().depot
        return VehicleView.of(depot.couriers.get(vehicle_id) or self.courier(vehicle_id), depot)

    def courier(self, vehicle_id: str) -> Courier:
        if courier := self.reader.courier(vehicle_id):
            return courier
        raise HTTPException(status.HTTP_404_NOT_FOUND, f"there is no vehicle {vehicle_id!r}")


async def _context(request: Request) -> IntakeContext:
    context: IntakeContext = request.app.state.intake
    return context


Intake = Annotated[IntakeContext, Depends(_context)]
NOT_YET_APPLIED: dict[int | str, dict[str, Any]] = {
    202: {"description": "Stored; the scheduler has not applied it yet."}
}
Wait = Annotated[float, Query(ge=0, le=10, description="Seconds to wait for the scheduler's decision.")]
