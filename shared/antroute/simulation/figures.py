"""A played day in numbers, counted from what the couriers did."""

from collections.abc import Collection
from statistics import fmean
from typing import NamedTuple

from antroute.model.plan import LATE_AFTER_S
from antroute.model.problem import Problem
from antroute.simulation.world import Trace


class Figures(NamedTuple):
    orders: int
    delivered: int
    late: int
    late_minutes: float
    vehicles: int
    km: float
    click_to_door_minutes: float | None
    reassigned: int


def figures_of(day: Problem, trace: Trace, reassigned: int, returned: Collection[str] = ()) -> Figures:
    """`returned` names the orders whose delivery stop only brought their goods back."""
    placed = {order.id: order.placed_at for order in day.orders}
    placed |= {event.order.id: event.order.placed_at for event in day.events if event.type == "order_placed"}
    stops = [stop for done in trace.values() for stop in done]
    deliveries = [stop for stop in stops if stop.kind == "delivery" and stop.order not in returned]
    late = [stop.late_s / 60 for stop in deliveries if stop.late_s > LATE_AFTER_S]
    waits = [(stop.start - since) / 60 for stop in deliveries if (since := placed.get(stop.order or "")) is not None]
    return Figures(
        orders=len(placed),
        delivered=len(deliveries),
        late=len(late),
        late_minutes=sum(late),
        vehicles=sum(any(stop.kind == "pickup" for stop in done) for done in trace.values()),
        km=sum(stop.km for stop in stops),
        click_to_door_minutes=fmean(waits) if waits else None,
        reassigned=reassigned,
    )
