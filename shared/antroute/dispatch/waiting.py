"""Waiting strategies: when a courier with time to spare should set off."""

import math
from typing import NamedTuple

from antroute.dispatch.policy import Policy
from antroute.evaluator.timing import Timer
from antroute.model.place import Point
from antroute.model.plan import PlannedStop, Route
from antroute.travel.traffic import Traffic

ROUNDING_S = 1e-3
WORTH_A_MOVE_S = 60
"""With this much to spare, a courier drives home without being tied to an order there."""
LEAST_SHIFT_LEFT_S = 5
"""A pickup put off to a shift's last instant would be missed by a step that came a moment late."""


class _Approach(NamedTuple):
    """The drive to a stop and the set-up there, at any time of day."""

    traffic: Traffic
    drive_s: float
    setup_s: float

    @classmethod
    def to(cls, stop: PlannedStop, traffic: Traffic) -> "_Approach":
        setup_s = stop.setup_s if stop.km else stop.arrive - stop.set_off
        return cls(traffic, traffic.free_flow_s(stop.set_off, stop.arrive - setup_s), setup_s)

    def arrival(self, set_off: float) -> float:
        return self.traffic.arrival(set_off, self.drive_s) + self.setup_s

    def departure(self, arrive: float) -> float:
        return self.traffic.departure(arrive - self.setup_s, self.drive_s)


def with_waiting(timer: Timer, route: Route, policy: Policy, margin_s: float) -> tuple[PlannedStop, ...]:
    """Re-time a route that is at its earliest.

    `wait_first` leaves for every stop at the last harmless moment. `commit_late` does that, less the margin, for
    pickups alone: goods collected early are tied to one courier for nothing, while goods aboard are best delivered
    soon. `drive_first` makes every drive at once, so it puts off only the pickups where the courier already stands,
    and in the published system not even those. Nobody is sent on a break before its time.
    """
    traffic = timer.legs.traffic
    if not route.stops or (policy.waiting == "drive_first" and policy.is_published):
        return tuple(_just_in_time(stop, traffic) if stop.kind == "break" else stop for stop in route.stops)
    latest = _latest_starts(timer, route, margin_s, policy)
    if policy.waiting == "drive_first":
        return _driving_first(timer, route, latest)
    commit_late, delay = policy.waiting == "commit_late", 0.0
    stops: list[PlannedStop] = []
    for stop, last_start in zip(route.stops, latest, strict=True):
        approach, ready = _Approach.to(stop, traffic), stop.set_off + delay
        start = max(stop.start, stop.open_from(approach.arrival(ready), ROUNDING_S))
        if stop.kind == "pickup" or (not commit_late and stop.ref):
            start = max(start, last_start)
        set_off = max(ready, approach.departure(start) - (margin_s if stop.km else 0.0))
        start = max(stop.start, stop.open_from(arrive := approach.arrival(set_off), ROUNDING_S))
        if commit_late and not stops and _is_way_home(timer, route) and set_off - ready >= WORTH_A_MOVE_S:
            stops.append(_drive_home(stop, ready, traffic))
            set_off, arrive, stop = start - stop.setup_s, start, stop.but(km=0.0)
        stops.append(stop.starting_at(start, set_off=set_off, arrive=arrive))
        delay = start - stop.start
    return tuple(stops)


def _driving_first(timer: Timer, route: Route, latest: list[float]) -> tuple[PlannedStop, ...]:
    traffic, first = timer.legs.traffic, route.stops[0]
    stops = [
        stop if stop.km and stop.kind != "break" else _just_in_time(stop.starting_at(start), traffic)
        for stop, start in zip(route.stops, latest, strict=True)
    ]
    if _is_way_home(timer, route) and first.start - first.arrive >= WORTH_A_MOVE_S:
        at_home = first.but(km=0.0, set_off=first.start - first.setup_s, arrive=first.start)
        stops[:1] = _drive_home(first, first.set_off, traffic), at_home
    return tuple(stops)


def _is_way_home(timer: Timer, route: Route) -> bool:
    """The route begins with an empty drive home, to collect there."""
    first, home = route.stops[0], timer.vehicles[route.vehicle].home
    is_home = home is not None and home.place == first.place
    return is_home and first.kind == "pickup" and first.km > 0 and not timer.states[route.vehicle].aboard


def _drive_home(pickup: PlannedStop, set_off: float, traffic: Traffic) -> PlannedStop:
    seconds = _Approach.to(pickup, traffic).arrival(set_off) - pickup.setup_s - set_off
    return move_to(pickup, set_off, pickup.km, seconds).but(kind="depot")


def _just_in_time(stop: PlannedStop, traffic: Traffic) -> PlannedStop:
    return stop.but(set_off=max(stop.set_off, _Approach.to(stop, traffic).departure(stop.start)), arrive=stop.start)


def move_to(point: Point, set_off: float, km: float, seconds: float) -> PlannedStop:
    times = dict.fromkeys(("arrive", "start", "finish"), set_off + seconds)
    return PlannedStop(**point.coordinates, kind="move", set_off=set_off, km=km, **times)


def _latest_starts(timer: Timer, route: Route, margin_s: float, policy: Policy) -> list[float]:
    """For each stop, the latest start that adds no cost and no overtime, there or further on."""
    shift = timer.vehicles[route.vehicle].shift
    shift_end = math.inf if shift.end is None else shift.end - max(margin_s, LEAST_SHIFT_LEFT_S)
    starts, next_set_off = [], shift_end - route.stops[-1].teardown_s
    following: PlannedStop | None = None
    for stop in reversed(route.stops):
        own = math.inf if stop.latest is None else stop.latest - margin_s
        if policy.waiting == "drive_first" and (stop.km or following is None or following.km):
            own = stop.start
        elif stop.kind == "pickup":
            own = min(own, shift_end)
        elif stop.order is not None:
            pressing = timer.problem.prices.customer_per_min or timer.orders[stop.order].max_aboard_s is not None
            own = own if policy.waiting == "wait_first" and stop.latest is not None and not pressing else stop.start
        elif stop.kind == "break":
            own = stop.start
        teardown_s = following.set_off - stop.finish if following else 0.0
        starts.append(max(stop.start, stop.open_until(min(own, next_set_off - teardown_s - stop.service_s))))
        following, next_set_off = stop, _Approach.to(stop, timer.legs.traffic).departure(starts[-1])
    return starts[::-1]
