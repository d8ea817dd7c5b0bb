"""What happens to a depot. Dispatch learns of the world through these alone."""

from contextlib import suppress
from datetime import tzinfo
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from antroute.model.fields import Id, Instant, Model, Seconds, Text, TrafficFactor, in_zone, read_iso
from antroute.model.hours import WeeklyHours
from antroute.model.order import Order
from antroute.model.place import Point
from antroute.model.vehicle import Vehicle

LONGEST_BREAK_S = 4 * 3600

Outcome = Literal["picked_up", "delivered", "failed", "arrived", "here"]


class _Event(Model):
    at: Instant


class OrderPlaced(_Event):
    type: Literal["order_placed"] = "order_placed"
    order: Order


class OrderChanged(_Event):
    """Also how a late kitchen, a pin to a courier and a missing point are told."""

    type: Literal["order_changed"] = "order_changed"
    order: Id
    changes: dict[str, Any]
    """A JSON merge patch of the order."""

    @field_validator("changes")
    @classmethod
    def _in_the_files_zone(cls, changes: dict[str, Any], info: ValidationInfo) -> Any:
        zone = (info.context or {}).get("zone")
        return _with_offsets(changes, zone) if zone else changes


def _with_offsets(patch: Any, zone: tzinfo, name: str = "") -> Any:
    """A time that cannot be read is left as it is, and refused when the change is made."""
    if isinstance(patch, dict):
        return {key: _with_offsets(value, zone, key) for key, value in patch.items()}
    if isinstance(patch, list):
        return [_with_offsets(each, zone) for each in patch]
    if isinstance(patch, str) and name in ("placed_at", "earliest", "latest"):
        with suppress(ValueError):
            when = read_iso(patch)
            return patch if when.tzinfo else in_zone(when, zone).isoformat()
    return patch


class OrderCancelled(_Event):
    type: Literal["order_cancelled"] = "order_cancelled"
    order: Id


class VehicleSet(_Event):
    """A courier joins, comes back on duty, or has its details changed."""

    type: Literal["vehicle_set"] = "vehicle_set"
    vehicle: Vehicle


class VehicleLeft(_Event):
    """It delivers what it carries, and takes no more."""

    type: Literal["vehicle_left"] = "vehicle_left"
    vehicle: Id


class VehicleBrokeDown(_Event):
    """It goes no further, and others collect its goods from where it stands."""

    type: Literal["vehicle_broke_down"] = "vehicle_broke_down"
    vehicle: Id
    place: Point | None = None
    """By default, where it was last known to be."""


class Report(Model):
    """A courier's tap, made on finishing a stop."""

    outcome: Outcome
    """`arrived` ends a drive home or a move, and `here` only says that the courier is there. Neither names an order."""
    order: Id | None = None
    undo: bool = False
    """Takes back an earlier report with this outcome and order."""
    then: Literal["retry", "return"] | None = None
    """After `failed`. By default the policy's number of attempts decides."""
    note: Text | None = None


class StopReported(_Event, Report):
    type: Literal["stop_reported"] = "stop_reported"
    vehicle: Id


class PositionReported(_Event):
    type: Literal["position_reported"] = "position_reported"
    vehicle: Id
    place: Point


class TrafficSet(_Event):
    type: Literal["traffic_set"] = "traffic_set"
    factor: TrafficFactor | None
    """Multiplies travel times. `null` goes back to the hourly factors."""


class DepotSet(_Event):
    type: Literal["depot_set"] = "depot_set"
    place: Point


class OrderReady(_Event):
    type: Literal["order_ready"] = "order_ready"
    order: Id
    undo: bool = False


class OrderDelayed(_Event):
    """Its goods will be ready this much later than they were wanted."""

    type: Literal["order_delayed"] = "order_delayed"
    order: Id
    seconds: Seconds


class OrderErased(_Event):
    type: Literal["order_erased"] = "order_erased"
    order: Id


class DutyStarted(_Event):
    """A courier goes on duty, within its shifts or not."""

    type: Literal["duty_started"] = "duty_started"
    vehicle: Id


class BreakStarted(_Event):
    """A courier stops for a break where it is."""

    type: Literal["break_started"] = "break_started"
    vehicle: Id
    duration_s: Seconds


class RotaSet(_Event):
    type: Literal["rota_set"] = "rota_set"
    vehicle: Id
    hours: WeeklyHours


class LearningSet(_Event):
    type: Literal["learning_set"] = "learning_set"
    is_on: bool | None = None
    forget: bool = False


class NobodyHome(_Event):
    """In a simulated day: the next attempt to deliver this order fails."""

    type: Literal["nobody_home"] = "nobody_home"
    order: Id


class CourierHeldUp(_Event):
    """In a simulated day: the courier loses this long, and tells nobody."""

    type: Literal["courier_held_up"] = "courier_held_up"
    vehicle: Id
    seconds: Seconds


AnyEvent = (
    OrderPlaced
    | OrderChanged
    | OrderCancelled
    | VehicleSet
    | VehicleLeft
    | VehicleBrokeDown
    | StopReported
    | PositionReported
    | TrafficSet
    | DepotSet
)
LiveEvent = AnyEvent | OrderReady | OrderDelayed | OrderErased | DutyStarted | BreakStarted | RotaSet | LearningSet
"""A running depot has more kinds than a day's file."""
Event = Annotated[LiveEvent, Field(discriminator="type")]
Happening = Annotated[AnyEvent | NobodyHome | CourierHeldUp, Field(discriminator="type")]
