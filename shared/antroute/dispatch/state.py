"""All that a depot knows. It is immutable: a change returns a new depot that shares what did not change."""

import math
from datetime import datetime
from typing import Literal, Self

from pydantic import Field

from antroute.dispatch.milestones import Milestone
from antroute.model.events import Outcome
from antroute.model.fields import Instant, Model
from antroute.model.order import Order, Sequences, Stop, StopRef
from antroute.model.place import Point
from antroute.model.plan import Cost, PlannedStop
from antroute.model.rules import Rules
from antroute.model.vehicle import Shift, Vehicle, VehicleState
from antroute.travel.matrix import Travel

Status = Literal[
    "received",
    "needs_location",
    "unserved",
    "scheduled",
    "assigned",
    "picked_up",
    "returning",
    "delivered",
    "failed",
    "cancelled",
    "refused",
]
FINISHED = frozenset({"delivered", "failed", "cancelled", "refused"})


class RefusedError(Exception):
    """An event cannot apply to the depot as it is, and has changed nothing."""

    def __init__(self, cause: Literal["unknown", "conflict", "invalid"], message: str) -> None:
        super().__init__(message)
        self.cause = cause


class Window(Model):
    earliest: Instant
    latest: Instant

    def in_whole_minutes(self) -> Self:
        return self.but(earliest=self.earliest // 60 * 60)


def whole_minute(when: float) -> float:
    return math.ceil(when / 60) * 60.0


class Quote(Model):
    servable: bool
    """Within its window, and with no accepted order later than the policy's `refuse_late_s` allows."""
    vehicle: str | None = None
    eta: Instant | None = None
    added_cost: float | None = None
    added_km: float | None = None
    reason: str | None = None
    offer: Window | None = None
    """If it is not servable, the earliest window that would work."""


class OrderRecord(Model):
    order: Order
    status: Status = "received"
    vehicle: str | None = None
    eta: Instant | None = None
    """When the delivery is expected to start."""
    pickup_eta: Instant | None = None
    late_s: float = 0
    """How far past its window the delivery is expected, or was."""
    reason: str | None = None
    """Why it is held, unserved, refused or going back."""
    offer: Window | None = None
    """For a refused order, the earliest window that would have worked."""
    accepted: bool = False
    """It has had a courier or been scheduled, and is not given up for a newer order."""
    given_to: tuple[str, ...] = ()
    """Every vehicle that it has been planned on, since any of them may have served it without a signal."""
    collect_from: Instant | None = None
    """Its goods are not collected before this, because its window is far off."""
    release_at: Instant | None = None
    """It is on the shelf, and takes no part in planning until then."""
    covered_by: str | None = None
    """While it is on the shelf, a vehicle whose shift has been found to suit it."""
    hold: Literal["stale", "fault"] | None = None
    """It takes no part in planning until somebody changes it."""
    waived: bool = False
    """Somebody has sent it, however long ago its window closed."""
    milestones: tuple[Milestone, ...] = ()
    """What has happened to it, as heard. The fields from here to `last_outcome` follow from these."""
    picked_up_at: Instant | None = None
    finished_at: Instant | None = None
    failures: int = 0
    retry_at: Instant | None = None
    ends_as: Literal["failed", "cancelled"] | None = None
    """Its goods are going back to the depot, and this is its status once they are there."""
    stranded_at: Point | None = None
    """Where a vehicle broke down with it."""
    last_outcome: Outcome | None = None
    noted_at: Instant | None = None
    """When the depot learnt that it was finished, which may be long after `finished_at`."""

    @property
    def finished(self) -> bool:
        return self.status in FINISHED

    @property
    def carrier(self) -> str | None:
        """The vehicle that has its goods."""
        return self.vehicle if self.picked_up_at is not None and not self.stranded_at and not self.finished else None

    @property
    def is_held(self) -> bool:
        """It is open, and nobody is going to move it."""
        is_left = self.status == "returning" and self.vehicle is None and self.release_at is None
        return self.status in ("unserved", "needs_location") or self.hold is not None or is_left

    @property
    def lacks_location(self) -> bool:
        """Goods may be collected before their new address has a point."""
        return self.status == "needs_location" or (self.carrier is not None and not self.order.delivery.located)

    @property
    def is_planned_for(self) -> bool:
        is_admitted = self.status in ("unserved", "assigned", "picked_up", "returning")
        return is_admitted and self.release_at is None and self.hold is None

    def unplanned(self, status: Status, reason: str | None) -> Self:
        """With no times, and with no courier but one who has its goods. Goods on their way keep their status."""
        status = self.status if self.carrier or self.ends_as else status
        return self.but(status=status, reason=reason, vehicle=self.carrier, eta=None, pickup_eta=None, late_s=0.0)

    def job(self, rules: Rules) -> Order:
        """The order as it now has to be driven."""
        order = self.order
        if self.stranded_at:
            order = order.but(
                pickup=Stop(**vars(self.stranded_at), service_s=order.pickup.service_s), max_aboard_s=None
            )
        elif self.collect_from is not None:
            order = order.but(pickup=order.pickup.but(earliest=self.collect_from), placed_at=self.collect_from)
        if self.ends_as:
            back = Stop(**(rules.depot or self.order.pickup).coordinates, service_s=order.pickup.service_s)
            return order.but(delivery=back, placed_at=None, max_aboard_s=None)
        opens = order.delivery.earliest or 0.0
        if self.retry_at and self.retry_at > opens:
            closes = None if order.delivery.latest is None else max(order.delivery.latest, self.retry_at)
            order = order.but(delivery=order.delivery.but(earliest=self.retry_at, latest=closes))
        if order.max_aboard_s is not None and self.picked_up_at is not None:
            is_moot = self.failures or opens > self.picked_up_at + order.max_aboard_s
            return order.but(max_aboard_s=None) if is_moot else order
        return order


class Courier(Model):
    vehicle: Vehicle
    duty: Literal["on", "off", "broken_down"] = "on"
    back_at: Instant | None = None
    """It is off duty until this, the start of another of its shifts."""
    shift: Shift = Shift()
    """The one that it is planned in."""
    state: VehicleState
    """As of its last finished stop."""
    heading: PlannedStop | None = None
    """The stop that it has been sent to. No plan changes this, but the end of its reason does."""
    leg: int = 0
    """Counts the headings, so that a new one can be told from an old one."""
    leg_s: float = 0
    """How long the drive to the heading was planned to take."""
    stops: tuple[PlannedStop, ...] = ()
    """What follows the heading, and may still change."""
    cost: Cost = Cost()
    """Of `stops`."""
    position: Point | None = None
    position_at: Instant | None = None
    tapped_at: Instant | None = None
    """When it finished the latest stop that it has reported."""
    heard_at: Instant | None = None
    """When a tap last came in from it."""
    silent_since: Instant | None = None
    """It was due at a stop then, and has not been heard from."""
    fault: str | None = None
    """Why no route can be planned for it."""
    before: VehicleState | None = None
    """Its state before the last report, should that be taken back."""

    @property
    def route(self) -> tuple[PlannedStop, ...]:
        return (self.heading, *self.stops) if self.heading else self.stops

    @property
    def sequence(self) -> list[StopRef]:
        return [ref for stop in self.stops if (ref := stop.ref)]

    @property
    def last_seen(self) -> Point:
        """Its reported position, unless it has finished a stop since."""
        if self.position and (self.position_at or 0) >= self.state.free_at:
            return self.position
        return Point(**self.state.at.coordinates)

    @property
    def has_orders(self) -> bool:
        return any(stop.order is not None for stop in self.route)

    @property
    def is_collecting(self) -> bool:
        return self.heading is not None and self.heading.kind == "pickup"

    def is_working(self, when: float) -> bool:
        shift, is_fit = self.shift, self.duty == "on" and not self.fault and self.silent_since is None
        return is_fit and (shift.start or 0) <= when and (shift.end is None or when < shift.end)


class Totals(Model):
    """One local day's figures."""

    day: str = ""
    placed: int = 0
    delivered: int = 0
    late: int = 0
    km: float = 0
    reassigned: int = 0
    """How often an order was moved from one courier to another."""
    click_to_door_s: float = 0
    """Summed over the delivered orders."""


class Demand(Model):
    """How often a place has lately had pickups."""

    place: Point
    weight: float


class Depot(Model):
    rules: Rules = Rules()
    orders: dict[str, OrderRecord] = Field(default_factory=dict)
    """The open orders, and those finished so lately that a report may yet be taken back."""
    couriers: dict[str, Courier] = Field(default_factory=dict)
    traffic: float | None = None
    interval: int = 0
    interval_ends: Instant = 0
    planned_at: Instant | None = None
    estimated: bool = False
    stray_s: float = 0
    """A moving mean of how far reports have been from their planned times."""
    busy_share: float = 0
    """A moving mean of the share of working couriers who have orders."""
    demand: tuple[Demand, ...] = ()
    totals: Totals = Totals()
    needs_plan: bool = False
    """Something has happened that may change who does what."""
    needs_times: frozenset[str] = frozenset()
    """These couriers' routes stand, but their times are out of date."""
    needs_review: frozenset[str] = frozenset()
    """These orders may have to go on the shelf, or come off it."""

    @property
    def sequences(self) -> Sequences:
        return {key: sequence for key, courier in self.couriers.items() if (sequence := courier.sequence)}

    def record(self, order_id: str) -> OrderRecord:
        if order_id not in self.orders:
            raise RefusedError("unknown", f"there is no open order {order_id!r}")
        return self.orders[order_id]

    def courier(self, vehicle_id: str) -> Courier:
        if vehicle_id not in self.couriers:
            raise RefusedError("unknown", f"there is no vehicle {vehicle_id!r}")
        return self.couriers[vehicle_id]

    def with_record(self, record: OrderRecord) -> Self:
        return self.but(orders={**self.orders, record.order.id: record})

    def with_courier(self, courier: Courier) -> Self:
        key = courier.vehicle.id
        return self.but(couriers={**self.couriers, key: courier}, needs_times=self.needs_times | {key})

    def with_vehicle_changed(self, vehicle_id: str) -> Self:
        """Have the plan made again, and the orders reviewed that this vehicle's shifts may matter to."""
        shelved = ((key, record) for key, record in self.orders.items() if record.release_at is not None)
        affected = {key for key, record in shelved if record.covered_by in (None, vehicle_id)}
        return self.but(needs_plan=True, needs_review=self.needs_review | affected)

    def counting(self, when: float, **amounts: float) -> Self:
        """Add to the totals, which start afresh at local midnight."""
        day = datetime.fromtimestamp(when, self.rules.zone).date().isoformat()
        totals = self.totals if self.totals.day >= day else Totals(day=day)
        sums = {name: max(0, getattr(totals, name) + more) for name, more in amounts.items()}
        return self.but(totals=totals.but(**sums))

    def check_point(self, name: str, point: Point | None) -> None:
        """Refuse a point that travel could not be measured to."""
        if point and point.located and (misfit := self.rules.misfit(point)):
            raise RefusedError("invalid", f"{name}: {misfit}")

    def check_reach(self, name: str, point: Point, travel: Travel, vehicle_id: str) -> None:
        """Refuse a point that is known to be outside the service area, or off the roads."""
        faults = travel.matrix([point.place], [point.place], self.couriers[vehicle_id].vehicle.profile).faults
        if point.place in faults:
            raise RefusedError("invalid", f"{name}: {faults[point.place]}")
