"""Recreate: put the removed orders back, sorted by a rule drawn at random, each where it is cheapest."""

import numpy as np

from antroute.solver.insertion import scan_carrier, scan_route, try_exactly
from antroute.solver.jit import inline, inner
from antroute.solver.layout import HORIZON, NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.lns.neighbours import ranked
from antroute.solver.lns.workspace import FLOOR_SLOTS, Workspace, touch
from antroute.solver.placement import Placer, begin_choice, hand_over_last_trip, spare_for_a_trip, spare_vehicle
from antroute.solver.resources import travel
from antroute.solver.rng import below, shuffle, uniform
from antroute.solver.routes import insert

AS_HOPED = 1e-3
"""More than the tie-break of any insertion."""
BY_PRICE = 13
"""The last of the rules in `_sort_key`."""


@inner
def sort_removed(instance: Instance, space: Workspace, rng: Array) -> None:
    """Goods aboard come first, since they have one vehicle to go to."""
    count = space.tally[0].removed
    rule = BY_PRICE if uniform(rng) < space.tuning.dearest_first else below(rng, BY_PRICE)
    removed, keys = space.removed, space.sort_keys
    shuffle(rng, removed, count)
    for index in range(count):
        order = removed[index]
        key = -NEVER if instance.orders[order].carrier != NOBODY else _sort_key(instance, space, order, rule)
        while index and keys[index - 1] > key:
            removed[index], keys[index] = removed[index - 1], keys[index - 1]
            index -= 1
        removed[index], keys[index] = order, key


@inline
def _sort_key(instance: Instance, space: Workspace, order: int, rule: int) -> float:
    details, traits = instance.orders[order], instance.vehicles[0]
    first, last = instance.stops[details.first], instance.stops[details.last]
    if rule < 4:
        return 0.0
    if rule < 5:
        return float(-details.load)
    if rule < 8:
        home = instance.stops[traits.start].place
        away = travel(instance, traits, home, first.place)[1] + travel(instance, traits, home, last.place)[1]
        return away * (-1 if rule < 7 else 1)
    if rule < 10 and last.due < HORIZON:
        return float(first.due - first.earliest + last.due - last.earliest)
    if rule < 10:
        return float(2 * HORIZON - details.load)
    if rule < 11:
        return float(first.earliest)
    if rule < 12:
        return float(-last.due)
    if rule < 13:
        return -travel(instance, traits, instance.stops[details.pickup].place, instance.stops[details.delivery].place)[
            1
        ]
    return float(-space.absences[order] - details.prize)


@inner
def choose(instance: Instance, routes: Routes, space: Workspace, placer: Placer, order: int, bound: float) -> bool:
    """Whether the order has a place that costs less than `bound`. The cheapest is left in `placer.finder.choice`.

    Bounds are mostly exact, so at first only the winner is priced. If it disappoints, all are tried again with care.
    """
    choice = placer.finder.choice[0]
    begin_choice(placer, bound)
    if instance.orders[order].carrier != NOBODY:
        scan_carrier(instance, routes, placer.finder, order)
        return bool(choice.vehicle != NOBODY)
    choice.defers = not instance.terms.customer_rate and not instance.terms.saves_by_inserting
    _scan_nearby(instance, routes, space, placer, order)
    if not choice.is_exact:
        hoped, vehicle, pickup_gap, last_gap = choice.cost, choice.vehicle, choice.pickup_gap, choice.last_gap
        begin_choice(placer, bound)
        try_exactly(instance, routes, placer.finder, order, vehicle, pickup_gap, last_gap)
        if choice.vehicle == NOBODY or choice.cost > hoped + AS_HOPED:
            _scan_nearby(instance, routes, space, placer, order)
    return bool(choice.vehicle != NOBODY)


@inner
def _scan_nearby(instance: Instance, routes: Routes, space: Workspace, placer: Placer, order: int) -> None:
    tally, choice, details = space.tally[0], placer.finder.choice[0], instance.orders[order]
    for vehicle in space.journal.vehicles[: tally.touched]:
        scan_route(instance, routes, placer.finder, order, vehicle)
    if tally.nearby:
        count, tally.looks = 0, tally.looks + 1
        for stop in range(details.first, details.last + 1):
            for other in space.neighbours.stops[ranked(instance, space.neighbours, stop), 1 : space.tuning.neighbours]:
                vehicle = space.rivals[count] = routes.vehicle_of[instance.order_of[other]]
                count += space.looked_at[vehicle + 1] != tally.looks  # with no branch to mispredict
                space.looked_at[vehicle + 1] = tally.looks
        for vehicle in space.rivals[:count]:
            if vehicle != NOBODY:
                _scan_untouched(instance, routes, space, placer, order, vehicle)
    else:
        for vehicle in range(tally.busy_below):
            if routes.heads[vehicle].size:
                _scan_untouched(instance, routes, space, placer, order, vehicle)
    if tally.may_hire and choice.cost > instance.terms.least_hire:
        for kind in range(len(instance.kinds)):
            vehicle = spare_vehicle(instance, routes, placer, kind)
            if vehicle != NOBODY:
                _scan_untouched(instance, routes, space, placer, order, vehicle)


@inline
def _scan_untouched(
    instance: Instance, routes: Routes, space: Workspace, placer: Placer, order: int, vehicle: int
) -> None:
    """Most steps are undone, so an order meets the same route again and again, and what it learnt there still holds."""
    floor, choice = space.floors[order, vehicle & (FLOOR_SLOTS - 1)], placer.finder.choice[0]
    mark = routes.heads[vehicle].mark + np.uint64(choice.splits_up_to)
    if not space.journal.is_touched[vehicle] | ((floor.mark == mark) & (floor.cost >= choice.cost)):
        scan_route(instance, routes, placer.finder, order, vehicle)
        floor.mark, floor.cost = mark, choice.cost


@inline
def place_as_chosen(instance: Instance, routes: Routes, space: Workspace, placer: Placer, order: int) -> None:
    tally, choice = space.tally[0], placer.finder.choice[0]
    touch(routes, space, choice.vehicle)
    tally.busy_below = max(tally.busy_below, choice.vehicle + 1)
    insert(instance, routes, order, choice.vehicle, choice.pickup_gap, choice.last_gap)


@inline
def spread_trips(instance: Instance, routes: Routes, space: Workspace, placer: Placer) -> None:
    """From the routes that the step has changed to empty vehicles."""
    tally = space.tally[0]
    for vehicle in space.journal.vehicles[: tally.touched]:
        spare = spare_for_a_trip(instance, routes, placer, vehicle)
        if spare != NOBODY:
            touch(routes, space, spare)
            tally.busy_below = max(tally.busy_below, spare + 1)
            hand_over_last_trip(instance, routes, vehicle, spare)
