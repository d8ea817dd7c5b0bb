"""Exchange the tails of two routes (2-opt*), or their vehicles. The pairs that are aboard at either cut are removed.

Moving a few orders at a time never finds these, and long routes are mostly improved by them.
"""

from antroute.solver.jit import inline, inner
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.lns.neighbours import ranked
from antroute.solver.lns.workspace import Workspace, remove, touch
from antroute.solver.placement import Placer, spare_vehicle
from antroute.solver.resources import arrival_at
from antroute.solver.rng import below, uniform
from antroute.solver.routes import adopt_sequence, drop_removed, is_movable
from antroute.solver.trips import with_depot_visits


@inner
def exchange_tails(instance: Instance, routes: Routes, space: Workspace, rng: Array, seed: int) -> int:
    """Begin a step, somewhere on the seed's route. Returns a stop at the cut, or NOBODY on failure."""
    first = second = routes.vehicle_of[instance.order_of[seed]]
    if first == NOBODY:
        return NOBODY
    cut = _light_gap(instance, routes, space, rng, first)
    at_cut = _order_stop_near(instance, routes, first, cut)
    nearest = space.neighbours.stops[ranked(instance, space.neighbours, at_cut)][: space.tuning.tail_rivals]
    for _ in range(space.tuning.tail_tries):
        rival = routes.vehicle_of[instance.order_of[nearest[below(rng, len(nearest))]]]
        second = rival if second == first and rival != NOBODY else second
    second_cut = NOBODY if second == first else _matching_gap(instance, routes, space, rng, first, cut, second)
    drops = space.tuning.tail_drops
    if second_cut == NOBODY or not _exchange(instance, routes, space, first, cut, second, second_cut, drops):
        return NOBODY
    return at_cut


@inner
def exchange_vehicles(instance: Instance, routes: Routes, space: Workspace, placer: Placer, seed: int) -> bool:
    """Begin a step by giving the seed's route to another kind of vehicle, which gives its own in return.

    A vehicle that has to be hired may pay only in place of several, so routes near the seed are emptied for it.
    """
    rng, first = placer.finder.rng, routes.vehicle_of[instance.order_of[seed]]
    second = spare_vehicle(instance, routes, placer, below(rng, len(instance.kinds)))
    if second == NOBODY or uniform(rng) < 0.5:
        second = routes.vehicle_of[below(rng, len(instance.orders))]
    if first == NOBODY or second == NOBODY or instance.vehicles[first].kind == instance.vehicles[second].kind:
        return False
    is_new = routes.heads[second].size == 0
    if is_new and not space.tally[0].may_hire and instance.vehicles[second].hire > instance.vehicles[first].hire:
        return False
    if not _exchange(instance, routes, space, first, 0, second, 0, space.tuning.vehicle_drops):
        return False
    space.tally[0].busy_below = max(space.tally[0].busy_below, second + 1)
    to_save = 2 * uniform(rng) * instance.vehicles[second].hire - instance.vehicles[first].hire if is_new else 0.0
    for stop in space.neighbours.stops[ranked(instance, space.neighbours, seed)]:
        vehicle = routes.vehicle_of[instance.order_of[stop]]
        if to_save > 0 and vehicle != NOBODY and not space.journal.is_touched[vehicle]:
            to_save -= routes.heads[vehicle].cost * uniform(rng)
            touch(routes, space, vehicle)
            for visit in routes.visits[vehicle, 1 : routes.heads[vehicle].size + 1]:
                if instance.stops[visit.stop].completes:
                    remove(routes, space, instance.order_of[visit.stop])
            drop_removed(instance, routes, vehicle)
    return True


@inline
def _order_stop_near(instance: Instance, routes: Routes, vehicle: int, position: int) -> int:
    """At or after the position, or else before it. Two visits to the depot are never adjacent."""
    position = max(1, min(position, routes.heads[vehicle].size))
    if routes.visits[vehicle, position].stop == instance.terms.depot:
        position += 1 if position < routes.heads[vehicle].size else -1
    return int(routes.visits[vehicle, position].stop)


@inline
def _light_gap(instance: Instance, routes: Routes, space: Workspace, rng: Array, vehicle: int) -> int:
    chosen, total, aboard = 0, 1.0, 0
    for gap in range(1, routes.heads[vehicle].size + 1):
        aboard += instance.stops[routes.visits[vehicle, gap].stop].pairing
        if aboard <= space.tuning.most_aboard:
            weight = 1 / (1 + space.tuning.aboard_weight * aboard * aboard)
            total += weight
            chosen = gap if uniform(rng) * total < weight else chosen
    return chosen


@inline
def _matching_gap(
    instance: Instance, routes: Routes, space: Workspace, rng: Array, first: int, cut: int, second: int
) -> int:
    """The cut in the second route that strains both the least, give or take a mean drive."""
    size, mean_drive = routes.heads[second].size, 0.0
    for gap in range(size):
        mean_drive += routes.visits[second, gap].drive / size
    least, chosen, aboard = NEVER, NOBODY, 0
    for gap in range(size + 1):
        aboard += instance.stops[routes.visits[second, gap].stop].pairing
        if aboard <= space.tuning.most_aboard and (cut or gap) and (cut < routes.heads[first].size or gap < size):
            strain = _strain(instance, routes, first, cut, second, gap) + _strain(
                instance, routes, second, gap, first, cut
            )
            strain += mean_drive * (space.tuning.aboard_weight * aboard + uniform(rng))
            if strain < least:
                least, chosen = strain, gap
    return chosen


@inline
def _strain(instance: Instance, routes: Routes, vehicle: int, gap: int, donor: int, donor_gap: int) -> float:
    """The seconds that driving on to the donor's tail adds, and those by which it would be reached too late."""
    traits, here, ahead = instance.vehicles[vehicle], routes.visits[vehicle, gap], routes.visits[donor, donor_gap + 1]
    ready = arrival_at(instance, traits, instance.stops[here.stop], here.finish, instance.stops[ahead.stop])
    return float(ready - here.finish - here.drive + max(0.0, ready - ahead.latest))


@inner
def _exchange(
    instance: Instance, routes: Routes, space: Workspace, first: int, cut: int, second: int, other_cut: int, drops: int
) -> bool:
    touch(routes, space, first)
    touch(routes, space, second)
    _hand_over(instance, routes, space, first, cut, second)
    _hand_over(instance, routes, space, second, other_cut, first)
    if not _splice(instance, routes, space, 0, cut, other_cut, drops):
        return False
    return _splice(instance, routes, space, 1, other_cut, cut, drops)


@inline
def _hand_over(instance: Instance, routes: Routes, space: Workspace, vehicle: int, gap: int, heir: int) -> None:
    """Give the heir the orders that lie wholly in the tail and suit it, and remove the tail's others."""
    for position in range(gap + 1, routes.heads[vehicle].size + 1):
        stop = routes.visits[vehicle, position].stop
        order = instance.order_of[stop]
        is_whole = is_movable(instance, stop) and stop == instance.orders[order].first
        if is_whole and instance.suits[instance.orders[order].suits, heir]:
            routes.vehicle_of[order] = heir
        elif order != NOBODY and routes.vehicle_of[order] == vehicle:
            remove(routes, space, order)


@inline
def _splice(
    instance: Instance, routes: Routes, space: Workspace, row: int, gap: int, donor_gap: int, drops: int
) -> bool:
    """Give the route in one of the journal's two rows the tail of the other."""
    journal, sequence, donor = space.journal, routes.scratch.sequence, 1 - row
    vehicle, length = journal.vehicles[row], gap + journal.heads[donor].size - donor_gap
    if length + 2 > routes.scratch.sequence.shape[0] - 2:
        return False
    for _ in range(drops + 1):
        size = joint = 0
        for position in range(1, length + 1):
            own = position <= gap
            stop = journal.visits[row if own else donor, position if own else position - gap + donor_gap].stop
            if instance.order_of[stop] == NOBODY or routes.vehicle_of[instance.order_of[stop]] == vehicle:
                sequence[size] = stop
                size, joint = size + 1, joint + own
        size = with_depot_visits(instance, sequence, size)
        if size + 2 > routes.visits.shape[1]:
            return False
        adopt_sequence(instance, routes, vehicle, size)
        if routes.heads[vehicle].cost < NEVER or size == 0:
            return bool(routes.heads[vehicle].cost < NEVER)
        remove(routes, space, instance.order_of[_order_stop_near(instance, routes, vehicle, joint + 1)])
    return False
