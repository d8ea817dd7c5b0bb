"""The places that a depot needs travel for."""

from collections.abc import Iterable

from antroute.dispatch.state import Depot
from antroute.model.order import Order
from antroute.model.place import Place, Point


def places_in_use(depot: Depot, quoted: Iterable[Order] = ()) -> list[Place]:
    points = [depot.rules.depot, *_couriers_points(depot)]
    for record in depot.orders.values():
        if not record.finished and record.status != "needs_location":
            job = record.job(depot.rules)
            points += (job.pickup, job.delivery)
    stops = (stop for order in quoted for stop in (order.pickup, order.delivery))
    points += (stop for stop in stops if stop.located and not depot.rules.misfit(stop))
    return list(dict.fromkeys(point.place for point in points if point))


def places_past_refusing(depot: Depot) -> set[Place]:
    """Where couriers are, and where goods that have left their pickup must go. A courier sent to collect counts."""
    points = _couriers_points(depot)
    sent_for = {courier.heading.order for courier in depot.couriers.values() if courier.heading}
    for key, record in depot.orders.items():
        if not record.finished and (record.picked_up_at is not None or key in sent_for):
            points += (record.stranded_at, record.job(depot.rules).delivery)
    return {point.place for point in points if point}


def _couriers_points(depot: Depot) -> list[Point | None]:
    working = (courier for courier in depot.couriers.values() if courier.duty == "on" or courier.route)
    return [point for c in working for point in (c.vehicle.start, c.vehicle.end, c.state.at, c.heading)]
