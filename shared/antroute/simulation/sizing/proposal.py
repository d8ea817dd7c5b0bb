"""What sizing answers."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple, Self, SupportsFloat

from antroute.model.fields import Model
from antroute.simulation.sizing.staffing import Span

USUAL_TARGET = 0.95


class Rates(NamedTuple):
    """The couriers' pay. With none, the vehicles' own costs count."""

    per_courier: float = 0
    per_hour: float = 0
    per_km: float = 0
    per_delivery: float = 0

    @classmethod
    def of(cls, pay: Mapping[str, SupportsFloat]) -> Self:
        return cls(**{name: float(rate) for name, rate in pay.items()})


class Outcome(Model):
    """Of one staffing. Hours, km and cost are for a day, on average."""

    couriers: int
    """At the peak."""
    hours: float
    punctuality: float
    worst_day: float
    km: float
    click_to_door_minutes: float | None
    cost: float
    """With the work past the shifts, which `hours` leaves out."""


class ReplayedDay(Model):
    day: date
    orders: int


class Hour(Model):
    start: str
    """Local, like 18:00."""
    couriers: float
    """On average over it."""
    orders: float
    """On which work can begin in it, on average."""


class ProposedShift(Model):
    start: str
    end: str
    couriers: int


class Sizing(Model):
    target: float
    is_reached: bool
    """Otherwise no fleet is that punctual, and the proposal comes near the best."""
    days: list[ReplayedDay]
    fleets: list[Outcome]
    """Each works all day, from the first of `by_hour`."""
    proposal: Outcome
    by_hour: list[Hour]
    shifts: list[ProposedShift]
    notes: tuple[str, ...] = ()
    """Whatever was assumed or left out."""


def on_the_clock(hour: float) -> str:
    return f"{int(hour) % 24:02}:{round(60 * (hour % 1)):02}"


def proposed_shifts(shifts: Iterable[Span]) -> list[ProposedShift]:
    alike = sorted(Counter(shifts).items())
    return [ProposedShift(start=on_the_clock(a), end=on_the_clock(b), couriers=count) for (a, b), count in alike]
