"""The local search (section 2.2): move a slice of a route a few places along it, until no such move gains."""

from antroute.solver.colony.state import SLICE_WORK, Colony, is_cheaper
from antroute.solver.jit import inline, inner
from antroute.solver.layout import Array, Instance, Record
from antroute.solver.pricing import OVERDUE_COST, price
from antroute.solver.resources import arrival_at, lateness, service_start, travel
from antroute.solver.routes import adopt_sequence


@inline
def mark_for_search(colony: Colony) -> None:
    """Have `or_opt` search every route in which the trial plan differs from the best."""
    for vehicle in range(len(colony.changed)):
        if colony.changed[vehicle]:
            colony.unsearched[vehicle], colony.cursor[vehicle] = colony.trial.heads[vehicle].size, 0


@inner
def or_opt(instance: Instance, colony: Colony) -> bool:
    """Search the marked routes of the trial plan. False if the slice ended first: call again to carry on."""
    for vehicle in range(len(colony.unsearched)):
        size, penalty = colony.trial.heads[vehicle].size, -1.0
        while colony.unsearched[vehicle]:
            if colony.tally[0].work >= SLICE_WORK:
                return False
            penalty = _penalty(instance, colony, vehicle) if penalty < 0 else penalty
            if _improve_at(instance, colony, vehicle, colony.cursor[vehicle] + 1, penalty):
                colony.unsearched[vehicle], penalty = size, -1.0
            else:
                colony.unsearched[vehicle] -= 1
                colony.cursor[vehicle] = (colony.cursor[vehicle] + 1) % size
    return True


@inline
def _penalty(instance: Instance, colony: Colony, vehicle: int) -> float:
    """What the route costs beyond its travel and hire, which is the most that a longer route could save."""
    traits, head, driving = instance.vehicles[vehicle], colony.trial.heads[vehicle], 0.0
    for position in range(head.size + 1):
        driving += colony.trial.visits[vehicle, position].leg
    return float(max(0.0, head.cost - traits.hire - driving))


@inner
def _improve_at(instance: Instance, colony: Colony, vehicle: int, first: int, penalty: float) -> bool:
    """Make the first gainful move of a slice that begins at this position.

    Moving a slice exchanges it with the stops that it passes. Neither may hold a stop whose partner is in the other.
    """
    visits, size, reach = colony.trial.visits[vehicle], colony.trial.heads[vehicle].size, colony.settings.reach
    for beyond in range(first + 1, min(first + colony.settings.slice_size, size + 1) + 1):
        colony.tally[0].work += 2 * reach
        for passed in range(beyond, min(beyond + reach, size + 1)):
            if _holds_partner(instance, visits, first, beyond, visits[passed].stop):
                break
            if _exchange(instance, colony, vehicle, first, beyond, passed + 1, penalty):
                return True
        for passed in range(first - 1, max(first - reach, 1) - 1, -1):
            if _holds_partner(instance, visits, first, beyond, visits[passed].stop):
                break
            if _exchange(instance, colony, vehicle, passed, first, beyond, penalty):
                return True
    return False


@inline
def _holds_partner(instance: Instance, visits: Array, first: int, beyond: int, stop: int) -> bool:
    for position in range(first, beyond):
        if instance.order_of[visits[position].stop] == instance.order_of[stop]:
            return True
    return False


@inline
def _exchange(
    instance: Instance, colony: Colony, vehicle: int, first: int, middle: int, beyond: int, penalty: float
) -> bool:
    """Put the stops from `middle` up to `beyond` ahead of those from `first`, if that is cheaper."""
    traits, visits = instance.vehicles[vehicle], colony.trial.visits[vehicle]
    added = _rejoined(instance, traits, visits[first - 1], visits[middle])
    added += _rejoined(instance, traits, visits[beyond - 1], visits[first])
    allowance = penalty - added - _rejoined(instance, traits, visits[middle - 1], visits[beyond])
    return bool(allowance > 1e-7 and _exchange_in_time(instance, colony, vehicle, first, middle, beyond, allowance))


@inline
def _rejoined(instance: Instance, traits: Record, here: Record, there: Record) -> float:
    """What it adds to drive from one visit to another, in place of the next."""
    return float(travel(instance, traits, here.place, there.place)[0] - here.leg)


@inline
def _source(position: int, first: int, middle: int, beyond: int) -> int:
    """Where the stop that the exchange brings to a position is now."""
    if not first <= position < beyond:
        return position
    return position + middle - first if position - first < beyond - middle else position - (beyond - middle)


@inner
def _exchange_in_time(
    instance: Instance, colony: Colony, vehicle: int, first: int, middle: int, beyond: int, allowance: float
) -> bool:
    """Most exchanges are soon later than the allowance pays for. The rest are priced in full."""
    routes, traits, tally = colony.trial, instance.vehicles[vehicle], colony.tally[0]
    visits, head = routes.visits[vehicle], routes.heads[vehicle]
    here, clock = instance.stops[visits[first - 1].stop], visits[first - 1].finish
    for position in range(first, head.size + 2):
        there = instance.stops[visits[_source(position, first, middle, beyond)].stop]
        start = service_start(instance, there, arrival_at(instance, traits, here, clock, there))
        allowance -= instance.terms.late_rate * lateness(there, start)
        tally.work += 1
        if allowance <= 0 or (start > there.latest and allowance < OVERDUE_COST):
            return False
        here, clock = there, start + there.service
    for position in range(head.size):
        routes.scratch.sequence[position] = visits[_source(position + 1, first, middle, beyond)].stop
    tally.work += 2 * head.size
    if not is_cheaper(price(instance, routes.scratch, vehicle, head.size), head.cost):
        return False
    adopt_sequence(instance, routes, vehicle, head.size)
    return True
