"""The `steps` of one route in VROOM's output."""

import math
import sys
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from antroute.formats.documents import present
from antroute.formats.vroom.schema import NEVER, Job, Site, Task, Vehicle
from antroute.formats.vroom.timetable import Step, timetable
from antroute.model.order import StopRef
from antroute.model.plan import PlannedStop, Route

Json = dict[str, Any]
Tasks = Mapping[StopRef, tuple[str, Task]]
"""Each stop's type in VROOM's output, and its task."""


def total(amounts: Sequence[Sequence[float]], size: int) -> list[int]:
    return [round(math.fsum(each[n] for each in amounts if n < len(each))) for n in range(size)]


def steps_of(route: Route, vehicle: Vehicle, tasks: Tasks) -> list[Json]:
    served = [tasks[ref][1] for ref in route.sequence]
    stops, breaks = [stop for stop in route.stops if stop.kind != "depot"], iter(vehicle.breaks)
    legs = _legs(route.stops, len(stops) + 1)
    load: Sequence[float] = total([t.delivery or t.amount for t in served if isinstance(t, Job)], len(vehicle.capacity))
    steps = [_step("start", vehicle.start_site if vehicle.start_site.is_given else served[0].site, load)]
    timed = []
    for stop, (leg_s, _) in zip(stops, legs, strict=False):
        load, busy_s = total([stop.load], len(vehicle.capacity)), round(stop.service_s)
        if stop.ref:
            kind, task = tasks[stop.ref]
            service = task.service_for(vehicle.type)
            own = present(id=task.id, job=task.id, description=task.description)
            steps.append(_step(kind, task.site, load) | own | {"setup": busy_s - service, "service": service})
            timed.append(Step(_open_ended(task.time_windows), busy_s, leg_s))
        else:
            rest = next(breaks)
            own = present(id=rest.id, description=rest.description, service=busy_s)
            steps.append(_step("break", Site(None, None), load) | own)
            timed.append(Step(_open_ended(rest.time_windows), busy_s, leg_s, is_break=True))
    steps.append(_step("end", vehicle.end_site if vehicle.end_site.is_given else served[-1].site, load))
    timed.append(Step(_open_ended([vehicle.time_window]), 0, legs[-1][0]))
    steps[0]["arrival"], times = timetable(timed, vehicle.time_window[0])
    seconds, metres = accumulate(leg_s for leg_s, _ in legs), accumulate(leg_m for _, leg_m in legs)
    pace = 0.0
    for step, when, (leg_s, leg_m), to_s, to_m in zip(steps[1:], times, legs, seconds, metres, strict=True):
        pace = leg_m / leg_s if leg_s else pace
        distance = to_m - round((to_s - when.driven_s) * pace)
        step |= {
            "waiting_time": when.waiting_s,
            "arrival": when.arrival,
            "duration": when.driven_s,
            "distance": distance,
        }
    return steps


def _step(kind: str, site: Site, load: Sequence[float]) -> Json:
    place = present(location=site.location and list(site.location), location_index=site.location_index)
    times = dict.fromkeys(("setup", "service", "waiting_time", "arrival", "duration", "distance"), 0)
    return {"type": kind, **place, **times, **present(load=load or None), "violations": []}


def _legs(stops: Sequence[PlannedStop], count: int) -> list[tuple[int, int]]:
    """Seconds and metres, by step. A leg that breaks split is given whole to the first of them."""
    seconds, km, first = [0.0] * count, [0.0] * count, 0
    for number, stop in enumerate(stops):
        seconds[first] += stop.arrive - stop.set_off
        km[first] += stop.km
        first = first if stop.kind == "break" else number + 1
    return [(round(leg_s), round(leg_km * 1000)) for leg_s, leg_km in zip(seconds, km, strict=True)]


def _open_ended(windows: Sequence[Sequence[int]]) -> list[tuple[int, int]]:
    return [(opens, closes if closes < NEVER else sys.maxsize) for opens, closes in windows]
