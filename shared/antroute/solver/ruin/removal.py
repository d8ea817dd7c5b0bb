"""Ruin: cut strings of stops from a few routes that pass near one stop, or take out orders that are alike."""

from antroute.solver.chance import below, uniform
from antroute.solver.jit import inline, inner
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.routes import close_ranks
from antroute.solver.ruin.workspace import Workspace, loosen, touch

PAIRED_LENGTH = 0.6
"""Strings are this much shorter where a route loses two."""
MOST_KIN_TAKEN, MOST_KIN_SKIPPED = 8, 0.6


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
    if uniform(chance) < space.tuning.kin_share:
        _take_kin(routes, space, chance, seed >> 1)
    else:
        _cut_strings(routes, space, chance, seed, min(space.tuning.longest_string, mean_size))
    sound = True
    for vehicle in space.journal.vehicles[: space.tally[0].touched]:
        space.is_ruined[vehicle] = False
        close_ranks(instance, routes, vehicle)
        sound &= routes.heads[vehicle].cost < NEVER
    return sound


@inline
def _take_kin(routes: Routes, space: Workspace, chance: Array, seed: int) -> None:
    """Orders that are alike can trade places on routes that have no room to spare (Shaw, 1998)."""
    wanted, skipped_share = 2 + below(chance, MOST_KIN_TAKEN - 1), MOST_KIN_SKIPPED * uniform(chance)
    for order in space.neighbours.kin[seed]:
        if routes.vehicle_of[order] != NOBODY and uniform(chance) >= skipped_share:
            touch(routes, space, routes.vehicle_of[order])
            loosen(routes, space, order)
            wanted -= 1
            if wanted == 0:
                return


@inline
def _cut_strings(routes: Routes, space: Workspace, chance: Array, seed: int, longest: float) -> None:
    strings = 1 + int(uniform(chance) * max(1.0, 4 * space.tuning.mean_removed / (1 + longest) - 1))
    paired = uniform(chance) < space.tuning.pair_share
    longest *= PAIRED_LENGTH if paired else 1.0
    for stop in space.neighbours.stops[seed]:
        vehicle = routes.vehicle_of[stop >> 1]
        if vehicle != NOBODY and not space.is_ruined[vehicle]:
            space.is_ruined[vehicle] = True
            touch(routes, space, vehicle)
            _cut_string(routes, space, chance, vehicle, position_of(routes, vehicle, stop), longest)
            strings -= 1
            if strings == 0:
                break
    if paired:  # an order needs room at both its ends, on one route
        for stop in space.neighbours.stops[seed ^ 1]:
            vehicle = routes.vehicle_of[stop >> 1]
            if vehicle != NOBODY and space.is_ruined[vehicle]:
                space.is_ruined[vehicle] = False
                _cut_string(routes, space, chance, vehicle, position_of(routes, vehicle, stop), longest)


@inner
def _cut_string(routes: Routes, space: Workspace, chance: Array, vehicle: int, through: int, longest: float) -> None:
    size = routes.heads[vehicle].size
    length, spared = min(size, 1 + int(uniform(chance) * min(size, longest))), 0
    if 1 < length < size and uniform(chance) < space.tuning.split_share:
        spared = 1 + below(chance, min(size - length, 1 + int(2 * longest)))
    span = length + spared
    lowest, highest = max(1, through - span + 1), min(through, size - span + 1)
    first = lowest + below(chance, highest - lowest + 1)
    spared_from = first + 1 + below(chance, length - 1)
    for position in range(first, first + span):
        order = routes.visits[vehicle, position].stop >> 1
        if not spared_from <= position < spared_from + spared and routes.vehicle_of[order] != NOBODY:
            loosen(routes, space, order)
