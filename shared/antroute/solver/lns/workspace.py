"""What one search thread works with, and how a step is taken back."""

from typing import NamedTuple

import numpy as np

from antroute.solver.by_reference import by_reference
from antroute.solver.jit import inline, inner
from antroute.solver.layout import NOBODY, Array, Instance, Record, Routes
from antroute.solver.lns.best import Best, new_best
from antroute.solver.lns.neighbours import Neighbours, new_neighbours
from antroute.solver.lns.pool import NO_POOL, Pool

TALLY = np.dtype(
    [
        ("touched", "i8"),  # routes changed by this step
        ("removed", "i8"),  # orders that this step has to place
        ("absent", "i8"),  # orders left out of the current plan
        ("fewest_absent", "i8"),  # since the routes were last loaded
        ("busy", "i8"),  # vehicles with stops, as of the start of this slice
        ("busy_below", "i8"),  # no vehicle from this one on has stops
        ("seed", "i8"),  # the stop around which the last step began
        ("looks", "i8"),  # counts the orders whose neighbours' routes have been listed
        ("nearby", "?"),  # try only the busy routes that are touched or hold an order's neighbours
        ("may_hire", "?"),
        ("has_ejected", "?"),  # this step began by inserting the first of the absent orders
        ("cost", "f8"),
        ("missing", "f8"),  # the weight of the absent orders, and of those withheld
        ("withheld", "f8"),
    ],
    align=True,
)
FLOOR = np.dtype([("mark", "u8"), ("cost", "f8")])
"""On the route with this mark, an order costs at least this much."""
FLOOR_SLOTS = 64


class Journal(NamedTuple):
    """The routes that this step has changed, as they were before it."""

    vehicles: Array
    is_touched: Array
    visits: Array
    heads: Array


@by_reference
class Workspace(NamedTuple):
    tally: Array  # one TALLY
    journal: Journal
    removed: Array
    sort_keys: Array
    absent: Array
    absences: Array  # by order: what its absences have added to the price of leaving it out
    is_withheld: Array  # by order: it is on no route, and steps do not try to place it
    is_ruined: Array  # by vehicle
    rivals: Array  # room for that list
    looked_at: Array  # by vehicle + 1: the `looks` at which it was last listed
    floors: Array  # [order, vehicle % FLOOR_SLOTS]
    best: Best
    pool: Pool
    neighbours: Neighbours
    tuning: Record


def new_workspace(instance: Instance, routes: Routes, tuning: Record) -> Workspace:
    orders, fleet = len(instance.orders), len(instance.vehicles)
    saved_visits = np.zeros(routes.visits.shape, routes.visits.dtype)
    return Workspace(
        tally=np.zeros(1, TALLY),
        journal=Journal(np.zeros(fleet, np.int64), np.zeros(fleet, bool), saved_visits, routes.heads.copy()),
        removed=np.zeros(orders, np.int64),
        sort_keys=np.zeros(orders),
        absent=np.zeros(orders, np.int64),
        absences=np.zeros(orders),
        is_withheld=np.zeros(orders, bool),
        is_ruined=np.zeros(fleet, bool),
        rivals=np.zeros(fleet + 2, np.int64),
        looked_at=np.zeros(fleet + 1, np.int64),
        floors=np.zeros((orders, FLOOR_SLOTS), FLOOR),
        best=new_best(instance),
        pool=NO_POOL,
        neighbours=new_neighbours(instance, tuning.wait_weight),
        tuning=tuning,
    )


@inline
def touch(routes: Routes, space: Workspace, vehicle: int) -> None:
    """Call before changing a route. The n-th route touched is kept in row n, so the same few rows stay in cache."""
    journal, tally = space.journal, space.tally[0]
    if not journal.is_touched[vehicle]:
        row = tally.touched
        journal.is_touched[vehicle], journal.vehicles[row], journal.heads[row] = True, vehicle, routes.heads[vehicle]
        for position in range(routes.heads[vehicle].size + 2):
            journal.visits[row, position] = routes.visits[vehicle, position]
        tally.touched += 1


@inline
def remove(routes: Routes, space: Workspace, order: int) -> None:
    """Take an order off its route. `drop_removed` must follow."""
    tally = space.tally[0]
    routes.vehicle_of[order] = NOBODY
    space.removed[tally.removed] = order
    tally.removed += 1


@inline
def cost_change(routes: Routes, space: Workspace) -> float:
    change = 0.0
    for row in range(space.tally[0].touched):
        change += routes.heads[space.journal.vehicles[row]].cost - space.journal.heads[row].cost
    return change


@inner
def keep_step(instance: Instance, routes: Routes, space: Workspace) -> None:
    tally = space.tally[0]
    tally.cost = 0.0
    for vehicle in range(len(routes.heads)):
        tally.cost += routes.heads[vehicle].cost
    tally.absent, tally.missing = 0, tally.withheld
    for order in space.removed[: tally.removed]:
        if routes.vehicle_of[order] == NOBODY:
            space.absent[tally.absent] = order
            tally.absent += 1
            tally.missing += instance.orders[order].weight
    tally.fewest_absent = min(tally.fewest_absent, tally.absent)
    for vehicle in space.journal.vehicles[: tally.touched]:
        space.journal.is_touched[vehicle] = False
    tally.touched = tally.removed = 0


@inner
def undo_step(instance: Instance, routes: Routes, space: Workspace) -> None:
    journal, tally = space.journal, space.tally[0]
    for order in space.removed[: tally.removed]:
        routes.vehicle_of[order] = NOBODY
    if tally.absent:  # the first may have been inserted with ejection
        routes.vehicle_of[space.absent[0]] = NOBODY
    for row in range(tally.touched):
        vehicle, size = journal.vehicles[row], journal.heads[row].size
        journal.is_touched[vehicle], routes.heads[vehicle] = False, journal.heads[row]
        for position in range(size + 2):
            routes.visits[vehicle, position] = journal.visits[row, position]
            order = instance.order_of[journal.visits[row, position].stop]
            if order != NOBODY:
                routes.vehicle_of[order] = vehicle
    tally.touched = tally.removed = 0
