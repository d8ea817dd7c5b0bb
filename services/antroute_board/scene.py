"""What the map and the timeline draw, as plain JSON. Times are Unix seconds, and on a map x is the longitude."""

from collections.abc import Iterable, Mapping
from typing import Any

from antroute.dispatch.courier import Courier
from antroute.dispatch.order_record import OrderRecord
from antroute.formats.documents import present
from antroute.model.order import Order
from antroute.model.place import Point
from antroute.model.plan import LATE_AFTER_S, PlannedStop
from antroute.model.rules import Rules
from antroute.model.vehicle import Vehicle

Json = dict[str, Any]
STOP_FIELDS = ("kind", "order", "set_off", "arrive", "start", "finish")


def spot(point: Point | None) -> Json | None:
    """None for a point that cannot be drawn: an address alone, or a row of a matrix."""
    if point is None or (point.lat is None and point.x is None):
        return None
    return {"x": point.place.x, "y": point.place.y}


def ground(rules: Rules) -> Json:
    """A depot that is not placed yet will be on a map."""
    surface = "map" if rules.depot is None or rules.depot.lat is not None else "plane" if spot(rules.depot) else "none"
    return {"surface": surface, "zone": rules.timezone, "depot": spot(rules.depot)}


def drawn_stop(stop: PlannedStop, orders: Mapping[str, OrderRecord]) -> Json:
    fields = {name: getattr(stop, name) for name in STOP_FIELDS} | vars(stop.window)
    record = orders.get(stop.order or "")
    fields["reference"] = (record and record.order.reference) or None
    fields["going_back"] = record.ends_as if record else None
    return present(**fields, at=spot(stop), late_s=stop.late_s if stop.late_s > LATE_AFTER_S else None)


def drawn_route(
    vehicle: Vehicle,
    origin: Point | None,
    stops: Iterable[PlannedStop],
    orders: Mapping[str, OrderRecord] | None = None,
) -> Json:
    drawn = [drawn_stop(stop, orders or {}) for stop in stops]
    return present(id=vehicle.id, name=name_of(vehicle), profile=vehicle.profile, origin=spot(origin), stops=drawn)


def identity_of(courier: Courier) -> Json:
    """Its number gives it the same colour on every page."""
    return {"id": courier.vehicle.id, "name": name_of(courier.vehicle), "number": courier.number}


def goods_of(order: Order) -> Json:
    return present(items=[vars(item) for item in order.items] or None, collect=float(order.collect or 0) or None)


def name_of(vehicle: Vehicle) -> str:
    return (vehicle.name or "").strip() or vehicle.id
