"""When each part of a day becomes known."""

from antroute.errors import InputError
from antroute.model.events import Happening, OrderPlaced, VehicleSet
from antroute.model.order import Order
from antroute.model.problem import Problem
from antroute.travel.legs import ride_on
from antroute.travel.matrix import Travel

DEFAULT_LOOKAHEAD_S = 45 * 60


def feed(day: Problem, travel: Travel, lookahead_s: float | None, buffered_s: float) -> list[Happening]:
    """The day's events in order of time: the fleet, each order, and the file's own.

    `buffered_s` is how long an order may wait before it is planned.
    """
    if day.states:
        raise InputError("states: a day is played from its beginning, so it cannot have vehicles under way")
    begins = day.begins
    happenings: list[Happening] = [VehicleSet(at=begins, vehicle=vehicle) for vehicle in day.vehicles]
    for order in day.orders:
        known = _known_at(day, order, travel, lookahead_s, buffered_s)
        happenings.append(OrderPlaced(at=max(begins, known), order=order))
    return sorted([*happenings, *day.events], key=lambda happening: happening.at)


def _known_at(day: Problem, order: Order, travel: Travel, lookahead_s: float | None, buffered_s: float) -> float:
    """The look-ahead before its delivery window opens, yet never before it was placed nor too late to serve."""
    if lookahead_s is None and order.placed_at is not None:
        return order.placed_at
    opens = (order.delivery.earliest or 0.0) - (DEFAULT_LOOKAHEAD_S if lookahead_s is None else lookahead_s)
    return max(order.placed_at or 0.0, min(opens, _last_departure(day, order, travel) - buffered_s))


def _last_departure(day: Problem, order: Order, travel: Travel) -> float:
    if not day.vehicles or not day.depot or not order.located:
        return 0.0
    vehicle, pickup, delivery = day.vehicles[0], order.pickup, order.delivery
    places = [day.depot.place, pickup.place, delivery.place]
    ride = ride_on(travel.matrix(places, places, vehicle.profile), vehicle, day.round_up_s, 1.0)
    out, across, back = (ride.time.item(leg) * ride.pace for leg in ((0, 1), (1, 2), (2, 0)))
    never = float("inf")
    shift = vehicle.shift_at(delivery.earliest or 0.0)
    home_by = never if shift.end is None or shift.overtime else shift.end
    delivers = min(delivery.latest or never, home_by - back - delivery.teardown_s - delivery.service_s)
    collects = min(pickup.latest or never, delivers - delivery.setup_s - across - pickup.teardown_s - pickup.service_s)
    return collects - pickup.setup_s - out
