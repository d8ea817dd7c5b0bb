"""A courier says where it is."""

from antroute.dispatch.courier import Courier
from antroute.dispatch.silence import heard_from
from antroute.dispatch.state import DispatchState
from antroute.model.events import PositionReported
from antroute.model.place import Point
from antroute.travel.matrix import straight_km

ARRIVED_WITHIN_KM = 0.1
WORTH_RETIMING_S = 20
FASTEST_KMH = 150
"""Or twice the vehicle's own speed, if that is more."""
FIX_WITHIN_KM = 1.0
"""How far apart two true fixes of one place may be."""
TAP_WITHIN_KM = 2.5
"""How far from a stop its tap may be made."""


def note_position(depot: DispatchState, event: PositionReported) -> DispatchState:
    """The paper's vehicle position update: what is left of the leg, at its planned pace, gives a new arrival."""
    courier = depot.courier(event.vehicle)
    depot.check_point("place", event.place)
    if not event.place.located or event.at <= (courier.position_at or 0):
        return depot
    if not could_reach(courier, event.place, event.at):
        return depot
    courier, heading = courier.but(position=event.place, position_at=event.at), courier.heading
    if event.at >= (courier.silent_since or 0):
        depot = heard_from(depot, courier)
        courier = depot.couriers[event.vehicle]
    if heading and event.at > heading.set_off and courier.leg_s and not depot.rules.matrices:
        whole, left = straight_km([courier.state.at.place, event.place.place], [heading.place])[:, 0].tolist()
        if whole > 0 and left > ARRIVED_WITHIN_KM:
            arrive = event.at + courier.leg_s * min(left / max(whole, ARRIVED_WITHIN_KM), 100) + heading.setup_s
            if abs(arrive - heading.arrive) > WORTH_RETIMING_S:
                heading = heading.starting_at(max(arrive, heading.earliest or 0.0), arrive=arrive)
                return depot.with_courier(courier.but(heading=heading))
    return depot.but(couriers={**depot.couriers, event.vehicle: courier})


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
