"""A VRPLIB file as a problem.

As in the other benchmarks, its time unit is read as a minute and its distance unit as a km. An order's id is its
customer's number in solutions, where the depot is 0.
"""

import math
import re
from typing import Any

from antroute.formats.documents import validate
from antroute.formats.vrplib.instance import Instance
from antroute.model.fields import LAST_INSTANT
from antroute.model.problem import MOST_VEHICLES, Problem
from antroute.model.rules import OwnMatrix
from antroute.model.vehicle import DEFAULT_PROFILE

Json = dict[str, Any]


def is_vrplib(head: str) -> bool:
    """Sartori & Buriol's files begin with `NAME:` too, and have a `SIZE` in place of a `DIMENSION`."""
    return bool(re.search(r"(?im)^\s*(DIMENSION|EDGE_WEIGHT_TYPE)\s*:|^\s*(NODE_COORD|DEMAND)_SECTION\b", head))


def read_vrplib(text: str, source: str) -> Problem:
    from antroute.formats.vrplib.distances import distances  # it loads NumPy

    instance = Instance(text, source)
    matrix = OwnMatrix.model_construct(km=distances(instance))
    depot, *stops = _stops(instance)
    demands = instance.by_node("demand").tolist()[1:]
    releases = instance.by_node("release_time").tolist()[1:] if "release_time" in instance else [0] * len(stops)
    orders = [
        {"id": number, "load": demand, "pickup": {"earliest": 60 * release or None}, "delivery": stop}
        for number, (stop, demand, release) in enumerate(zip(stops, demands, releases, strict=True), 1)
    ]
    shift = {"start": depot.pop("earliest", None), "end": depot.pop("latest", None)}
    if depot.pop("service_s", 0):
        raise instance.error("SERVICE_TIME_SECTION: a service time at the depot is not supported")
    vehicle = {"capacity": instance.quantity("capacity"), "speed_kmh": 60, "shift": shift}
    count = _fleet_size(instance, math.fsum(demands))
    fields = {
        "source": "vrplib",
        "now": 0,
        "hard_windows": True,
        "depot": depot,
        "matrices": {DEFAULT_PROFILE: matrix},
        "vehicles": [{"id": f"v{number}", **vehicle} for number in range(1, count + 1)],
        "orders": orders,
    }
    if not _reloads(instance, count):
        if any(releases):
            raise instance.error("RELEASE_TIME_SECTION is supported only with VEHICLES_RELOAD_DEPOT_SECTION")
        # VROOM's jobs are aboard from the route's start, which is what rules out a reload.
        fields["vroom"] = {"jobs": {str(order["id"]): () for order in orders}}
    return validate(Problem, fields, source)


def _stops(instance: Instance) -> list[Json]:
    stops: list[Json] = [{"row": row} for row in range(instance.size)]
    if name := next((name for name in ("node_coord", "display_data") if name in instance), None):
        points = instance.by_node(name)
        for stop, (x, y) in zip(stops, points.tolist() if abs(points).max() <= 1e6 else (), strict=False):
            stop |= {"x": x, "y": y}
    if "time_window" in instance:
        for stop, (opens, closes) in zip(stops, instance.by_node("time_window").tolist(), strict=True):
            stop |= {"earliest": 60 * opens, "latest": min(60 * closes, LAST_INSTANT)}
    if "service_time" in instance:
        is_shared = isinstance(instance["service_time"], int | float | str)
        shared = [0, *[instance.quantity("service_time")] * (instance.size - 1)] if is_shared else None
        for stop, service in zip(stops, shared or instance.by_node("service_time").tolist(), strict=True):
            stop["service_s"] = 60 * service
    return stops


def _fleet_size(instance: Instance, demand: float) -> int:
    """Without `VEHICLES`, more than a good plan could use."""
    if "vehicles" in instance:
        return instance.count("vehicles", MOST_VEHICLES)
    customers, capacity = max(1, instance.size - 1), instance.quantity("capacity")
    if "time_window" in instance or not capacity:
        return customers
    return min(customers, 2 * math.ceil(demand / capacity) + 20)


def _reloads(instance: Instance, vehicles: int) -> bool:
    if "vehicles_reload_depot" not in instance:
        return False
    if instance["vehicles_reload_depot"].tolist() != [1] * vehicles or "vehicles" not in instance:
        raise instance.error("VEHICLES_RELOAD_DEPOT_SECTION must give each of the VEHICLES the depot 1")
    return True
