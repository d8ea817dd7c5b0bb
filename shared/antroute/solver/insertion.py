"""The cheapest place for an order on one route.

A sweep over the cached visits gives each pair of gaps a lower bound in constant time. The bound is the cost itself
unless something becomes late or the model is intricate; only then, and only if it could win, is the pair priced.
"""

from typing import NamedTuple

import numpy as np

from antroute.solver.by_reference import by_reference
from antroute.solver.chance import uniform
from antroute.solver.jit import inline, inner
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Record, Routes, Terms
from antroute.solver.pricing import handling, price

CHOICE = np.dtype([("cost", "f8"), ("vehicle", "i8"), ("pickup_gap", "i8"), ("delivery_gap", "i8"), ("blink", "f8")])
# The hottest loops count in unsigned integers, which spares them Numba's test for a negative index.
ONE, STRIDE = np.uint64(1), np.uint64(6)


@by_reference
class Finder(NamedTuple):
    choice: Array  # one CHOICE: the best so far, whose cost bounds the sweep, and the share of winners to overlook
    pickup_detours: Array  # by gap: what the pickup alone costs there
    detours: Array  # by gap: what the delivery alone costs there
    least_from: Array  # by gap: the least of those from there on
    chance: Array


def new_finder(routes: Routes, chance: Array) -> Finder:
    width = routes.visits.shape[1]
    return Finder(np.zeros(1, CHOICE), np.zeros(width), np.zeros(width), np.zeros(width + 1), chance)


@inline
def _tardiness(terms: Terms, stop: Record, start: float) -> float:
    """A lower bound on what the stop's own start costs."""
    if start <= stop.free_until:
        return 0.0
    return NEVER if start > stop.latest else float(terms.push_rate * (start - stop.free_until))


@inline
def _push(terms: Terms, arrival: float, visit: Record) -> float:
    """A lower bound on what reaching a visit at this time adds, there and further on."""
    return 0.0 if arrival <= visit.calm else float(terms.push_rate * (arrival - visit.calm))


@inline
def _start_after(instance: Instance, traits: Record, here: Record, finish: float, new: Record) -> float:
    drive = instance.time_to[traits.timing, new.place, here.place] * traits.pace + handling(here, new)
    return float(max(finish + drive, new.earliest))


@inline
def _arrival_from(instance: Instance, traits: Record, new: Record, start: float, visit: Record) -> float:
    drive = instance.time[traits.timing, new.place, visit.place] * traits.pace
    return float(start + new.service + drive + handling(new, instance.stops[visit.stop]))


@inner
def scan_route(instance: Instance, routes: Routes, finder: Finder, order: int, vehicle: int) -> None:
    """Improve on `finder.choice` if any place on this route is cheaper. The order is not aboard."""
    traits, head, terms = instance.vehicles[vehicle], routes.heads[vehicle], instance.terms
    visits, choice, details = routes.visits[vehicle], finder.choice[0], instance.orders[order]
    base = traits.hire + traits.km_cost * visits[0].leg - head.cost if head.size == 0 else -head.credit
    base += terms.reassignment if details.told != NOBODY and details.told != vehicle else 0.0
    if base >= choice.cost or head.size + 4 > len(visits) or not instance.suits[details.suits, vehicle]:
        return
    grace = 0.0 if terms.push_rate == NEVER else (choice.cost - base) / terms.push_rate  # affordable seconds late
    pickup, delivery = instance.stops[2 * order], instance.stops[2 * order + 1]
    first, beyond, least = _measure_gaps(
        _probe(instance, traits, pickup, grace), visits, 0, head.size, finder.pickup_detours
    )
    if base + least >= choice.cost:
        return
    opens, closes, least = _measure_gaps(
        _probe(instance, traits, delivery, grace), visits, first, head.size, finder.detours
    )
    if base + least >= choice.cost:
        return
    _bound_deliveries(finder, first, opens, closes)
    for gap in range(first, min(beyond, closes)):
        here, ahead, cost = visits[gap], visits[gap + 1], base + finder.pickup_detours[gap]
        if min(max(cost, base + finder.detours[gap]), cost + finder.least_from[gap + 1]) >= choice.cost:
            continue
        start = _start_after(instance, traits, instance.stops[here.stop], here.finish, pickup)
        tardiness = _tardiness(terms, pickup, start)
        if start <= traits.last_pickup and here.load + pickup.load <= traits.capacity:
            arrival = _arrival_from(instance, traits, pickup, start, ahead)
            _try_back_to_back(instance, routes, finder, order, vehicle, gap, cost, tardiness, start)
            _sweep_deliveries(instance, routes, finder, order, vehicle, gap, cost, tardiness, arrival)


class _Probe(NamedTuple):
    """All that trying one stop alone in a gap needs, read once so that it stays in registers."""

    distance_in: Array
    distance_out: Array
    time_in: Array
    time_out: Array
    km_cost: float
    pace: float
    earliest: float
    closes: float
    holds: float  # its service, less the seconds that the next stop can afford to be late


@inline
def _probe(instance: Instance, traits: Record, stop: Record, grace: float) -> _Probe:
    return _Probe(
        instance.distance_to[traits.roads, stop.place],
        instance.distance[traits.roads, stop.place],
        instance.time_to[traits.timing, stop.place],
        instance.time[traits.timing, stop.place],
        traits.km_cost,
        traits.pace,
        stop.earliest,
        stop.free_until + grace,
        stop.service - grace,
    )


@inline
def _detour(probe: _Probe, here: Record, ahead: Record) -> float:
    """What the stop alone costs between two visits; NEVER more if it cannot fit in time, set-up aside.

    It has no branch to mispredict.
    """
    start = max(here.finish + probe.time_in[here.place] * probe.pace, probe.earliest)
    excess = max(start - probe.closes, start + probe.holds + probe.time_out[ahead.place] * probe.pace - ahead.calm)
    distance = probe.distance_in[here.place] + probe.distance_out[ahead.place] - here.leg
    return float(probe.km_cost * distance + min(NEVER, max(0.0, excess) * NEVER * NEVER))


@inline
def _measure_gaps(probe: _Probe, visits: Array, first: int, last: int, detours: Array) -> tuple[int, int, float]:
    """Fill `detours` for the gaps that the stop's window overlaps. Returns that range, and the least detour in it."""
    gap, end, least = np.uint64(first), np.uint64(last), NEVER
    while gap + STRIDE <= end and visits[gap + STRIDE].calm < probe.earliest + probe.holds:
        gap += STRIDE
    first = int(np.int64(gap))
    while gap <= end and visits[gap].finish <= probe.closes:
        detours[gap] = detour = _detour(probe, visits[gap], visits[gap + ONE])
        least = min(least, detour)
        gap += ONE
    return first, int(np.int64(gap)), least


@inline
def _try_back_to_back(
    instance: Instance,
    routes: Routes,
    finder: Finder,
    order: int,
    vehicle: int,
    gap: int,
    cost: float,
    tardiness: float,
    pickup_start: float,
) -> None:
    traits, terms, ahead = instance.vehicles[vehicle], instance.terms, routes.visits[vehicle, gap + 1]
    pickup, delivery, distance = (
        instance.stops[2 * order],
        instance.stops[2 * order + 1],
        instance.distance[traits.roads],
    )
    via_delivery = distance[pickup.place, delivery.place] + distance[delivery.place, ahead.place]
    cost += traits.km_cost * (via_delivery - distance[pickup.place, ahead.place])
    if cost + tardiness < finder.choice[0].cost:
        start = _start_after(instance, traits, pickup, pickup_start + pickup.service, delivery)
        tardiness += _tardiness(terms, delivery, start)
        tardiness += _push(terms, _arrival_from(instance, traits, delivery, start, ahead), ahead)
        _offer(instance, routes, finder, order, vehicle, gap, gap, cost, tardiness)


@inline
def _bound_deliveries(finder: Finder, from_gap: int, first: int, beyond: int) -> None:
    """Complete `detours` and `least_from` from `from_gap` to `beyond`. Gaps before `first` are unmeasured."""
    detours, least_from = finder.detours, finder.least_from
    least = least_from[beyond] = NEVER
    for gap in range(beyond - 1, from_gap - 1, -1):
        detours[gap] = detours[gap] if gap >= first else NEVER
        least = least_from[gap] = min(least, detours[gap])


@inline
def _sweep_deliveries(
    instance: Instance,
    routes: Routes,
    finder: Finder,
    order: int,
    vehicle: int,
    pickup_gap: int,
    cost: float,
    tardiness: float,
    arrival: float,
) -> None:
    """Carry the clock forward from the pickup, trying the delivery after each stop."""
    traits, visits, terms = instance.vehicles[vehicle], routes.visits[vehicle], instance.terms
    delivery, choice = instance.stops[2 * order + 1], finder.choice[0]
    room, pushed = traits.capacity + delivery.load, 0.0
    for gap in range(pickup_gap + 1, routes.heads[vehicle].size + 1):
        here = visits[gap]
        pushed = max(pushed, _push(terms, arrival, here))
        if cost + tardiness + pushed + finder.least_from[gap] >= choice.cost or here.load > room:
            return
        stop = instance.stops[here.stop]
        finish = max(arrival, stop.earliest) + stop.service
        if cost + tardiness + pushed + finder.detours[gap] < choice.cost:
            start, ahead = _start_after(instance, traits, stop, finish, delivery), visits[gap + 1]
            delays = max(pushed, _push(terms, _arrival_from(instance, traits, delivery, start, ahead), ahead))
            delays += tardiness + _tardiness(terms, delivery, start)
            _offer(instance, routes, finder, order, vehicle, pickup_gap, gap, cost + finder.detours[gap], delays)
        arrival = finish + here.drive


@inline
def _offer(
    instance: Instance,
    routes: Routes,
    finder: Finder,
    order: int,
    vehicle: int,
    pickup_gap: int,
    delivery_gap: int,
    cost: float,
    delays: float,
) -> None:
    choice = finder.choice[0]
    if cost + delays >= choice.cost or (delays and instance.terms.push_rate == NEVER):
        return
    if uniform(finder.chance) < choice.blink:
        return
    if delays or instance.terms.intricate:
        cost = _added_cost(instance, routes, order, vehicle, pickup_gap, delivery_gap)
    if cost < choice.cost:
        choice.cost, choice.vehicle, choice.pickup_gap, choice.delivery_gap = cost, vehicle, pickup_gap, delivery_gap


@inner
def _added_cost(
    instance: Instance, routes: Routes, order: int, vehicle: int, pickup_gap: int, delivery_gap: int
) -> float:
    sequence, size = routes.scratch.sequence, 0
    for gap in range(routes.heads[vehicle].size + 1):
        if gap:
            sequence[size] = routes.visits[vehicle, gap].stop
            size += 1
        if gap == pickup_gap and instance.orders[order].carrier == NOBODY:
            sequence[size] = 2 * order
            size += 1
        if gap == delivery_gap:
            sequence[size] = 2 * order + 1
            size += 1
    cost = price(instance, routes.scratch, vehicle, size)
    return NEVER if cost >= NEVER else float(cost - routes.heads[vehicle].cost)


@inner
def scan_carrier(instance: Instance, routes: Routes, finder: Finder, order: int) -> None:
    """Improve on `finder.choice` for an order that is aboard: only its delivery is placed, on its own vehicle."""
    vehicle, choice = instance.orders[order].carrier, finder.choice[0]
    if routes.heads[vehicle].size + 3 > routes.visits.shape[1]:
        return
    for gap in range(routes.heads[vehicle].size + 1):
        cost = _added_cost(instance, routes, order, vehicle, gap, gap)
        if cost < choice.cost:
            choice.cost, choice.vehicle, choice.pickup_gap, choice.delivery_gap = cost, vehicle, gap, gap
