"""Ruin: cut strings of stops from a few routes that pass near one stop, or remove orders that are related."""

from antroute.solver.jit import inline, inner
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.lns.neighbours import ranked, ranked_order
from antroute.solver.lns.workspace import Workspace, remove, touch
from antroute.solver.pricing import price
from antroute.solver.rng import below, uniform
from antroute.solver.routes import adopt_sequence, drop_removed
from antroute.solver.trips import with_depot_visits


@inline
def position_of(routes: Routes, vehicle: int, stop: int) -> int:
    position = 1
    while routes.visits[vehicle, position].stop != stop:
        position += 1
    return position


@inner
def ruin(instance: Instance, routes: Routes, space: Workspace, rng: Array, seed: int, mean_size: float) -> bool:
    """Returns False if a route is left breaking a limit, as it can be without the triangle inequality."""
    if uniform(rng) < space.tuning.related_share:
        _remove_related(instance, routes, space, rng, instance.order_of[seed])
    else:
        _cut_strings(instance, routes, space, rng, seed, min(space.tuning.longest_string, mean_size))
    sound = True
    for vehicle in space.journal.vehicles[: space.tally[0].touched]:
        space.is_ruined[vehicle] = False
        drop_removed(instance, routes, vehicle)
        sound &= routes.heads[vehicle].cost < NEVER
        if routes.heads[vehicle].size > routes.heads[vehicle].orders + 1 and instance.terms.depot != NOBODY:
            _merge_trips(instance, routes, rng, vehicle, space.tuning.merge_share)
    return sound


@inline
def _remove_related(instance: Instance, routes: Routes, space: Workspace, rng: Array, seed: int) -> None:
    """Orders that are alike can trade places on routes that have no room to spare (Shaw, 1998)."""
    wanted, skipped_share = 2 + below(rng, space.tuning.most_related - 1), space.tuning.related_skipped * uniform(rng)
    for order in space.neighbours.related[ranked_order(instance, space.neighbours, seed)]:
        if routes.vehicle_of[order] != NOBODY and uniform(rng) >= skipped_share:
            touch(routes, space, routes.vehicle_of[order])
            remove(routes, space, order)
            wanted -= 1
            if wanted == 0:
                return


@inline
def _cut_strings(instance: Instance, routes: Routes, space: Workspace, rng: Array, seed: int, longest: float) -> None:
    """SISR's adjacent string removal. A route of several trips may lose a string from each."""
    mean_removed = space.tuning.mean_removed
    if instance.terms.depot != NOBODY:  # or a step could remove a small plan whole
        mean_removed = min(mean_removed, max(1.0, instance.terms.order_stops / 3))
    strings = 1 + int(uniform(rng) * max(1.0, 4 * mean_removed / (1 + longest) - 1))
    order = instance.orders[instance.order_of[seed]]
    paired = order.first != order.last and uniform(rng) < space.tuning.pair_share
    longest *= space.tuning.paired_length if paired else 1.0
    for stop in space.neighbours.stops[ranked(instance, space.neighbours, seed)]:
        vehicle = routes.vehicle_of[instance.order_of[stop]]
        if vehicle == NOBODY or (space.is_ruined[vehicle] and not _is_trip_whole(instance, routes, vehicle, stop)):
            continue
        space.is_ruined[vehicle] = True
        touch(routes, space, vehicle)
        _cut_string(instance, routes, space, rng, vehicle, position_of(routes, vehicle, stop), longest)
        strings -= 1
        if strings == 0:
            break
    if paired:  # an order needs room at both its ends, on one route
        for stop in space.neighbours.stops[ranked(instance, space.neighbours, order.first + order.last - seed)]:
            vehicle = routes.vehicle_of[instance.order_of[stop]]
            if vehicle != NOBODY and space.is_ruined[vehicle]:
                space.is_ruined[vehicle] = False
                _cut_string(instance, routes, space, rng, vehicle, position_of(routes, vehicle, stop), longest)


@inline
def _is_trip_whole(instance: Instance, routes: Routes, vehicle: int, stop: int) -> bool:
    """The stop is on a trip that has lost nothing yet, of a route that has."""
    visits, size = routes.visits[vehicle], routes.heads[vehicle].size
    if instance.terms.depot == NOBODY or size <= routes.heads[vehicle].orders + 1:
        return False
    position, depot = position_of(routes, vehicle, stop), 0
    while visits[depot].trip_end < position:
        depot = int(visits[depot].trip_end)
    for other in range(depot + 1, visits[depot].trip_end):
        if routes.vehicle_of[instance.order_of[visits[other].stop]] == NOBODY:
            return False
    return True


@inner
def _cut_string(
    instance: Instance, routes: Routes, space: Workspace, rng: Array, vehicle: int, through: int, longest: float
) -> None:
    size = routes.heads[vehicle].size
    length, spared = min(size, 1 + int(uniform(rng) * min(size, longest))), 0
    if 1 < length < size and uniform(rng) < space.tuning.split_share:
        spared = 1 + below(rng, min(size - length, 1 + int(space.tuning.longest_spared)))
    span = length + spared
    lowest, highest = max(1, through - span + 1), min(through, size - span + 1)
    first = lowest + below(rng, highest - lowest + 1)
    spared_from = first + 1 + below(rng, length - 1)
    for position in range(first, first + span):
        order = instance.order_of[routes.visits[vehicle, position].stop]
        if (
            not spared_from <= position < spared_from + spared
            and order != NOBODY
            and routes.vehicle_of[order] != NOBODY
        ):
            remove(routes, space, order)


@inner
def _merge_trips(instance: Instance, routes: Routes, rng: Array, vehicle: int, share: float) -> None:
    """Perhaps leave out one visit to the depot, if the route is then cheaper."""
    visits, head, chosen, seen = routes.visits[vehicle], routes.heads[vehicle], 0, 0
    if uniform(rng) >= share:
        return
    for position in range(2, head.size):
        if visits[position].stop == instance.terms.depot:
            seen += 1
            chosen = position if below(rng, seen) == 0 else chosen
    for position in range(1, head.size if chosen else 0):
        routes.scratch.sequence[position - 1] = visits[position + (position >= chosen)].stop
    size = with_depot_visits(instance, routes.scratch.sequence, head.size - 1) if chosen else 0
    if chosen and size <= head.size and price(instance, routes.scratch, vehicle, size) < head.cost:
        adopt_sequence(instance, routes, vehicle, size)
