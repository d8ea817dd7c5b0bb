"""A whole plan, verified."""

from collections import Counter
from collections.abc import Iterable

from antroute.evaluator.reasons import why_unserved
from antroute.evaluator.timing import Timer
from antroute.model.order import Sequences
from antroute.model.plan import Cost, Plan, Route, Unserved
from antroute.model.problem import Problem
from antroute.travel.legs import Legs


class InfeasibleError(Exception):
    """A plan breaks a rule of its problem."""


def evaluate(problem: Problem, sequences: Sequences, legs: Legs | None = None, just_in_time: bool = False) -> Plan:
    """Time and price the sequences, and give each order that they leave out its reason."""
    timer = Timer(problem, legs or Legs(problem), just_in_time)
    routes = tuple(route for route in verified_routes(timer, sequences, timer.vehicles).values() if route.stops)
    served = {ref.order for refs in sequences.values() for ref in refs}
    unserved = [Unserved(order=o.id, reason=why_unserved(timer, o)) for o in problem.orders if o.id not in served]
    cost = Cost.sum(route.cost for route in routes)
    return Plan(routes=routes, unserved=tuple(unserved), cost=cost, estimated=timer.legs.estimated)


def verified_routes(timer: Timer, sequences: Sequences, vehicles: Iterable[str]) -> dict[str, Route]:
    """Those of some of the vehicles. The others' sequences count only for serving no order twice."""
    delivered = Counter(ref.order for refs in sequences.values() for ref in refs if ref.kind == "delivery")
    strangers = {ref.order for refs in sequences.values() for ref in refs} - timer.orders.keys()
    if unknown := sorted(strangers | (sequences.keys() - timer.vehicles.keys())):
        raise InfeasibleError(f"{unknown[0]} is not in the problem")
    if twice := [key for key, count in delivered.items() if count > 1]:
        raise InfeasibleError(f"{twice[0]} is delivered twice")  # Eq. 4
    routes = {}
    for key in vehicles:
        routes[key], fault = timer.time(key, sequences.get(key, []))
        if fault:
            raise InfeasibleError(f"{key}: {fault.detail}")
    return routes
