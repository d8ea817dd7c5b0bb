"""Bringing an order's record, its couriers and the day's totals into line with its milestones."""

from collections.abc import Iterable

from antroute.dispatch.commitment import off_route
from antroute.dispatch.milestones import Milestone, Progress, progress
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState
from antroute.model.place import Point
from antroute.model.plan import LATE_AFTER_S

FOLLOWING = ("picked_up_at", "finished_at", "failures", "retry_at", "ends_as", "stranded_at", "last_outcome")


def with_milestones(
    depot: DispatchState, record: OrderRecord, milestones: Iterable[Milestone], now: float
) -> DispatchState:
    new = _after(record, _past_breakdown(depot, tuple(milestones)), now)
    key = record.order.id
    if new.finished or new.vehicle != record.vehicle:
        depot = off_route(depot, record, now)
    elif (new.ends_as, new.retry_at) != (record.ends_as, record.retry_at):
        depot = off_route(depot, record, now, "delivery")
    if new.carrier:
        depot = off_route(depot, new, now, "pickup")
    for vehicle in {record.carrier, new.carrier}:
        if vehicle is not None:
            courier = depot.couriers[vehicle]
            aboard = {other: since for other, since in courier.state.aboard.items() if other != key}
            aboard |= {key: new.picked_up_at or 0.0} if vehicle == new.carrier else {}
            depot = depot.with_courier(courier.but(state=courier.state.but(aboard=aboard)))
    route = depot.couriers[new.vehicle].route if new.vehicle else ()
    if not new.finished:
        is_routed = any(stop.ref == ("delivery", key) for stop in route)
        depot = (depot if is_routed else depot.replanning_orders([new])).but(needs_review=depot.needs_review | {key})
    return _counted(_counted(depot, record, now, -1), new, now, +1).with_record(new)


def _past_breakdown(depot: DispatchState, milestones: tuple[Milestone, ...]) -> tuple[Milestone, ...]:
    """Goods that turn out to be on a vehicle that has broken down are stranded where it stands."""
    so_far = progress(milestones)
    courier = depot.couriers.get(so_far.vehicle or "")
    if courier is None or courier.duty != "broken_down" or so_far.handed_over:
        return milestones
    at = max(courier.state.free_at, *(each.at for each in milestones if each.vehicle == so_far.vehicle))
    place = Point(**courier.state.at.coordinates)
    return (*milestones, Milestone(kind="stranded", at=at, vehicle=so_far.vehicle, place=place))


def _after(record: OrderRecord, milestones: tuple[Milestone, ...], now: float) -> OrderRecord:
    so_far = progress(milestones)
    new = record.but(milestones=milestones, **{name: getattr(so_far, name) for name in FOLLOWING})
    new = new.but(reason=so_far.reason, release_at=None, covered_by=None, hold=None, noted_at=None)
    if so_far.finished_at is not None:
        return _finished(new, so_far).but(noted_at=now)
    if so_far.ends_as:
        new = new.but(status="returning", late_s=0.0)
    if so_far.vehicle is not None:
        status = "returning" if so_far.ends_as else "picked_up"
        return new.but(status=status, vehicle=so_far.vehicle, pickup_eta=None, accepted=True)
    if so_far.stranded_at and not record.stranded_at:
        broken = next(each.vehicle for each in reversed(milestones) if each.kind == "stranded")
        return new.unplanned("unserved", f"{broken} broke down")
    if new.vehicle is None:
        return new.unplanned("unserved", so_far.reason or record.reason)
    return new if so_far.ends_as else new.but(status="assigned")


def _finished(record: OrderRecord, so_far: Progress) -> OrderRecord:
    record = record.but(vehicle=so_far.vehicle, eta=None, pickup_eta=None, late_s=0.0)
    if so_far.ends_as or so_far.picked_up_at is None or so_far.finished_at is None:
        return record.but(status=so_far.ends_as or "cancelled")
    delivery = record.order.delivery
    start = max(so_far.finished_at - delivery.service_s, so_far.picked_up_at)
    return record.but(status="delivered", eta=start, late_s=max(0.0, start - (delivery.latest or start)))


def _counted(depot: DispatchState, record: OrderRecord, now: float, sign: int) -> DispatchState:
    """A delivery counts on the day that it is heard of."""
    if record.status != "delivered" or record.eta is None:
        return depot
    waited = max(0.0, record.eta - (record.order.placed_at or record.eta))
    late = record.late_s > LATE_AFTER_S
    return depot.counting(now, delivered=sign, late=sign * late, click_to_door_s=sign * waited)
