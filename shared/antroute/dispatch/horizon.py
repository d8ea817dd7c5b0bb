"""Which orders are planned now. One for later waits on the shelf, and one long past its window waits for a person."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from operator import attrgetter

from antroute.dispatch.commitment import off_route
from antroute.dispatch.coverage import Cover, covers, first_guess, rosters, soonest, why_uncovered
from antroute.dispatch.forecast import SHIFTS_AHEAD_S
from antroute.dispatch.milestones import progress
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.orders import awaiting_plan, misplaced
from antroute.dispatch.policy import Policy
from antroute.dispatch.shifts import plannable_from, remaining_shifts
from antroute.dispatch.state import DispatchState, why_out_of_reach
from antroute.evaluator.reasons import CROWDED_OUT, unsuited
from antroute.model.order import Order, Stop
from antroute.model.plan import LATE_AFTER_S
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle
from antroute.travel.legs import ride_on
from antroute.travel.matrix import Travel

STALE = "its window closed long ago; send it with a new window or by pinning it to a courier, or cancel it"
AND_STALE = f", and by now {STALE}"
TOO_LATE = "it could only be delivered hours after its window closes; give it a new one"
READY_TOO_LATE = "its goods are not ready until hours after its window closes; change the one or the other"
LOOK_AGAIN_S = 60
REVIEWED_AT_A_TIME = 50

Fleet = Callable[[], list[Vehicle]]


def take_due(depot: DispatchState, keys: Iterable[str], policy: Policy, now: float) -> DispatchState:
    """Of these orders, take off the shelf those whose time has come, and hold those whose time is long past."""
    changed = {}
    for key in keys:
        record = depot.orders[key]
        if record.release_at is not None:
            if record.release_at <= now:
                changed[key] = _off_the_shelf(record)
        elif _is_stale(depot, record, policy, now):
            depot = off_route(depot, record, now)
            reason = record.reason + AND_STALE if record.status == "unserved" and record.reason else STALE
            changed[key] = record.unplanned("unserved", reason).but(hold="stale")
    return depot.but(orders=depot.orders | changed).replanning_orders(changed.values()) if changed else depot


def cause_of(record: OrderRecord) -> str | None:
    """Its reason, without what time has added to it."""
    return record.reason and record.reason.removesuffix(AND_STALE)


def put_off(depot: DispatchState, keys: Iterable[str], policy: Policy, now: float) -> list[str]:
    """Of these orders with several windows, those that the plan serves in a far one. They are to be reviewed."""

    def is_put_off(record: OrderRecord) -> bool:
        job, far_off = record.job(depot.rules), now + _lead_s(policy)
        return bool(
            _far_window(job.delivery, record.eta, far_off) or _far_window(job.pickup, _to_collect(record), far_off)
        )

    return [key for key in keys if is_put_off(depot.orders[key])]


def _lead_s(policy: Policy) -> float:
    """A window that opens within this long is nothing to wait for."""
    return min(math.inf if each is None else each for each in (policy.horizon_s, policy.collect_ahead_s))


def _to_collect(record: OrderRecord) -> float | None:
    return None if record.carrier else record.pickup_eta


def _far_window(stop: Stop, when: float | None, far_off: float) -> float | None:
    """The opening of the window for service at that time, if it is far off and not the stop's first."""
    opens = stop.window_at(when or 0.0, LATE_AFTER_S).earliest or 0.0
    return opens if opens > max(far_off, stop.earliest or 0.0) else None


def _off_the_shelf(record: OrderRecord) -> OrderRecord:
    record = record.but(release_at=None, covered_by=None)
    if record.carrier:
        return record.but(reason=progress(record.milestones).reason)
    return record.but(status="received") if record.status == "scheduled" else record


def stale_at(record: OrderRecord, policy: Policy) -> float:
    """From when it may have to wait for a person."""
    is_exempt = record.hold or record.waived or record.status not in ("received", "unserved", "assigned")
    if policy.stale_after_s is None or is_exempt:
        return math.inf
    closes = (record.order.delivery.latest, None if record.stranded_at else record.order.pickup.latest)
    return min(math.inf if latest is None else latest for latest in closes) + policy.stale_after_s


def _is_stale(depot: DispatchState, record: OrderRecord, policy: Policy, now: float) -> bool:
    """It goes if a courier who answers is on the way to it. With `refuse_late_s`, a new one is refused instead."""
    if now < stale_at(record, policy):
        return False
    if record.status == "received":
        return record.accepted or policy.refuse_late_s is None
    courier = depot.couriers[record.vehicle] if record.vehicle else None
    heading = courier.heading if courier and courier.silent_since is None else None
    return heading is None or heading.order != record.order.id or heading.finish <= now - (policy.stale_after_s or 0)


def review_changed(depot: DispatchState, policy: Policy, travel: Travel, now: float) -> DispatchState:
    """Review the orders that need it. Of those on the shelf the soonest go first, and a few at a time."""
    records = ((key, depot.orders.get(key)) for key in depot.needs_review)
    shelved = sorted((record.release_at, key) for key, record in records if record and record.release_at is not None)
    later = frozenset(key for _, key in shelved[REVIEWED_AT_A_TIME:])
    return review(depot, sorted(depot.needs_review - later), policy, travel, now).but(needs_review=later)


def review(depot: DispatchState, keys: Iterable[str], policy: Policy, travel: Travel, now: float) -> DispatchState:
    """Decide for each of these orders whether it is planned now, put on the shelf, or held for want of a place."""
    changed, fleet = {}, slowest_first(depot)
    for key in keys:
        record = depot.orders.get(key)
        if record is None or record.finished:
            continue
        new = _reviewed(depot, record, fleet, policy, travel, now)
        if new != record:
            changed[key] = new
            depot = depot if new.is_planned_for else off_route(depot, record, now)
    return depot.but(orders=depot.orders | changed).replanning_orders(changed.values()) if changed else depot


def slowest_first(depot: DispatchState) -> Fleet:
    """They are sorted only when asked for, which most orders never do."""
    vehicles = (each.vehicle for each in depot.couriers.values() if not each.fault)
    return cache(lambda: sorted(vehicles, key=attrgetter("speed_kmh")))


def _reviewed(
    depot: DispatchState, record: OrderRecord, fleet: Fleet, policy: Policy, travel: Travel, now: float
) -> OrderRecord:
    carrier = depot.couriers[record.carrier] if record.carrier else None
    if carrier and (fault := carrier.fault):
        return record.held_aboard(fault)
    if misplaced(depot.rules, record):
        return record if record.status == "needs_location" or record.hold else awaiting_plan(depot, record)
    if record.hold == "stale":
        record = record.but(hold=None)  # `take_due` holds it again, unless the clock or the policy has changed
    if record.status == "needs_location" or record.hold:
        record = awaiting_plan(depot, record)
    if carrier and (fault := why_out_of_reach(record.job(depot.rules).delivery, travel, carrier.vehicle)):
        return record.held(f"its delivery {fault}")
    timed = with_lead_times(depot, record, fleet, policy, travel, now)
    if timed.release_at is None:
        return timed if record.release_at is None else _off_the_shelf(timed)
    if record.carrier:
        return _kept_aboard(depot, timed)
    job, begins = timed.job(depot.rules), timed.release_at
    cover = soonest(covers(depot, job, first_guess(depot, job, now), travel, begins), 0.0)
    shifts = [] if cover else rosters(depot, job, now, policy.stale_after_s)
    if cover := cover or soonest(covers(depot, job, shifts, travel, begins), policy.stale_after_s):
        return _scheduled(timed, cover).but(covered_by=None if cover.late_s else cover.vehicle.id)
    reason = why_uncovered(depot, job, shifts, travel, begins)
    if reason == CROWDED_OUT:
        reason = READY_TOO_LATE if (job.pickup.earliest or 0.0) > (job.delivery.latest or math.inf) else TOO_LATE
    return timed.unplanned("unserved", reason).but(covered_by=None)


def with_lead_times(
    depot: DispatchState, record: OrderRecord, fleet: Fleet, policy: Policy, travel: Travel, now: float
) -> OrderRecord:
    """Set when its goods may be collected, and when it comes off the shelf, if either is still to come.

    `fleet` is `slowest_first`. An order at a place that cannot be served stays in planning, where the reason is found.
    """
    is_planned = record.release_at is None
    if (record.collect_from, record.deliver_from, record.release_at) != (None, None, None):
        record = record.but(collect_from=None, deliver_from=None, release_at=None)
    if record.order.delivery.windows or record.order.pickup.windows:
        etas = (_to_collect(record), record.eta) if is_planned else (None, None)
        record = _without_missed_windows(depot, record, fleet, etas, travel, now, now + _lead_s(policy))
    if record.picked_up_at is None and record.ready_at is None:
        record = _after_opening(depot, record, now)
    job = record.job(depot.rules)
    horizon_s, ahead_s = (math.inf if each is None else each for each in (policy.horizon_s, policy.collect_ahead_s))
    ready = max(job.placed_at or 0.0, 0.0 if record.carrier else job.pickup.earliest or 0.0)
    opens = job.delivery.earliest or 0.0
    if max(ready, opens) <= now + _lead_s(policy):
        return record
    approach_s, ride_s, is_reachable = _drives(depot, record, job, fleet, travel)
    last_pickup = math.inf if record.carrier or job.pickup.latest is None else job.pickup.latest
    needed_at = min(opens - ride_s, last_pickup)
    if not record.carrier and needed_at - ahead_s > max(ready, now):
        record = record.but(collect_from=needed_at - ahead_s)
    release_at = max(min(ready, last_pickup), needed_at) - approach_s - horizon_s
    return record.but(release_at=release_at) if release_at > now and is_reachable else record


def _after_opening(depot: DispatchState, record: OrderRecord, now: float) -> OrderRecord:
    ready = depot.kitchen.first_ready(record.order, depot.rules)
    is_later = ready > max(now, record.collect_from or 0.0, record.order.pickup.earliest or 0.0)
    return record.but(collect_from=ready) if is_later else record


def _without_missed_windows(
    depot: DispatchState,
    record: OrderRecord,
    fleet: Fleet,
    etas: tuple[float | None, float | None],
    travel: Travel,
    now: float,
    far_off: float,
) -> OrderRecord:
    """Those that no courier could reach, or that the plan has passed over, where the next is far off."""
    job, (pickup_eta, eta) = record.job(depot.rules), etas
    collected = now if record.carrier else job.pickup.open_from(max(now, pickup_eta or 0.0), LATE_AFTER_S)
    arrives = max(collected + _drives(depot, record, job, fleet, travel)[1], eta or 0.0)
    collect_from = None if record.carrier else _far_window(job.pickup, collected, far_off)
    return record.but(collect_from=collect_from, deliver_from=_far_window(job.delivery, arrives, far_off))


def _drives(
    depot: DispatchState, record: OrderRecord, job: Order, fleet: Fleet, travel: Travel
) -> tuple[float, float, bool]:
    """The seconds to the pickup and from there to the door, on the slowest vehicle that may get the order."""
    vehicle = next((each for each in fleet() if not unsuited(each, job)), None) or Vehicle(id="any")
    origins = [(vehicle.start or job.pickup).place, job.pickup.place]
    if record.carrier:
        courier = depot.couriers[record.carrier]
        vehicle, origins = courier.vehicle, [courier.state.at.place] * 2
    matrix = travel.matrix(origins, [origins[1], job.delivery.place], vehicle.profile)
    ride = ride_on(matrix, vehicle, depot.rules.round_up_s, depot.rules.traffic_at(job.delivery.earliest or 0.0))
    approach_s, ride_s = (each if math.isfinite(each) else 0.0 for each in (ride.time.diagonal() * ride.pace).tolist())
    handling_s = job.pickup.service_s + job.pickup.teardown_s + job.delivery.setup_s
    is_reachable = bool(record.carrier) or not matrix.faults.keys() & {job.pickup.place, job.delivery.place}
    return approach_s + job.pickup.setup_s, ride_s + handling_s, is_reachable


def _kept_aboard(depot: DispatchState, record: OrderRecord) -> OrderRecord:
    assert record.carrier is not None
    job = record.job(depot.rules)
    opens = max(job.delivery.earliest or 0.0, job.placed_at or 0.0)
    shifts = remaining_shifts(depot.couriers[record.carrier], opens)
    reason = progress(record.milestones).reason
    if not shifts or shifts[0].is_ahead(job.delivery.latest or opens):
        reason = f"it waits aboard {record.carrier}, which has no shift when it is due"
    return record.but(eta=round(opens), late_s=0.0, reason=reason, covered_by=record.carrier)


def _scheduled(record: OrderRecord, cover: Cover) -> OrderRecord:
    pickup, delivery, *_ = cover.route.stops
    collected = min(pickup.start + delivery.start - delivery.arrive, max(pickup.start, pickup.latest or math.inf))
    times = {"eta": round(delivery.start), "pickup_eta": round(collected), "late_s": delivery.late_s}
    return record.unplanned("scheduled", record.reason if record.ends_as else None).but(accepted=True, **times)


def for_later_shifts(
    depot: DispatchState, problem: Problem, keys: Iterable[str], policy: Policy, travel: Travel, now: float
) -> dict[str, OrderRecord]:
    """Of orders that the problem's shifts leave unserved, those that another shift can serve, put on the shelf."""
    if policy.horizon_s is None:
        return {}
    planned, shelved = {vehicle.id: depot.couriers[vehicle.id].shift for vehicle in problem.vehicles}, {}
    if all(each == planned.get(k) for k, courier in depot.couriers.items() for each in remaining_shifts(courier, now)):
        return {}
    for key in keys:
        job = depot.orders[key].job(depot.rules)
        shifts = rosters(depot, job, now, policy.stale_after_s, planned)
        if cover := soonest(covers(depot, job, shifts, travel, now), policy.stale_after_s):
            shift = cover.vehicle.shift
            joins = max(plannable_from(depot.couriers[cover.vehicle.id], shift), (shift.start or 0.0) - SHIFTS_AHEAD_S)
            release_at = joins + 1 if joins >= now else now + LOOK_AGAIN_S
            shelved[key] = _scheduled(depot.orders[key], cover).but(release_at=release_at, covered_by=None)
    return shelved
