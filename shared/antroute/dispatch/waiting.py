"""Waiting strategies: when a courier with time to spare should set off."""

import math

from antroute.dispatch.policy import Policy
from antroute.evaluator.timing import Timer
from antroute.model.place import Point
from antroute.model.plan import PlannedStop, Route

WORTH_A_MOVE_S = 60
"""With this much to spare, a courier drives home without being tied to an order there."""
LEAST_SHIFT_LEFT_S = 5
"""A pickup put off to a shift's last instant would be missed by a step that came a moment late."""


def with_waiting(timer: Timer, route: Route, policy: Policy, margin_s: float) -> tuple[PlannedStop, ...]:
    """Re-time a route that is at its earliest.

    `drive_first` leaves at once and waits on arrival. `wait_first` leaves for every stop at the last harmless moment.
    `commit_late` does that, less the margin, for pickups alone: goods collected early are tied to one courier
    for nothing, while goods aboard are best delivered soon.
    """
    if policy.waiting == "drive_first" or not route.stops:
        return route.stops
    commit_late = policy.waiting == "commit_late"
    margin_s = margin_s if commit_late else 0.0
    latest = _latest_starts(timer, route, margin_s, delays_deliveries=not commit_late)
    stops: list[PlannedStop] = []
    delay, home = 0.0, timer.vehicles[route.vehicle].home
    for stop, last_start in zip(route.stops, latest, strict=True):
        approach_s, ready = stop.arrive - stop.set_off, stop.set_off + delay
        start = max(stop.start, ready + approach_s)
        if stop.kind == "pickup" or (not commit_late and stop.ref):
            start = max(start, last_start)
        set_off = max(ready, start - approach_s - (margin_s if stop.km else 0.0))
        start = max(stop.start, set_off + approach_s)
        first_goods = stop.kind == "pickup" and not stops and not timer.states[route.vehicle].aboard
        if (
            commit_late
            and first_goods
            and home
            and home.place == stop.place
            and stop.km
            and set_off - ready >= WORTH_A_MOVE_S
        ):
            stops.append(move_to(stop, ready, stop.km, approach_s - stop.setup_s).but(kind="depot"))
            set_off, approach_s, stop = start - stop.setup_s, stop.setup_s, stop.but(km=0.0)
        stops.append(stop.starting_at(start, set_off=set_off, arrive=set_off + approach_s))
        delay = start - stop.start
    return tuple(stops)


def move_to(point: Point, set_off: float, km: float, seconds: float) -> PlannedStop:
    times = dict.fromkeys(("arrive", "start", "finish"), set_off + seconds)
    return PlannedStop(**point.coordinates, kind="move", set_off=set_off, km=km, **times)


def _latest_starts(timer: Timer, route: Route, margin_s: float, delays_deliveries: bool) -> list[float]:
    """For each stop, the latest start that adds no cost, there or further on."""
    shift = timer.vehicles[route.vehicle].shift
    shift_end = math.inf if shift.end is None else shift.end - max(margin_s, LEAST_SHIFT_LEFT_S)
    starts, next_set_off = [], math.inf if shift.overtime else shift_end - route.stops[-1].teardown_s
    following: PlannedStop | None = None
    for stop in reversed(route.stops):
        own = math.inf if stop.latest is None else stop.latest - margin_s
        if stop.kind == "pickup":
            own = min(own, shift_end)
        elif stop.order is not None:
            pressing = timer.problem.prices.customer_per_min or timer.orders[stop.order].max_aboard_s is not None
            own = own if delays_deliveries and stop.latest is not None and not pressing else stop.start
        teardown_s = following.set_off - stop.finish if following else 0.0
        starts.append(max(stop.start, min(own, next_set_off - teardown_s - stop.service_s)))
        following, next_set_off = stop, starts[-1] - (stop.arrive - stop.set_off)
    return starts[::-1]
