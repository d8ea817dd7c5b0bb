"""The places that a depot needs travel for."""

from collections.abc import Iterable

from antroute.dispatch.state import DispatchState
from antroute.model.order import Order
from antroute.model.place import Place, Point


def places_in_use(depot: DispatchState, quoted: Iterable[Order] = ()) -> list[Place]:
    points = [depot.rules.depot, *_couriers_points(depot)]
    for record in depot.orders.values():
        if record.is_planned_for or record.status == "received":
            job = record.job(depot.rules)
            points += (job.pickup if job.pickup.located else None, job.delivery)
    stops = (stop for order in quoted for stop in (order.pickup, order.delivery))
    points += (stop for stop in stops if stop.located and not depot.rules.misfit(stop))
    return list(dict.fromkeys(point.place for point in points if point))


def places_past_refusing(depot: DispatchState) -> set[Place]:
    """Where couriers are, and where goods that have left their pickup must go. A courier sent to collect counts."""
    points = _couriers_points(depot)
    sent_for = {courier.heading.order for courier in depot.couriers.values() if courier.heading}
    for key, record in depot.orders.items():
        if record.is_planned_for and (record.picked_up_at is not None or key in sent_for):
            points += (record.stranded_at, record.job(depot.rules).delivery)
    return {point.place for point in points if point}


def _couriers_points(depot: DispatchState) -> list[Point | None]:
    couriers = depot.couriers.values()
    working = (each for each in couriers if not each.fault and (each.duty == "on" or each.route or each.state.aboard))
    return [point for c in working for point in (c.vehicle.start, c.vehicle.end, c.state.at, c.heading)]
