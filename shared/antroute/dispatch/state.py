"""All that a depot knows. It is immutable: a change returns a new depot that shares what did not change."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import compress
from operator import is_not
from typing import Literal, Self

from pydantic import Field

from antroute.dispatch.courier import Courier
from antroute.dispatch.kitchen import Kitchen
from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.order_record import OrderRecord
from antroute.model.fields import Instant, Model
from antroute.model.order import Sequences
from antroute.model.place import Point
from antroute.model.rules import Rules
from antroute.model.vehicle import Vehicle
from antroute.travel.matrix import Travel


class RefusedError(Exception):
    """An event cannot apply to the depot as it is, and has changed nothing."""

    def __init__(self, cause: Literal["unknown", "conflict", "invalid"], message: str) -> None:
        super().__init__(message)
        self.cause = cause


class Totals(Model):
    """One local day's figures."""

    day: str = ""
    placed: int = 0
    delivered: int = 0
    late: int = 0
    km: float = 0
    reassigned: int = 0
    """How often an order left a courier who had been shown it."""
    replanned: int = 0
    """How often one went to another courier, tentative or not."""
    click_to_door_s: float = 0
    """Summed over the delivered orders."""


class Demand(Model):
    """How often a place has lately had pickups."""

    place: Point
    weight: float


class DispatchState(Model):
    rules: Rules = Rules()
    kitchen: Kitchen = Kitchen()
    orders: dict[str, OrderRecord] = Field(default_factory=dict)
    """The open orders, and those finished so lately that a report may yet be taken back."""
    couriers: dict[str, Courier] = Field(default_factory=dict)
    traffic: float | None = None
    interval: int = 0
    interval_ends: Instant = 0
    planned_at: Instant | None = None
    estimated: bool = False
    learnt: Learnt = Learnt()
    busy_share: float = 0
    """A moving mean of the share of working couriers who have orders."""
    demand: tuple[Demand, ...] = ()
    totals: Totals = Totals()
    needs_plan: bool = False
    """Something has happened to the couriers in `needs_times` that may change who does what."""
    needs_times: frozenset[str] = frozenset()
    """These couriers' times are out of date."""
    needs_courier: frozenset[str] = frozenset()
    """These orders have none, and are to be tried again."""
    needs_review: frozenset[str] = frozenset()
    """These orders may have to go on the shelf, or come off it."""
    shelved_by: str = ""
    """The settings by which orders were put on the shelf."""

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

    def is_next(self, order_id: str) -> bool:
        """Its courier is on the way to its customer."""
        record = self.orders.get(order_id)
        if record is None or record.carrier is None or record.ends_as:
            return False
        heading = self.couriers[record.carrier].heading
        return heading is not None and heading.ref == ("delivery", order_id)

    def with_record(self, record: OrderRecord) -> Self:
        return self.but(orders={**self.orders, record.order.id: record})

    def with_courier(self, courier: Courier) -> Self:
        key = courier.vehicle.id
        return self.but(couriers={**self.couriers, key: courier}, needs_times=self.needs_times | {key})

    def replanning(self, *vehicles: str) -> Self:
        return self.but(needs_plan=True, needs_times=self.needs_times.union(vehicles))

    def replanning_orders(self, records: Iterable[OrderRecord]) -> Self:
        """Each with its courier, if it has one."""
        planned = [record for record in records if record.is_planned_for]
        if not planned:
            return self
        unserved = self.needs_courier.union(record.order.id for record in planned if not record.vehicle)
        return self.replanning(*(record.vehicle for record in planned if record.vehicle)).but(needs_courier=unserved)

    def replanning_all(self) -> Self:
        return self.replanning(*self.couriers).replanning_orders(self.orders.values()).but(estimated=False)

    def counting(self, when: float, **amounts: float) -> Self:
        """Add to the totals, which start afresh at local midnight."""
        day = datetime.fromtimestamp(when, self.rules.zone).date().isoformat()
        totals = self.totals if self.totals.day >= day else Totals(day=day)
        sums = {name: max(0, getattr(totals, name) + more) for name, more in amounts.items()}
        return self.but(totals=totals.but(**sums))

    def with_driven(self, courier: Courier, km: float, when: float) -> Self:
        """Store a courier who has driven this much further."""
        return self.with_courier(courier.but(odometer_km=courier.odometer_km + km)).counting(when, km=km)

    def check_point(self, name: str, point: Point | None) -> None:
        """Refuse a point that travel could not be measured to."""
        if point and point.located and (misfit := self.rules.misfit(point)):
            raise RefusedError("invalid", f"{name}: {misfit}")


def changed_keys(before: Mapping[str, Model], after: Mapping[str, Model]) -> list[str]:
    """Of the records that are new, gone, or no longer the same object."""
    if before is after:
        return []
    keys = list(after)
    if keys[: len(before)] == list(before):  # the usual case, which needs no lookups
        return [*compress(keys, map(is_not, before.values(), after.values())), *keys[len(before) :]]
    changed = [key for key, record in after.items() if before.get(key) is not record]
    is_none_gone = len(after) - len(before) == sum(key not in before for key in changed)
    return changed if is_none_gone else [*changed, *(key for key in before if key not in after)]


def why_out_of_reach(point: Point, travel: Travel, vehicle: Vehicle) -> str | None:
    """It is known to be outside the service area, or off the roads."""
    return travel.matrix([point.place], [point.place], vehicle.profile).faults.get(point.place)


def check_reach(name: str, point: Point, travel: Travel, vehicle: Vehicle) -> None:
    if fault := why_out_of_reach(point, travel, vehicle):
        raise RefusedError("invalid", f"{name}: {fault}")
