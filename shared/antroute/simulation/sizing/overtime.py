"""Whether a courier's last trip may run past its shift, and how long that trip can be."""

import math
from collections.abc import Iterator

from antroute.evaluator.timing import Timer
from antroute.model.problem import Problem
from antroute.model.vehicle import Shift, Vehicle
from antroute.travel.legs import Legs

AMPLE_PACE = 1.5
"""Allows for roads, and for couriers who are slower than planned."""
MOST_KINDS = 8
"""Every order is timed with each. Couriers take the kinds in turn, so a small fleet has only the first."""


def allows_overtime(kind: Vehicle) -> bool:
    """If all of its own shifts do. With none it does, as on a rota."""
    return all(shift.overtime for shift in kind.rota if shift.end is not None)


def last_trip_h(problem: Problem) -> float:
    """The longest that one order may keep a courier who must be home within its shift."""
    strict = (each for each in problem.vehicles if not allows_overtime(each))
    unlike = {(each.start, each.end, each.open_route, each.speed_kmh, each.profile): each for each in strict}
    kinds = tuple(each.but(shift=Shift(), shifts=None, breaks=()) for each in list(unlike.values())[:MOST_KINDS])
    return max(filter(math.isfinite, _trips_s(problem.but(vehicles=kinds))), default=0.0) / 3600 if kinds else 0.0


def _trips_s(problem: Problem) -> Iterator[float]:
    for order in problem.orders:
        alone = problem.but(orders=(order,))
        timer = Timer(alone, Legs(alone))
        for key in timer.vehicles:
            calls = timer.scheduler(key, timer.refs(order.id)).calls
            yield sum(AMPLE_PACE * call.leg.seconds + call.service_s for call in calls)
