"""The places that a depot needs travel for."""

from collections import Counter
from collections.abc import Iterable

from antroute.dispatch.courier import Courier
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState, changed_keys
from antroute.model.order import Order
from antroute.model.place import Place, Point
from antroute.model.rules import Rules


class PlacesInUse:
    """It follows a depot by the records that have changed."""

    def __init__(self) -> None:
        self._seen, self._uses = DispatchState(), Counter[Place]()

    def of(self, depot: DispatchState, quoted: Iterable[Order] = ()) -> list[Place]:
        """The depot's own comes first."""
        seen, rules = self._seen, depot.rules
        if seen.rules is not rules:
            seen, self._uses = DispatchState(), Counter()
        for key in changed_keys(seen.orders, depot.orders):
            self._count(*(_orders_points(each.orders.get(key), rules) for each in (seen, depot)))
        for key in changed_keys(seen.couriers, depot.couriers):
            self._count(*(_couriers_points(each.couriers.get(key)) for each in (seen, depot)))
        self._seen = depot
        stops = (stop for order in quoted for stop in (order.pickup, order.delivery))
        asked = (stop.place for stop in stops if stop.located and not rules.misfit(stop))
        return list(dict.fromkeys((*([rules.depot.place] if rules.depot else ()), *self._uses, *asked)))

    def _count(self, old: list[Point | None], new: list[Point | None]) -> None:
        self._uses.update(point.place for point in new if point)
        for place in (point.place for point in old if point):
            self._uses[place] -= 1
            if not self._uses[place]:
                del self._uses[place]


def places_past_refusing(depot: DispatchState) -> set[Place]:
    """Where couriers are, and where goods that have left their pickup must go. A courier sent to collect counts."""
    points = [point for courier in depot.couriers.values() for point in _couriers_points(courier)]
    sent_for = {courier.heading.order for courier in depot.couriers.values() if courier.heading}
    for key, record in depot.orders.items():
        if record.is_planned_for and (record.picked_up_at is not None or key in sent_for):
            points += (record.stranded_at, record.job(depot.rules).delivery)
    return {point.place for point in points if point}


def _orders_points(record: OrderRecord | None, rules: Rules) -> list[Point | None]:
    if record is None or not (record.is_planned_for or record.status == "received"):
        return []
    job = record.job(rules)
    return [job.pickup if job.pickup.located else None, job.delivery]


def _couriers_points(courier: Courier | None) -> list[Point | None]:
    if courier is None or courier.fault or not (courier.duty == "on" or courier.route or courier.state.aboard):
        return []
    return [courier.vehicle.start, courier.vehicle.end, courier.state.at, courier.heading]
