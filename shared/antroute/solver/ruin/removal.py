"""Ruin: cut strings of stops from a few routes that pass near one stop."""

from antroute.solver.chance import below, uniform
from antroute.solver.jit import inline, inner
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.routes import close_ranks
from antroute.solver.ruin.workspace import Workspace, loosen, touch


@inline
def position_of(routes: Routes, vehicle: int, stop: int) -> int:
    """Where the stop is on the route. The pickup of goods aboard is on none, and their delivery stands in."""
    found = 0
    for position in range(1, routes.heads[vehicle].size + 1):
        if routes.visits[vehicle, position].stop == stop:
            return position
        if routes.visits[vehicle, position].stop == stop + 1:
            found = position
    return found


@inner
def ruin(instance: Instance, routes: Routes, space: Workspace, chance: Array, seed: int, mean_size: float) -> bool:
    """Returns False if a route is left breaking a limit, as it can be without the triangle inequality."""
    tuning = space.tuning
    longest = min(tuning.longest_string, mean_size)
    strings = 1 + int(uniform(chance) * max(1.0, 4 * tuning.mean_removed / (1 + longest) - 1))
    sound = True
    for stop in space.neighbours[seed]:
        vehicle = routes.vehicle_of[stop >> 1]
        if vehicle == NOBODY or space.is_ruined[vehicle]:
            continue
        space.is_ruined[vehicle] = True
        touch(routes, space, vehicle)
        _cut_string(routes, space, chance, vehicle, position_of(routes, vehicle, stop), longest)
        close_ranks(instance, routes, vehicle)
        sound &= routes.heads[vehicle].cost < NEVER
        strings -= 1
        if strings == 0:
            break
    for vehicle in space.journal.vehicles[: space.tally[0].touched]:
        space.is_ruined[vehicle] = False
    return sound


@inline
def _cut_string(routes: Routes, space: Workspace, chance: Array, vehicle: int, through: int, longest: float) -> None:
    size = routes.heads[vehicle].size
    length, spared = min(size, 1 + int(uniform(chance) * min(size, longest))), 0
    if 1 < length < size and uniform(chance) < space.tuning.split_share:
        spared = 1 + below(chance, min(size - length, 2 * int(longest)))
    span = length + spared
    lowest, highest = max(1, through - span + 1), min(through, size - span + 1)
    first = lowest + below(chance, highest - lowest + 1)
    spared_from = first + 1 + below(chance, length - 1)
    for position in range(first, first + span):
        order = routes.visits[vehicle, position].stop >> 1
        if not spared_from <= position < spared_from + spared and routes.vehicle_of[order] != NOBODY:
            loosen(routes, space, order)
