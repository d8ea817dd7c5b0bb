"""Which orders are one stop to the search, because their other end is a plain visit to the depot."""

from collections import Counter
from typing import NamedTuple

from antroute.model.order import Order, Stop, StopKind
from antroute.model.problem import Problem


class DepotOrders(NamedTuple):
    depot: Stop | None
    """The place, door, set-up and teardown that they share."""
    sides: dict[str, StopKind]
    """By order: which of its stops is at the depot."""


NONE = DepotOrders(None, {})
FEWEST_WITH_LOADING = 30
"""Where loading takes time, an earlier visit than the trip's own may be the better for it. Only pairs can say that,
and a problem with fewer orders than this is searched well as pairs."""


def depot_orders(problem: Problem, orders: list[Order]) -> DepotOrders:
    """Of orders that are not aboard. Any whose call at the depot has a rule of its own stays a pair."""
    if problem.depot is None or problem.vroom or problem.one_pickup_place:
        return NONE
    place, has_overtime = problem.depot.place, any(vehicle.shift.overtime for vehicle in problem.vehicles)

    def side_of(order: Order) -> StopKind | None:
        pickup, delivery = order.pickup, order.delivery
        if order.max_aboard_s is not None:
            return None
        if pickup.place == place:
            is_plain = pickup.latest is None and not pickup.windows and not (has_overtime and pickup.service_s)
            return "pickup" if is_plain else None
        is_awaited = order.placed_at is not None and problem.prices.customer_per_min
        is_plain = delivery.earliest is None and delivery.latest is None and not delivery.windows
        return "delivery" if delivery.place == place and is_plain and not (has_overtime or is_awaited) else None

    sides = {order.id: (kind, order.stop(kind)) for order in orders if (kind := side_of(order))}
    if not sides or (len(sides) < FEWEST_WITH_LOADING and any(stop.service_s for _, stop in sides.values())):
        return NONE
    ((usual, _),) = Counter(_manner(stop) for _, stop in sides.values()).most_common(1)
    alike = {key: side for key, side in sides.items() if _manner(side[1]) == usual}
    return DepotOrders(next(iter(alike.values()))[1], {key: kind for key, (kind, _) in alike.items()})


def _manner(stop: Stop) -> tuple[str | None, float, float]:
    return stop.door, stop.setup_s, stop.teardown_s
