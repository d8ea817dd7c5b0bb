"""Holding the one order or vehicle that cannot be planned, so that the rest go on."""

import hashlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

from antroute.dispatch.commitment import off_route
from antroute.dispatch.courier import Courier
from antroute.dispatch.duty import extend_rotas
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.model.order import Stop
from antroute.model.plan import Cost
from antroute.model.rules import Rules

MOST_CULPRITS = 60
"""If more seem to be at fault, the fault lies elsewhere."""


def conformed(depot: DispatchState, policy: Policy, now: float) -> DispatchState:
    """The stored depot under the present settings, which may have changed. Whatever was held is tried again."""
    for courier in depot.couriers.values():
        fault = _misfit(depot.rules, courier)
        depot = hold_vehicle(depot, courier, fault) if fault else depot.with_courier(_relocated(depot, courier, now))
    depot = extend_rotas(depot, now, is_remade=True)
    settings = depot.rules.model_dump_json() + depot.kitchen.model_dump_json() + policy.model_dump_json()
    digest = hashlib.sha256(settings.encode()).hexdigest()[:16]
    reviewed = {key for key, record in depot.orders.items() if record.release_at is None or digest != depot.shelved_by}
    demand = tuple(seen for seen in depot.demand if not depot.rules.misfit(seen.place))
    return depot.replanning_all().but(demand=demand, shelved_by=digest, needs_review=depot.needs_review | reviewed)


def _misfit(rules: Rules, courier: Courier) -> str | None:
    vehicle = courier.vehicle
    if rules.matrices and vehicle.profile not in rules.matrices:
        return f"there is no matrix named {vehicle.profile!r} for it"
    faults = ((name, point and rules.misfit(point)) for name, point in (("start", vehicle.start), ("end", vehicle.end)))
    return next((f"its {name} {fault}" for name, fault in faults if fault), None)


def _relocated(depot: DispatchState, courier: Courier, now: float) -> Courier:
    """A courier at, or bound for, a place that is no longer on the map or in the matrix is taken to be at its start."""
    points = (courier.state.at, courier.heading, courier.position, courier.before and courier.before.at)
    if not any(point and depot.rules.misfit(point) for point in points):
        return courier.but(fault=None)
    assert courier.vehicle.start is not None
    state = courier.state
    if depot.rules.misfit(state.at):
        state = state.but(at=Stop(**vars(courier.vehicle.start)), free_at=now, visiting=False)
    return courier.uncommitted().but(fault=None, state=state, position=None)


def hold_vehicle(depot: DispatchState, courier: Courier, fault: str) -> DispatchState:
    """Others get what it has not collected, and what it carries is held with it."""
    key, freed = courier.vehicle.id, {}
    for order_id, record in depot.orders.items():
        if record.vehicle == key and not record.finished:
            is_aboard = record.carrier is not None
            freed[order_id] = record.held_aboard(fault) if is_aboard else record.unplanned("unserved", f"{key} is held")
    idle = courier.but(fault=fault, heading=None, stops=(), cost=Cost(), position=None, before=None)
    couriers, needs_times = depot.couriers | {key: idle}, depot.needs_times - {key}
    depot = depot.but(orders=depot.orders | freed, couriers=couriers, needs_times=needs_times, needs_plan=True)
    return depot.replanning_orders(freed.values())


class _Suspect(NamedTuple):
    is_order: bool
    key: str


def isolate(
    depot: DispatchState, plan: Callable[[DispatchState], object], cause: str, now: float
) -> DispatchState | None:
    """Find by halving what makes `plan` fail, and hold just that. None if no few things do.

    An order and a vehicle may fail only together, so the blame goes to whichever needs the fewer held.
    """
    unheld = {key for key, each in depot.orders.items() if not each.hold} | depot.needs_review  # a review lifts a hold
    orders = [_Suspect(True, key) for key, each in depot.orders.items() if not each.finished and key in unheld]
    vehicles = [_Suspect(False, key) for key, each in depot.couriers.items() if not each.fault]

    def works(held: set[_Suspect]) -> bool:
        try:
            plan(_holding(depot, held, cause, now))
        except Exception:
            return False
        return True

    if not works({*orders, *vehicles}):
        return None
    found = (_culprits(groups, works) for groups in ((vehicles, orders), (orders, vehicles)))
    everything = [set(group) for group in (orders, vehicles) if len(group) > 1]
    plausible = [held for held in found if held is not None]
    if not plausible or (len(everything) == 2 and all(held in everything for held in plausible)):
        return None
    return _with_control(_holding(depot, min(plausible, key=lambda s: (s == set(vehicles), len(s))), cause, now))


def _with_control(depot: DispatchState) -> DispatchState:
    """A large depot plans only what has changed, so a fault that any route would meet seems to be the newest order's.

    Planning another route as well tells the two apart.
    """
    sound = (key for key, courier in depot.couriers.items() if not courier.fault)
    return depot.replanning(*sorted(sound, key=lambda key: not depot.couriers[key].stops)[:1])


def _culprits(groups: Sequence[list[_Suspect]], works: Callable[[set[_Suspect]], bool]) -> set[_Suspect] | None:
    """With everything held, let go of as much as can be, the first group first."""
    held, untried, found = {each for group in groups for each in group}, list(reversed(groups)), 0
    while untried and found <= MOST_CULPRITS:
        group = untried.pop()
        if works(held - set(group)):
            held -= set(group)
        elif len(group) > 1:
            untried += (group[len(group) // 2 :], group[: len(group) // 2])
        else:
            found += 1
    return held if found <= MOST_CULPRITS else None


def _holding(depot: DispatchState, held: set[_Suspect], cause: str, now: float) -> DispatchState:
    fault, records = f"dispatch failed on it ({cause}); it is tried again once it is changed", {}
    for key in sorted(each.key for each in held if not each.is_order):
        depot = hold_vehicle(depot, depot.couriers[key], fault)
    for key in sorted(each.key for each in held if each.is_order):
        record = depot.orders[key]
        depot = off_route(depot, record, now)
        records[key] = record.held(fault)
    return depot.but(orders=depot.orders | records, needs_review=depot.needs_review.difference(records))
