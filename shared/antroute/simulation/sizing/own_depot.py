"""A running depot's own orders, couriers and paces, as a replay takes them."""

from collections.abc import Iterable
from statistics import fmean

from antroute.dispatch.learning.estimates import kind_of
from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState
from antroute.errors import InputError
from antroute.model.order import Order
from antroute.model.problem import Problem
from antroute.simulation.conditions import Conditions

LEAST_PACE_DIFFERENCE = 0.02
OF_ANY_COURIER = ("profile", "doors", "kitchens")


def past_orders(records: Iterable[OrderRecord]) -> list[Order]:
    """Those that a courier finished, and those that were refused for want of one."""
    wanted = (record for record in records if record.finished and record.status != "cancelled")
    if not (orders := [_as_first_expected(record) for record in wanted]):
        raise InputError("the depot has no finished orders yet; give it a spreadsheet or a day's file of past orders")
    return orders


def _as_first_expected(record: OrderRecord) -> Order:
    pickup = record.order.pickup
    return record.order.but(pickup=pickup.but(earliest=record.was_expected_at or pickup.earliest))


def at_depot(depot: DispatchState, orders: Iterable[Order]) -> Problem:
    """These orders under its rules, with its couriers' vehicles as the kinds."""
    rules = depot.rules
    vehicles = [courier.vehicle for courier in depot.couriers.values() if not courier.fault]
    if rules.depot is None or not vehicles:
        raise InputError("the depot has no courier to take as the kind that others are; add one")
    completed = (rules.complete_order(depot.kitchen.with_ready_time(order, rules)) for order in orders)
    fitting = (
        order for order in completed if not order.located or not any(map(rules.misfit, (order.pickup, order.delivery)))
    )
    return Problem.model_construct(**vars(rules), vehicles=tuple(vehicles), orders=tuple(fitting))


def as_learnt(depot: DispatchState, now: float) -> tuple[Conditions, Learnt]:
    """A world that is as slow as the depot has found its own, and a dispatch that knows that much."""
    learnt = depot.learnt
    excess = fmean([learnt.mean(f"profile/{each.vehicle.profile}", now) for each in depot.couriers.values()] or [0])
    conditions = Conditions(
        pace=1 + excess if abs(excess) >= LEAST_PACE_DIFFERENCE else 1.0,
        door_delay_s=max(0.0, learnt.door_s("", now)),
        kitchen_delay_s=learnt.kitchen_s("", now),
    )
    shared = {name: each for name, each in learnt.in_use.items() if kind_of(name) in OF_ANY_COURIER}
    return conditions, learnt.but(estimates=shared, drift_s=0.0, runs={})
