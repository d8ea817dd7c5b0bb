"""The exact cost of any sequence of stops on one vehicle, with every feature of the model."""

import numpy as np

from antroute.solver.jit import inline, inner
from antroute.solver.layout import NEVER, NOBODY, PRICED_SLOTS, Instance, Scratch
from antroute.solver.resources import TIE_S, assignment_cost, depot_visit, distance, fits, service_time, travel
from antroute.solver.schedule import delayed, earliest

MOST_COST = NEVER / 100
"""No price, however absurd, makes a route that is allowed look like one that is not."""
OVERDUE_COST = 1e6
"""Goods aboard are delivered whatever limit that breaks. This, and a unit a second, makes it the last resort."""
MIXER = np.uint64(0x9E3779B97F4A7C15)


@inner
def recall_price(instance: Instance, scratch: Scratch, vehicle: int, size: int) -> float:
    """`price`, for the instance that the routes were loaded for. A search meets the same sequences again and again."""
    mark = (scratch.loadings[0] * MIXER + np.uint64(vehicle)) * MIXER
    for position in range(size):
        mark = (mark ^ np.uint64(scratch.sequence[position] + 1)) * MIXER
    known = scratch.priced[(mark >> np.uint64(40)) % np.uint64(PRICED_SLOTS)]
    if known.mark == mark:
        scratch.is_overdue[0] = False
        return float(known.cost)
    cost = price(instance, scratch, vehicle, size)
    if not scratch.is_overdue[0]:
        known.mark, known.cost = mark, cost
    return cost


@inner
def price(instance: Instance, scratch: Scratch, vehicle: int, size: int) -> float:
    """Price the first `size` stops of `scratch.sequence`, which have their pairs in order and their depot visits.

    Returns NEVER if they break a limit.
    """
    traits, terms = instance.vehicles[vehicle], instance.terms
    scratch.is_overdue[0] = False
    if size == 0 and not traits.away:
        return 0.0
    if not _can_carry(instance, scratch, vehicle, size):
        return NEVER
    cost, collects = _measure(instance, scratch, vehicle, size)
    if cost >= NEVER and collects:
        return NEVER
    schedule = earliest(instance, scratch, vehicle, size, instance.stops[traits.start].earliest, collects)
    if schedule.overdue and collects:
        return NEVER
    cost += schedule.tie_break
    if traits.may_delay and (schedule.idle > TIE_S or traits.breaks) and not schedule.overdue:
        schedule = delayed(instance, scratch, vehicle, size, schedule)
    duration = schedule.ends - schedule.leaves
    if collects and duration > traits.max_duration:
        return NEVER
    cost += traits.wage * duration + terms.waiting_rate * schedule.idle
    cost += terms.late_rate * schedule.late + terms.customer_rate * schedule.awaited
    scratch.is_overdue[0] = schedule.overdue > 0
    return float(min(cost + OVERDUE_COST + schedule.overdue if schedule.overdue else cost, MOST_COST))


@inline
def _measure(instance: Instance, scratch: Scratch, vehicle: int, size: int) -> tuple[float, bool]:
    """Fill in what `schedule` needs. Returns the cost that does not depend on the times, and whether it collects."""
    stops, traits, sequence = instance.stops, instance.vehicles[vehicle], scratch.sequence
    sequence[size] = traits.start + 1
    here, cost, km, driving, orders, collects = stops[traits.start], traits.hire if size else 0.0, 0.0, 0.0, 0, False
    for position in range(size + 1):
        there = stops[sequence[position]]
        _, drive = travel(instance, traits, here.place, there.place)
        opens, service = 0.0, service_time(instance, traits, here, sequence[position])
        if there.is_depot and instance.terms.depot_times:
            opens, service = depot_visit(instance, sequence, 0, position, size)
        scratch.drives[position], scratch.services[position], scratch.opens[position] = drive, service, opens
        cost += traits.km_cost * distance(instance, traits.priced, here.place, there.place)
        cost, driving = cost + traits.driving_cost * drive + traits.task_cost * service, driving + drive
        km += distance(instance, traits.roads, here.place, there.place) if traits.max_km < NEVER else 0.0
        if there.completes:
            order, orders = instance.orders[there.order], orders + 1
            cost += assignment_cost(traits, order) - (traits.wage + traits.task_cost) * order.work
            if order.carrier == NOBODY:
                collects = True
                cost = cost if instance.suits[order.suits, vehicle] else NEVER
        here = there
    is_over = (
        km > traits.max_km or driving > traits.max_driving or orders > traits.max_orders or size > traits.max_stops
    )
    return NEVER if is_over and collects else cost, collects


@inline
def _can_carry(instance: Instance, scratch: Scratch, vehicle: int, size: int) -> bool:
    for dimension in range(instance.loads.shape[2]):
        if not fits(instance, vehicle, scratch.sequence, size, dimension):
            return False
    return not instance.terms.one_source or _one_source_at_a_time(instance, scratch, size)


@inline
def _one_source_at_a_time(instance: Instance, scratch: Scratch, size: int) -> bool:
    """Read backwards: the orders that are aboard at a pickup are those delivered later and not yet collected."""
    aboard, source, mixed = 0, NOBODY, False
    for position in range(size - 1, -1, -1):
        stop = instance.stops[scratch.sequence[position]]
        own_source = instance.orders[stop.order].source
        if stop.completes:
            mixed = mixed or (aboard > 0 and own_source != source)
            aboard, source = aboard + 1, own_source
        elif mixed:
            return False
        else:
            aboard -= 1
    return True
