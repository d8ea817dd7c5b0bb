"""Recreate: put the loose orders back, in an order drawn by chance, each where it is cheapest."""

from antroute.solver.chance import below, shuffle
from antroute.solver.insertion import scan_carrier
from antroute.solver.jit import inline, inner
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.placement import Placer, begin_choice, list_busy, list_empty, list_vehicle, scan_shortlist
from antroute.solver.pricing import start_stop
from antroute.solver.routes import insert
from antroute.solver.ruin.workspace import Workspace, touch


@inner
def sort_loose(instance: Instance, space: Workspace, chance: Array) -> None:
    """Goods aboard come first, since they have one vehicle to go to."""
    count, rule = space.tally[0].loose, below(chance, 14)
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
def place(instance: Instance, routes: Routes, space: Workspace, placer: Placer, order: int, bound: float) -> bool:
    """Insert an order for less than `bound`, which leaves the cost in `placer.finder.choice`."""
    tally, choice, shortlist = space.tally[0], placer.finder.choice[0], placer.shortlist
    begin_choice(placer, bound)
    if instance.orders[order].carrier != NOBODY:
        scan_carrier(instance, routes, placer.finder, order)
    else:
        for vehicle in space.journal.vehicles[: tally.touched]:
            list_vehicle(shortlist, vehicle)
        if tally.nearby:
            _list_neighbours(routes, space, placer, order)
        else:
            list_busy(routes, shortlist)
        scan_shortlist(instance, routes, placer, order)
        if tally.may_hire and choice.cost > instance.terms.least_hire:
            list_empty(instance, routes, shortlist)
            scan_shortlist(instance, routes, placer, order)
    if choice.vehicle == NOBODY:
        return False
    touch(routes, space, choice.vehicle)
    insert(instance, routes, order, choice.vehicle, choice.pickup_gap, choice.delivery_gap)
    return True


@inline
def _list_neighbours(routes: Routes, space: Workspace, placer: Placer, order: int) -> None:
    for rank in range(1, min(space.tuning.reach, space.neighbours.shape[1])):
        for stop in range(2 * order, 2 * order + 2):
            vehicle = routes.vehicle_of[space.neighbours[stop, rank] >> 1]
            if vehicle != NOBODY:
                list_vehicle(placer.shortlist, vehicle)
