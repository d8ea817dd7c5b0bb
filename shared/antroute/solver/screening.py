"""Refusals, in constant time, of places that would break a limit which a route's visits do not show.

They are exact for loads, and for the km and driving of a route that has stops. For its time at work they are lenient.
"""

from antroute.solver.jit import inline, inner
from antroute.solver.layout import CHANGE, COLLECT, DROP, NOBODY, Array, Instance, Record, Routes
from antroute.solver.resources import leg_loads, usage


@inline
def _added(
    instance: Instance, traits: Record, visits: Array, gap: int, first: int, last: int
) -> tuple[float, float, float]:
    """The usage of one stop in a gap, or of two back to back."""
    stops = instance.stops
    here, ahead = stops[visits[gap].stop], stops[visits[gap + 1].stop]
    into, onward = usage(instance, traits, here, stops[first]), usage(instance, traits, stops[last], ahead)
    between = (0.0, 0.0, 0.0) if first == last else usage(instance, traits, stops[first], stops[last])
    old = usage(instance, traits, here, ahead)
    return (
        into[0] + between[0] + onward[0] - old[0],
        into[1] + between[1] + onward[1] - old[1],
        into[2] + between[2] + onward[2] - old[2],
    )


@inner
def uses_too_much(
    instance: Instance, routes: Routes, vehicle: int, first: int, gap: int, last: int, last_gap: int
) -> bool:
    """Of the km, the driving or the time that the route has left, with a stop in each gap. They may be the same."""
    traits, visits, head = instance.vehicles[vehicle], routes.visits[vehicle], routes.heads[vehicle]
    km, driving, busy = _added(instance, traits, visits, gap, first, last if gap == last_gap else first)
    if gap != last_gap:
        more = _added(instance, traits, visits, last_gap, last, last)
        km, driving, busy = km + more[0], driving + more[1], busy + more[2]
    return bool(head.size and (km > head.km_left or driving > head.driving_left or busy > head.time_left))


@inner
def count_full_legs(instance: Instance, routes: Routes, order: int, vehicle: int, full: Array, loads: Array) -> None:
    """`full[kind, g]` becomes the number of legs before gap `g` with no room for the order, in the other dimensions.

    Kind 0 is for what it has aboard up to its last stop, and kind 1 for what it has from there on.
    """
    size, last = routes.heads[vehicle].size, instance.orders[order].last
    for gap in range(size + 2):
        full[0, gap] = full[1, gap] = 0
    for dimension in range(1, instance.loads.shape[2]):
        leg_loads(instance, routes.visits[vehicle], size, dimension, loads)
        own, capacity = instance.loads[last, :, dimension], instance.capacities[vehicle, dimension]
        for gap in range(size + 1):
            full[0, gap + 1] |= loads[gap] + own[DROP] - own[CHANGE] > capacity
            full[1, gap + 1] |= loads[gap] + own[COLLECT] > capacity
    for gap in range(size + 1):
        full[0, gap + 1], full[1, gap + 1] = full[0, gap + 1] + full[0, gap], full[1, gap + 1] + full[1, gap]


@inline
def lacks_room(full: Array, first: int, gap: int, beyond: int) -> bool:
    """For an order that is aboard from gap `first` to its last stop in `gap`, and with what it collects to `beyond`."""
    return bool((first != NOBODY and full[0, gap + 1] > full[0, first]) or full[1, max(gap, beyond)] > full[1, gap])
