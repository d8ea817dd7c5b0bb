"""A vehicle, and where it stands in a day that is under way."""

from itertools import pairwise
from typing import Self

from pydantic import Field, field_validator, model_validator

from antroute.model.fields import Amounts, Id, Instant, Model, Quantity, Seconds, Text
from antroute.model.order import Stop, check_window
from antroute.model.place import Point

DEFAULT_PROFILE = "default"
MOST_SHIFTS = 1000
MOST_BREAKS, MOST_BREAKS_IN_A_SHIFT = 3000, 32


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

    def is_over(self, when: float) -> bool:
        return self.end is not None and self.end < when

    def is_ahead(self, when: float) -> bool:
        return self.start is not None and self.start > when


class Break(Model):
    earliest: Instant
    latest: Instant
    """Both are for its start."""
    duration_s: float = Field(gt=0, le=86_400)

    @model_validator(mode="after")
    def _opens_first(self) -> Self:
        check_window(self.earliest, self.latest)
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
    cost_per_hour: Quantity = 0
    """From setting off to the route's end."""
    skills: tuple[Id, ...] = ()
    shift: Shift = Shift()
    shifts: tuple[Shift, ...] | None = Field(None, min_length=1, max_length=MOST_SHIFTS)
    """Several, in place of `shift`. Each begins at the vehicle's `start` and finishes at its `end`."""
    breaks: tuple[Break, ...] = Field((), max_length=MOST_BREAKS)
    """Each belongs to the shift in which it can start."""
    max_km: Quantity | None = None
    """For one shift, as are the next two."""
    max_duration_s: Seconds | None = None
    """From setting off to the route's end."""
    max_orders: int | None = Field(None, ge=0, le=1_000_000)
    start: Point | None = None
    """By default, the depot."""
    end: Point | None = None
    """By default, its start."""
    open_route: bool = False
    """The route ends at its last stop."""

    @field_validator("shifts")
    @classmethod
    def _in_order(cls, shifts: tuple[Shift, ...] | None) -> tuple[Shift, ...] | None:
        ordered = sorted(enumerate(shifts or ()), key=lambda each: each[1].start or 0.0)
        for (one, first), (other, second) in pairwise(ordered):
            if first.end is None or (second.start or 0.0) < first.end:
                raise ValueError(f"shifts[{one}] and shifts[{other}] overlap")
        return tuple(shift for _, shift in ordered) or None

    @field_validator("breaks")
    @classmethod
    def _one_after_another(cls, breaks: tuple[Break, ...]) -> tuple[Break, ...]:
        ordered, free_at = sorted(enumerate(breaks), key=lambda each: (each[1].earliest, each[1].latest)), 0.0
        for number, each in ordered:
            if free_at > each.latest:
                raise ValueError(f"breaks[{number}] closes before the one before it can end")
            free_at = max(free_at, each.earliest) + each.duration_s
        return tuple(each for _, each in ordered)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        is_crowded = len(self.breaks) > MOST_BREAKS_IN_A_SHIFT
        if is_crowded and any(len(self.breaks_in(shift)) > MOST_BREAKS_IN_A_SHIFT for shift in self.rota):
            raise ValueError(f"a shift may have at most {MOST_BREAKS_IN_A_SHIFT} breaks")
        if self.shifts and self.shift != Shift():
            raise ValueError("give shift or shifts, not both")
        for name, point in (("start", self.start), ("end", self.end)):
            if point is not None and not point.located:
                raise ValueError(f"{name} needs lat and lon")
        if self.open_route and self.end is not None:
            raise ValueError("an open route has no end")
        return self

    @property
    def rota(self) -> tuple[Shift, ...]:
        """Its shifts in order, however they were given."""
        return self.shifts or (self.shift,)

    def shift_at(self, when: float) -> Shift:
        """The one under way, or else the next, or else the last."""
        if not self.shifts:
            return self.shift
        return next((shift for shift in self.shifts if not shift.is_over(when)), self.shifts[-1])

    def breaks_in(self, shift: Shift) -> tuple[Break, ...]:
        return tuple(b for b in self.breaks if not shift.is_ahead(b.latest) and not shift.is_over(b.earliest))

    @property
    def own_id(self) -> str:
        """Where each shift is planned as a vehicle with a `shift_key` for an id, the id that it was given."""
        return self.id.partition("/")[0]

    def working(self, shift: Shift) -> Self:
        """The vehicle with this shift alone, which is how a search takes it."""
        return self if not self.shifts and shift == self.shift else self.but(shift=shift, shifts=None)

    @property
    def home(self) -> Point | None:
        """Where its route ends, if anywhere."""
        return None if self.open_route else self.end or self.start


def shift_key(vehicle_id: str, shift: int | None) -> str:
    """No id has a slash of its own."""
    return vehicle_id if shift is None else f"{vehicle_id}/{shift}"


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
    set_off_at: Instant | None = None
    """When it first left in this shift. This and the next two count against the vehicle's limits."""
    km: float = Field(0, ge=0)
    orders: int = Field(0, ge=0)
    """Those that it has collected and no longer carries."""
    last_break: Break | None = None
    """It has taken this break, and those before it."""

    def has_taken(self, rest: Break) -> bool:
        last = self.last_break
        return last is not None and (rest.earliest, rest.latest) <= (last.earliest, last.latest)
