"""Each peer, untuned, on one thread. They come with the `benchmarks` extra."""

import json
import tempfile
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

import numpy as np

from antroute.model.order import StopRef
from antroute.model.problem import Problem
from antroute.travel.legs import Legs

TICKS_PER_MINUTE = 1000
PEER_HIRE_MINUTES = 5000
"""Enough to put vehicles before distance, and small enough for 32-bit costs."""

Routes = list[list[int]]


class Whole:
    """A benchmark in whole numbers. Node 0 is the depot, and order n has the nodes 2n + 1 and 2n + 2.

    Travel rounds up, so that a peer's plan is feasible in real numbers too.
    """

    def __init__(self, problem: Problem) -> None:
        vehicle, legs = problem.vehicles[0], Legs(problem)
        assert problem.depot and vehicle.shift.end
        self.refs = [StopRef(kind, order.id) for order in problem.orders for kind in ("pickup", "delivery")]
        stops = [stop for order in problem.orders for stop in (order.pickup, order.delivery)]
        self.points = [problem.depot.place, *(stop.place for stop in stops)]
        rows = [legs.index[place] for place in self.points]
        self.travel = np.ceil(legs.ride(vehicle).km[np.ix_(rows, rows)] * TICKS_PER_MINUTE).astype(np.int64)
        self.horizon = _ticks(vehicle.shift.end)
        self.opens = [0, *(_ticks(stop.earliest or 0) for stop in stops)]
        self.closes = [self.horizon, *(_ticks(stop.latest or 0) for stop in stops)]
        self.service = [0, *(_ticks(stop.service_s) for stop in stops)]
        self.loads = [round(order.load[0]) for order in problem.orders]
        self.pickups = list(range(1, len(self.points), 2))
        self.fleet, self.capacity = len(problem.vehicles), round(vehicle.capacity[0])
        self.hire = PEER_HIRE_MINUTES * TICKS_PER_MINUTE if vehicle.hire_cost else 0


def _ticks(seconds: float) -> int:
    return round(seconds / 60 * TICKS_PER_MINUTE)


def commiv(whole: Whole, seconds: float, seed: int) -> Routes:
    from commiv import InfeasibleError, solve_pdptw

    orders = whole.pickups, [node + 1 for node in whole.pickups], whole.loads
    options = {"seed": seed, "wall_ms": round(seconds * 1000), "fleet_min": whole.hire > 0, "veh_penalty": whole.hire}
    try:
        found = solve_pdptw(whole.travel, *orders, whole.capacity, whole.opens, whole.closes, whole.service, **options)
    except InfeasibleError:
        return []
    return [list(route) for route in found.routes]


def pyvrp(whole: Whole, seconds: float, seed: int) -> Routes:
    from pyvrp import DispatchState, Location, ProblemData, Shipment, VehicleType, solve, stop

    def times(node: int) -> tuple[int, int, int]:
        return whole.opens[node], whole.closes[node], whole.service[node]

    scale = TICKS_PER_MINUTE  # its penalties expect loads on the scale of distances
    shipments = [
        Shipment(node, node + 1, *times(node), *times(node + 1), [load * scale])
        for node, load in zip(whole.pickups, whole.loads, strict=True)
    ]
    fleet = VehicleType(whole.fleet, [whole.capacity * scale], fixed_cost=whole.hire, tw_late=whole.horizon)
    locations = [Location(point.x, point.y) for point in whole.points]
    data = ProblemData(locations, [], [DispatchState(0)], [fleet], [whole.travel], [whole.travel], shipments=shipments)
    result = solve(data, stop.MaxRuntime(seconds), seed=seed, collect_stats=False)
    return [
        [whole.pickups[visit.idx] + visit.is_delivery() for visit in route if visit.is_shipment()]
        for route in result.best.routes()
    ]


def vroom(whole: Whole, seconds: float, seed: int) -> Routes:
    """It takes no seed."""
    from vroom import Input

    nodes = [
        {"id": node, "location_index": node, "service": service, "time_windows": [window]}
        for node, (service, *window) in enumerate(zip(whole.service, whole.opens, whole.closes, strict=True))
    ]
    alike = {"start_index": 0, "end_index": 0, "capacity": [whole.capacity], "time_window": [0, whole.horizon]}
    request = {
        "matrices": {"car": {"durations": whole.travel.tolist()}},
        "vehicles": [alike | {"id": number, "costs": {"fixed": whole.hire}} for number in range(whole.fleet)],
        "shipments": [
            {"pickup": nodes[node], "delivery": nodes[node + 1], "amount": [load]}
            for node, load in zip(whole.pickups, whole.loads, strict=True)
        ],
    }
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "request.json").write_text(json.dumps(request))
        answer = Input.from_json(str(path)).solve(5, nb_threads=1, timeout=timedelta(seconds=seconds)).to_dict()
    return [[step["id"] for step in route["steps"][1:-1]] for route in answer["routes"]]


def ortools(whole: Whole, seconds: float, seed: int) -> Routes:
    """Guided local search from parallel cheapest insertion. It takes no seed."""
    from ortools.constraint_solver import pywrapcp
    from ortools.constraint_solver.routing_enums_pb2 import FirstSolutionStrategy, LocalSearchMetaheuristic

    nodes = pywrapcp.RoutingIndexManager(len(whole.points), whole.fleet, 0)
    routing = pywrapcp.RoutingModel(nodes)
    routing.SetFixedCostOfAllVehicles(whole.hire)
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(whole.travel.tolist()))
    changes = [0, *(change for load in whole.loads for change in (load, -load))]
    routing.AddDimension(routing.RegisterUnaryTransitVector(changes), 0, whole.capacity, True, "load")
    durations = routing.RegisterTransitMatrix((whole.travel + np.array(whole.service)[:, None]).tolist())
    routing.AddDimension(durations, whole.horizon, whole.horizon, False, "time")
    time_at = routing.GetDimensionOrDie("time").CumulVar
    for node in whole.pickups:
        pair = nodes.NodeToIndex(node), nodes.NodeToIndex(node + 1)
        routing.AddPickupAndDelivery(*pair)
        routing.solver().Add(routing.VehicleVar(pair[0]) == routing.VehicleVar(pair[1]))
        routing.solver().Add(time_at(pair[0]) <= time_at(pair[1]))
        for offset, index in enumerate(pair):
            time_at(index).SetRange(whole.opens[node + offset], whole.closes[node + offset])
    options = pywrapcp.DefaultRoutingSearchParameters()
    options.time_limit.FromTimedelta(timedelta(seconds=seconds))
    options.first_solution_strategy = FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    options.local_search_metaheuristic = LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    if (found := routing.SolveWithParameters(options)) is None:
        return []
    routes: Routes = [[] for _ in range(whole.fleet)]
    for vehicle, route in enumerate(routes):
        index = routing.Start(vehicle)
        while not routing.IsEnd(index := found.Value(routing.NextVar(index))):
            route.append(nodes.IndexToNode(index))
    return routes


PEERS: dict[str, Callable[[Whole, float, int], Routes]] = {
    peer.__name__: peer for peer in (commiv, pyvrp, vroom, ortools)
}
