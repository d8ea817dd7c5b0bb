"""One thread's best plan, and how it gains from a worse one.

A large plan is seldom at its best everywhere at once. Where a group of vehicles serves the same orders in both plans,
the best plan can take that group's routes and leave the rest.
"""

from typing import NamedTuple

import numpy as np

from antroute.solver.jit import inline, inner
from antroute.solver.layout import NOBODY, Array, Instance, Routes, empty_tour
from antroute.solver.routes import write_tour

OBJECTIVE = np.dtype([("missing", "f8"), ("cost", "f8")])
LEAST_GAIN = 1e-7


class Best(NamedTuple):
    objective: Array  # one OBJECTIVE
    tour: Array
    costs: Array  # by vehicle
    draft: Array  # room for a tour
    groups: Array  # by vehicle: another of its group, or itself if it stands for the group
    gains: Array  # by the vehicle that stands for a group
    extra_orders: Array  # by vehicle: its orders now that the best plan leaves out


def new_best(instance: Instance) -> Best:
    fleet = len(instance.vehicles)
    return Best(
        objective=np.array([(np.inf, np.inf)], OBJECTIVE),
        tour=empty_tour(instance),
        costs=np.zeros(fleet),
        draft=empty_tour(instance),
        groups=np.zeros(fleet, np.int64),
        gains=np.zeros(fleet),
        extra_orders=np.zeros(fleet, np.int64),
    )


@inline
def note_if_best(routes: Routes, best: Best, missing: float, cost: float) -> None:
    objective = best.objective[0]
    if missing < objective.missing or (missing == objective.missing and cost < objective.cost - LEAST_GAIN):
        objective.missing, objective.cost = missing, cost
        write_tour(routes, best.tour)
        for vehicle in range(len(routes.heads)):
            best.costs[vehicle] = routes.heads[vehicle].cost


@inner
def merge_improved_routes(instance: Instance, routes: Routes, best: Best) -> None:
    """Give the best plan every group of routes that serves the same orders more cheaply now."""
    if not _weigh_groups(instance, routes, best):
        return
    read = written = 0
    best.objective[0].cost = 0.0
    for vehicle in range(len(routes.heads)):
        is_taken = best.gains[_group_of(best, vehicle)] > LEAST_GAIN
        while best.tour[read] != NOBODY:
            best.draft[written] = best.tour[read]
            read, written = read + 1, written + (not is_taken)
        if is_taken:
            best.costs[vehicle] = routes.heads[vehicle].cost
            for position in range(1, routes.heads[vehicle].size + 1):
                best.draft[written] = routes.visits[vehicle, position].stop
                written += 1
        best.draft[written] = NOBODY
        read, written = read + 1, written + 1
        best.objective[0].cost += best.costs[vehicle]
    for cursor in range(len(best.tour)):
        best.tour[cursor] = best.draft[cursor] if cursor < written else NOBODY


@inline
def _weigh_groups(instance: Instance, routes: Routes, best: Best) -> bool:
    """Join the two vehicles of each order that has moved. Returns whether any group gains."""
    fleet = len(routes.heads)
    for vehicle in range(fleet):
        best.groups[vehicle], best.gains[vehicle] = vehicle, best.costs[vehicle] - routes.heads[vehicle].cost
        best.extra_orders[vehicle] = routes.heads[vehicle].orders
    vehicle = 0
    for stop in best.tour:
        if stop == NOBODY:
            vehicle += 1
            continue
        if not instance.stops[stop].completes:
            continue
        now_on = routes.vehicle_of[instance.order_of[stop]]
        if now_on == NOBODY:
            best.gains[_group_of(best, vehicle)] = -np.inf
            continue
        best.extra_orders[now_on] -= 1
        if now_on != vehicle:
            own, other = _group_of(best, vehicle), _group_of(best, now_on)
            gain, best.gains[other] = best.gains[other], 0.0
            best.groups[other] = own
            best.gains[own] += gain
    for vehicle in range(fleet):
        if best.extra_orders[vehicle]:
            best.gains[_group_of(best, vehicle)] = -np.inf
    most = 0.0
    for vehicle in range(fleet):
        most = max(most, best.gains[vehicle])
    return most > LEAST_GAIN


@inline
def _group_of(best: Best, vehicle: int) -> int:
    groups, member = best.groups, np.int64(vehicle)
    while groups[member] != member:
        groups[member] = groups[groups[member]]
        member = groups[member]
    return int(member)
