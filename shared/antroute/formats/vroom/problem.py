"""VROOM's input as one of our problems."""

import re
from collections import Counter
from typing import Any

from pydantic import Field

from antroute.formats.vroom import schema
from antroute.formats.vroom.checks import is_on_earth
from antroute.formats.vroom.matrices import cost_matrices, travel_matrices
from antroute.formats.vroom.schema import NEVER, Input, Site, Task
from antroute.model.fields import MOST_QUANTITY
from antroute.model.order import Sequences, StopRef
from antroute.model.problem import Problem
from antroute.model.vroom import BreakRule

Json = dict[str, Any]
STRAIGHT_LINE_KMH = {"foot|walk|pedestrian": 4, "^(bike|bicycle|cycling)": 12, "": 30}
"""By the first pattern that the profile's name matches. They are low, because roads are longer than straight lines."""


class VroomProblem(Problem):
    """A problem that keeps what VROOM's output repeats of its input."""

    given: Input = Field(exclude=True, repr=False)
    """Without its matrices."""
    start: Sequences = Field(exclude=True, repr=False)
    """The vehicles' `steps`, as a plan to begin from."""
    has_distances: bool = Field(exclude=True, repr=False)


def stop_ref(task_type: str, order_id: str) -> StopRef:
    return StopRef("pickup" if task_type == "pickup" else "delivery", order_id)


def problem_fields(given: Input) -> Json:
    """Of a `VroomProblem`, from an input with no faults."""
    points, matrices, costs = _points(given), travel_matrices(given), cost_matrices(given)
    fleet = dict(zip(_vehicle_ids(given), given.vehicles, strict=True))
    jobs = [
        _order(job, job.delivery or job.amount, points[job.site], _stop(job, points[job.site])) for job in given.jobs
    ]
    shipments = [
        _order(each, each.amount, *(_stop(task, points[task.site]) for task in (each.pickup, each.delivery)))
        for each in given.shipments
    ]
    refs = {(kind, task.id): stop_ref(kind, key) for _, kind, key, task in given.tasks()}
    steps = {key: [refs.get((step.type, step.id or 0)) for step in each.steps] for key, each in fleet.items()}
    return {
        "now": min(vehicle.time_window[0] for vehicle in given.vehicles),
        "hard_windows": True,
        "matrices": matrices,
        "vehicles": [_vehicle(key, each, points, each.profile in costs) for key, each in fleet.items()],
        "orders": jobs + shipments,
        "vroom": {
            "vehicles": {key: _vehicle_terms(each, each.profile in costs) for key, each in fleet.items()},
            "jobs": {job.order_id: job.pickup for job in given.jobs},
            "by_type": _handling_by_type(given),
            "costs": costs,
        },
        "given": given.but(matrices={}, matrix=None),
        "start": {key: list(filter(None, stops)) for key, stops in steps.items() if any(stops)},
        "has_distances": all(given.profiles[profile].distances for profile in matrices),
    }


def _vehicle_ids(given: Input) -> list[str]:
    """VROOM lets vehicles share an id, and we do not."""
    seen, ids = Counter[int](), []
    for vehicle in given.vehicles:
        seen[vehicle.id] += 1
        ids.append(str(vehicle.id) if seen[vehicle.id] == 1 else f"{vehicle.id}-{seen[vehicle.id]}")
    return ids


def _points(given: Input) -> dict[Site, Json]:
    """One index is one place, whatever its coordinates. They serve only to draw it, and only if all have some."""
    sites = [site for _, site in given.sites()]
    if not given.profiles:
        return {site: _lat_lon(site.location) for site in sites}
    known = {index: location for location, index in reversed(sites) if is_on_earth(location)}
    known = known if all(index in known for _, index in sites) else {}
    return {site: {"row": site.location_index, **_lat_lon(known.get(site.location_index))} for site in sites}


def _lat_lon(location: tuple[float, ...] | None) -> Json:
    return {} if location is None else {"lon": location[0], "lat": location[1]}


def _order(given: schema.Job | schema.Shipment, load: tuple[int, ...], pickup: Json, delivery: Json) -> Json:
    needs = {"load": load, "skills": given.skills, "priority": given.priority}
    return {"id": given.order_id, "pickup": pickup, "delivery": delivery, **needs}


def _stop(task: Task, point: Json) -> Json:
    windows = [{"earliest": opens or None, "latest": _unless_never(closes)} for opens, closes in task.time_windows]
    times = windows[0] if len(windows) == 1 else {"windows": windows}
    notes = task.description and task.description[:2000]
    return {**point, **times, "setup_s": task.setup, "service_s": task.service, "notes": notes}


def _unless_never(limit: int | None) -> int | None:
    return None if limit is None or limit >= NEVER else limit


def _vehicle(key: str, given: schema.Vehicle, points: dict[Site, Json], has_cost_matrix: bool) -> Json:
    start, end, metres = points.get(given.start_site), points.get(given.end_site), _unless_never(given.max_distance)
    return {
        "id": key,
        "name": given.description and given.description[:2000],
        "profile": given.profile,
        "speed_kmh": next(kmh for names, kmh in STRAIGHT_LINE_KMH.items() if re.search(names, given.profile)),
        "capacity": [min(amount, MOST_QUANTITY) for amount in given.capacity],
        "skills": given.skills,
        "hire_cost": given.costs.fixed,
        "cost_per_km": 1 if has_cost_matrix else given.costs.per_km,
        "shift": {"start": given.time_window[0], "end": _unless_never(given.time_window[1])},
        "max_km": None if metres is None else metres / 1000,
        "start": start or end,
        "end": end,
        "open_route": end is None,
    }


def _vehicle_terms(given: schema.Vehicle, has_cost_matrix: bool) -> Json:
    return {
        "open_start": not given.start_site.is_given,
        "type": given.type,
        "speed_factor": given.speed_factor,
        "cost_per_driving_hour": 0 if has_cost_matrix else given.costs.per_hour,
        "cost_per_task_hour": given.costs.per_task_hour,
        "max_driving_s": _unless_never(given.max_travel_time),
        "max_tasks": None if given.max_tasks is None or given.max_tasks >= MOST_QUANTITY else given.max_tasks,
        "breaks": [
            BreakRule(tuple((a, min(b, NEVER)) for a, b in each.time_windows), each.service, each.max_load)
            for each in given.breaks
        ],
    }


def _handling_by_type(given: Input) -> dict[str, dict[str, Json]]:
    in_use, by_type = {vehicle.type for vehicle in given.vehicles}, dict[str, dict[str, Json]]()
    for _, kind, key, task in given.tasks():
        for name in sorted(task.setup_per_type.keys() | task.service_per_type.keys()):
            if name in in_use:
                times = {"setup_s": task.setup_for(name), "service_s": task.service_for(name)}
                by_type.setdefault(name, {}).setdefault(key, {})[stop_ref(kind, key).kind] = times
    return by_type
