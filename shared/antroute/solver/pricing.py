"""The exact cost of any sequence of stops on one vehicle, with every feature of the model."""

from antroute.solver.jit import inline, inner
from antroute.solver.layout import NEVER, NOBODY, Instance, Record, Scratch

MOST_COST = NEVER / 100
"""No price, however absurd, makes a route that is allowed look like one that is not."""
OVERDUE_COST = 1e6
"""Goods aboard are delivered whatever limit that breaks. This, and a unit a second, makes it the last resort."""


@inline
def start_stop(instance: Instance, vehicle: int) -> int:
    """The vehicle's end is the stop after this one."""
    return 2 * (len(instance.orders) + vehicle)


@inline
def handling(here: Record, there: Record) -> float:
    """The seconds that leaving one stop and arriving at the next add to the drive."""
    return 0.0 if here.door == there.door else float(here.teardown + there.setup)


@inline
def drive_time(instance: Instance, traits: Record, here: Record, there: Record) -> float:
    return float(instance.time[traits.timing, here.place, there.place] * traits.pace) + handling(here, there)


@inner
def price(instance: Instance, scratch: Scratch, vehicle: int, size: int) -> float:
    """Price the first `size` stops of `scratch.sequence`, in which each pickup comes before its delivery.

    Returns NEVER if they break a limit, and leaves their start times in `scratch.starts`.
    """
    stops, traits, terms = instance.stops, instance.vehicles[vehicle], instance.terms
    if size == 0 and not traits.underway:
        return 0.0
    if not _can_carry(instance, scratch, vehicle, size) or not _schedule(instance, scratch, vehicle, size):
        return NEVER
    here = stops[start_stop(instance, vehicle)]
    clock, cost, overdue, collects = here.earliest, traits.hire if size else 0.0, 0.0, False
    for position in range(size + 1):
        stop, start = scratch.sequence[position], scratch.starts[position]
        there = stops[stop]
        cost += traits.km_cost * instance.distance[traits.roads, here.place, there.place]
        cost += terms.late_rate * max(0.0, start - there.due)
        if terms.waiting_rate:
            cost += terms.waiting_rate * (start - clock - drive_time(instance, traits, here, there))
        overdue += max(0.0, start - there.latest)
        if position < size:
            order = instance.orders[stop >> 1]
            if stop & 1:
                cost += terms.customer_rate * max(0.0, start - order.placed)
            else:
                collects = True
                overdue += max(0.0, start - traits.last_pickup)
                cost += terms.reassignment if order.told != NOBODY and order.told != vehicle else 0.0
        here, clock = there, start + there.service
    if overdue and collects:
        return NEVER
    return float(min(cost + OVERDUE_COST + overdue if overdue else cost, MOST_COST))


@inline
def _can_carry(instance: Instance, scratch: Scratch, vehicle: int, size: int) -> bool:
    """Eq. 5 in every dimension, skills and pins, and one pickup place at a time."""
    load, dimensions = scratch.load, len(scratch.load)
    for dimension in range(dimensions):
        load[dimension] = 0.0
    for position in range(size):
        order = scratch.sequence[position] >> 1
        if instance.orders[order].carrier != NOBODY:
            for dimension in range(dimensions):
                load[dimension] += instance.loads[order, dimension]
    for position in range(size):
        stop = scratch.sequence[position]
        order, is_pickup = stop >> 1, not stop & 1
        if is_pickup and not instance.suits[instance.orders[order].suits, vehicle]:
            return False
        for dimension in range(dimensions):
            load[dimension] += instance.loads[order, dimension] if is_pickup else -instance.loads[order, dimension]
            if is_pickup and load[dimension] > instance.capacities[vehicle, dimension]:
                return False
    return not instance.terms.one_source or _one_source_at_a_time(instance, scratch, size)


@inline
def _one_source_at_a_time(instance: Instance, scratch: Scratch, size: int) -> bool:
    """Read backwards: the orders that are aboard at a pickup are those delivered later and not yet collected."""
    aboard, source, mixed = 0, NOBODY, False
    for position in range(size - 1, -1, -1):
        stop = scratch.sequence[position]
        own_source = instance.orders[stop >> 1].source
        if stop & 1:
            mixed = mixed or (aboard > 0 and own_source != source)
            aboard, source = aboard + 1, own_source
        elif mixed:
            return False
        else:
            aboard -= 1
    return True


@inline
def _schedule(instance: Instance, scratch: Scratch, vehicle: int, size: int) -> bool:
    """Find the earliest starts, putting pickups off where a limit on time aboard asks for it."""
    stops, traits, sequence = instance.stops, instance.vehicles[vehicle], scratch.sequence
    sequence[size] = start_stop(instance, vehicle) + 1
    for position in range(size + 1):
        scratch.opens[position] = stops[sequence[position]].earliest
    for _ in range(size // 2 + 1):  # each round settles one more limit, unless they cannot all hold
        here = stops[start_stop(instance, vehicle)]
        clock = here.earliest
        for position in range(size + 1):
            there = stops[sequence[position]]
            start = max(scratch.opens[position], clock + drive_time(instance, traits, here, there))
            scratch.starts[position], here, clock = start, there, start + there.service
        if not instance.terms.spans or not _put_off_pickups(instance, scratch, size):
            return True
    return False


@inline
def _put_off_pickups(instance: Instance, scratch: Scratch, size: int) -> bool:
    any_put_off = False
    for position in range(size):
        stop = scratch.sequence[position]
        order = instance.orders[stop >> 1]
        if not stop & 1:
            scratch.position[stop >> 1] = position
        elif order.carrier == NOBODY:
            pickup, opens = scratch.position[stop >> 1], scratch.starts[position] - order.max_span
            if opens > scratch.starts[pickup] + 1e-7:
                scratch.opens[pickup], any_put_off = opens, True
    return any_put_off
