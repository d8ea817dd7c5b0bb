"""A courier joins, leaves or breaks down, and the depot gets its place."""

from typing import Any

from antroute.dispatch.commitment import release
from antroute.dispatch.courier import Courier
from antroute.dispatch.coverage import orders_affected
from antroute.dispatch.custody import with_milestones
from antroute.dispatch.orders import awaiting_plan
from antroute.dispatch.shifts import back_at
from antroute.dispatch.state import DispatchState, RefusedError, check_reach
from antroute.model.events import DepotSet, VehicleBrokeDown, VehicleLeft, VehicleSet
from antroute.model.order import Stop
from antroute.model.place import Point
from antroute.model.vehicle import Shift, Vehicle, VehicleState
from antroute.travel.matrix import Travel, straight_km

LASTING = ("number", "rota", "duty_since", "odometer_km", "leg", "pace")
FURTHEST_HOME_KM = 200
"""A courier may live outside the service area, but further off than this is a mistake."""


def set_depot(depot: DispatchState, event: DepotSet) -> DispatchState:
    if not event.place.located:
        raise RefusedError("invalid", "the depot needs lat and lon")
    depot.check_point("place", event.place)
    return _with_depot_at(depot, event.place)


def _with_depot_at(depot: DispatchState, place: Point) -> DispatchState:
    """Orders that were waiting for a depot can now be planned, or turn out to be on another kind of map."""
    first = depot.rules.depot is None
    depot = depot.but(rules=depot.rules.but(depot=place)).replanning_all()
    waiting = {key: awaiting_plan(depot, r) for key, r in depot.orders.items() if first and not r.finished}
    unplanned = {key for key, record in depot.orders.items() if record.vehicle is None or record.hold}
    return depot.but(orders=depot.orders | waiting, needs_review=depot.needs_review | unplanned)


def set_vehicle(depot: DispatchState, event: VehicleSet, travel: Travel, now: float) -> DispatchState:
    vehicle = depot.rules.complete_vehicle(event.vehicle)
    if vehicle.start is None:
        raise RefusedError("invalid", "start: the first vehicle needs a start, which becomes the depot")
    if depot.rules.matrices and vehicle.profile not in depot.rules.matrices:
        raise RefusedError("invalid", f"profile: there is no matrix named {vehicle.profile!r}")
    if depot.rules.depot is None:
        depot = _with_depot_at(depot, vehicle.start)
    assert depot.rules.depot is not None
    for name, point in (("start", vehicle.start), ("end", vehicle.end)):
        depot.check_point(name, point)
        if point and straight_km([depot.rules.depot.place], [point.place]).item() > FURTHEST_HOME_KM:
            check_reach(name, point, travel, vehicle)
    known = depot.couriers.get(vehicle.id)
    if known and known.rota and vehicle.rota == (Shift(),):
        vehicle = vehicle.but(shift=known.vehicle.shift, shifts=known.vehicle.shifts)
    if known and known.is_collecting and (not _is_as_able(vehicle, known.vehicle) or _has_moved(known, event)):
        depot = release(depot, known, now)
        known = depot.couriers[vehicle.id]
    last_break = known.state.last_break if known else None
    fresh = VehicleState(at=Stop(**vars(vehicle.start)), free_at=event.at, last_break=last_break)
    if known is None or _starts_afresh(known, event):
        courier = Courier(vehicle=vehicle, shift=vehicle.shift_at(now), state=fresh, **_lasting(depot, known))
    else:
        state = fresh.but(aboard=known.state.aboard) if depot.rules.misfit(known.state.at) else known.state
        courier = known.but(vehicle=vehicle, state=state, duty="on", back_at=None, fault=None)
        courier = courier if known.duty == "on" else courier.but(silent_since=None, heard_at=now)
    courier = courier if known and known.vehicle.rota == vehicle.rota else courier.but(rota=())
    aboard = frozenset(courier.state.aboard if known and known.fault else ())
    return with_changed(
        depot.but(needs_review=depot.needs_review | aboard), courier.but(duty_set_at=event.at), event.at
    )


def _lasting(depot: DispatchState, known: Courier | None) -> dict[str, Any]:
    """What a courier keeps when it starts afresh."""
    return {name: getattr(known, name) for name in LASTING} if known else {"number": len(depot.couriers)}


def with_changed(depot: DispatchState, courier: Courier, at: float) -> DispatchState:
    """An unserved order may now have a courier, or another reason."""
    old = depot.couriers.get(courier.vehicle.id)
    if old is None or (old.duty, old.vehicle.rota) != (courier.duty, courier.vehicle.rota):
        courier = courier.but(duty_since=max(at, courier.duty_since or 0.0))
    affected = orders_affected(depot, old, courier)
    depot = depot.replanning_orders(record for record in depot.orders.values() if record.vehicle is None)
    return depot.with_courier(courier).but(needs_plan=True, needs_review=depot.needs_review | affected)


def _is_as_able(new: Vehicle, old: Vehicle) -> bool:
    return set(new.skills) >= set(old.skills) and (new.capacity, new.profile) == (old.capacity, old.profile)


def _starts_afresh(known: Courier, event: VehicleSet) -> bool:
    """An idle courier begins at its start again if that has moved, or if it was away."""
    if known.heading or known.state.aboard:
        return False
    was_away = known.duty != "on" or known.fault is not None or known.shift.is_over(event.at)
    return was_away or _has_moved(known, event)


def _has_moved(known: Courier, event: VehicleSet) -> bool:
    return not known.state.aboard and event.vehicle.start not in (None, known.vehicle.start)


def leave(depot: DispatchState, event: VehicleLeft, now: float) -> DispatchState:
    courier = depot.courier(event.vehicle)
    if courier.duty != "on" or courier.has_later_word(event.at, now):
        return depot
    gone = courier.but(duty="off", back_at=back_at(courier.vehicle, event.at), duty_set_at=event.at)
    return with_changed(depot, gone, event.at)


def break_down(depot: DispatchState, event: VehicleBrokeDown, travel: Travel, now: float) -> DispatchState:
    courier = depot.courier(event.vehicle)
    if event.place and not event.place.located:
        raise RefusedError("invalid", "place: needs lat and lon")
    depot.check_point("place", event.place)
    if event.place and courier.state.aboard:
        check_reach("place", event.place, travel, courier.vehicle)
    place = event.place or courier.last_seen
    state = VehicleState(at=Stop(**place.coordinates), free_at=event.at, hired=courier.state.hired)
    halted = Courier(
        vehicle=courier.vehicle, duty="broken_down", shift=courier.shift, state=state, **_lasting(depot, courier)
    )
    depot = with_changed(depot, halted.but(fault=courier.fault, duty_set_at=event.at), event.at)
    for record in depot.orders.values():
        if record.vehicle == event.vehicle and not record.finished:
            if record.order.pinned_to == event.vehicle:
                record = record.but(order=record.order.but(pinned_to=None))
            if record.carrier:
                depot = with_milestones(depot, record, record.milestones, now)
            else:
                freed = record.unplanned("unserved", f"{event.vehicle} broke down")
                depot = depot.with_record(freed).replanning_orders([freed])
    return depot
