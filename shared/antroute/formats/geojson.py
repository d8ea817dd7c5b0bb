"""A plan as GeoJSON."""

import json
from collections.abc import Callable
from datetime import datetime
from itertools import pairwise
from typing import Any

from antroute.model.place import Place
from antroute.model.plan import Plan, PlannedStop
from antroute.model.problem import Problem

Line = list[tuple[float, float]]
"""Pairs of x and y, which on a map are the longitude and the latitude."""
Paths = Callable[[Place, Place, str], Line | None]
"""The streets from one place to another for a vehicle's profile, both places included, if they are known."""


def no_paths(origin: Place, destination: Place, profile: str) -> None:
    return None


def plan_geojson(problem: Problem, plan: Plan, paths: Paths = no_paths) -> str:
    """A line for each route, and a point for each stop and each unserved order."""
    starts, orders = problem.starting_states(), {order.id: order for order in problem.orders}
    profiles, features = {vehicle.id: vehicle.profile for vehicle in problem.vehicles}, []
    for route in plan.routes:
        is_open = problem.vroom and problem.vroom.vehicle(route.vehicle).open_start
        places = [stop.place for stop in (starts[route.vehicle].at, *route.stops)][bool(is_open) :]
        legs = (paths(*ends, profiles[route.vehicle]) or [end[:2] for end in ends] for ends in pairwise(places))
        line = [places[0][:2], *(point for leg in legs for point in leg[1:])]
        line = line * 2 if len(line) == 1 else line
        features.append(_feature("LineString", line, {"vehicle": route.vehicle, "km": round(route.km, 3)}))
        features += [_stop_feature(problem, route.vehicle, n, stop) for n, stop in enumerate(route.stops, 1)]
    for left_out in plan.unserved:
        order = orders.get(left_out.order)
        where = order.delivery.place[:2] if order and order.delivery.located else None
        features.append(_feature("Point", where, {"kind": "unserved", **left_out.model_dump()}))
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"


def _stop_feature(problem: Problem, vehicle: str, number: int, stop: PlannedStop) -> dict[str, Any]:
    properties = {"vehicle": vehicle, "stop": number, "kind": stop.kind, "order": stop.order, "address": stop.address}
    times = {"start": datetime.fromtimestamp(round(stop.start), problem.zone).isoformat(), "late_s": round(stop.late_s)}
    return _feature("Point", stop.place[:2], properties | times)


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = None if coordinates is None else {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
