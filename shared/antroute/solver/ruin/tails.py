"""Exchange the tails of two routes. The orders that are aboard at either cut come loose.

Moving a few orders at a time never finds this, and long routes are mostly improved by it.
"""

from antroute.solver.chance import below, uniform
from antroute.solver.jit import inline, inner
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.pricing import drive_time
from antroute.solver.routes import adopt_sequence
from antroute.solver.ruin.workspace import Workspace, loosen, touch

RIVALS, TRIES = 20, 5
"""The second route is that of one of this many neighbours, drawn up to this often."""
MOST_ABOARD, ABOARD_WEIGHT = 8, 0.3
"""At a cut. The fewer orders are aboard there, the likelier it is."""
MOST_DROPPED = 2
"""Further orders that may come loose after a joint, to bring the rest of the route on time."""


@inner
def exchange_tails(instance: Instance, routes: Routes, space: Workspace, chance: Array, seed: int) -> int:
    """Begin a step, somewhere on the seed's route. Returns a stop at the cut, or NOBODY on failure."""
    first = second = routes.vehicle_of[seed >> 1]
    if first == NOBODY:
        return NOBODY
    cut = _light_gap(routes, chance, first)
    at_cut = int(routes.visits[first, max(1, cut)].stop)
    nearest = space.neighbours.stops[at_cut, :RIVALS]
    for _ in range(TRIES):
        rival = routes.vehicle_of[nearest[below(chance, len(nearest))] >> 1]
        second = rival if second == first and rival != NOBODY else second
    second_cut = NOBODY if second == first else _matching_gap(instance, routes, chance, first, cut, second)
    if second_cut == NOBODY:
        return NOBODY
    touch(routes, space, first)
    touch(routes, space, second)
    _hand_over(instance, routes, space, first, cut, second)
    _hand_over(instance, routes, space, second, second_cut, first)
    fits = _splice(instance, routes, space, 0, cut, second_cut) and _splice(instance, routes, space, 1, second_cut, cut)
    return at_cut if fits else NOBODY


@inline
def _light_gap(routes: Routes, chance: Array, vehicle: int) -> int:
    chosen, total, aboard = 0, 1.0, 0
    for gap in range(1, routes.heads[vehicle].size + 1):
        aboard += -1 if routes.visits[vehicle, gap].stop & 1 else 1
        if aboard <= MOST_ABOARD:
            weight = 1 / (1 + ABOARD_WEIGHT * aboard * aboard)
            total += weight
            chosen = gap if uniform(chance) * total < weight else chosen
    return chosen


@inline
def _matching_gap(instance: Instance, routes: Routes, chance: Array, first: int, cut: int, second: int) -> int:
    """The cut in the second route that strains both the least, give or take a mean drive."""
    size, mean_drive = routes.heads[second].size, 0.0
    for gap in range(size):
        mean_drive += routes.visits[second, gap].drive / size
    least, chosen, aboard = NEVER, NOBODY, 0
    for gap in range(size + 1):
        if gap:
            aboard += -1 if routes.visits[second, gap].stop & 1 else 1
        if aboard <= MOST_ABOARD and (cut or gap) and (cut < routes.heads[first].size or gap < size):
            strain = _strain(instance, routes, first, cut, second, gap) + mean_drive * ABOARD_WEIGHT * aboard
            strain += _strain(instance, routes, second, gap, first, cut) + mean_drive * uniform(chance)
            if strain < least:
                least, chosen = strain, gap
    return chosen


@inline
def _strain(instance: Instance, routes: Routes, vehicle: int, gap: int, donor: int, donor_gap: int) -> float:
    """The seconds that driving on to the donor's tail adds, and those by which it would be reached too late."""
    traits, here, ahead = instance.vehicles[vehicle], routes.visits[vehicle, gap], routes.visits[donor, donor_gap + 1]
    drive = drive_time(instance, traits, instance.stops[here.stop], instance.stops[ahead.stop])
    return float(drive - here.drive + max(0.0, here.finish + drive - ahead.calm))


@inline
def _hand_over(instance: Instance, routes: Routes, space: Workspace, vehicle: int, gap: int, heir: int) -> None:
    """Give the heir the orders that lie wholly in the tail and suit it, and loosen the tail's others."""
    for position in range(gap + 1, routes.heads[vehicle].size + 1):
        stop = routes.visits[vehicle, position].stop
        if not stop & 1 and instance.suits[instance.orders[stop >> 1].suits, heir]:
            routes.vehicle_of[stop >> 1] = heir
        elif routes.vehicle_of[stop >> 1] == vehicle:
            loosen(routes, space, stop >> 1)


@inner
def _splice(instance: Instance, routes: Routes, space: Workspace, row: int, gap: int, donor_gap: int) -> bool:
    """Give the route in one of the journal's two rows the tail of the other."""
    journal, sequence, donor = space.journal, routes.scratch.sequence, 1 - row
    vehicle, length = journal.vehicles[row], gap + journal.heads[donor].size - donor_gap
    if length + 2 > routes.visits.shape[1]:
        return False
    for _ in range(MOST_DROPPED + 1):
        size = joint = 0
        for position in range(1, length + 1):
            own = position <= gap
            stop = journal.visits[row if own else donor, position if own else position - gap + donor_gap].stop
            if routes.vehicle_of[stop >> 1] == vehicle:
                sequence[size] = stop
                size, joint = size + 1, joint + own
        adopt_sequence(instance, routes, vehicle, size)
        if routes.heads[vehicle].cost < NEVER or size == 0:
            return bool(routes.heads[vehicle].cost < NEVER)
        loosen(routes, space, routes.visits[vehicle, min(joint + 1, size)].stop >> 1)
    return False
