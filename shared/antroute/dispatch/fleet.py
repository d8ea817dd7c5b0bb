"""A courier joins, leaves, breaks down, or says where it is."""

from antroute.dispatch.orders import awaiting_plan
from antroute.dispatch.state import Courier, Depot, RefusedError
from antroute.model.events import DepotSet, PositionReported, VehicleBrokeDown, VehicleLeft, VehicleSet
from antroute.model.order import Stop
from antroute.model.place import Point
from antroute.model.vehicle import VehicleState
from antroute.travel.matrix import straight_km

ARRIVED_WITHIN_KM = 0.1
WORTH_RETIMING_S = 20


def set_depot(depot: Depot, event: DepotSet) -> Depot:
    if not event.place.located:
        raise RefusedError("invalid", "the depot needs lat and lon")
    depot.check_point("place", event.place)
    return _with_depot_at(depot, event.place)


def _with_depot_at(depot: Depot, place: Point) -> Depot:
    """Orders that were waiting for a depot can now be planned, or turn out to be on another kind of map."""
    first = depot.rules.depot is None
    depot = depot.but(rules=depot.rules.but(depot=place), needs_plan=True)
    waiting = {key: awaiting_plan(depot, r) for key, r in depot.orders.items() if first and not r.finished}
    return depot.but(orders=depot.orders | waiting)


def set_vehicle(depot: Depot, event: VehicleSet) -> Depot:
    vehicle = depot.rules.complete_vehicle(event.vehicle)
    if vehicle.start is None:
        raise RefusedError("invalid", "start: the first vehicle needs a start, which becomes the depot")
    if depot.rules.matrices and vehicle.profile not in depot.rules.matrices:
        raise RefusedError("invalid", f"profile: there is no matrix named {vehicle.profile!r}")
    if depot.rules.depot is None:
        depot = _with_depot_at(depot, vehicle.start)
    depot.check_point("start", vehicle.start)
    depot.check_point("end", vehicle.end)
    fresh = VehicleState(at=Stop(**vars(vehicle.start)), free_at=event.at)
    known = depot.couriers.get(vehicle.id)
    if known is None:
        courier = Courier(vehicle=vehicle, state=fresh)
    elif _starts_afresh(known, event):
        courier = Courier(vehicle=vehicle, state=fresh, leg=known.leg)
    else:
        courier = known.but(vehicle=vehicle, duty="on")
    return depot.with_courier(courier).but(needs_plan=True)


def _starts_afresh(known: Courier, event: VehicleSet) -> bool:
    """An idle courier begins at its start again if that has moved, or if it was away."""
    if known.heading or known.state.aboard:
        return False
    was_away = known.duty != "on" or (known.vehicle.shift.end is not None and known.vehicle.shift.end < event.at)
    return was_away or event.vehicle.start not in (None, known.vehicle.start)


def leave(depot: Depot, event: VehicleLeft) -> Depot:
    courier = depot.courier(event.vehicle)
    return depot if courier.duty != "on" else depot.with_courier(courier.but(duty="off")).but(needs_plan=True)


def break_down(depot: Depot, event: VehicleBrokeDown) -> Depot:
    courier = depot.courier(event.vehicle)
    if event.place and not event.place.located:
        raise RefusedError("invalid", "place: needs lat and lon")
    depot.check_point("place", event.place)
    place = event.place or courier.last_seen
    for key, record in depot.orders.items():
        if record.vehicle == event.vehicle and not record.finished:
            order = record.order.but(pinned_to=None) if record.order.pinned_to == event.vehicle else record.order
            stranded = place if key in courier.state.aboard else record.stranded_at
            reason = f"{event.vehicle} broke down"
            waiting = {"status": "unserved", "vehicle": None, "eta": None, "pickup_eta": None, "reason": reason}
            depot = depot.with_record(record.but(order=order, stranded_at=stranded, last_outcome=None, **waiting))
    state = VehicleState(at=Stop(**place.coordinates), free_at=event.at, hired=courier.state.hired)
    halted = Courier(vehicle=courier.vehicle, duty="broken_down", state=state, leg=courier.leg)
    return depot.with_courier(halted).but(needs_plan=True)


def note_position(depot: Depot, event: PositionReported) -> Depot:
    """The paper's vehicle position update: what is left of the leg, at its planned pace, gives a new arrival."""
    courier = depot.courier(event.vehicle)
    depot.check_point("place", event.place)
    if not event.place.located or event.at <= (courier.position_at or 0):
        return depot
    courier, heading = courier.but(position=event.place, position_at=event.at), courier.heading
    if heading and event.at > heading.set_off and courier.leg_s:
        whole, left = straight_km([courier.state.at.place, event.place.place], [heading.place])[:, 0].tolist()
        if whole > 0 and left > ARRIVED_WITHIN_KM:
            arrive = event.at + courier.leg_s * min(left / max(whole, ARRIVED_WITHIN_KM), 100) + heading.setup_s
            if abs(arrive - heading.arrive) > WORTH_RETIMING_S:
                heading = heading.starting_at(max(arrive, heading.earliest or 0.0), arrive=arrive)
                return depot.with_courier(courier.but(heading=heading))
    return depot.but(couriers={**depot.couriers, event.vehicle: courier})
