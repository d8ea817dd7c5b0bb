"""How time, load and cost pass along a route: its resource extension functions.

Every other kernel calls these, and states no such rule of its own. `traits` is a VEHICLE, and `here` and `there`
are STOPs.
"""

import math
from typing import NamedTuple

from antroute.solver.jit import inline, inner
from antroute.solver.layout import AMPLE, CHANGE, COLLECT, DROP, EPSILON, NEVER, NOBODY, Array, Instance, Record, Terms

HOUR_S = 3600.0
LONGEST_DRIVE_S = 30 * 86_400.0
"""As in `travel.traffic`. They are not imported, because compiled kernels are cached by this package's source."""
TIE_S = 1e-3
"""Schedules that differ by less are equally good."""
SOONER_RATE, SOONER_WITHIN_S = 1e-10, 30 * 86_400.0
"""Each second until a stop starts costs this, so that of two equal plans the sooner wins."""
SHORT_CHORD = 0.01
"""On the unit sphere. Up to here, 64 km on the Earth, three terms of the series give the arc to the last digit."""


# Travel


@inner
def _line(points: Array, radius: float, origin: int, destination: int) -> float:
    if max(origin, destination) >= len(points):
        return 0.0
    a, b = points[origin], points[destination]
    chord = math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)
    if not radius:
        return chord
    if chord < SHORT_CHORD:
        return radius * chord * (1 + chord**2 * (1 / 24 + chord**2 * (3 / 640)))
    return 2 * radius * math.asin(min(chord / 2, 1.0))


@inline
def distance(instance: Instance, matrix: int, origin: int, destination: int) -> float:
    if instance.is_general and len(instance.points):
        return _line(instance.points, instance.terms.sphere_radius, origin, destination)
    return float(instance.distance[matrix, origin, destination])


@inline
def _time_cost(instance: Instance, traits: Record) -> float:
    return 0.0 if instance.is_pdptw else float(traits.time_cost)


@inline
def travel(instance: Instance, traits: Record, origin: int, destination: int) -> tuple[float, float]:
    """The least that a leg costs, and its seconds on empty roads."""
    priced = distance(instance, traits.priced, origin, destination)
    time = priced if instance.is_general and len(instance.points) else instance.time[traits.timing, origin, destination]
    return traits.km_cost * priced + _time_cost(instance, traits) * time, time * traits.pace


@inline
def usage(instance: Instance, traits: Record, here: Record, there: Record) -> tuple[float, float, float]:
    """What driving to a stop and serving it count against limits, at the least: km, driving, and time at work."""
    drive, (teardown, setup) = travel(instance, traits, here.place, there.place)[1], handling(instance, here, there)
    busy = teardown + drive * (traits.least_pace / traits.pace) + setup + there.service
    return distance(instance, traits.roads, here.place, there.place), drive, busy


class Probe(NamedTuple):
    """All that trying one stop in many gaps needs, read once so that it stays in registers."""

    priced_in: Array
    priced_out: Array
    time_in: Array
    time_out: Array
    is_computed: bool
    points: Array
    radius: float
    place: int
    km_cost: float
    time_cost: float
    pace: float
    earliest: float
    closes: float
    holds: float  # its service, less the seconds that the next stop can afford to be late


@inline
def probe_for(instance: Instance, traits: Record, stop: Record, grace: float) -> Probe:
    is_computed = instance.is_general and len(instance.points) > 0
    row = 0 if is_computed else stop.place
    return Probe(
        instance.distance_to[traits.priced, row],
        instance.distance[traits.priced, row],
        instance.time_to[traits.timing, row],
        instance.time[traits.timing, row],
        is_computed,
        instance.points,
        instance.terms.sphere_radius,
        stop.place,
        traits.km_cost,
        _time_cost(instance, traits),
        traits.least_pace,
        stop.earliest,
        stop.free_until + grace,
        stop.service - grace,
    )


@inline
def least_detour(probe: Probe, finish: float, here: Record, ahead: Record) -> float:
    """What the stop alone costs between two VISITs; beyond NEVER if it cannot fit in time at the best of times.

    It has no branch to mispredict.
    """
    if probe.is_computed:
        priced_in = time_in = _line(probe.points, probe.radius, here.place, probe.place)
        priced_out = time_out = _line(probe.points, probe.radius, probe.place, ahead.place)
    else:
        priced_in, time_in = probe.priced_in[here.place], probe.time_in[here.place]
        priced_out, time_out = probe.priced_out[ahead.place], probe.time_out[ahead.place]
    start = max(finish + time_in * probe.pace, probe.earliest)
    excess = max(start - probe.closes, start + probe.holds + time_out * probe.pace - ahead.latest)
    cost = probe.km_cost * (priced_in + priced_out) - here.leg + probe.time_cost * (time_in + time_out)
    return float(max(cost, excess * NEVER * NEVER - NEVER))


# Time


@inline
def _factor(traffic: Array, hour: int) -> float:
    last_day = len(traffic) - 24
    return float(traffic[hour if 0 <= hour < last_day else last_day + hour % 24])


@inner
def _through_traffic(instance: Instance, clock: float, drive: float, direction: int) -> float:
    """The pace changes with the hour, on the road, so leaving later never arrives sooner."""
    begins = instance.terms.traffic_begins
    hour = math.floor((clock - begins) / HOUR_S)
    while True:
        factor, turn = _factor(instance.traffic, hour), begins + (hour + (direction > 0)) * HOUR_S
        covered = abs(turn - clock) / factor
        if covered >= drive:
            return clock + direction * drive * factor
        clock, drive, hour = turn, drive - covered, hour + direction


@inline
def driven(instance: Instance, clock: float, drive: float, direction: int) -> float:
    """The time at the other end of a drive: forward from its start with 1, and back from its end with -1."""
    if instance.is_general and len(instance.traffic) and drive <= LONGEST_DRIVE_S and abs(clock) < NEVER / 10:
        return _through_traffic(instance, clock, drive, direction)
    return clock + direction * drive


@inline
def handling(instance: Instance, here: Record, there: Record) -> tuple[float, float]:
    """The teardown on leaving one stop, and the set-up on reaching the next."""
    return (0.0, 0.0) if instance.is_pdptw or here.door == there.door else (here.teardown, there.setup)


@inline
def arrival(instance: Instance, here: Record, finish: float, drive: float, there: Record) -> float:
    """When the vehicle is set up at the next stop (Eq. 10)."""
    teardown, setup = handling(instance, here, there)
    return driven(instance, finish + teardown, drive, 1) + setup


@inline
def arrival_at(instance: Instance, traits: Record, here: Record, finish: float, there: Record) -> float:
    return arrival(instance, here, finish, travel(instance, traits, here.place, there.place)[1], there)


@inline
def arrival_at_new(instance: Instance, traits: Record, here: Record, finish: float, new: Record) -> float:
    """The same, read from the row of the stop that is being tried, which is in the cache."""
    if instance.is_general and len(instance.points):
        return arrival_at(instance, traits, here, finish, new)
    return arrival(instance, here, finish, instance.time_to[traits.timing, new.place, here.place] * traits.pace, new)


@inline
def latest_finish(instance: Instance, here: Record, drive: float, there: Record, by: float) -> float:
    """The inverse of `arrival`."""
    teardown, setup = handling(instance, here, there)
    return driven(instance, by - setup, drive, -1) - teardown


@inline
def service_start(instance: Instance, stop: Record, ready: float) -> float:
    """In the first window that is still open (Eq. 11). After the last it is at once, and late."""
    start = max(ready, stop.earliest)
    if instance.is_general and stop.closures:
        for row in range(stop.first_closure, stop.first_closure + stop.closures):
            if start < instance.closures[row, 1]:
                return float(instance.closures[row, 1] if start > instance.closures[row, 0] + EPSILON else start)
    return float(start)


@inline
def latest_start(instance: Instance, stop: Record, by: float) -> float:
    """The last time up to `by` that lies in no gap between its windows."""
    if instance.is_general and stop.closures:
        for row in range(stop.first_closure, stop.first_closure + stop.closures):
            if by < instance.closures[row, 1] - EPSILON:
                return float(min(by, instance.closures[row, 0] + EPSILON / 2))
    return by


@inline
def last_start(traits: Record, stop: Record, limit: float) -> float:
    """One of the stop's own limits, or the shift's end if that comes first and binds it."""
    return float(min(limit, traits.last_pickup) if stop.picks_up else limit)


@inline
def service_time(instance: Instance, traits: Record, here: Record, there: int) -> float:
    """With the set-up, for a vehicle that has it after the window opens."""
    if traits.handling == NOBODY:
        return float(instance.stops[there].service)
    times = instance.handling[traits.handling, there]
    return float(times[1] + (0.0 if here.place == instance.stops[there].place else times[0]))


@inner
def depot_visit(instance: Instance, sequence: Array, first: int, position: int, beyond: int) -> tuple[float, float]:
    """When a visit to the depot can start without waiting again, and how long it then takes.

    It unloads what the trip before brought, and loads the next trip's goods in the order in which they are ready.
    """
    stops, service, opens, trip_end = instance.stops, 0.0, -NEVER, position + 1
    for earlier in range(position - 1, first - 1, -1):
        stop = stops[sequence[earlier]]
        if stop.is_depot:
            break
        service += stop.depot_service if stop.to_depot else 0.0
    loading = 0.0
    while trip_end < beyond and not stops[sequence[trip_end]].is_depot:
        stop, trip_end = stops[sequence[trip_end]], trip_end + 1
        loading += stop.depot_service if stop.from_depot else 0.0
    for own in range(position + 1, trip_end):
        ready = stops[sequence[own]].ready
        if ready > 0 and ready + loading > opens:
            left = 0.0
            for other in range(position + 1, trip_end if loading else 0):
                stop = stops[sequence[other]]
                left += stop.depot_service if stop.from_depot and stop.ready >= ready else 0.0
            opens = max(opens, ready + left)
    return max(0.0, opens - service - loading), service + loading


@inline
def break_start(instance: Instance, rest: Record, clock: float, drive: float) -> tuple[float, float, float]:
    """For a break on a leg: the seconds driven before it, when the vehicle halts, and when the break starts."""
    opens, before = service_start(instance, rest, clock), 0.0
    if instance.terms.splits_legs:
        before = min(drive, opens - clock)
    elif clock < opens - TIE_S and driven(instance, clock, drive, 1) <= rest.latest:
        before = drive
    halts = driven(instance, clock, before, 1)
    return before, halts, max(halts, opens)


# Load


@inline
def fits(instance: Instance, vehicle: int, sequence: Array, size: int, dimension: int) -> bool:
    """Eq. 5 in one dimension, wherever something is taken aboard.

    What a trip drops is known only at its end, and what is aboard at the start only at the route's. So this keeps
    the peak of the load without them, and adds each when it is known.
    """
    peak = 0.0 if instance.terms.loads_at_ends else -NEVER
    worst, paired, trip, dropped = -NEVER, 0.0, 0.0, 0.0
    for position in range(size):
        stop, loads = instance.stops[sequence[position]], instance.loads[sequence[position]]
        if stop.is_depot:
            worst, peak, trip, dropped = max(worst, peak + dropped), -NEVER, 0.0, 0.0
        paired, dropped = paired + loads[CHANGE, dimension], dropped + loads[DROP, dimension]
        trip += loads[COLLECT, dimension] - loads[DROP, dimension]
        if stop.picks_up:
            peak = max(peak, paired + trip)
    return bool(max(worst, peak + dropped) - paired <= instance.capacities[vehicle, dimension])


@inline
def leg_loads(instance: Instance, visits: Array, size: int, dimension: int, loads: Array) -> None:
    """Fill `loads` with what is aboard on leaving each VISIT."""
    paired = collected = loads[0] = 0.0
    for position in range(1, size + 1):
        own = instance.loads[visits[position].stop, :, dimension]
        collected = 0.0 if visits[position].stop == instance.terms.depot else collected + own[COLLECT]
        paired += own[CHANGE]
        loads[position] = paired + collected
    dropped = -paired
    for position in range(size, -1, -1):
        loads[position] += dropped
        is_depot = visits[position].stop == instance.terms.depot
        dropped = -paired if is_depot else dropped + instance.loads[visits[position].stop, DROP, dimension]


@inner
def is_light_enough(instance: Instance, sequence: Array, size: int, leg: int, rest: int) -> bool:
    """For a break on the leg that leads to a position. Only routes with no reloads have such a limit."""
    loads = instance.loads
    for dimension in range(loads.shape[2]):
        aboard = 0.0
        for position in range(size):
            own = loads[sequence[position], :, dimension]
            aboard += own[COLLECT] if position < leg else own[DROP] - own[CHANGE]
        if aboard > loads[rest, CHANGE, dimension] + EPSILON:
            return False
    return True


# Cost


@inline
def lateness(stop: Record, start: float) -> float:
    return float(max(0.0, start - stop.due))


@inline
def customer_wait(instance: Instance, stop: Record, start: float) -> float:
    """In seconds at the `customer_rate`."""
    if not stop.delivers:
        return 0.0
    order = instance.orders[stop.order]
    return float(max(0.0, start - order.placed) + order.dearer_by * max(0.0, start - order.dearer_from))


@inline
def tie_break(start: float) -> float:
    return SOONER_RATE * min(start, SOONER_WITHIN_S)


@inline
def assignment_cost(traits: Record, order: Record) -> float:
    """The least that an order costs on a vehicle, wherever on its route."""
    is_moved = order.told != NOBODY and order.told != traits.owner and order.carrier == NOBODY
    return float((order.move_price if is_moved else 0.0) + (traits.wage + traits.task_cost) * order.work)


@inline
def start_cost(terms: Terms, stop: Record, start: float) -> float:
    """A lower bound on what a new stop's own start costs."""
    if start <= stop.free_until:
        return 0.0
    return NEVER if start > stop.latest else float(terms.push_rate * (start - stop.free_until))


@inline
def delay_rate(terms: Terms, stop: Record, start: float) -> float:
    """What each second by which this stop alone is put off costs."""
    is_awaited = stop.delivers and start >= stop.free_until
    return float((terms.customer_rate if is_awaited else 0.0) + (terms.late_rate if start > stop.due else 0.0))


@inline
def delay_cost(visit: Record, ready: float) -> float:
    """A lower bound on what reaching a VISIT at this time adds, there and further on."""
    if ready <= visit.latest:
        return 0.0
    return NEVER if visit.leeway < min(AMPLE, ready - visit.latest) else float(visit.push_rate * (ready - visit.latest))
