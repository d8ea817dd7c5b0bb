"""Editing a route, and keeping its cached times true."""

import numpy as np

from antroute.solver.jit import inline, inner, kernel
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.pricing import drive_time, price, start_stop

MIXER = np.uint64(0x9E3779B97F4A7C15)


@inline
def link(instance: Instance, routes: Routes, vehicle: int, position: int) -> None:
    """Measure the leg that leaves a position."""
    traits, visit = instance.vehicles[vehicle], routes.visits[vehicle, position]
    here, there = instance.stops[visit.stop], instance.stops[routes.visits[vehicle, position + 1].stop]
    visit.leg = instance.distance[traits.roads, here.place, there.place]
    visit.drive = drive_time(instance, traits, here, there)


@inline
def put(instance: Instance, routes: Routes, vehicle: int, position: int, stop: int) -> None:
    visit = routes.visits[vehicle, position]
    visit.stop, visit.place = stop, instance.stops[stop].place


@inner
def retime(instance: Instance, routes: Routes, vehicle: int) -> None:
    """Bring times, loads and the cost up to date, given that the legs are."""
    visits, head = routes.visits[vehicle], routes.heads[vehicle]
    stops, traits, size = instance.stops, instance.vehicles[vehicle], routes.heads[vehicle].size
    clock = visits[0].finish = stops[visits[0].stop].earliest
    distance, load, waiting, plain = 0.0, 0.0, 0.0, not instance.terms.intricate
    mark = np.uint64(vehicle)
    for position in range(1, size + 2):
        before, visit = visits[position - 1], visits[position]
        mark = mark * MIXER + np.uint64(visit.stop)
        stop, arrival = stops[visit.stop], clock + before.drive
        start = max(arrival, stop.earliest)
        free_until = stop.free_until if visit.stop & 1 else min(stop.free_until, traits.last_pickup)
        distance, load, waiting = distance + before.leg, load + stop.load, waiting + start - arrival
        clock = start + stop.service
        visit.finish, visit.load, visit.calm = clock, load, max(start, free_until)
        if not visit.stop & 1:
            visit.calm = min(visit.calm, traits.last_pickup)
        plain &= start <= free_until
    # The route ends empty, so what the loads add up to is minus the goods that were aboard at its start.
    calm, visits[0].load, visits[size + 1].load = visits[size + 1].calm, -load, 0.0
    for position in range(size, 0, -1):
        visit = visits[position]
        visit.load -= load
        calm = visit.calm = min(visit.calm, calm - visit.drive - stops[visit.stop].service)
        plain &= visit.load <= traits.capacity
    head.credit, head.mark = 0.0, mark
    if size == 0 and not traits.underway:
        head.cost = 0.0
    elif plain:
        head.cost = traits.km_cost * distance + (traits.hire if size else 0.0)
    else:
        _reprice(instance, routes, vehicle, waiting)


@inner
def _reprice(instance: Instance, routes: Routes, vehicle: int, waiting: float) -> None:
    visits, head, scratch = routes.visits[vehicle], routes.heads[vehicle], routes.scratch
    for position in range(head.size):
        scratch.sequence[position] = visits[position + 1].stop
    head.cost = price(instance, scratch, vehicle, head.size)
    head.credit = instance.terms.waiting_rate * waiting
    for position in range(1, head.size + 2):
        visit = visits[position]
        stop = instance.stops[visit.stop]
        if visit.finish - stop.service > stop.latest:
            for gap in range(head.size + 2):
                visits[gap].calm = -NEVER  # already past a limit, so it takes on nothing more
            return


@inline
def _open_gap(instance: Instance, routes: Routes, vehicle: int, after: int, stop: int) -> None:
    visits, head = routes.visits[vehicle], routes.heads[vehicle]
    for position in range(head.size + 1, after, -1):
        visits[position + 1] = visits[position]
    head.size += 1
    put(instance, routes, vehicle, after + 1, stop)
    link(instance, routes, vehicle, after)
    link(instance, routes, vehicle, after + 1)


@inner
def insert(instance: Instance, routes: Routes, order: int, vehicle: int, pickup_gap: int, delivery_gap: int) -> None:
    """Gap `g` follows position `g` of the route as it is now. An order that is aboard has only its delivery."""
    _open_gap(instance, routes, vehicle, delivery_gap, 2 * order + 1)
    if instance.orders[order].carrier == NOBODY:
        _open_gap(instance, routes, vehicle, pickup_gap, 2 * order)
    routes.vehicle_of[order] = vehicle
    retime(instance, routes, vehicle)


@inner
def close_ranks(instance: Instance, routes: Routes, vehicle: int) -> None:
    """Drop the stops of every order whose `vehicle_of` has been cleared. The route may then break a limit."""
    visits, head = routes.visits[vehicle], routes.heads[vehicle]
    kept, dropped = 0, False
    for position in range(1, head.size + 2):
        if position <= head.size and routes.vehicle_of[visits[position].stop >> 1] != vehicle:
            dropped = True
            continue
        kept += 1
        visits[kept] = visits[position]
        if dropped:
            link(instance, routes, vehicle, kept - 1)
            dropped = False
    head.size = kept - 1
    retime(instance, routes, vehicle)


@inner
def adopt_sequence(instance: Instance, routes: Routes, vehicle: int, size: int) -> None:
    """Make the first `size` stops of the scratch sequence the vehicle's route."""
    put(instance, routes, vehicle, 0, start_stop(instance, vehicle))
    for position in range(size):
        stop = routes.scratch.sequence[position]
        put(instance, routes, vehicle, position + 1, stop)
        routes.vehicle_of[stop >> 1] = vehicle
    put(instance, routes, vehicle, size + 1, start_stop(instance, vehicle) + 1)
    routes.heads[vehicle].size = size
    for position in range(size + 1):
        link(instance, routes, vehicle, position)
    retime(instance, routes, vehicle)


@kernel
def load_tour(instance: Instance, routes: Routes, tour: Array) -> None:
    """Make the routes those of a tour. A route that breaks a limit sheds its last pickups until it does not."""
    for order in range(len(instance.orders)):
        routes.vehicle_of[order] = NOBODY
    cursor, room = 0, routes.visits.shape[1] - 2
    for vehicle in range(len(instance.vehicles)):
        first = cursor
        while tour[cursor] != NOBODY:
            cursor += 1
        size = 0
        for stop in tour[first:cursor]:
            details = instance.orders[stop >> 1]
            if details.carrier != NOBODY or (cursor - first <= room and instance.suits[details.suits, vehicle]):
                routes.scratch.sequence[size] = stop
                size += 1
        cursor += 1
        adopt_sequence(instance, routes, vehicle, size)
        while routes.heads[vehicle].cost >= NEVER:
            position = routes.heads[vehicle].size
            while routes.visits[vehicle, position].stop & 1:
                position -= 1
            routes.vehicle_of[routes.visits[vehicle, position].stop >> 1] = NOBODY
            close_ranks(instance, routes, vehicle)


@inner
def write_tour(routes: Routes, tour: Array) -> None:
    cursor = 0
    for vehicle in range(len(routes.heads)):
        for position in range(1, routes.heads[vehicle].size + 1):
            tour[cursor] = routes.visits[vehicle, position].stop
            cursor += 1
        tour[cursor] = NOBODY
        cursor += 1
    for rest in range(cursor, len(tour)):
        tour[rest] = NOBODY


@kernel
def save_tour(routes: Routes, tour: Array) -> None:
    write_tour(routes, tour)
