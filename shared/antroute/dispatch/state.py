"""All that a depot knows. It is immutable: a change returns a new depot that shares what did not change."""

from datetime import datetime
from typing import Literal, Self

from pydantic import Field

from antroute.model.events import Outcome
from antroute.model.fields import Instant, Model
from antroute.model.order import Order, Sequences, Stop, StopRef
from antroute.model.place import Point
from antroute.model.plan import Cost, PlannedStop
from antroute.model.rules import Rules
from antroute.model.vehicle import Vehicle, VehicleState

Status = Literal[
    "received",
    "needs_location",
    "unserved",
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
    """It has had a courier, and is not given up for a newer order."""
    picked_up_at: Instant | None = None
    finished_at: Instant | None = None
    failures: int = 0
    retry_at: Instant | None = None
    ends_as: Literal["failed", "cancelled"] | None = None
    """Its goods are going back to the depot, and this is its status once they are there."""
    stranded_at: Point | None = None
    """Where a vehicle broke down with it."""
    last_outcome: Outcome | None = None

    @property
    def finished(self) -> bool:
        return self.status in FINISHED

    def job(self, rules: Rules) -> Order:
        """The order as it now has to be driven."""
        order = self.order
        if self.stranded_at:
            order = order.but(
                pickup=Stop(**vars(self.stranded_at), service_s=order.pickup.service_s), max_aboard_s=None
            )
        if self.ends_as:
            back = Stop(**(rules.depot or self.order.pickup).coordinates, service_s=order.pickup.service_s)
            return order.but(delivery=back, placed_at=None, max_aboard_s=None)
        if self.retry_at:
            closes = None if order.delivery.latest is None else max(order.delivery.latest, self.retry_at)
            return order.but(delivery=order.delivery.but(earliest=self.retry_at, latest=closes), max_aboard_s=None)
        return order


class Courier(Model):
    vehicle: Vehicle
    duty: Literal["on", "off", "broken_down"] = "on"
    state: VehicleState
    """As of its last finished stop."""
    heading: PlannedStop | None = None
    """The stop that it has been sent to. No plan changes this."""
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

    def is_working(self, when: float) -> bool:
        shift = self.vehicle.shift
        return self.duty == "on" and (shift.start or 0) <= when and (shift.end is None or when < shift.end)

    def without(self, *refs: StopRef) -> Self:
        """Take stops off its route. If it is driving to one, it carries on to that place and does nothing there."""
        heading = self.heading
        if heading and heading.ref in refs:
            blank = {"kind": "move", "order": None, "start": heading.arrive, "finish": heading.arrive, "km": heading.km}
            heading = PlannedStop(**heading.coordinates, set_off=heading.set_off, arrive=heading.arrive, **blank)
        return self.but(heading=heading, stops=tuple(stop for stop in self.stops if stop.ref not in refs))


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

    def counting(self, when: float, **amounts: float) -> Self:
        """Add to the totals, which start afresh at local midnight."""
        day = datetime.fromtimestamp(when, self.rules.zone).date().isoformat()
        totals = self.totals if self.totals.day >= day else Totals(day=day)
        return self.but(totals=totals.but(**{name: getattr(totals, name) + more for name, more in amounts.items()}))

    def check_point(self, name: str, point: Point | None) -> None:
        """Refuse a point that travel could not be measured to."""
        if point and point.located and (misfit := self.rules.misfit(point)):
            raise RefusedError("invalid", f"{name}: {misfit}")
