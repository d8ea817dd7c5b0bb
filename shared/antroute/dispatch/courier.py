"""A vehicle as a depot keeps it: its duty, where it is, and its route."""

from typing import Literal, Self

from antroute.dispatch.learning.observations import Drive, Observation
from antroute.model.fields import Instant, Model
from antroute.model.hours import WeeklyHours
from antroute.model.order import StopRef
from antroute.model.place import Point
from antroute.model.plan import LATE_AFTER_S, Cost, PlannedStop
from antroute.model.vehicle import Shift, Vehicle, VehicleState

CLOCKS_DIFFER_S = 5
"""Reports are stamped by intake, which may be on another machine."""


class Courier(Model):
    vehicle: Vehicle
    number: int = 0
    """How many joined before it."""
    rota: WeeklyHours = ()
    """What its shifts are made from, if they are."""
    duty: Literal["on", "off", "broken_down"] = "on"
    back_at: Instant | None = None
    """It is off duty until this, the start of another of its shifts."""
    duty_since: Instant | None = None
    """When its duty or its shifts last changed."""
    duty_set_at: Instant | None = None
    """When somebody last put it on or off duty."""
    odometer_km: float = 0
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
    drive: Drive | None = None
    observations: tuple[Observation, ...] = ()
    """Of its last stops, until they are learnt from."""
    pace: float = 1
    """Learnt: what its travel times are multiplied by."""
    stops: tuple[PlannedStop, ...] = ()
    """What follows the heading, and may still change."""
    cost: Cost = Cost()
    """Of `stops`."""
    position: Point | None = None
    position_at: Instant | None = None
    tapped_at: Instant | None = None
    """When it finished the latest stop that it has reported."""
    tapped_in_batch: bool = False
    """That tap came too soon after the one before, so it does not say when the courier left."""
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
    def orders(self) -> set[str]:
        return {stop.order for stop in self.route if stop.order is not None}

    @property
    def is_collecting(self) -> bool:
        return self.heading is not None and self.heading.kind == "pickup"

    @property
    def is_on_time(self) -> bool:
        return all(stop.late_s <= LATE_AFTER_S for stop in self.stops)

    @property
    def is_on_break(self) -> bool:
        return self.heading is not None and self.heading.kind == "break"

    def has_later_word(self, at: float, now: float) -> bool:
        """A phone with no signal may tell of going on or off duty after the dispatcher has said otherwise."""
        return at + CLOCKS_DIFFER_S < (self.duty_set_at or 0.0) <= now

    def is_heading_for(self, order_id: str) -> bool:
        return self.heading is not None and self.heading.order == order_id

    @property
    def is_away(self) -> bool:
        """It has yet to get home, and can."""
        home, is_fit = self.vehicle.home, self.duty != "broken_down" and not self.fault
        return is_fit and self.state.hired and home is not None and self.state.at.place != home.place

    def uncommitted(self) -> Self:
        """The stop that it was sent to is open again, and its last report can no longer be taken back."""
        stops = self.route if self.heading and self.heading.ref else self.stops
        return self.but(heading=None, stops=stops, before=None)

    def is_working(self, when: float) -> bool:
        shift = self.shift
        is_in_shift = (shift.start or 0) <= when and (shift.end is None or when < shift.end)
        return is_in_shift and self.duty == "on" and not self.fault and self.silent_since is None
