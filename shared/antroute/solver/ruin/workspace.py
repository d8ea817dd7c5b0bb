"""What one search thread works with, and how a step is taken back."""

from typing import NamedTuple

import numpy as np

from antroute.solver.by_reference import by_reference
from antroute.solver.jit import inline, inner
from antroute.solver.layout import NOBODY, Array, Instance, Routes
from antroute.solver.ruin.best import Best, new_best
from antroute.solver.ruin.neighbours import Neighbours
from antroute.solver.ruin.pool import Pool, new_pool

TALLY = np.dtype(
    [
        ("touched", "i8"),  # routes changed by this step
        ("loose", "i8"),  # orders that this step has to place
        ("absent", "i8"),  # orders left out of the current plan
        ("fewest_absent", "i8"),  # since the routes were last loaded
        ("busy", "i8"),  # vehicles with stops, as of the start of this slice
        ("busy_below", "i8"),  # no vehicle from this one on has stops
        ("nearby", "?"),  # try only the busy routes that are touched or hold an order's neighbours
        ("may_hire", "?"),
        ("cost", "f8"),
        ("missing", "f8"),  # the weight of the absent orders
    ],
    align=True,
)
FLOOR = np.dtype([("mark", "u8"), ("cost", "f8")])
"""On the route with this mark, an order costs at least this much."""
FLOOR_SLOTS = 64


class Tuning(NamedTuple):
    mean_removed: float = 7.0
    """Stops cut out by a step, before their partners follow."""
    longest_string: float = 6.0
    split_share: float = 0.5
    """How often a string spares a run of stops in its middle."""
    pair_share: float = 0.5
    """How often the ruined routes are also cut near the other stop of the first order."""
    dearest_first: float = 0.25
    """How often the orders go back by their price of absence, and not by one of the other rules."""
    kin_share: float = 0.25
    """How often a step takes out orders that are alike, and not strings."""
    blink: float = 0.01
    """The share of cheapest places that is overlooked."""
    reach: int = 20
    """In a large fleet, an order is tried on the routes of this many neighbours of each of its stops."""
    small_fleet: int = 16
    tail_share: float = 0.35
    """How often a step begins by exchanging the tails of two routes."""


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
    loose: Array
    sort_keys: Array
    absent: Array
    absences: Array  # by order: what its absences have added to the price of leaving it out
    is_ruined: Array  # by vehicle
    floors: Array  # [order, vehicle % FLOOR_SLOTS]
    best: Best
    pool: Pool
    neighbours: Neighbours
    tuning: Tuning


def new_workspace(instance: Instance, routes: Routes, neighbours: Neighbours, tuning: Tuning) -> Workspace:
    orders, fleet = len(instance.orders), len(instance.vehicles)
    saved_visits = np.zeros(routes.visits.shape, routes.visits.dtype)
    return Workspace(
        tally=np.zeros(1, TALLY),
        journal=Journal(np.zeros(fleet, np.int64), np.zeros(fleet, bool), saved_visits, routes.heads.copy()),
        loose=np.zeros(orders, np.int64),
        sort_keys=np.zeros(orders),
        absent=np.zeros(orders, np.int64),
        absences=np.zeros(orders),
        is_ruined=np.zeros(fleet, bool),
        floors=np.zeros((orders, FLOOR_SLOTS), FLOOR),
        best=new_best(instance),
        pool=new_pool(instance),
        neighbours=neighbours,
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
def loosen(routes: Routes, space: Workspace, order: int) -> None:
    """Take an order off its route. `close_ranks` must follow."""
    tally = space.tally[0]
    routes.vehicle_of[order] = NOBODY
    space.loose[tally.loose] = order
    tally.loose += 1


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
    tally.absent, tally.missing = 0, 0.0
    for order in space.loose[: tally.loose]:
        if routes.vehicle_of[order] == NOBODY:
            space.absent[tally.absent] = order
            tally.absent += 1
            tally.missing += instance.orders[order].weight
    tally.fewest_absent = min(tally.fewest_absent, tally.absent)
    for vehicle in space.journal.vehicles[: tally.touched]:
        space.journal.is_touched[vehicle] = False
    tally.touched = tally.loose = 0


@inner
def undo_step(routes: Routes, space: Workspace) -> None:
    journal, tally = space.journal, space.tally[0]
    for order in space.loose[: tally.loose]:
        routes.vehicle_of[order] = NOBODY
    for row in range(tally.touched):
        vehicle, size = journal.vehicles[row], journal.heads[row].size
        journal.is_touched[vehicle], routes.heads[vehicle] = False, journal.heads[row]
        for position in range(size + 2):
            routes.visits[vehicle, position] = journal.visits[row, position]
        for position in range(1, size + 1):
            routes.vehicle_of[journal.visits[row, position].stop >> 1] = vehicle
    tally.touched = tally.loose = 0
