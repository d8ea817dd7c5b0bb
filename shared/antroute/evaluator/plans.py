"""A whole plan, verified."""

from collections import Counter

from antroute.evaluator.reasons import why_unserved
from antroute.evaluator.timing import Timer
from antroute.model.order import Sequences
from antroute.model.plan import Cost, Plan, Unserved
from antroute.model.problem import Problem
from antroute.travel.legs import Legs


class InfeasibleError(Exception):
    """A plan breaks a rule of its problem."""


def evaluate(problem: Problem, sequences: Sequences, legs: Legs | None = None, just_in_time: bool = False) -> Plan:
    """Time and price the sequences, and give each order that they leave out its reason."""
    timer = Timer(problem, legs or Legs(problem), just_in_time)
    delivered = Counter(ref.order for refs in sequences.values() for ref in refs if ref.kind == "delivery")
    strangers = {ref.order for refs in sequences.values() for ref in refs} - timer.orders.keys()
    if unknown := sorted(strangers | (sequences.keys() - timer.vehicles.keys())):
        raise InfeasibleError(f"{unknown[0]} is not in the problem")
    if twice := [key for key, count in delivered.items() if count > 1]:
        raise InfeasibleError(f"{twice[0]} is delivered twice")  # Eq. 4
    routes = []
    for key in timer.vehicles:
        route, fault = timer.time(key, sequences.get(key, []))
        if fault:
            raise InfeasibleError(f"{key}: {fault.detail}")
        if route.stops:
            routes.append(route)
    unserved = [Unserved(order=o.id, reason=why_unserved(timer, o)) for o in problem.orders if o.id not in delivered]
    cost = Cost.sum(route.cost for route in routes)
    return Plan(routes=tuple(routes), unserved=tuple(unserved), cost=cost, estimated=timer.legs.estimated)
