"""When a customer may see their courier. A courier's position is often where other customers live."""

from antroute.dispatch.state import DispatchState
from antroute.model.place import Point
from antroute.travel.matrix import straight_km

HIDDEN_WITHIN_KM = 0.3
FRESH_FOR_S = 120
LATELY_S = 1800


def shown_position(depot: DispatchState, order_id: str, now: float) -> Point | None:
    """Only on the way to this customer, from a recent fix, and away from the last stop and its other doors."""
    if not depot.is_next(order_id):
        return None
    courier = depot.couriers[depot.orders[order_id].carrier or ""]
    position, seen_at = courier.position, courier.position_at or 0.0
    if position is None or not position.place.on_map or seen_at < max(now - FRESH_FOR_S, courier.state.free_at):
        return None
    others = (each for key, each in depot.orders.items() if each.vehicle == courier.vehicle.id and key != order_id)
    doors = [each.order.delivery for each in others if each.carrier or (each.finished_at or 0.0) > now - LATELY_S]
    hidden = [point.place for point in (courier.state.at, *doors) if point.located]
    return position if straight_km([position.place], hidden).min() > HIDDEN_WITHIN_KM else None
