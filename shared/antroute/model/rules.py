"""What holds for every order and vehicle of a depot: prices, promises and how travel is measured."""

from datetime import datetime
from typing import Annotated, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, field_validator, model_validator

from antroute.model.fields import Model, Quantity, Seconds, TrafficFactor
from antroute.model.order import Order
from antroute.model.place import Point
from antroute.model.vehicle import Vehicle


def _check_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("unknown time zone; use a name like Europe/Lisbon") from None
    return name


TimeZone = Annotated[str, AfterValidator(_check_zone)]


class Prices(Model):
    """The weights of the cost's terms. The first four are m1 to m4 of the paper's Eq. 3."""

    travel: Quantity = 1
    """Multiplies each vehicle's `cost_per_km`."""
    hire: Quantity = 1
    """Multiplies each vehicle's `hire_cost`."""
    late_per_min: Quantity | None = None
    """By default, one second late costs as much as the dearest hire and 50 km."""
    waiting_per_min: Quantity = 0
    """A vehicle waiting for a window to open."""
    customer_per_min: Quantity = 0
    """A customer waiting, from placing to delivery."""
    reassignment: Quantity = 0.1
    """Giving an order to another courier than the one who was told of it."""


class Promise(Model):
    """The delivery window of an order that brings none, counted from its placing."""

    earliest_s: Seconds = 45 * 60
    latest_s: Seconds = 60 * 60

    @model_validator(mode="after")
    def _opens_first(self) -> Self:
        if self.latest_s < self.earliest_s:
            raise ValueError("latest_s is less than earliest_s")
        return self


class OwnMatrix(Model):
    """Travel between numbered places, from row to column. `null` means that there is no way."""

    km: list[list[Quantity | None]]
    seconds: list[list[Quantity | None]] | None = None
    """Without it, each vehicle drives the km at its own speed."""

    @model_validator(mode="after")
    def _square(self) -> Self:
        size = len(self.km)
        for name, rows in (("km", self.km), ("seconds", self.seconds)):
            if rows is not None and (len(rows) != size or any(len(row) != size for row in rows)):
                raise ValueError(f"{name} must have {size} rows of {size} cells")
        return self


class Rules(Model):
    timezone: TimeZone = "UTC"
    depot: Point | None = None
    prices: Prices = Prices()
    promise: Promise = Promise()
    hard_windows: bool = False
    one_pickup_place: bool = False
    """A vehicle collects nothing while it carries goods from another place."""
    matrices: dict[str, OwnMatrix] = Field(default_factory=dict)
    """By vehicle profile. With these, every point needs a `row`."""
    round_up_s: Seconds = 0
    """Each leg's time is rounded up to a multiple of this."""
    hourly_traffic: dict[Annotated[int, Field(ge=0, le=23)], TrafficFactor] = Field(default_factory=dict)
    """What travel times are multiplied by, for each local hour that differs from 1."""

    @field_validator("depot")
    @classmethod
    def _depot_is_a_place(cls, depot: Point | None) -> Point | None:
        if depot is not None and not depot.located:
            raise ValueError("needs lat and lon")
        return depot

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def traffic_at(self, when: float) -> float:
        if not self.hourly_traffic:
            return 1.0
        return self.hourly_traffic.get(datetime.fromtimestamp(when, self.zone).hour, 1.0)

    def complete_order(self, order: Order) -> Order:
        """Fill in the depot as the pickup, and the promise as the window."""
        if self.depot and not order.pickup.located and not order.pickup.address:
            order = order.but(pickup=order.pickup.but(**self.depot.coordinates))
        delivery, placed = order.delivery, order.placed_at
        if placed is not None and delivery.earliest is None and delivery.latest is None:
            promised = delivery.but(earliest=placed + self.promise.earliest_s, latest=placed + self.promise.latest_s)
            order = order.but(delivery=promised)
        return order

    def complete_vehicle(self, vehicle: Vehicle) -> Vehicle:
        return vehicle if vehicle.start else vehicle.but(start=self.depot)

    def misfit(self, point: Point) -> str | None:
        """Why travel to a located point cannot be measured here, if it cannot."""
        if self.matrices:
            size = min(len(matrix.km) for matrix in self.matrices.values())
            return None if point.row is not None and point.row < size else f"needs a row from 0 to {size - 1}"
        if point.lat is None and point.x is None:
            return "has only a row, and there are no matrices"
        if self.depot and self.depot.place.on_map != point.place.on_map:
            return f"needs {'lat and lon' if self.depot.place.on_map else 'x and y'}, like the depot"
        return None
