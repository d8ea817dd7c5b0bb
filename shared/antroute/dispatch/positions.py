"""A courier says where it is."""

from antroute.dispatch.learning.measuring import with_position
from antroute.dispatch.plausibility import could_reach
from antroute.dispatch.silence import heard_from
from antroute.dispatch.state import DispatchState
from antroute.model.events import PositionReported
from antroute.travel.matrix import straight_km

ARRIVED_WITHIN_KM = 0.1
WORTH_RETIMING_S = 20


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
        drive, there = courier.drive, None
        if whole > 0 and left > ARRIVED_WITHIN_KM:
            there = event.at + courier.leg_s * min(left / max(whole, ARRIVED_WITHIN_KM), 100)
        courier = courier.but(drive=drive and with_position(drive, event.at, left, there))
        if there is not None and abs((arrive := there + heading.setup_s) - heading.arrive) > WORTH_RETIMING_S:
            return depot.with_courier(
                courier.but(heading=heading.starting_at(heading.open_from(arrive), arrive=arrive))
            )
    return depot.but(couriers={**depot.couriers, event.vehicle: courier})
