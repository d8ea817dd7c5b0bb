"""Insertion with ejection (Nagata & Bräysy, 2009): put a pair where it is least late, and remove what is in its way.

On routes with no time to spare, a ruin seldom happens to make room at both ends of an order.
"""

from antroute.solver.jit import inline, inner
from antroute.solver.layout import EPSILON, NEVER, NOBODY, Array, Instance, Record, Routes
from antroute.solver.lns.neighbours import ranked
from antroute.solver.lns.workspace import Workspace, remove, touch
from antroute.solver.resources import arrival_at, arrival_at_new, last_start, service_start, travel
from antroute.solver.rng import uniform
from antroute.solver.routes import adopt_sequence, drop_removed, is_movable, write_with


@inline
def draws_ejection(
    instance: Instance, routes: Routes, space: Workspace, rng: Array, order: int, is_absent: bool
) -> bool:
    """Whether this step begins so. Where lateness has a price, nothing is in an order's way."""
    details, terms = instance.orders[order], instance.terms
    if terms.push_rate < NEVER or terms.depot != NOBODY or details.first == details.last:
        return False
    if is_absent:
        return bool(uniform(rng) < space.tuning.absent_ejection_share)
    return bool(routes.vehicle_of[order] != NOBODY and uniform(rng) < space.tuning.ejection_share)


@inner
def insert_with_ejection(
    instance: Instance, routes: Routes, space: Workspace, rng: Array, order: int, absence: float
) -> bool:
    """Begin a step. An order that is on a route goes to another. Cheaper orders to leave out are ejected sooner."""
    own = routes.vehicle_of[order]
    vehicle, pickup_gap, last_gap = _least_strained_place(instance, routes, space, rng, order)
    if vehicle == NOBODY:
        return False
    sequence, size = routes.scratch.sequence, write_with(instance, routes, order, vehicle, pickup_gap, last_gap)
    touch(routes, space, vehicle)
    while True:
        position, is_late = _first_fault(instance, routes, vehicle, size)
        if position == NOBODY:
            break
        ejected = _in_the_way(instance, routes, space, rng, order, vehicle, size, position, is_late, absence)
        if ejected == NOBODY or space.tally[0].removed == space.tuning.most_ejected:
            return False
        remove(routes, space, ejected)
        stops, size = sequence[:size], 0
        for stop in stops:
            sequence[size] = stop
            size += instance.order_of[stop] != ejected
    adopt_sequence(instance, routes, vehicle, size)
    if own != NOBODY:
        touch(routes, space, own)
        drop_removed(instance, routes, own)
    return bool(routes.heads[vehicle].cost < NEVER and (own == NOBODY or routes.heads[own].cost < NEVER))


@inline
def _least_strained_place(
    instance: Instance, routes: Routes, space: Workspace, rng: Array, order: int
) -> tuple[int, int, int]:
    """On a random few of the routes near its stops, so that it does not go to the same place each time."""
    tally, details, tuning = space.tally[0], instance.orders[order], space.tuning
    least, place, tally.looks = NEVER, (NOBODY, 0, 0), tally.looks + 1
    space.looked_at[NOBODY + 1] = space.looked_at[routes.vehicle_of[order] + 1] = tally.looks
    for stop in (details.first, details.last):
        for other in space.neighbours.stops[ranked(instance, space.neighbours, stop), 1 : tuning.ejection_rivals]:
            vehicle = routes.vehicle_of[instance.order_of[other]]
            is_new, space.looked_at[vehicle + 1] = space.looked_at[vehicle + 1] != tally.looks, tally.looks
            if not is_new or uniform(rng) >= tuning.ejection_tried or not instance.suits[details.suits, vehicle]:
                continue
            noise = 1 + tuning.ejection_noise * uniform(rng) * uniform(rng)
            seconds, pickup_gap, last_gap = _least_strain_on(instance, routes, space, order, vehicle, least / noise)
            if seconds < least / noise and routes.heads[vehicle].size + 4 <= routes.visits.shape[1]:
                least, place = seconds * noise, (vehicle, pickup_gap, last_gap)
    return place


@inline
def _least_strain_on(
    instance: Instance, routes: Routes, space: Workspace, order: int, vehicle: int, bound: float
) -> tuple[float, int, int]:
    """Each stop is judged as if the other were not there, unless they share a gap."""
    traits, visits, details = instance.vehicles[vehicle], routes.visits[vehicle], instance.orders[order]
    pickup, delivery, weight = instance.stops[details.first], instance.stops[details.last], space.tuning.detour_weight
    best, picked_up, pickup_gap = (bound, 0, 0), NEVER, 0
    for gap in range(routes.heads[vehicle].size + 1):
        here, ahead = visits[gap], visits[gap + 1]
        if here.finish > delivery.latest + best[0]:
            break
        may_deliver = ahead.latest + best[0] >= delivery.earliest
        if may_deliver and picked_up < best[0]:
            seconds = picked_up + _strain(instance, traits, here, delivery, delivery, ahead, weight)
            best = (seconds, pickup_gap, gap) if seconds < best[0] else best
        if ahead.latest + best[0] >= pickup.earliest and here.finish <= pickup.latest + best[0]:
            seconds = _strain(instance, traits, here, pickup, pickup, ahead, weight)
            if may_deliver and seconds < best[0]:
                both = _strain(instance, traits, here, pickup, delivery, ahead, weight)
                best = (both, gap, gap) if both < best[0] else best
            picked_up, pickup_gap = (seconds, gap) if seconds < picked_up else (picked_up, pickup_gap)
    return best


@inline
def _strain(
    instance: Instance, traits: Record, here: Record, first: Record, last: Record, ahead: Record, weight: float
) -> float:
    """The time warp of one stop, or of two, between two VISITs, and a share of the seconds that they take."""
    start = service_start(
        instance, first, arrival_at_new(instance, traits, instance.stops[here.stop], here.finish, first)
    )
    warp, finish = max(0.0, start - first.latest), min(start, first.latest) + first.service
    if first.pairing != last.pairing:
        start = service_start(instance, last, arrival_at(instance, traits, first, finish, last))
        warp, finish = warp + max(0.0, start - last.latest), min(start, last.latest) + last.service
    ready = arrival_at(instance, traits, last, finish, instance.stops[ahead.stop])
    detour = travel(instance, traits, here.place, first.place)[1] + ready - finish - here.drive
    detour += travel(instance, traits, first.place, last.place)[1]
    return float(warp + max(0.0, ready - ahead.latest) + weight * max(0.0, detour))


@inline
def _first_fault(instance: Instance, routes: Routes, vehicle: int, size: int) -> tuple[int, bool]:
    """The first position in the scratch sequence that is late or overloaded, and which. Its `starts` are filled in."""
    traits, scratch, load = instance.vehicles[vehicle], routes.scratch, routes.visits[vehicle, 0].load
    here, finish = instance.stops[traits.start], routes.visits[vehicle, 0].finish
    scratch.sequence[size] = traits.start + 1
    for position in range(size + 1):
        there = instance.stops[scratch.sequence[position]]
        start = scratch.starts[position] = service_start(
            instance, there, arrival_at(instance, traits, here, finish, there)
        )
        here, finish, load = there, start + there.service, load + there.change + there.collect - there.drop
        if start > last_start(traits, there, there.latest):
            return position, True
        if load > traits.capacity:
            return position, False
    return NOBODY, False


@inline
def _in_the_way(
    instance: Instance,
    routes: Routes,
    space: Workspace,
    rng: Array,
    order: int,
    vehicle: int,
    size: int,
    fault: int,
    is_late: bool,
    absence: float,
) -> int:
    """The order whose removal mends the most of the fault for its price, give or take half. Or else NOBODY."""
    traits, sequence, starts = instance.vehicles[vehicle], routes.scratch.sequence, routes.scratch.starts
    faulty = instance.stops[sequence[fault]]
    needed, chosen, least = starts[fault] - last_start(traits, faulty, faulty.latest), NOBODY, NEVER
    for position in range(min(fault, size - 1), -1, -1):
        stop = instance.stops[sequence[position]]
        if stop.order != order and is_movable(instance, sequence[position]):
            if not is_late:
                gain = stop.change * _is_aboard_at(instance, sequence, size, stop.order, fault)
            elif position == fault:
                gain = needed
            else:
                before = instance.stops[sequence[position - 1] if position else traits.start]
                finish = starts[position - 1] + before.service if position else routes.visits[vehicle, 0].finish
                sooner = arrival_at(instance, traits, before, finish, instance.stops[sequence[position + 1]])
                gain = min(needed, starts[position + 1] - sooner)
            price = (absence * instance.orders[stop.order].prize + space.absences[stop.order]) * (0.5 + uniform(rng))
            if gain > 0 and (chosen == NOBODY or price < least * gain):
                chosen, least = stop.order, price / gain
        if is_late and position < fault:
            needed = min(needed, starts[position] - stop.earliest)  # what is gained before a wait is lost in it
            if needed <= EPSILON:
                break
    return chosen


@inline
def _is_aboard_at(instance: Instance, sequence: Array, size: int, order: int, position: int) -> bool:
    is_aboard = False
    for stop in sequence[position + 1 : size]:
        is_aboard |= stop == instance.orders[order].last
    return is_aboard
