"""The paper's end-state simulator: the depot as a static problem, now or at a later time."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from antroute.dispatch.state import Courier, Depot, OrderRecord
from antroute.model.order import Sequences, Stop
from antroute.model.plan import PlannedStop
from antroute.model.problem import Problem
from antroute.model.vehicle import VehicleState

SHIFTS_AHEAD_S = 3600
"""A shift that starts this long after every known order could be served is left out, to keep the problem small."""


class Snapshot(NamedTuple):
    problem: Problem
    deployed: Sequences


def snapshot(depot: Depot, now: float, admit: Collection[str] = ()) -> Snapshot:
    """The problem that is left once each courier has finished the stop it is driving to.

    Buffered orders are part of it only if named in `admit`.
    """
    records = [r for key, r in depot.orders.items() if key in admit or _is_planned_for(r)]
    return _problem(depot, now, records, _needed(depot, now, records), -math.inf)


def end_state(depot: Depot, until: float) -> Snapshot:
    """The problem that will be left at `until`, if every courier keeps to its route."""
    records = [record for record in depot.orders.values() if _is_planned_for(record)]
    return _problem(depot, until, records, _needed(depot, until, records), until)


def one_route(depot: Depot, courier: Courier, now: float) -> Snapshot:
    keys = dict.fromkeys([*courier.state.aboard, *(stop.order for stop in courier.route if stop.order is not None)])
    return _problem(depot, now, [depot.orders[key] for key in keys], [courier], -math.inf)


def _is_planned_for(record: OrderRecord) -> bool:
    return record.status in ("unserved", "assigned", "picked_up", "returning")


def _needed(depot: Depot, now: float, records: list[OrderRecord]) -> list[Courier]:
    stops = [stop for record in records for stop in (record.order.pickup, record.order.delivery)]
    horizon = max([now, *(stop.earliest or 0.0 for stop in stops)]) + SHIFTS_AHEAD_S
    if any(record.status == "unserved" for record in records):
        horizon = math.inf

    def on_call(courier: Courier) -> bool:
        shift = courier.vehicle.shift
        return courier.duty == "on" and (shift.start or 0.0) <= horizon and (shift.end is None or shift.end >= now)

    return [courier for courier in depot.couriers.values() if courier.route or courier.state.aboard or on_call(courier)]


def _problem(depot: Depot, now: float, records: list[OrderRecord], couriers: list[Courier], until: float) -> Snapshot:
    """Take each courier's heading as done, and with it every stop that it sets off for by `until`."""
    states, deployed, delivered = {}, {}, set()
    for courier in couriers:
        ahead = [stop for stop in courier.stops if stop.set_off > until]
        done = courier.route[: len(courier.route) - len(ahead)]
        states[courier.vehicle.id] = _after(courier, done)
        deployed[courier.vehicle.id] = [ref for stop in ahead if (ref := stop.ref)]
        delivered |= {stop.order for stop in done if stop.kind == "delivery"}
    left = [record for record in records if record.order.id not in delivered]
    problem = Problem.model_construct(
        **vars(depot.rules),
        vehicles=tuple(courier.vehicle for courier in couriers),
        orders=tuple(record.job(depot.rules) for record in left),
        now=now,
        traffic=depot.traffic,
        states=states,
        told={record.order.id: record.vehicle or "" for record in left if record.accepted},
    )
    return Snapshot(problem, deployed)


def _after(courier: Courier, done: Iterable[PlannedStop]) -> VehicleState:
    state = courier.state if courier.duty == "on" else courier.state.but(closed=True)
    for stop in done:
        aboard = {key: since for key, since in state.aboard.items() if key != stop.order}
        aboard |= {stop.order: stop.finish} if stop.order is not None and stop.kind == "pickup" else {}
        serves = stop.ref is not None
        at = Stop.model_construct(**{name: getattr(stop, name) for name in Stop.model_fields})
        state = state.but(at=at, free_at=stop.finish, visiting=serves, aboard=aboard, hired=state.hired or serves)
    return state
