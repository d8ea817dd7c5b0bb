"""A plan, or an error, as VROOM's output JSON."""

import json

from antroute.errors import InputError
from antroute.formats.documents import present
from antroute.formats.vroom.problem import VroomProblem, stop_ref
from antroute.formats.vroom.schema import Job, Vehicle
from antroute.formats.vroom.steps import Json, Tasks, steps_of, total
from antroute.model.order import Order
from antroute.model.plan import Plan, Route

INTERNAL_ERROR, INPUT_ERROR, ROUTING_ERROR = 1, 2, 3
AMOUNTS = ("delivery", "amount", "pickup")
SUMS = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")


class RoutingError(Exception):
    """VROOM's output has no way to say that some travel is an estimate."""


def vroom_answer(problem: VroomProblem, plan: Plan, loading_s: float = 0, solving_s: float = 0) -> Json:
    if plan.estimated:
        raise RoutingError("the travel provider did not answer, or found no route between some of the places")
    given, orders = problem.given, {order.id: order for order in problem.orders}
    tasks = {stop_ref(kind, key): (kind, task) for _, kind, key, task in given.tasks()}
    vehicles = {ours.id: theirs for ours, theirs in zip(problem.vehicles, given.vehicles, strict=True)}
    routes = [_route(route, vehicles[route.vehicle], tasks, orders) for route in plan.routes]
    left_out = {each.order for each in plan.unserved}
    unassigned = [
        present(id=task.id, type=kind, description=task.description, **task.site._asdict())
        for ref, (kind, task) in tasks.items()
        if ref.order in left_out
    ]
    size = len(given.vehicles[0].capacity)
    summary: Json = {"routes": len(routes), "unassigned": len(unassigned)}
    summary |= {name: sum(route[name] for route in routes) for name in SUMS}
    summary |= {name: total([route[name] for route in routes], size) for name in AMOUNTS if size}
    times = {"loading": round(1000 * loading_s), "solving": round(1000 * solving_s), "routing": 0}
    summary |= {"violations": [], "computing_times": times}
    if not problem.has_distances:
        for part in (summary, *routes, *(step for route in routes for step in route["steps"])):
            del part["distance"]
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def _route(route: Route, vehicle: Vehicle, tasks: Tasks, orders: dict[str, Order]) -> Json:
    """As in VROOM, a shipment's amount counts as picked up and as delivered, and its priority at both ends."""
    steps, size, refs = steps_of(route, vehicle, tasks), len(vehicle.capacity), route.sequence
    delivered = total([orders[ref.order].load for ref in refs if ref.kind == "delivery"], size)
    returns = [task.pickup for _, task in map(tasks.__getitem__, refs) if isinstance(task, Job)]
    collected = total([*returns, *(orders[ref.order].load for ref in refs if ref.kind == "pickup")], size)
    return {
        **present(vehicle=vehicle.id, description=vehicle.description),
        "cost": int(route.cost.total + 0.5),
        **(dict(zip(AMOUNTS, (delivered, delivered, collected), strict=True)) if size else {}),
        **{name: sum(step[name] for step in steps) for name in ("setup", "service", "waiting_time")},
        **{name: steps[-1][name] for name in ("duration", "distance")},
        "priority": sum(orders[ref.order].priority for ref in refs),
        "steps": steps,
        "violations": [],
    }


def vroom_error(fault: Exception) -> Json:
    if isinstance(fault, InputError | RoutingError):
        return {"code": INPUT_ERROR if isinstance(fault, InputError) else ROUTING_ERROR, "error": str(fault)}
    return {"code": INTERNAL_ERROR, "error": f"internal error: {type(fault).__name__}: {fault}"}


def as_text(answer: Json) -> str:
    """In ASCII, which any terminal can carry."""
    return json.dumps(answer, separators=(",", ":")) + "\n"
