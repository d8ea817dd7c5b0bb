"""Exchange the tails of two routes at points where both vehicles are empty.

Moving orders one at a time never finds this, and long routes are mostly improved by it.
"""

from antroute.solver.chance import below
from antroute.solver.jit import inline, inner
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.pricing import drive_time
from antroute.solver.routes import adopt_sequence
from antroute.solver.ruin.workspace import Workspace, touch

RIVALS = 12
"""The routes of this many neighbours are candidates."""


@inner
def exchange_tails(instance: Instance, routes: Routes, space: Workspace, chance: Array, seed: int) -> int:
    """Begin a step, at a random empty point of the seed's route. Returns a stop at the cut, or NOBODY on failure."""
    first = routes.vehicle_of[seed >> 1]
    if first == NOBODY or not _is_free(instance, routes, first):
        return NOBODY
    cut = _random_empty_gap(routes, chance, first)
    at_cut = int(routes.visits[first, max(1, cut)].stop)
    least, second, second_cut = NEVER, NOBODY, 0
    for stop in space.neighbours[at_cut, 1 : 1 + RIVALS]:
        rival = routes.vehicle_of[stop >> 1]
        if rival == NOBODY or rival == first or rival == second or not _is_free(instance, routes, rival):
            continue
        aboard = 0
        for gap in range(routes.heads[rival].size + 1):
            if gap:
                aboard += -1 if routes.visits[rival, gap].stop & 1 else 1
            if aboard == 0 and (cut or gap) and (cut < routes.heads[first].size or gap < routes.heads[rival].size):
                change = _joined(instance, routes, first, cut, rival, gap) + _joined(
                    instance, routes, rival, gap, first, cut
                )
                if change < least:
                    least, second, second_cut = change, rival, gap
    if least > NEVER / 2:
        return NOBODY
    touch(routes, space, first)
    touch(routes, space, second)
    fits = _splice(instance, routes, space, first, cut, second_cut) and _splice(
        instance, routes, space, second, second_cut, cut
    )
    return at_cut if fits else NOBODY


@inline
def _is_free(instance: Instance, routes: Routes, vehicle: int) -> bool:
    """Nothing was aboard at its start."""
    balance = 0
    for position in range(1, routes.heads[vehicle].size + 1):
        balance += -1 if routes.visits[vehicle, position].stop & 1 else 1
    return balance == 0


@inline
def _random_empty_gap(routes: Routes, chance: Array, vehicle: int) -> int:
    chosen, seen, aboard = 0, 1, 0
    for gap in range(1, routes.heads[vehicle].size + 1):
        aboard += -1 if routes.visits[vehicle, gap].stop & 1 else 1
        if aboard == 0:
            seen += 1
            chosen = gap if below(chance, seen) == 0 else chosen
    return chosen


@inline
def _joined(instance: Instance, routes: Routes, vehicle: int, gap: int, donor: int, donor_gap: int) -> float:
    """The distance that driving on to the donor's tail adds, or NEVER if the tail would be reached too late."""
    traits, here, ahead = instance.vehicles[vehicle], routes.visits[vehicle, gap], routes.visits[donor, donor_gap + 1]
    if here.finish + drive_time(instance, traits, instance.stops[here.stop], instance.stops[ahead.stop]) > ahead.calm:
        return NEVER
    return float(instance.distance[traits.roads, here.place, ahead.place] - here.leg)


@inline
def _splice(instance: Instance, routes: Routes, space: Workspace, vehicle: int, gap: int, donor_gap: int) -> bool:
    """Give one of the two touched routes the other's tail, as the journal has it."""
    journal, sequence = space.journal, routes.scratch.sequence
    donor_row = 1 if journal.vehicles[0] == vehicle else 0
    size = gap + journal.heads[donor_row].size - donor_gap
    if size + 2 > routes.visits.shape[1]:
        return False
    for position in range(gap):
        sequence[position] = routes.visits[vehicle, position + 1].stop
    for position in range(gap, size):
        sequence[position] = journal.visits[donor_row, donor_gap + 1 + position - gap].stop
        if not instance.suits[instance.orders[sequence[position] >> 1].suits, vehicle]:
            return False
    adopt_sequence(instance, routes, vehicle, size)
    return bool(routes.heads[vehicle].cost < NEVER)
