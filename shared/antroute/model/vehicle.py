"""A vehicle, and where it stands in a day that is under way."""

from typing import Self

from pydantic import Field, model_validator

from antroute.model.fields import Amounts, Id, Instant, Model, Quantity, Text
from antroute.model.order import Stop
from antroute.model.place import Point

DEFAULT_PROFILE = "default"


class Shift(Model):
    start: Instant | None = None
    end: Instant | None = None
    overtime: bool = False
    """Whether deliveries and the drive home may run past `end`. Pickups never do."""

    @model_validator(mode="after")
    def _starts_first(self) -> Self:
        if self.start is not None and self.end is not None and self.end < self.start:
            raise ValueError("end is before start; a shift across midnight ends on the next date")
        return self


class Vehicle(Model):
    id: Id
    name: Text | None = None
    capacity: Amounts = ()
    """A dimension that is not listed is unlimited."""
    speed_kmh: float = Field(20, ge=0.1, le=100_000)
    """Used where travel gives distances but no times."""
    profile: Id = DEFAULT_PROFILE
    """Which matrix or routing profile it travels by."""
    hire_cost: Quantity = 0
    cost_per_km: Quantity = 1
    skills: tuple[Id, ...] = ()
    shift: Shift = Shift()
    start: Point | None = None
    """By default, the depot."""
    end: Point | None = None
    """By default, its start."""
    open_route: bool = False
    """The route ends at its last stop."""

    @model_validator(mode="after")
    def _ends_are_places(self) -> Self:
        for name, point in (("start", self.start), ("end", self.end)):
            if point is not None and not point.located:
                raise ValueError(f"{name} needs lat and lon")
        if self.open_route and self.end is not None:
            raise ValueError("an open route has no end")
        return self

    @property
    def home(self) -> Point | None:
        """Where its route ends, if anywhere."""
        return None if self.open_route else self.end or self.start


class VehicleState(Model):
    """Where and when a vehicle is next free: after the stop it is driving to, if there is one."""

    at: Stop
    free_at: Instant
    visiting: bool = False
    """It has served a stop at `at`: another there needs no set-up, and leaving needs the teardown."""
    aboard: dict[str, Instant] = Field(default_factory=dict)
    """The orders it carries, each with the end of its pickup."""
    hired: bool = False
    """Its hire cost is already paid."""
    closed: bool = False
    """It delivers what it carries, and collects nothing more."""
