"""What a problem in VROOM's JSON says that our own fields cannot, and where its rules differ.

- A job is one stop. Its `delivery` is aboard from the route's start and its `pickup` until the end, with no reloads.
- Set-up begins once the window has opened, and is skipped if the vehicle is already at that place.
- A vehicle that is used takes all its breaks, and a break may split a leg.
- Times are whole seconds, and distances whole metres.
"""

from typing import NamedTuple

from pydantic import Field

from antroute.model.fields import Amounts, Model, Quantity, Seconds
from antroute.model.order import StopKind
from antroute.model.rules import OwnMatrix


class BreakRule(NamedTuple):
    """A break as routes are timed with it, from either format."""

    windows: tuple[tuple[float, float], ...]
    """For its start, in order."""
    duration_s: float
    max_load: tuple[float, ...] = ()


class Handling(Model):
    setup_s: Seconds
    service_s: Seconds


class VroomVehicle(Model):
    open_start: bool = False
    """Its route begins at its first stop, whatever its `start` says."""
    type: str | None = None
    speed_factor: float = Field(1, gt=0, le=5)
    cost_per_driving_hour: Quantity = 0
    cost_per_task_hour: Quantity = 0
    max_driving_s: float | None = Field(None, ge=0)
    max_tasks: int | None = Field(None, ge=0)
    breaks: tuple[BreakRule, ...] = ()
    """Taken in this order."""


PLAIN_VEHICLE = VroomVehicle()


class VroomTerms(Model):
    vehicles: dict[str, VroomVehicle] = Field(default_factory=dict)
    jobs: dict[str, Amounts] = Field(default_factory=dict)
    """The orders that are jobs, each with what it picks up. A job's one stop is its order's `delivery`."""
    by_type: dict[str, dict[str, dict[StopKind, Handling]]] = Field(default_factory=dict)
    """By vehicle type and order, where a stop takes another time than its own."""
    costs: dict[str, OwnMatrix] = Field(default_factory=dict)
    """By profile: a matrix whose `km` are what `cost_per_km` is paid on, in place of the real ones."""

    def vehicle(self, vehicle_id: str) -> VroomVehicle:
        return self.vehicles.get(vehicle_id, PLAIN_VEHICLE)

    def handling(self, vehicle_id: str, order_id: str, kind: StopKind) -> Handling | None:
        vehicle_type = self.vehicle(vehicle_id).type
        return None if vehicle_type is None else self.by_type.get(vehicle_type, {}).get(order_id, {}).get(kind)
