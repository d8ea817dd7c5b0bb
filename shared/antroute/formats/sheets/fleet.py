"""The vehicles that go with a spreadsheet's orders, and the problem that they make together."""

from collections.abc import Sequence
from datetime import date, datetime, tzinfo
from typing import Any

from pydantic import ConfigDict, Field

from antroute.errors import InputError
from antroute.formats.documents import validate
from antroute.formats.sheets import times
from antroute.model.fields import Id, Model
from antroute.model.order import Order
from antroute.model.problem import Problem
from antroute.model.rules import Rules
from antroute.model.vehicle import Vehicle


class Kind(Model):
    """A vehicle's own fields, for `count` vehicles alike. The shift may be a text like `18:00-23:00`."""

    model_config = ConfigDict(extra="allow")

    id: Id = "v"
    count: int | None = Field(None, ge=1, le=1000)
    shift: str | dict[str, Any] = Field(default_factory=dict)
    overtime: bool = False
    """Of the shift, which as a text cannot say so."""


class Fleet(Model):
    vehicles: list[Kind] = Field(min_length=1, max_length=1000)

    def on(self, day: date, zone: tzinfo, source: str) -> list[Vehicle]:
        vehicles, unnamed = [], 0
        for number, kind in enumerate(self.vehicles):
            where = f"{source}: vehicles[{number}]" if len(self.vehicles) > 1 else source
            shift = _shift(kind.shift, day, zone, where) if isinstance(kind.shift, str) else kind.shift
            shift = {"overtime": kind.overtime, **shift}
            vehicle = validate(Vehicle, {**(kind.model_extra or {}), "id": kind.id, "shift": shift}, where, zone)
            if "id" in kind.model_fields_set and kind.count is None:
                vehicles.append(vehicle)
                continue
            first = 0 if "id" in kind.model_fields_set else unnamed
            vehicles += [vehicle.but(id=f"{kind.id}{first + n + 1}") for n in range(kind.count or 1)]
            unnamed += 0 if "id" in kind.model_fields_set else kind.count or 1
        return vehicles


def _shift(text: str, day: date, zone: tzinfo, where: str) -> dict[str, datetime]:
    try:
        start, end = times.span(text, times.Habits())
        if start is None:
            raise ValueError("needs a start and an end")
        starts, ends = start.on(day, zone), end.on(start.day or day, zone)
        if ends <= starts:
            ends = end.on(date.fromordinal(starts.toordinal() + 1), zone)
    except ValueError as fault:
        raise InputError(f"{where}: shift: {text[:60]!r} {fault}; a shift is like 18:00-23:00") from None
    return {"start": starts, "end": ends}


def first_time(orders: Sequence[Order], rules: Rules) -> float | None:
    """When work on the orders can begin. One that has only a window is given the depot's promise as its lead."""
    begins = []
    for order in orders:
        pickup, delivery = order.pickup, order.delivery
        if known := order.placed_at or pickup.earliest:
            begins.append(known)
        elif due := pickup.latest or delivery.earliest or delivery.latest:
            begins.append(max(0.0, due - rules.promise.latest_s))
    return min(begins, default=None)


def sheet_problem(
    orders: Sequence[Order], vehicles: Sequence[Vehicle], rules: Rules, now: float, source: str
) -> Problem:
    """`now` is when the day begins if neither the orders nor the shifts say."""
    known = [first_time(orders, rules), *(vehicle.rota[0].start for vehicle in vehicles)]
    begins = min((time for time in known if time is not None), default=now)
    return validate(Problem, {**vars(rules), "vehicles": vehicles, "orders": orders, "now": begins}, source)
