"""The stops that can come next on a route under construction: the feasible set of Eq. 1.

A walker always holds one way to deliver all that it carries and get home. It makes a move only if it finds such
a way from there too, so pairing (Eq. 6), capacity (Eq. 5) and goods aboard (section 3.4) never strand it.
"""

from antroute.solver.colony.state import Colony, Walker
from antroute.solver.jit import inline, inner
from antroute.solver.layout import EPSILON, NEVER, NOBODY, Instance, Record, Scratch
from antroute.solver.pricing import price
from antroute.solver.resources import arrival_at, distance, last_start, lateness, service_start
from antroute.solver.routes import adopt_sequence

ANY_LATENESS = NEVER / 1000
MOST_REFUSALS = 12
"""After this many moves that lead nowhere, a walker makes the delivery that it knows to be safe."""


@inner
def set_off(instance: Instance, colony: Colony, vehicle: int, tolerance_s: float) -> None:
    """The vehicle owes the goods that it has aboard, in the order in which the best plan delivers them."""
    walker, walk, scratch = colony.walker, colony.walker.walk[0], colony.trial.scratch
    walk.vehicle, walk.here, walk.tolerance_s = vehicle, instance.vehicles[vehicle].start, tolerance_s
    walk.served, walk.size, walk.clock, walk.load = 0, 0, instance.stops[walk.here].earliest, 0.0
    for position in range(1, colony.best.heads[vehicle].size + 1):
        stop = colony.best.visits[vehicle, position].stop
        if instance.orders[instance.order_of[stop]].carrier != NOBODY:
            walker.path[walk.size] = scratch.sequence[walk.size] = stop
            walk.size += 1
            walk.load -= instance.stops[stop].change
    walk.late_s = _lateness(instance, walk, scratch, walk.size, NEVER)


@inline
def go_home(instance: Instance, colony: Colony) -> None:
    """Make the path the vehicle's route in the trial plan."""
    walk = colony.walker.walk[0]
    for position in range(walk.served, walk.size):
        colony.trial.scratch.sequence[position] = colony.walker.path[position]
    adopt_sequence(instance, colony.trial, walk.vehicle, walk.size)
    colony.changed[walk.vehicle] = True


@inner
def list_moves(instance: Instance, colony: Colony) -> int:
    """Fill the walker's `moves` with the stops that pass the quick checks, and count them. `try_move` decides."""
    walker, walk, stops = colony.walker, colony.walker.walk[0], instance.stops
    traits, here, count = instance.vehicles[walk.vehicle], stops[walk.here], 0
    pressing, owed = traits.start + 1, walk.size - walk.served
    for position in range(walk.served, walk.size):
        if stops[walker.path[position]].due < stops[pressing].due:
            pressing = walker.path[position]
    grace = walk.late_s + walk.tolerance_s
    has_room = walk.size + 4 <= colony.trial.visits.shape[1]
    for index in range(owed + (walk.uncollected if has_room else 0)):
        stop = (
            walker.path[walk.served + index]
            if index < owed
            else instance.orders[walker.uncollected[index - owed]].first
        )
        there = stops[stop]
        if index >= owed and (walk.clock > there.due + grace or walk.load + there.change > traits.capacity):
            continue
        ready = arrival_at(instance, traits, here, walk.clock, there)
        drive, start = ready - walk.clock, service_start(instance, there, ready)
        if index >= owed:
            suits = instance.suits[instance.orders[there.order].suits, walk.vehicle]
            if not suits or start > last_start(traits, there, there.due + grace):
                continue
        if stop == pressing or _reaches(instance, traits, there, start, stops[pressing], grace):
            walker.moves[count], walker.drives[count], walker.starts[count] = stop, drive, start
            count += 1
    colony.tally[0].work += 20 + owed + walk.uncollected
    return count


@inline
def _reaches(instance: Instance, traits: Record, here: Record, start: float, there: Record, grace: float) -> bool:
    return bool(arrival_at(instance, traits, here, start + here.service, there) <= there.due + grace)


@inner
def try_move(instance: Instance, colony: Colony, stop: int) -> bool:
    """Go to the stop if a way home from there is found. The first delivery owed always is one."""
    walker, walk, scratch = colony.walker, colony.walker.walk[0], colony.trial.scratch
    size = walk.served + 1
    scratch.sequence[walk.served] = stop
    for position in range(walk.served, walk.size):
        if walker.path[position] != stop:
            scratch.sequence[size] = walker.path[position]
            size += 1
    there, is_new = instance.stops[stop], size > walk.size
    if there.pairing > 0:
        if not _fit_delivery(instance, walker, scratch, instance.orders[there.order].last, size):
            return False
        size += 1
    elif (is_new or stop != walker.path[walk.served]) and not _works(instance, walk, scratch, size):
        return False
    if is_new:
        _strike_off(walker, there.order)
    for position in range(walk.served, size):
        walker.path[position] = scratch.sequence[position]
    ready = arrival_at(instance, instance.vehicles[walk.vehicle], instance.stops[walk.here], walk.clock, there)
    walk.clock = service_start(instance, there, ready) + there.service
    walk.here, walk.served, walk.size, walk.load = stop, walk.served + 1, size, walk.load + there.change
    if walk.late_s or walk.tolerance_s > EPSILON:
        walk.late_s = _lateness(instance, walk, scratch, size, NEVER)
    return True


@inline
def _strike_off(walker: Walker, order: int) -> None:
    walk, index = walker.walk[0], 0
    while walker.uncollected[index] != order:
        index += 1
    walk.uncollected -= 1
    walker.uncollected[index] = walker.uncollected[walk.uncollected]


@inner
def _fit_delivery(instance: Instance, walker: Walker, scratch: Scratch, delivery: int, size: int) -> bool:
    """Add a delivery to those owed in the scratch sequence, at the shortest detour that works."""
    walk, sequence, stops = walker.walk[0], scratch.sequence, instance.stops
    roads, place = instance.vehicles[walk.vehicle].roads, stops[delivery].place
    sequence[size] = instance.vehicles[walk.vehicle].start + 1
    for slot in range(walk.served + 1, size + 1):
        before, after = stops[sequence[slot - 1]].place, stops[sequence[slot]].place
        via = distance(instance, roads, before, place) + distance(instance, roads, place, after)
        walker.detours[slot] = via - distance(instance, roads, before, after)
    at = size
    for _ in range(min(size - walk.served, MOST_REFUSALS)):
        slot = size
        for other in range(walk.served + 1, size):
            slot = other if walker.detours[other] < walker.detours[slot] else slot
        walker.detours[slot] = NEVER
        while at != slot:
            towards = at + (1 if slot > at else -1)
            sequence[at], at = sequence[towards], towards
        sequence[slot] = delivery
        if _works(instance, walk, scratch, size + 1):
            return True
    return False


@inner
def _works(instance: Instance, walk: Record, scratch: Scratch, size: int) -> bool:
    bound = min(walk.late_s + walk.tolerance_s, ANY_LATENESS)
    if _lateness(instance, walk, scratch, size, bound) > bound:
        return False
    traits = instance.vehicles[walk.vehicle]
    unchecked = traits.needs_full_pricing or traits.needs_screening or instance.terms.loads_at_ends
    unchecked = unchecked or size > min(traits.max_orders, traits.max_stops)
    return not unchecked or price(instance, scratch, walk.vehicle, size) < NEVER


@inner
def _lateness(instance: Instance, walk: Record, scratch: Scratch, size: int, bound: float) -> float:
    """The seconds late on the rest of the scratch sequence; NEVER if they pass the bound or a limit is broken."""
    traits, here, clock, late_s = instance.vehicles[walk.vehicle], instance.stops[walk.here], walk.clock, 0.0
    scratch.sequence[size] = traits.start + 1
    for position in range(walk.served, size + 1):
        there = instance.stops[scratch.sequence[position]]
        start = service_start(instance, there, arrival_at(instance, traits, here, clock, there))
        late_s += lateness(there, start)
        if start > there.latest or late_s > bound:
            return NEVER
        here, clock = there, start + there.service
    return late_s
