"""An order as a depot keeps it, and what a depot answers about one that is not placed yet."""

import math
from typing import Literal, Self

from antroute.dispatch.milestones import Milestone
from antroute.model.events import Outcome
from antroute.model.fields import Instant, Model
from antroute.model.order import Order, Stop
from antroute.model.place import AddressMatch, Point
from antroute.model.rules import Rules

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


class Window(Model):
    earliest: Instant
    latest: Instant

    def in_whole_minutes(self) -> Self:
        return self.but(earliest=self.earliest // 60 * 60)

    def rounded_outwards(self) -> Self:
        return self.in_whole_minutes().but(latest=whole_minute(self.latest))


def whole_minute(when: float) -> float:
    return math.ceil(when / 60) * 60.0


class Quote(Model):
    servable: bool
    """Within its window, and with no accepted order later than the policy's `refuse_late_s` allows."""
    vehicle: str | None = None
    eta: Instant | None = None
    eta_range: Window | None = None
    added_cost: float | None = None
    added_km: float | None = None
    reason: str | None = None
    offer: Window | None = None
    """If it is not servable, the earliest window that would work."""
    candidates: tuple[AddressMatch, ...] = ()
    """If an address is not sure, what it may mean."""


class FirstEta(Window):
    """With its range."""

    eta: Instant
    at: Instant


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
    candidates: tuple[AddressMatch, ...] = ()
    """What the address of its first stop with no point may mean."""
    accepted: bool = False
    """It has had a courier or been scheduled, and is not given up for a newer order."""
    given_to: tuple[str, ...] = ()
    """Every vehicle that it has been planned on, since any of them may have served it without a signal."""
    firm_with: str | None = None
    """The vehicle whose courier has been shown it."""
    first_eta: FirstEta | None = None
    """What its customer was told when it got a courier, since its delivery was last changed."""
    drift_s: float = 0
    """The depot's, at that time."""
    door_s: float = 0
    """Learnt, as is `kitchen_s`: how much longer than the order says its hand-over takes."""
    kitchen_s: float = 0
    """How much later than the order says its goods are expected."""
    collect_from: Instant | None = None
    """Its goods are not collected before this, because its window is far off."""
    deliver_from: Instant | None = None
    """Of several windows, those before the one that opens then can no longer be met."""
    release_at: Instant | None = None
    """It is on the shelf, and takes no part in planning until then."""
    covered_by: str | None = None
    """While it is on the shelf, a vehicle whose shift has been found to suit it."""
    hold: Literal["stale", "fault"] | None = None
    """It takes no part in planning until somebody changes it."""
    waived: bool = False
    """Somebody has sent it, however long ago its window closed."""
    ready_at: Instant | None = None
    """When the kitchen said that it was ready."""
    was_expected_at: Instant | None = None
    """When it was to be ready, if the kitchen then said that it was early."""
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
    def is_firm(self) -> bool:
        return self.vehicle is not None and self.vehicle in (self.firm_with, self.carrier)

    @property
    def stranded_by(self) -> str | None:
        """The vehicle that broke down with its goods, while they are still there."""
        breakdowns = (each.vehicle for each in reversed(self.milestones) if each.kind == "stranded")
        return next(breakdowns, None) if self.stranded_at else None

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

    def held(self, reason: str) -> Self:
        """Out of planning for a fault, until it is reviewed."""
        return self.unplanned("unserved", reason).but(hold="fault", release_at=None)

    def held_aboard(self, vehicles_fault: str) -> Self:
        return self.held(f"it is aboard {self.carrier}, and {vehicles_fault}")

    def unplanned(self, status: Status, reason: str | None) -> Self:
        """With no times, and with no courier but one who has its goods. Goods on their way keep their status."""
        status = self.status if self.carrier or self.ends_as else status
        return self.but(status=status, reason=reason, vehicle=self.carrier, eta=None, pickup_eta=None, late_s=0.0)

    def job(self, rules: Rules) -> Order:
        """The order as it now has to be driven."""
        order = self._as_learnt() if self.door_s or self.kitchen_s else self.order
        if self.stranded_at:
            order = order.but(
                pickup=Stop(**vars(self.stranded_at), service_s=order.pickup.service_s), max_aboard_s=None
            )
        elif self.carrier and rules.depot and (not order.pickup.located or rules.misfit(order.pickup)):
            order = order.but(pickup=order.pickup.but(**rules.depot.coordinates))  # it is past, but must be a place
        elif self.collect_from is not None:
            order = order.but(pickup=order.pickup.but(earliest=self.collect_from), placed_at=self.collect_from)
        if self.ends_as:
            back = Stop(**(rules.depot or self.order.pickup).coordinates, service_s=order.pickup.service_s)
            return order.but(delivery=back, placed_at=None, max_aboard_s=None)
        if self.deliver_from is not None:
            order = order.but(delivery=order.delivery.but(earliest=self.deliver_from))
        opens = order.delivery.earliest or 0.0
        if self.retry_at and self.retry_at > opens:
            closes = None if order.delivery.latest is None else max(order.delivery.latest, self.retry_at)
            order = order.but(delivery=order.delivery.but(earliest=self.retry_at, latest=closes))
        if order.max_aboard_s is not None and self.picked_up_at is not None:
            is_moot = self.failures or opens > self.picked_up_at + order.max_aboard_s
            return order.but(max_aboard_s=None) if is_moot else order
        return order

    def _as_learnt(self) -> Order:
        pickup, delivery = self.order.pickup, self.order.delivery
        due = pickup.earliest or self.order.placed_at
        if due is not None and self.kitchen_s and self.ready_at is None and not pickup.windows:
            pickup = pickup.but(earliest=min(due + self.kitchen_s, pickup.latest or math.inf))
        if self.door_s > 0:
            delivery = delivery.but(setup_s=delivery.setup_s + self.door_s)
        else:
            delivery = delivery.but(service_s=max(0.0, delivery.service_s + self.door_s))
        return self.order.but(pickup=pickup, delivery=delivery)
