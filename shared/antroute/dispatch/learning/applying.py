"""Bringing what is learnt into planning. Each courier and order holds its share, so that few are timed again."""

import math

from antroute.dispatch.learning.learnt import Learnt, name_of_place
from antroute.dispatch.learning.observations import Observation
from antroute.dispatch.limits import DAY_S
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.model.events import LearningSet
from antroute.model.vehicle import Vehicle

PACE_STEP, WORTH_RETIMING_S = 0.02, 20
MEDIAN_OF_MEAN = math.log(2)
"""A courier is sent for when a kitchen is as likely to be ready as not."""


def with_learnt_times(depot: DispatchState, record: OrderRecord, now: float) -> OrderRecord:
    learnt, order = depot.learnt, record.order
    door_s = kitchen_s = 0.0
    if learnt.in_use and order.located:
        door_s = learnt.door_s(name_of_place(order.delivery), now)
        kitchen_s = MEDIAN_OF_MEAN * learnt.kitchen_s(name_of_place(order.pickup), now)
    elif record.door_s or record.kitchen_s:
        return record.but(door_s=0.0, kitchen_s=0.0)
    if max(abs(door_s - record.door_s), abs(kitchen_s - record.kitchen_s)) < WORTH_RETIMING_S:
        return record
    return record.but(door_s=round(door_s), kitchen_s=round(kitchen_s))


def learn(depot: DispatchState, policy: Policy, now: float) -> DispatchState:
    """At an interval's end, from the taps that have proved sound."""
    couriers, sound = dict(depot.couriers), list[tuple[Vehicle, Observation]]()
    for key, courier in depot.couriers.items():
        if any(not now < each.sound_at < now + DAY_S for each in courier.observations):
            sound += ((courier.vehicle, each) for each in courier.observations if each.sound_at <= now)
            kept = tuple(each for each in courier.observations if now < each.sound_at < now + DAY_S)
            couriers[key] = courier.but(observations=kept)
    learnt = depot.learnt if depot.learnt.is_allowed == policy.learn else depot.learnt.but(is_allowed=policy.learn)
    learnt = learnt.after(sound, depot.rules.zone) if sound else learnt
    return _applied(depot.but(couriers=couriers, learnt=learnt), learnt is not depot.learnt, now)


def set_learning(depot: DispatchState, event: LearningSet, now: float) -> DispatchState:
    learnt = depot.learnt if event.is_on is None else depot.learnt.but(is_on=event.is_on)
    if event.forget:
        waiting = {key: each.but(observations=()) for key, each in depot.couriers.items() if each.observations}
        learnt = Learnt(is_on=learnt.is_on, is_allowed=learnt.is_allowed)
        depot = depot.but(couriers=depot.couriers | waiting)
    return _applied(depot.but(learnt=learnt), True, now)


def _applied(depot: DispatchState, has_changed: bool, now: float) -> DispatchState:
    couriers, orders = {}, {}
    paces = depot.learnt.paces([each.vehicle for each in depot.couriers.values()], depot.rules.zone, now)
    for key, courier in depot.couriers.items():
        if abs(paces[key] - courier.pace) > (PACE_STEP if depot.learnt.in_use else 0):
            couriers[key] = courier.but(pace=round(paces[key], 3))
    for key, record in depot.orders.items() if has_changed else ():
        if record.is_planned_for and (timed := with_learnt_times(depot, record, now)) is not record:
            orders[key] = timed
    if not couriers and not orders:
        return depot
    stale = {*couriers, *(record.vehicle for record in orders.values() if record.vehicle)}
    return depot.but(
        couriers=depot.couriers | couriers, orders=depot.orders | orders, needs_times=depot.needs_times | stale
    )
