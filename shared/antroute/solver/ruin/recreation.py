"""Recreate: put the loose orders back, in an order drawn by chance, each where it is cheapest."""

from antroute.solver.chance import below, shuffle, uniform
from antroute.solver.insertion import scan_carrier, scan_route
from antroute.solver.jit import inline, inner
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.placement import Placer, begin_choice, list_empty, scan_shortlist
from antroute.solver.pricing import start_stop
from antroute.solver.routes import insert
from antroute.solver.ruin.workspace import FLOOR_SLOTS, Workspace, touch

BY_PRICE = 13
"""The last of the rules in `_sort_key`."""


@inner
def sort_loose(instance: Instance, space: Workspace, chance: Array) -> None:
    """Goods aboard come first, since they have one vehicle to go to."""
    count = space.tally[0].loose
    rule = BY_PRICE if uniform(chance) < space.tuning.dearest_first else below(chance, BY_PRICE)
    loose, keys = space.loose, space.sort_keys
    shuffle(chance, loose, count)
    for index in range(count):
        order = loose[index]
        key = -NEVER if instance.orders[order].carrier != NOBODY else _sort_key(instance, space, order, rule)
        while index and keys[index - 1] > key:
            loose[index], keys[index] = loose[index - 1], keys[index - 1]
            index -= 1
        loose[index], keys[index] = order, key


@inline
def _sort_key(instance: Instance, space: Workspace, order: int, rule: int) -> float:
    pickup, delivery = instance.stops[2 * order], instance.stops[2 * order + 1]
    if rule < 4:
        return 0.0
    if rule < 5:
        return float(-pickup.load)
    if rule < 8:
        from_depot = instance.distance[0, instance.stops[start_stop(instance, 0)].place]
        return float((from_depot[pickup.place] + from_depot[delivery.place]) * (-1 if rule < 7 else 1))
    if rule < 10:
        return float(pickup.due - pickup.earliest + delivery.due - delivery.earliest)
    if rule < 11:
        return float(pickup.earliest)
    if rule < 12:
        return float(-delivery.due)
    if rule < 13:
        return float(-instance.distance[0, pickup.place, delivery.place])
    return float(-space.absences[order])


@inner
def choose(instance: Instance, routes: Routes, space: Workspace, placer: Placer, order: int, bound: float) -> bool:
    """Whether the order has a place that costs less than `bound`. The cheapest is left in `placer.finder.choice`."""
    tally, choice = space.tally[0], placer.finder.choice[0]
    begin_choice(placer, bound)
    if instance.orders[order].carrier != NOBODY:
        scan_carrier(instance, routes, placer.finder, order)
        return bool(choice.vehicle != NOBODY)
    for vehicle in space.journal.vehicles[: tally.touched]:
        scan_route(instance, routes, placer.finder, order, vehicle)
    if tally.nearby:
        for rank in range(1, min(space.tuning.reach, space.neighbours.stops.shape[1])):
            for stop in range(2 * order, 2 * order + 2):
                vehicle = routes.vehicle_of[space.neighbours.stops[stop, rank] >> 1]
                if vehicle != NOBODY:
                    _scan_untouched(instance, routes, space, placer, order, vehicle)
    else:
        for vehicle in range(tally.busy_below):
            if routes.heads[vehicle].size:
                _scan_untouched(instance, routes, space, placer, order, vehicle)
    if tally.may_hire and choice.cost > instance.terms.least_hire:
        list_empty(instance, routes, placer.shortlist)
        scan_shortlist(instance, routes, placer, order)
    return bool(choice.vehicle != NOBODY)


@inline
def _scan_untouched(
    instance: Instance, routes: Routes, space: Workspace, placer: Placer, order: int, vehicle: int
) -> None:
    """Most steps are undone, so an order meets the same route again and again, and what it learnt there still holds."""
    floor, mark = space.floors[order, vehicle & (FLOOR_SLOTS - 1)], routes.heads[vehicle].mark
    choice = placer.finder.choice[0]
    if not space.journal.is_touched[vehicle] | ((floor.mark == mark) & (floor.cost >= choice.cost)):
        scan_route(instance, routes, placer.finder, order, vehicle)
        floor.mark, floor.cost = mark, choice.cost


@inline
def place_as_chosen(instance: Instance, routes: Routes, space: Workspace, placer: Placer, order: int) -> None:
    tally, choice = space.tally[0], placer.finder.choice[0]
    touch(routes, space, choice.vehicle)
    tally.busy_below = max(tally.busy_below, choice.vehicle + 1)
    insert(instance, routes, order, choice.vehicle, choice.pickup_gap, choice.delivery_gap)
