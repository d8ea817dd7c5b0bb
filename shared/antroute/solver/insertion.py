"""The cheapest place for an order on one route.

A sweep over the cached visits gives each place a lower bound in constant time. The bound is the cost itself unless
something becomes late or the route needs full pricing; only then, and only if it could win, is the place priced.
"""

from typing import NamedTuple

import numpy as np

from antroute.solver.by_reference import by_reference
from antroute.solver.jit import inline, inner
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Record, Routes
from antroute.solver.pricing import recall_price
from antroute.solver.resources import (
    Probe,
    arrival_at,
    arrival_at_new,
    assignment_cost,
    delay_cost,
    last_start,
    least_detour,
    probe_for,
    service_start,
    start_cost,
    travel,
)
from antroute.solver.rng import uniform
from antroute.solver.routes import next_arrival, write_with
from antroute.solver.screening import count_full_legs, lacks_room, uses_too_much

CHOICE = np.dtype(
    [
        ("cost", "f8"),  # of the best place so far, which bounds the sweep
        ("vehicle", "i8"),
        ("pickup_gap", "i8"),
        ("last_gap", "i8"),
        ("priced", "i8"),  # stops priced in full for this order
        ("counted", "i8"),  # the vehicle for which `full_legs` is true, or NOBODY
        ("defers", "i8"),  # a place that delays nothing is taken at its bound, for the caller to price if it wins
        ("is_exact", "i8"),  # or else the best place so far was
        ("blink", "f8"),  # the share of winners to overlook
        ("splits_up_to", "i8"),  # on routes of up to this many stops, a new depot visit is tried in every gap
    ]
)
MOST_PRICED = 300_000
"""Once an order has a place, no more stops than this are priced in looking for a better one."""
STRIDE = 6
"""Gaps that are too early for a stop are skipped this many at a time."""


@by_reference
class Finder(NamedTuple):
    choice: Array  # one CHOICE
    pickup_detours: Array  # by gap: what the pickup alone costs there
    detours: Array  # by gap: what the delivery alone costs there
    least_from: Array  # by gap: the least of those from there on
    full_legs: Array  # see `count_full_legs`
    loads: Array
    rng: Array


def new_finder(routes: Routes, rng: Array) -> Finder:
    width = routes.visits.shape[1]
    return Finder(
        np.zeros(1, CHOICE),
        np.zeros(width),
        np.zeros(width),
        np.zeros(width + 1),
        np.zeros((2, width + 1), np.int64),
        np.zeros(width),
        rng,
    )


@inline
def _is_pair(instance: Instance, details: Record) -> bool:
    """Of an order that is not aboard."""
    return bool(instance.is_pdptw or details.first != details.last)


@inline
def _base_cost(instance: Instance, routes: Routes, details: Record, vehicle: int) -> float:
    """What the order adds on this route beyond its detours and delays, at the least."""
    traits, head = instance.vehicles[vehicle], routes.heads[vehicle]
    base = traits.hire + routes.visits[vehicle, 0].leg - head.cost if head.size == 0 else -head.credit
    return float(base + assignment_cost(traits, details))


@inline
def _grace(instance: Instance, finder: Finder, base: float) -> float:
    """The seconds late that could still win."""
    return 0.0 if instance.terms.push_rate == NEVER else float(finder.choice[0].cost - base) / instance.terms.push_rate


@inner
def scan_route(instance: Instance, routes: Routes, finder: Finder, order: int, vehicle: int) -> None:
    """Improve on `finder.choice` if any place on this route is cheaper. The order is not aboard."""
    traits, head, details = instance.vehicles[vehicle], routes.heads[vehicle], instance.orders[order]
    base, is_pair = _base_cost(instance, routes, details, vehicle), _is_pair(instance, details)
    is_full = head.orders >= traits.max_orders or head.size + is_pair >= traits.max_stops
    is_full = is_full or head.size + 4 > routes.visits.shape[1]
    if base >= finder.choice[0].cost or is_full or not instance.suits[details.suits, vehicle]:
        return
    if not is_pair:
        _scan_trips(instance, routes, finder, order, vehicle, base)
        if instance.terms.depot == NOBODY:
            return
        outer = routes.visits[vehicle, 1 if instance.stops[details.last].from_depot else head.size]
        if head.size > finder.choice[0].splits_up_to and outer.stop == instance.terms.depot:
            _scan_own_trips(instance, routes, finder, order, vehicle, base)
            return
    _scan_pairs(instance, routes, finder, order, vehicle, base)


# One stop, on a trip that the route has already


@inline
def _scan_trips(instance: Instance, routes: Routes, finder: Finder, order: int, vehicle: int, base: float) -> None:
    visits, size, traits = routes.visits[vehicle], routes.heads[vehicle].size, instance.vehicles[vehicle]
    stop, depot, at_ends = instance.stops[instance.orders[order].last], 0, instance.terms.loads_at_ends
    while depot <= size:
        beyond = visits[depot].trip_end
        is_served = at_ends or (depot > 0 if stop.from_depot else beyond <= size)
        if is_served and (not stop.from_depot or visits[depot].load + stop.drop <= traits.capacity):
            first = beyond if stop.to_depot else depot
            while first > depot and visits[first - 1].load + stop.collect <= traits.capacity:
                first -= 1
            _sweep_trip(instance, routes, finder, order, vehicle, base, depot, first)
        depot = beyond


@inline
def _sweep_trip(
    instance: Instance, routes: Routes, finder: Finder, order: int, vehicle: int, base: float, depot: int, first: int
) -> None:
    """Loading the order may hold up the whole trip, so the clock is carried forward until waiting absorbs that."""
    visits, traits, choice = routes.visits[vehicle], instance.vehicles[vehicle], finder.choice[0]
    stop, finish, pushed = instance.stops[instance.orders[order].last], visits[depot].finish, 0.0
    if instance.terms.depot_times and stop.from_depot:
        loaded = finish if traits.needs_full_pricing else finish + stop.depot_service
        finish = max(loaded, stop.ready + stop.depot_service)
        if finish - visits[depot].service - stop.depot_service > traits.last_pickup:
            return
    probe, room = probe_for(instance, traits, stop, _grace(instance, finder, base)), traits.capacity - stop.drop
    gap, beyond = depot, visits[depot].trip_end
    if finish <= visits[gap].finish:
        while gap + 1 < beyond and visits[gap + 1].latest < probe.earliest + probe.holds and visits[gap].load <= room:
            gap += 1
        finish = visits[gap].finish
    while gap < beyond and finish <= probe.closes and (visits[gap].load <= room or not stop.from_depot):
        here, ahead = visits[gap], visits[gap + 1]
        cost = base + least_detour(probe, finish, here, ahead)
        if cost + pushed < choice.cost and gap >= first:
            _try_last(instance, routes, finder, order, vehicle, NOBODY, gap, cost, 0.0, pushed, finish)
        if finish > here.finish:
            ready = next_arrival(instance, traits, here, finish, ahead)
            pushed = max(pushed, delay_cost(ahead, ready))
            if base + pushed >= choice.cost or (pushed and instance.terms.push_rate == NEVER):
                return
            finish = _finish_after(instance, ahead, ready)
        else:
            finish = ahead.finish
        gap += 1


@inline
def _finish_after(instance: Instance, visit: Record, ready: float) -> float:
    return float(max(visit.finish, service_start(instance, instance.stops[visit.stop], ready) + visit.service))


@inner
def _scan_own_trips(instance: Instance, routes: Routes, finder: Finder, order: int, vehicle: int, base: float) -> None:
    """A new trip for the order alone, before each visit to the depot and at the route's end."""
    visits, traits, details = routes.visits[vehicle], instance.vehicles[vehicle], instance.orders[order]
    pickup, delivery, beyond = instance.stops[details.pickup], instance.stops[details.delivery], 0
    ride = travel(instance, traits, pickup.place, delivery.place)[0]
    while beyond <= routes.heads[vehicle].size and base + ride < finder.choice[0].cost:
        beyond = visits[beyond].trip_end
        gap = beyond - 1 if pickup.is_depot or beyond > routes.heads[vehicle].size else beyond
        here, ahead = visits[gap], visits[gap + 1]
        cost = base + ride + travel(instance, traits, here.place, pickup.place)[0] - here.leg
        cost += travel(instance, traits, delivery.place, ahead.place)[0]
        if cost < finder.choice[0].cost and details.load <= traits.capacity:
            start = _start_after(instance, traits, here, here.finish, pickup)
            _try_back_to_back(instance, routes, finder, order, vehicle, gap, cost, start)


# Two stops: a pair, or one stop and a new visit to the depot


@inner
def _scan_pairs(instance: Instance, routes: Routes, finder: Finder, order: int, vehicle: int, base: float) -> None:
    traits, size, details = instance.vehicles[vehicle], routes.heads[vehicle].size, instance.orders[order]
    visits, choice, grace = routes.visits[vehicle], finder.choice[0], _grace(instance, finder, base)
    pickup, delivery = instance.stops[details.pickup], instance.stops[details.delivery]
    first, beyond, least = _measure_gaps(
        probe_for(instance, traits, pickup, grace), visits, 0, size, finder.pickup_detours
    )
    if base + least >= choice.cost:
        return
    opens, closes, least = _measure_gaps(
        probe_for(instance, traits, delivery, grace), visits, first, size, finder.detours
    )
    if base + least >= choice.cost:
        return
    _bound_deliveries(finder, first, opens, closes)
    for gap in range(first, min(beyond, closes)):
        here, ahead, cost = visits[gap], visits[gap + 1], base + finder.pickup_detours[gap]
        if min(max(cost, base + finder.detours[gap]), cost + finder.least_from[gap + 1]) >= choice.cost:
            continue
        if (
            instance.is_general
            and traits.is_limited
            and uses_too_much(instance, routes, vehicle, details.pickup, gap, details.pickup, gap)
        ):
            continue
        start = _start_after(instance, traits, here, here.finish, pickup)
        has_room = pickup.is_depot or here.load + details.load <= traits.capacity  # a visit may also unload
        if start <= last_start(traits, pickup, NEVER) and has_room:
            onward = travel(instance, traits, pickup.place, delivery.place)[0]
            onward += travel(instance, traits, delivery.place, ahead.place)[0]
            onward -= travel(instance, traits, pickup.place, ahead.place)[0]
            _try_back_to_back(instance, routes, finder, order, vehicle, gap, cost + onward, start)
            _sweep_deliveries(instance, routes, finder, order, vehicle, gap, cost, start)


@inline
def _start_after(instance: Instance, traits: Record, here: Record, finish: float, new: Record) -> float:
    return service_start(instance, new, arrival_at_new(instance, traits, instance.stops[here.stop], finish, new))


@inline
def _measure_gaps(probe: Probe, visits: Array, first: int, last: int, detours: Array) -> tuple[int, int, float]:
    """Fill `detours` for the gaps that the stop's window overlaps. Returns that range, and the least detour in it."""
    gap, least = first, NEVER
    while gap + STRIDE <= last and visits[gap + STRIDE].latest < probe.earliest + probe.holds:
        gap += STRIDE
    first = gap
    while gap <= last and visits[gap].finish <= probe.closes:
        detours[gap] = detour = least_detour(probe, visits[gap].finish, visits[gap], visits[gap + 1])
        least = min(least, detour)
        gap += 1
    return first, gap, least


@inline
def _bound_deliveries(finder: Finder, from_gap: int, first: int, beyond: int) -> None:
    """Complete `detours` and `least_from` from `from_gap` to `beyond`. Gaps before `first` are unmeasured."""
    detours, least_from = finder.detours, finder.least_from
    least = least_from[beyond] = NEVER
    for gap in range(beyond - 1, from_gap - 1, -1):
        detours[gap] = detours[gap] if gap >= first else NEVER
        least = least_from[gap] = min(least, detours[gap])


@inline
def _try_back_to_back(
    instance: Instance, routes: Routes, finder: Finder, order: int, vehicle: int, gap: int, cost: float, start: float
) -> None:
    pickup = instance.stops[instance.orders[order].pickup]
    tardiness = start_cost(instance.terms, pickup, start)
    if cost + tardiness < finder.choice[0].cost:
        _try_last(instance, routes, finder, order, vehicle, gap, gap, cost, tardiness, 0.0, start + pickup.service)


@inline
def _sweep_deliveries(
    instance: Instance, routes: Routes, finder: Finder, order: int, vehicle: int, first: int, cost: float, start: float
) -> None:
    """Carry the clock forward from the pickup, trying the delivery after each stop."""
    traits, visits, details = instance.vehicles[vehicle], routes.visits[vehicle], instance.orders[order]
    pickup, choice, pushed = instance.stops[details.pickup], finder.choice[0], 0.0
    room, tardiness = (
        NEVER if pickup.is_depot else traits.capacity - details.load,
        start_cost(instance.terms, pickup, start),
    )
    ready = arrival_at(instance, traits, pickup, start + pickup.service, instance.stops[visits[first + 1].stop])
    for gap in range(first + 1, routes.heads[vehicle].size + 1):
        here = visits[gap]
        pushed = max(pushed, delay_cost(here, ready))
        if cost + tardiness + pushed + finder.least_from[gap] >= choice.cost or here.load > room:
            return
        if not _is_pair(instance, details) and here.stop == instance.terms.depot:
            return
        finish, with_delivery = _finish_after(instance, here, ready), cost + finder.detours[gap]
        if with_delivery + tardiness + pushed < choice.cost:
            _try_last(instance, routes, finder, order, vehicle, first, gap, with_delivery, tardiness, pushed, finish)
        ready = next_arrival(instance, traits, here, finish, visits[gap + 1])


@inner
def _try_last(
    instance: Instance,
    routes: Routes,
    finder: Finder,
    order: int,
    vehicle: int,
    pickup_gap: int,
    gap: int,
    cost: float,
    tardiness: float,
    pushed: float,
    finish: float,
) -> None:
    """Complete a place with the order's last stop, which follows one that finishes at `finish`."""
    traits, details, choice = instance.vehicles[vehicle], instance.orders[order], finder.choice[0]
    new, ahead = (
        instance.stops[details.last if pickup_gap == NOBODY else details.delivery],
        routes.visits[vehicle, gap + 1],
    )
    here = instance.stops[details.pickup if pickup_gap == gap else routes.visits[vehicle, gap].stop]
    start = service_start(instance, new, arrival_at_new(instance, traits, here, finish, new))
    ready = arrival_at(instance, traits, new, start + new.service, instance.stops[ahead.stop])
    delays = tardiness + start_cost(instance.terms, new, start) + max(pushed, delay_cost(ahead, ready))
    if cost + delays >= choice.cost or (delays and instance.terms.push_rate == NEVER):
        return
    if (
        instance.is_general
        and traits.needs_screening
        and _is_screened_out(instance, routes, finder, order, vehicle, pickup_gap, gap)
    ):
        return
    if uniform(finder.rng) < choice.blink:
        return
    is_exact = not traits.needs_full_pricing and (pickup_gap == NOBODY or _is_pair(instance, details))
    is_exact = is_exact and not (instance.is_general and traits.is_limited and routes.heads[vehicle].size == 0)
    if delays or not (is_exact or choice.defers):
        try_exactly(instance, routes, finder, order, vehicle, pickup_gap, gap)
    else:
        choice.cost, choice.vehicle, choice.pickup_gap, choice.last_gap = cost, vehicle, pickup_gap, gap
        choice.is_exact = is_exact


@inner
def _is_screened_out(
    instance: Instance, routes: Routes, finder: Finder, order: int, vehicle: int, pickup_gap: int, gap: int
) -> bool:
    details, choice, visits = instance.orders[order], finder.choice[0], routes.visits[vehicle]
    is_alone, stop = pickup_gap == NOBODY, instance.stops[details.last]
    if not is_alone and not _is_pair(instance, details):
        return False  # a new visit to the depot may take the place of another
    if instance.loads.shape[2] > 1:
        if choice.counted != vehicle:
            count_full_legs(instance, routes, order, vehicle, finder.full_legs, finder.loads)
            choice.counted = vehicle
        depot = 0
        while is_alone and visits[depot].trip_end <= gap:
            depot = visits[depot].trip_end
        first, beyond = depot if stop.from_depot else pickup_gap, visits[depot].trip_end if stop.to_depot else 0
        if lacks_room(finder.full_legs, first, gap, beyond):
            return True
    first_gap = gap if is_alone else pickup_gap
    return bool(instance.vehicles[vehicle].is_limited) and uses_too_much(
        instance, routes, vehicle, details.first, first_gap, details.last, gap
    )


@inner
def try_exactly(
    instance: Instance, routes: Routes, finder: Finder, order: int, vehicle: int, pickup_gap: int, gap: int
) -> None:
    choice = finder.choice[0]
    if choice.priced > MOST_PRICED and choice.vehicle != NOBODY:
        return
    size = write_with(instance, routes, order, vehicle, pickup_gap, gap)
    cost = recall_price(instance, routes.scratch, vehicle, size)
    choice.priced += size
    if cost < NEVER and cost - routes.heads[vehicle].cost < choice.cost:
        choice.cost, choice.vehicle = cost - routes.heads[vehicle].cost, vehicle
        choice.pickup_gap, choice.last_gap, choice.is_exact = pickup_gap, gap, True


@inner
def scan_carrier(instance: Instance, routes: Routes, finder: Finder, order: int) -> None:
    """Improve on `finder.choice` for an order that is aboard: only its delivery is placed, on its own vehicle."""
    details = instance.orders[order]
    vehicle, place = details.carrier, instance.stops[details.last].place
    traits, visits, base = (
        instance.vehicles[vehicle],
        routes.visits[vehicle],
        _base_cost(instance, routes, details, vehicle),
    )
    for gap in range(routes.heads[vehicle].size + 1 if routes.heads[vehicle].size + 3 <= len(visits) else 0):
        detour = travel(instance, traits, visits[gap].place, place)[0] - visits[gap].leg
        detour += travel(instance, traits, place, visits[gap + 1].place)[0]
        if base + detour < finder.choice[0].cost or detour > NEVER / 1e6:  # it goes even where there is no way
            try_exactly(instance, routes, finder, order, vehicle, NOBODY, gap)
