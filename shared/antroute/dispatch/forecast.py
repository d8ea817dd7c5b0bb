"""The paper's end-state simulator: the depot as a static problem, now or at a later time."""

import math
from collections.abc import Collection, Iterable, Mapping
from itertools import zip_longest
from typing import NamedTuple

from antroute.dispatch.breaks import with_overrun_breaks
from antroute.dispatch.courier import Courier
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState
from antroute.dispatch.usage import having_done
from antroute.model.fields import unchecked
from antroute.model.live_terms import LiveTerms
from antroute.model.order import Order, Sequences, Stop, StopRef
from antroute.model.plan import PlannedStop
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle, VehicleState

SHIFTS_AHEAD_S = 3600
"""A shift that starts this long after every known order could be served is left out, to keep the problem small."""
LONG_WAIT_S = 600
BLANK_STOP = Stop()
"""Copying it is quicker than making one."""


class Snapshot(NamedTuple):
    problem: Problem
    deployed: Sequences


def snapshot(depot: DispatchState, now: float, admit: Collection[str] = (), horizon_s: float | None = 0) -> Snapshot:
    """The problem that is left once each courier has finished the stop it is driving to.

    Buffered orders are part of it only if named in `admit`. If couriers are short, so are the shifts that start
    within `horizon_s`, or all of them if that is None.
    """
    records = [r for key, r in depot.orders.items() if key in admit or r.is_planned_for]
    return _problem(depot, now, records, _needed(depot, now, records, horizon_s), -math.inf)


def end_state(
    depot: DispatchState,
    until: float,
    horizon_s: float | None = 0,
    couriers: Collection[str] | None = None,
    keys: Iterable[str] = (),
) -> Snapshot:
    """The problem that will be left at `until`, if every courier keeps to its route. Or that of some, with `keys`."""
    chosen = depot.orders.values() if couriers is None else (depot.orders[key] for key in keys)
    records = [record for record in chosen if record.is_planned_for]
    fleet = depot if couriers is None else depot.but(couriers={key: depot.couriers[key] for key in couriers})
    return _problem(depot, until, records, _needed(fleet, until, records, horizon_s), until)


def part_of(depot: DispatchState, now: float, couriers: Iterable[str], keys: Iterable[str]) -> Snapshot:
    """As `snapshot`, for these couriers and orders. Those include all that the couriers have."""
    records = [depot.orders[key] for key in dict.fromkeys(keys)]
    return _problem(depot, now, records, [depot.couriers[key] for key in couriers], -math.inf)


def one_route(depot: DispatchState, courier: Courier, now: float) -> Snapshot:
    keys = [*courier.state.aboard, *(stop.order for stop in courier.route if stop.order is not None)]
    return part_of(depot, now, [courier.vehicle.id], (key for key in keys if depot.orders[key].is_planned_for))


def fleet_with(depot: DispatchState, now: float, keys: Iterable[str], horizon_s: float | None = 0) -> Problem:
    """The fleet of `snapshot`, with only these orders and those that it carries or is on the way to."""
    wanted = [depot.orders[key] for key in keys]
    couriers = _needed(depot, now, [record.but(status="unserved") for record in wanted], horizon_s)
    duties = (key for each in couriers for key in (*each.state.aboard, each.heading and each.heading.order) if key)
    records = [*wanted, *(record for key in duties if (record := depot.orders[key]).is_planned_for)]
    unique = {record.order.id: record for record in records}
    return _problem(depot, now, list(unique.values()), [each.but(stops=()) for each in couriers], -math.inf).problem


def is_on_call(courier: Courier, now: float, by: float) -> bool:
    return courier.duty == "on" and not courier.shift.is_ahead(by) and not courier.shift.is_over(now)


def _needed(depot: DispatchState, now: float, records: list[OrderRecord], horizon_s: float | None) -> list[Courier]:
    stops = [stop for record in records for stop in (record.order.pickup, record.order.delivery)]
    opens = [stop.earliest for stop in stops if stop.earliest is not None]
    furthest = math.inf if horizon_s is None else now + max(horizon_s, SHIFTS_AHEAD_S)
    couriers = [courier for courier in depot.couriers.values() if not courier.fault]
    by = max([now, *opens]) + SHIFTS_AHEAD_S
    if any(record.status == "unserved" for record in records) or not any(
        is_on_call(each, now, by) for each in couriers
    ):
        by = max(by, furthest)
    carriers = {record.carrier for record in records}
    return [c for c in couriers if c.route or c.vehicle.id in carriers or is_on_call(c, now, by) or c.is_away]


def _problem(
    depot: DispatchState, now: float, records: list[OrderRecord], couriers: list[Courier], until: float
) -> Snapshot:
    """Take each courier's heading as done, and with it every stop that it sets off for by `until`."""
    jobs = {record.order.id: record.job(depot.rules) for record in records}
    vehicles, states, deployed, delivered = [], {}, {}, set()
    for courier in couriers:
        key = courier.vehicle.id
        ahead = [stop for stop in courier.stops if stop.set_off > until]
        done = courier.route[: len(courier.route) - len(ahead)]
        states[key] = state = _after(courier, done, jobs)
        vehicles.append(with_overrun_breaks(_as_planned(depot, courier, jobs, now), state, now))
        deployed[key] = _with_goods_aboard([ref for stop in ahead if (ref := stop.ref)], state, jobs)
        delivered |= {stop.order for stop in done if stop.kind == "delivery"}
    left = [record for record in records if record.order.id not in delivered]
    problem = unchecked(
        Problem,
        **vars(depot.rules),
        vehicles=tuple(vehicles),
        orders=tuple(jobs[record.order.id] for record in left),
        now=now,
        traffic=depot.traffic,
        states=states,
        told={record.order.id: record.vehicle or "" for record in left if record.accepted},
        live=unchecked(
            LiveTerms,
            paces={each.vehicle.id: each.pace for each in couriers if each.pace != 1},
            firm=frozenset(each.order.id for each in left if each.is_firm),
            promised={each.order.id: each.first_eta.eta for each in left if each.first_eta and not each.failures},
        ),
    )
    return Snapshot(problem, deployed)


def _as_planned(depot: DispatchState, courier: Courier, jobs: Mapping[str, Order], now: float) -> Vehicle:
    """Goods that wait aboard for a later time take up room, but do not keep the courier from other work."""
    vehicle = courier.vehicle.working(courier.shift)
    for key in courier.state.aboard:
        if key not in jobs:
            room = zip_longest(vehicle.capacity, depot.orders[key].order.load[: len(vehicle.capacity)], fillvalue=0.0)
            vehicle = vehicle.but(capacity=tuple(max(0.0, most - load) for most, load in room))
        elif (opens := jobs[key].delivery.earliest or 0.0) > now + LONG_WAIT_S:
            runs_over = courier.shift.is_over(max([opens, *(stop.finish for stop in courier.route)]))
            vehicle = vehicle.but(shift=courier.shift.but(overtime=True)) if runs_over else vehicle
    return vehicle


def _with_goods_aboard(sequence: list[StopRef], state: VehicleState, jobs: Mapping[str, Order]) -> list[StopRef]:
    """A delivery that is on no route yet goes last, or else before the first stop that opens long after it."""
    for key in state.aboard:
        if (ref := StopRef("delivery", key)) not in sequence:
            opens = (jobs[key].delivery.earliest or state.free_at) + LONG_WAIT_S
            later = (n for n, (kind, other) in enumerate(sequence) if (jobs[other].stop(kind).earliest or 0) > opens)
            sequence.insert(next(later, len(sequence)), ref)
    return sequence


def _after(courier: Courier, done: Iterable[PlannedStop], jobs: Mapping[str, Order]) -> VehicleState:
    state = courier.state if courier.duty == "on" else courier.state.but(closed=True)
    if not state.aboard.keys() <= jobs.keys():
        state = state.but(aboard={key: since for key, since in state.aboard.items() if key in jobs})
    for stop in done:
        aboard = {key: since for key, since in state.aboard.items() if key != stop.order}
        aboard |= {stop.order: stop.finish} if stop.order is not None and stop.kind == "pickup" else {}
        at = BLANK_STOP.but(**{name: getattr(stop, name) for name in vars(BLANK_STOP)})
        state = having_done(state, stop).but(at=at, free_at=stop.finish, visiting=stop.ref is not None, aboard=aboard)
    return state
