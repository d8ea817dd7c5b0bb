"""Ending a courier's commitment to a stop, once the reason for it has gone."""

from antroute.dispatch.courier import Courier
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState
from antroute.dispatch.usage import having_driven
from antroute.dispatch.waiting import move_to
from antroute.model.order import Stop, StopKind, StopRef
from antroute.model.place import Point
from antroute.model.plan import PlannedStop

NOT_YET_GONE_S = 30
"""A courier sent off less than this ago is still where it was."""


def off_route(depot: DispatchState, record: OrderRecord, now: float, *kinds: StopKind) -> DispatchState:
    """Take an order's stops, by default both, off its courier's route."""
    if record.vehicle is None:
        return depot
    refs = {StopRef(kind, record.order.id) for kind in kinds or ("pickup", "delivery")}
    courier = depot.couriers[record.vehicle]
    if not any(stop.ref in refs for stop in courier.route):
        return depot
    if courier.heading and courier.heading.ref in refs:
        depot = release(depot, courier, now)
        courier = depot.couriers[record.vehicle]
    stops = tuple(stop for stop in courier.stops if stop.ref not in refs)
    return depot.with_courier(courier.but(stops=stops)).but(needs_plan=True)


def release(depot: DispatchState, courier: Courier, now: float) -> DispatchState:
    """The courier is free from wherever it has got to, and the stop that it was sent to is open again.

    Between the rows of a matrix there is no such place, so there it carries on to the end of its leg.
    """
    heading = courier.heading
    assert heading is not None
    freed = courier.uncommitted()
    depot = depot.but(needs_plan=True)
    if not heading.km or now < min(heading.set_off + NOT_YET_GONE_S, heading.arrive):
        return depot.with_courier(freed)
    state = having_driven(courier.state, 0.0, heading.set_off)
    if depot.rules.matrices and now < heading.arrive:
        onward = move_to(heading, heading.set_off, heading.km, heading.arrive - heading.set_off)
        return depot.with_courier(freed.but(heading=onward, state=state))
    share = heading.share_driven(heading.set_off, now)
    state = state.but(at=Stop(**_whereabouts(courier, heading, now).coordinates), free_at=now, visiting=False)
    state = state.but(km=state.km + share * heading.km)
    return depot.with_driven(freed.but(state=state), share * heading.km, now)


def _whereabouts(courier: Courier, heading: PlannedStop, now: float) -> Point:
    """On the straight line to the stop, from the courier's last position on this leg or else from the leg's start."""
    origin: Point = courier.state.at
    since = heading.set_off
    if courier.position and courier.position_at and courier.position_at > since:
        origin, since = courier.position, courier.position_at
    return origin.towards(heading, heading.share_driven(since, now))
