"""A courier says where it is."""

from antroute.dispatch.courier import Courier
from antroute.dispatch.silence import heard_from
from antroute.dispatch.state import Depot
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


def note_position(depot: Depot, event: PositionReported) -> Depot:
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
    """From its last stop or its last position, whichever is later. If that one was wrong, time puts it right."""
    origin: Point = courier.state.at
    since, within_km = courier.state.free_at, TAP_WITHIN_KM
    if courier.position and courier.position_at and courier.position_at >= since:
        origin, since, within_km = courier.position, courier.position_at, FIX_WITHIN_KM
    if origin.place.on_map != point.place.on_map:
        return True
    fastest_kmh = max(FASTEST_KMH, 2 * courier.vehicle.speed_kmh)
    return bool(straight_km([origin.place], [point.place]).item() <= within_km + fastest_kmh * abs(when - since) / 3600)
