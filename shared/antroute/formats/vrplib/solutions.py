"""VRPLIB solutions: `Route #1: 3 1 0 2`, where 0 is a return to the depot to reload."""

from collections.abc import Sequence
from itertools import groupby

from antroute.formats.text import Line
from antroute.model.order import StopRef
from antroute.model.plan import Plan
from antroute.model.problem import Problem


def vrplib_solution(plan: Plan) -> str:
    lines = []
    for number, refs in enumerate(plan.sequences.values(), 1):
        trips = (run for kind, run in groupby(refs, lambda ref: ref.kind) if kind == "delivery")
        lines.append(f"Route #{number}: " + " 0 ".join(" ".join(ref.order for ref in trip) for trip in trips))
    lines.append(f"Cost {round(plan.km, 6):.15g}")
    if plan.unserved:
        lines.append("Unserved: " + " ".join(left_out.order for left_out in plan.unserved))
    return "".join(f"{line}\n" for line in lines)


def vrplib_sequence(line: Line, numbers: Sequence[str], problem: Problem) -> list[StopRef]:
    known, refs = {order.id for order in problem.orders}, list[StopRef]()
    if unknown := [number for number in numbers if number not in known and number != "0"]:
        raise line.error(f"the problem has no customer {unknown[0][:40]!r}")
    for trip in (list(run) for is_reload, run in groupby(numbers, "0".__eq__) if not is_reload):
        if not problem.vroom:
            ready = {order.id: order.pickup.earliest or 0.0 for order in problem.orders}
            refs += [StopRef("pickup", key) for key in sorted(trip, key=ready.__getitem__)]
        refs += [StopRef("delivery", key) for key in trip]
    return refs
