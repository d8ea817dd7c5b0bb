"""A played day in numbers, counted from what the couriers did."""

from collections.abc import Collection, Sequence
from statistics import fmean
from typing import NamedTuple

from antroute.dispatch.learning.accuracy import Accuracy, accuracy_of
from antroute.dispatch.order_record import FirstEta
from antroute.dispatch.state import Totals
from antroute.model.plan import LATE_AFTER_S
from antroute.model.problem import Problem
from antroute.simulation.world import Trace

Promises = dict[str, FirstEta]
"""By order, the first ETA that it was given."""


def etas_in(promises: Promises) -> dict[str, float]:
    return {key: told.eta for key, told in promises.items()}


class Figures(NamedTuple):
    orders: int
    delivered: int
    late: int
    late_minutes: float
    vehicles: int
    km: float
    click_to_door_minutes: float | None
    reassigned: int
    """Orders that left a courier who had been shown them."""
    replanned: int
    """Changes of courier, tentative ones included."""
    first_etas: Accuracy | None


def figures_of(
    day: Problem,
    trace: Trace,
    totals: Sequence[Totals] = (),
    promises: Promises | None = None,
    returned: Collection[str] = (),
) -> Figures:
    """`returned` names the orders whose delivery stop only brought their goods back."""
    placed = {order.id: order.placed_at for order in day.orders}
    placed |= {event.order.id: event.order.placed_at for event in day.events if event.type == "order_placed"}
    promises = promises or {}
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
        reassigned=sum(each.reassigned for each in totals),
        replanned=sum(each.replanned for each in totals),
        first_etas=accuracy_of([(stop.start, promises[stop.order]) for stop in deliveries if stop.order in promises]),
    )
