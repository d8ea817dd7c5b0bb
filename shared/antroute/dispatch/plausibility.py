"""Whether a reported position can be true."""

from antroute.dispatch.courier import Courier
from antroute.model.place import Point
from antroute.travel.matrix import straight_km

OLDEST_FIX_S = 600
VAGUEST_FIX_M = 500
FASTEST_KMH = 150
"""Or twice the vehicle's own speed, if that is more."""
FIX_WITHIN_KM = 1.0
"""How far apart two true fixes of one place may be."""
TAP_WITHIN_KM = 2.5
"""How far from a stop its tap may be made."""


def why_useless(courier: Courier, point: Point, accuracy_m: float | None, when: float, now: float) -> str | None:
    """Why a phone's fix is to be dropped, if it is."""
    if courier.duty == "off" and not courier.route:
        return "the courier is off duty"
    if (point.lat, point.lon) == (0, 0) or (accuracy_m or 0) > VAGUEST_FIX_M:
        return "the phone does not know where it is"
    if when < now - OLDEST_FIX_S or when <= (courier.position_at or 0):
        return "it is out of date"
    return None if could_reach(courier, point, when) else "the courier could not have got there since it was last seen"


def could_reach(courier: Courier, point: Point, when: float) -> bool:
    """From its last position, or from its last stop if that is later.

    The last position may itself have been wrong, so a point on the courier's way needs only to be in reach of the stop.
    """
    stop, heading = courier.state.at, courier.heading
    if stop.place.on_map != point.place.on_map:
        return True
    set_off = heading.set_off if heading and heading.set_off <= when else 0.0
    fastest_kmh = max(FASTEST_KMH, 2 * courier.vehicle.speed_kmh)

    def is_in_reach(origin: Point, since: float, within_km: float) -> bool:
        return _km(origin, point) <= within_km + fastest_kmh * abs(when - max(since, set_off)) / 3600

    is_near_stop = is_in_reach(stop, courier.state.free_at, TAP_WITHIN_KM)
    if courier.position is None or (courier.position_at or 0) < courier.state.free_at:
        return is_near_stop
    if is_in_reach(courier.position, courier.position_at or 0, FIX_WITHIN_KM):
        # Or many small jumps would add up.
        return _km(stop, point) <= TAP_WITHIN_KM + fastest_kmh * (when - courier.state.free_at) / 3600
    end = heading or stop

    def is_on_its_way(place: Point) -> bool:
        return _km(stop, place) + _km(place, end) <= _km(stop, end) + 2 * TAP_WITHIN_KM

    return is_near_stop and is_on_its_way(point) and not is_on_its_way(courier.position)


def _km(origin: Point, destination: Point) -> float:
    return float(straight_km([origin.place], [destination.place]).item())
