"""Editing a route, and keeping its cached times true."""

import numpy as np

from antroute.solver.jit import inline, inner, kernel
from antroute.solver.layout import AMPLE, NEVER, NOBODY, Array, Instance, Record, Routes, Scratch
from antroute.solver.pricing import MIXER, price, recall_price
from antroute.solver.resources import (
    arrival_at,
    assignment_cost,
    customer_wait,
    delay_rate,
    depot_visit,
    fits,
    handling,
    last_start,
    lateness,
    latest_finish,
    latest_start,
    service_start,
    tie_break,
    travel,
    usage,
)
from antroute.solver.trips import with_depot_visits


@inline
def link(instance: Instance, routes: Routes, vehicle: int, position: int) -> None:
    """Measure the leg that leaves a position."""
    visit = routes.visits[vehicle, position]
    here, there = instance.stops[visit.stop], instance.stops[routes.visits[vehicle, position + 1].stop]
    visit.leg, drive = travel(instance, instance.vehicles[vehicle], here.place, there.place)
    teardown, setup = handling(instance, here, there)
    visit.drive = teardown + drive + setup


@inline
def put(instance: Instance, routes: Routes, vehicle: int, position: int, stop: int) -> None:
    visit = routes.visits[vehicle, position]
    visit.stop, visit.place, visit.service = stop, instance.stops[stop].place, instance.stops[stop].service


@inline
def next_arrival(instance: Instance, traits: Record, visit: Record, finish: float, ahead: Record) -> float:
    """Along a leg of the route, whose time is cached unless it depends on the hour."""
    if instance.is_general and len(instance.traffic):
        return arrival_at(instance, traits, instance.stops[visit.stop], finish, instance.stops[ahead.stop])
    return float(finish + visit.drive)


@inline
def _last_finish(instance: Instance, traits: Record, visit: Record, ahead: Record, by: float) -> float:
    if instance.is_general and len(instance.traffic):
        drive = travel(instance, traits, visit.place, ahead.place)[1]
        return latest_finish(instance, instance.stops[visit.stop], drive, instance.stops[ahead.stop], by)
    return float(by - visit.drive)


@inner
def retime(instance: Instance, routes: Routes, vehicle: int) -> None:
    """Bring times, loads and the cost up to date, given that the legs are."""
    visits, head, terms = routes.visits[vehicle], routes.heads[vehicle], instance.terms
    stops, traits, size = instance.stops, instance.vehicles[vehicle], routes.heads[vehicle].size
    clock = visits[0].finish = stops[traits.start].earliest
    cost, paired, collected, orders, is_on_time = traits.hire if size else 0.0, 0.0, 0.0, 0, True
    mark = np.uint64(vehicle)
    for position in range(1, size + 2):
        before, visit = visits[position - 1], visits[position]
        stop, ready = stops[visit.stop], next_arrival(instance, traits, before, clock, visit)
        if stop.is_depot and not instance.is_pdptw:
            collected = 0.0
            if terms.depot_times:
                opens, visit.service = depot_visit(instance, visits["stop"], 1, position, size + 1)
                ready = max(ready, opens)
        start, free_until = service_start(instance, stop, ready), last_start(traits, stop, stop.free_until)
        mark, orders = mark * MIXER + np.uint64(visit.stop), orders + stop.completes
        cost, paired = cost + (before.leg + tie_break(start)), paired + stop.change
        collected += 0.0 if instance.is_pdptw else stop.collect
        clock, is_on_time = start + visit.service, is_on_time & (start <= free_until)
        visit.finish, visit.load, visit.latest = clock, paired + collected, max(start, free_until)
    # The route ends empty, so what the changes add up to is minus the goods that were aboard at its start.
    dropped, peak, trip_end, latest = -paired, 0.0, size + 1, visits[size + 1].latest
    visits[0].load, visits[trip_end].push_rate = 0.0, terms.push_rate
    for position in range(size, 0, -1):
        visit, stop = visits[position], stops[visits[position].stop]
        visit.load += dropped
        peak, dropped = max(peak, visit.load), dropped + (0.0 if instance.is_pdptw else stop.drop)
        if stop.is_depot and not instance.is_pdptw:
            visit.trip_end, trip_end, dropped = trip_end, position, -paired
        latest = min(visit.latest, _last_finish(instance, traits, visit, visits[position + 1], latest) - visit.service)
        if terms.push_rate == NEVER:  # a price would not grow by the second across a gap between windows
            latest = latest_start(instance, stop, latest)
        visit.latest, visit.push_rate = latest, terms.push_rate
    visits[0].load, visits[0].trip_end = dropped, trip_end
    head.cost, head.credit, head.mark, head.orders = cost if size or traits.away else 0.0, 0.0, mark, orders
    is_within_limits = (
        max(peak, dropped) <= traits.capacity and orders <= traits.max_orders and size <= traits.max_stops
    )
    if terms.push_rate < NEVER:
        _measure_leeway(instance, traits, visits, size)
    if instance.is_general and traits.needs_screening:
        is_within_limits &= _measure_usage(instance, routes, vehicle)
    if (size or traits.away) and (traits.needs_full_pricing or not (is_on_time and is_within_limits)):
        _reprice(instance, routes, vehicle)


@inner
def _measure_leeway(instance: Instance, traits: Record, visits: Array, size: int) -> None:
    """Without it, every place on a route that fills its shift would look merely late, and be priced."""
    limit = NEVER
    for position in range(size + 1, 0, -1):
        visit, stop = visits[position], instance.stops[visits[position].stop]
        if position <= size:
            limit = _last_finish(instance, traits, visit, visits[position + 1], limit) - visit.service
        limit = min(limit, last_start(traits, stop, stop.latest))
        visit.leeway = int(min(max(0.0, limit - visit.latest) + 1, AMPLE))


@inner
def _measure_usage(instance: Instance, routes: Routes, vehicle: int) -> bool:
    """Returns whether the route surely keeps the limits that `screening` watches."""
    visits, head, traits = routes.visits[vehicle], routes.heads[vehicle], instance.vehicles[vehicle]
    km_left, driving_left, time_left = traits.max_km, traits.max_driving, traits.max_busy
    for position in range(head.size + 1 if traits.is_limited else 0):
        here, there = instance.stops[visits[position].stop], instance.stops[visits[position + 1].stop]
        km, driving, busy = usage(instance, traits, here, there)
        km_left, driving_left, time_left = km_left - km, driving_left - driving, time_left - busy
    head.km_left, head.driving_left, head.time_left = km_left, driving_left, time_left
    is_within = min(km_left, driving_left) >= 0
    for dimension in range(1, 1 if traits.needs_full_pricing else instance.loads.shape[2]):
        is_within &= fits(instance, vehicle, visits["stop"][1:], head.size, dimension)
    return bool(is_within)


@inner
def _reprice(instance: Instance, routes: Routes, vehicle: int) -> None:
    """In full. A delay that no waiting absorbs costs at every stop that it reaches, which sharpens the bounds."""
    visits, head, scratch, terms = routes.visits[vehicle], routes.heads[vehicle], routes.scratch, instance.terms
    traits, accounted, rate = instance.vehicles[vehicle], head.cost, 0.0
    for position in range(head.size):
        scratch.sequence[position] = visits[position + 1].stop
    head.cost = recall_price(instance, scratch, vehicle, head.size)
    for position in range(head.size + 1, 0, -1):
        visit, before = visits[position], visits[position - 1]
        stop, start = instance.stops[visit.stop], visit.finish - visit.service
        accounted += terms.late_rate * lateness(stop, start) + terms.customer_rate * customer_wait(
            instance, stop, start
        )
        accounted += assignment_cost(traits, instance.orders[stop.order]) if stop.completes else 0.0
        rate += delay_rate(terms, stop, start)
        if rate > terms.push_rate and not (instance.is_general and len(instance.traffic)):
            visit.push_rate = rate * (1 - 1e-6)
        rate = rate if start <= before.finish + before.drive + 1e-7 else 0.0
        if scratch.is_overdue[0]:
            visit.latest = -NEVER  # already past a limit, so it takes on nothing more
    head.credit = max(0.0, head.cost - accounted)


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
def write_with(instance: Instance, routes: Routes, order: int, vehicle: int, pickup_gap: int, last_gap: int) -> int:
    """Write the route with the order in it to the scratch sequence, and return its size. See `insert`."""
    sequence, details, size = routes.scratch.sequence, instance.orders[order], 0
    pickup, last = details.pickup, details.last if pickup_gap == NOBODY else details.delivery
    for gap in range(routes.heads[vehicle].size + 1):
        if gap:
            sequence[size] = routes.visits[vehicle, gap].stop
            size += 1
        if gap == pickup_gap:
            sequence[size] = instance.terms.depot if instance.stops[pickup].is_depot else pickup
            size += 1
        if gap == last_gap:
            sequence[size] = instance.terms.depot if instance.stops[last].is_depot else last
            size += 1
    adds_a_visit = pickup_gap != NOBODY and details.first == details.last
    return with_depot_visits(instance, sequence, size) if adds_a_visit else size


@inner
def insert(instance: Instance, routes: Routes, order: int, vehicle: int, pickup_gap: int, last_gap: int) -> None:
    """Gap `g` follows position `g` of the route as it is now.

    An order of one stop has NOBODY for its `pickup_gap`, unless it is put in as a pair with a new visit to the depot.
    """
    details = instance.orders[order]
    if pickup_gap != NOBODY and details.first == details.last:
        adopt_sequence(instance, routes, vehicle, write_with(instance, routes, order, vehicle, pickup_gap, last_gap))
        return
    _open_gap(instance, routes, vehicle, last_gap, details.last)
    if pickup_gap != NOBODY:
        _open_gap(instance, routes, vehicle, pickup_gap, details.first)
    routes.vehicle_of[order] = vehicle
    retime(instance, routes, vehicle)


@inner
def drop_removed(instance: Instance, routes: Routes, vehicle: int) -> None:
    """Drop the stops of every order whose `vehicle_of` has been cleared. The route may then break a limit."""
    visits, head, sequence = routes.visits[vehicle], routes.heads[vehicle], routes.scratch.sequence
    kept, dropped = 0, False
    for position in range(1, head.size + 2):
        order = instance.order_of[visits[position].stop]
        if order != NOBODY and routes.vehicle_of[order] != vehicle:
            dropped = True
            continue
        sequence[kept] = visits[position].stop
        kept += 1
        visits[kept] = visits[position]
        if dropped:
            link(instance, routes, vehicle, kept - 1)
            dropped = False
    head.size = with_depot_visits(instance, sequence, kept - 1)
    if head.size == kept - 1:
        retime(instance, routes, vehicle)
    else:
        adopt_sequence(instance, routes, vehicle, head.size)


@inner
def adopt_sequence(instance: Instance, routes: Routes, vehicle: int, size: int) -> None:
    """Make the first `size` stops of the scratch sequence the vehicle's route."""
    start = instance.vehicles[vehicle].start
    put(instance, routes, vehicle, 0, start)
    for position in range(size):
        stop = routes.scratch.sequence[position]
        put(instance, routes, vehicle, position + 1, stop)
        if instance.order_of[stop] != NOBODY:
            routes.vehicle_of[instance.order_of[stop]] = vehicle
    put(instance, routes, vehicle, size + 1, start + 1)
    routes.heads[vehicle].size = size
    for position in range(size + 1):
        link(instance, routes, vehicle, position)
    retime(instance, routes, vehicle)


@inline
def is_movable(instance: Instance, stop: int) -> bool:
    """It belongs to an order that is not aboard."""
    return bool(instance.order_of[stop] != NOBODY and instance.orders[instance.order_of[stop]].carrier == NOBODY)


@kernel
def load_tour(instance: Instance, routes: Routes, tour: Array) -> None:
    """Make the routes those of a tour. A route that breaks a limit sheds its last pickups until it does not."""
    routes.scratch.loadings[0] += 1
    for order in range(len(instance.orders)):
        routes.vehicle_of[order] = NOBODY
    cursor, room = 0, routes.visits.shape[1] - 2
    for vehicle in range(len(instance.vehicles)):
        first = cursor
        while tour[cursor] != NOBODY:
            cursor += 1
        size = 0
        for stop in tour[first:cursor]:
            is_kept = cursor - first <= room or (instance.order_of[stop] != NOBODY and not is_movable(instance, stop))
            if is_movable(instance, stop):
                is_kept = is_kept and instance.suits[instance.orders[instance.order_of[stop]].suits, vehicle]
            if is_kept:
                routes.scratch.sequence[size] = stop
                size += 1
        cursor += 1
        adopt_sequence(instance, routes, vehicle, with_depot_visits(instance, routes.scratch.sequence, size))
        while routes.heads[vehicle].cost >= NEVER:
            position, visits = routes.heads[vehicle].size, routes.visits[vehicle]
            while not is_movable(instance, visits[position].stop) or instance.stops[visits[position].stop].pairing < 0:
                position -= 1
            routes.vehicle_of[instance.order_of[visits[position].stop]] = NOBODY
            drop_removed(instance, routes, vehicle)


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


@kernel
def route_cost(instance: Instance, scratch: Scratch, vehicle: int, stops: Array) -> float:
    for position in range(len(stops)):
        scratch.sequence[position] = stops[position]
    return price(instance, scratch, vehicle, with_depot_visits(instance, scratch.sequence, len(stops)))
