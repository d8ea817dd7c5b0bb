"""Least-cost insertion over the whole fleet."""

from typing import NamedTuple

import numpy as np

from antroute.solver.by_reference import by_reference
from antroute.solver.insertion import Finder, new_finder, scan_carrier, scan_route, try_exactly
from antroute.solver.jit import inline, inner, kernel
from antroute.solver.layout import EPSILON, NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.pricing import price
from antroute.solver.routes import adopt_sequence, insert
from antroute.solver.trips import with_depot_visits

ANY_COST = NEVER / 10
"""A bound that lets every possible insertion through."""
SHORT_ROUTE = 16
"""Plain insertion tries a new visit to the depot in every gap of a route with up to this many stops."""
RIVALS = 8
"""How many routes compete for an order where there is no time to try them all."""
FARTHEST_RIVAL = 400


@by_reference
class Placer(NamedTuple):
    finder: Finder
    spares: Array  # by kind of vehicle: the one that was last seen empty
    by_place: Array  # `locality.orders_by_place`, or empty if every route is to be tried
    ranks: Array  # by order: where it is in that list
    rivals: Array


def new_placer(instance: Instance, routes: Routes, rng: Array) -> Placer:
    unlisted = np.zeros(0, np.int64)
    return Placer(new_finder(routes, rng), instance.kinds.copy(), unlisted, unlisted, np.zeros(RIVALS, np.int64))


@inline
def begin_choice(placer: Placer, bound: float) -> None:
    choice = placer.finder.choice[0]
    choice.defers, choice.is_exact = False, True
    choice.cost, choice.vehicle, choice.priced, choice.counted = min(bound, ANY_COST), NOBODY, 0, NOBODY


@inline
def spare_vehicle(instance: Instance, routes: Routes, placer: Placer, kind: int) -> int:
    """An empty one of this kind, or NOBODY."""
    vehicle = first = placer.spares[kind]
    while routes.heads[vehicle].size:
        vehicle = instance.vehicles[vehicle].next_alike
        if vehicle == first:
            return NOBODY
    placer.spares[kind] = vehicle
    return int(vehicle)


@inline
def prefer_first_spares(instance: Instance, placer: Placer) -> None:
    for kind in range(len(instance.kinds)):
        placer.spares[kind] = instance.kinds[kind]


@inline
def spare_for_a_trip(instance: Instance, routes: Routes, placer: Placer, vehicle: int) -> int:
    """An empty vehicle like this one that costs nothing to hire, if this one makes several trips. Or else NOBODY."""
    traits, head = instance.vehicles[vehicle], routes.heads[vehicle]
    if instance.terms.depot == NOBODY or head.size <= head.orders + 1 or traits.hire:
        return NOBODY
    return spare_vehicle(instance, routes, placer, traits.kind)


@inner
def hand_over_last_trip(instance: Instance, routes: Routes, vehicle: int, spare: int) -> None:
    """If that costs no more. Short routes are quicker to search, and serve their orders sooner."""
    visits, size, sequence = routes.visits[vehicle], routes.heads[vehicle].size, routes.scratch.sequence
    first = size
    while instance.stops[visits[first].stop].from_depot:
        first -= 1
    if not 1 < first < size or visits[first].stop != instance.terms.depot:
        return
    for position in range(1, first):
        sequence[position - 1] = visits[position].stop
    kept = with_depot_visits(instance, sequence, first - 1)
    cost = price(instance, routes.scratch, vehicle, kept) if kept == first - 1 else NEVER
    for position in range(first, size + 1):
        sequence[position - first] = visits[position].stop
    cost += price(instance, routes.scratch, spare, size + 1 - first)
    if cost <= routes.heads[vehicle].cost + routes.heads[spare].cost + EPSILON:
        adopt_sequence(instance, routes, spare, size + 1 - first)
        for position in range(1, first):
            sequence[position - 1] = visits[position].stop
        adopt_sequence(instance, routes, vehicle, kept)


@inner
def scan_fleet(instance: Instance, routes: Routes, placer: Placer, order: int, except_for: int) -> None:
    """Each busy vehicle, and one empty one of each kind."""
    for vehicle in range(len(routes.heads)):
        if routes.heads[vehicle].size and vehicle != except_for:
            scan_route(instance, routes, placer.finder, order, vehicle)
    _scan_spares(instance, routes, placer, order, except_for)


@inline
def _scan_spares(instance: Instance, routes: Routes, placer: Placer, order: int, except_for: int) -> None:
    for kind in range(len(instance.kinds)):
        vehicle = spare_vehicle(instance, routes, placer, kind)
        if vehicle != NOBODY and vehicle != except_for:
            scan_route(instance, routes, placer.finder, order, vehicle)


@inner
def _scan_near_routes(instance: Instance, routes: Routes, placer: Placer, order: int) -> None:
    """Those of the orders that stand nearest in `by_place`, and the whole fleet if none of them can take it."""
    count = 0
    for step in range(2, 2 * FARTHEST_RIVAL):
        rank = placer.ranks[order] + (step // 2 if step % 2 else -(step // 2))
        vehicle = routes.vehicle_of[placer.by_place[rank]] if 0 <= rank < len(placer.by_place) else NOBODY
        is_new = vehicle != NOBODY
        for rival in placer.rivals[:count]:
            is_new = is_new and rival != vehicle
        if is_new:
            scan_route(instance, routes, placer.finder, order, vehicle)
            placer.rivals[count], count = vehicle, count + 1
            if count == RIVALS:
                break
    if placer.finder.choice[0].vehicle == NOBODY:
        scan_fleet(instance, routes, placer, order, NOBODY)
    else:
        _scan_spares(instance, routes, placer, order, NOBODY)


@inner
def _scan_route_ends(instance: Instance, routes: Routes, placer: Placer, order: int) -> None:
    """Only the last gap, of the first few routes that can take the order there."""
    details, choice, fleet, rivals = instance.orders[order], placer.finder.choice[0], len(routes.heads), 0
    for turn in range(fleet):
        vehicle = (order + turn) % fleet
        gap, stop = routes.heads[vehicle].size, instance.stops[details.last]
        if gap + 4 <= routes.visits.shape[1]:
            is_on_a_trip = instance.terms.loads_at_ends or (
                stop.from_depot and routes.visits[vehicle, 0].trip_end <= gap
            )
            if details.first == details.last and is_on_a_trip:
                try_exactly(instance, routes, placer.finder, order, vehicle, NOBODY, gap)
            if details.pickup != details.delivery:
                try_exactly(instance, routes, placer.finder, order, vehicle, gap, gap)
        rivals += choice.vehicle != NOBODY
        if rivals == RIVALS:
            return


@kernel
def insert_cheapest(instance: Instance, routes: Routes, placer: Placer, orders: Array, is_hurried: bool) -> None:
    """Put each of the orders that is on no route, in turn, where it adds the least cost."""
    choice = placer.finder.choice[0]
    choice.blink, choice.splits_up_to = 0.0, SHORT_ROUTE
    prefer_first_spares(instance, placer)
    for order in orders:
        if routes.vehicle_of[order] == NOBODY:
            begin_choice(placer, ANY_COST)
            if instance.orders[order].carrier != NOBODY:
                scan_carrier(instance, routes, placer.finder, order)
            elif is_hurried:
                _scan_route_ends(instance, routes, placer, order)
            elif len(placer.by_place):
                _scan_near_routes(instance, routes, placer, order)
            else:
                scan_fleet(instance, routes, placer, order, NOBODY)
            if choice.vehicle != NOBODY:
                insert(instance, routes, order, choice.vehicle, choice.pickup_gap, choice.last_gap)
                spare = spare_for_a_trip(instance, routes, placer, choice.vehicle)
                if spare != NOBODY:
                    hand_over_last_trip(instance, routes, choice.vehicle, spare)


def most_urgent_first(instance: Instance, *tie_breaks: Array) -> Array:
    """Every order's number: the weightiest first, and then by when their delivery is due."""
    return np.lexsort((*tie_breaks, instance.stops["due"][instance.orders["delivery"]], -instance.orders["weight"]))
