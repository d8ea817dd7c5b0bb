"""Least-cost insertion over the whole fleet."""

from typing import NamedTuple

import numpy as np

from antroute.solver.by_reference import by_reference
from antroute.solver.insertion import Finder, new_finder, scan_carrier, scan_route
from antroute.solver.jit import inline, inner, kernel
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.routes import insert

ANY_COST = NEVER / 10
"""A bound that lets every possible insertion through."""


class Shortlist(NamedTuple):
    """The vehicles to try for one order."""

    vehicles: Array
    length: Array  # one element
    listed: Array  # by vehicle
    kind_listed: Array  # by kind of vehicle: an empty one is listed


@by_reference
class Placer(NamedTuple):
    finder: Finder
    shortlist: Shortlist


def new_placer(routes: Routes, chance: Array) -> Placer:
    fleet = len(routes.heads)
    shortlist = Shortlist(
        np.zeros(fleet, np.int64), np.zeros(1, np.int64), np.zeros(fleet, bool), np.zeros(fleet, bool)
    )
    return Placer(new_finder(routes, chance), shortlist)


@inline
def list_vehicle(shortlist: Shortlist, vehicle: int) -> None:
    if not shortlist.listed[vehicle]:
        shortlist.listed[vehicle] = True
        shortlist.vehicles[shortlist.length[0]] = vehicle
        shortlist.length[0] += 1


@inline
def list_busy(routes: Routes, shortlist: Shortlist) -> None:
    for vehicle in range(len(routes.heads)):
        if routes.heads[vehicle].size:
            list_vehicle(shortlist, vehicle)


@inline
def list_empty(instance: Instance, routes: Routes, shortlist: Shortlist) -> None:
    """One of each kind."""
    for vehicle in range(len(routes.heads)):
        kind = instance.vehicles[vehicle].kind
        if not shortlist.kind_listed[kind] and routes.heads[vehicle].size == 0:
            shortlist.kind_listed[kind] = True
            list_vehicle(shortlist, vehicle)


@inline
def begin_choice(placer: Placer, bound: float) -> None:
    choice = placer.finder.choice[0]
    choice.cost, choice.vehicle = min(bound, ANY_COST), NOBODY


@inner
def scan_shortlist(instance: Instance, routes: Routes, placer: Placer, order: int) -> None:
    """Scan the listed vehicles, and clear the list."""
    shortlist = placer.shortlist
    for vehicle in shortlist.vehicles[: shortlist.length[0]]:
        shortlist.listed[vehicle] = shortlist.kind_listed[instance.vehicles[vehicle].kind] = False
        scan_route(instance, routes, placer.finder, order, vehicle)
    shortlist.length[0] = 0


@inner
def choose_anywhere(instance: Instance, routes: Routes, placer: Placer, order: int) -> None:
    """Leave the order's cheapest place in `placer.finder.choice`, whose vehicle is NOBODY if there is none."""
    begin_choice(placer, ANY_COST)
    if instance.orders[order].carrier != NOBODY:
        scan_carrier(instance, routes, placer.finder, order)
    else:
        list_busy(routes, placer.shortlist)
        list_empty(instance, routes, placer.shortlist)
        scan_shortlist(instance, routes, placer, order)


@kernel
def insert_cheapest(instance: Instance, routes: Routes, placer: Placer, orders: Array) -> None:
    """Put each of the orders that is on no route, in turn, where it adds the least cost."""
    choice = placer.finder.choice[0]
    choice.blink = 0.0
    for order in orders:
        if routes.vehicle_of[order] == NOBODY:
            choose_anywhere(instance, routes, placer, order)
            if choice.vehicle != NOBODY:
                insert(instance, routes, order, choice.vehicle, choice.pickup_gap, choice.delivery_gap)


def most_urgent_first(instance: Instance) -> Array:
    """Every order's number: accepted orders before new ones, and then by when their delivery is due."""
    return np.lexsort((instance.stops["due"][1 : 2 * len(instance.orders) : 2], -instance.orders["weight"]))
