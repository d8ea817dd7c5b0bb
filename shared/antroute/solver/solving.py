"""From a problem to a verified plan."""

import math
import threading
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, Literal, NamedTuple, get_args

from pydantic import ValidationError

from antroute.errors import InputError, invalid
from antroute.evaluator.plans import evaluate
from antroute.model.order import Sequences
from antroute.model.plan import Plan
from antroute.model.problem import Problem
from antroute.solver.budget import Budget, Progress
from antroute.solver.colony.parameters import ColonyParameters
from antroute.solver.encoding import Encoding
from antroute.solver.ruin import search as ruin
from antroute.travel.legs import Legs
from antroute.travel.matrix import Travel

Method = Literal["ruin", "aco"]
DEFAULT_SECONDS = 5.0
MOST_THREADS = 256


class Outcome(NamedTuple):
    best: Sequences
    latest: Sequences
    """Where the search stood when it stopped."""
    iterations: int


def solve(
    problem: Problem,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    method: Method = "ruin",
    colony: Mapping[str, Any] | ColonyParameters | None = None,
    start: Plan | Sequences | None = None,
    travel: Travel | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Search for `seconds`, for `iterations` on each thread, or until either is spent; by default for 5 seconds.

    With `iterations` alone and one thread, a seed repeats exactly. The search begins from whatever still
    applies of `start`. Setting `stop` ends it early with the best plan so far. `colony` sets the parameters
    of the method `aco`, for which an iteration is one plan made: an ant's, a searched top ant's or a disturbed one.
    """
    if seconds is not None and not 0 <= seconds < math.inf:
        raise InputError("seconds: must be a number, zero or more")
    if iterations is not None and iterations < 0:
        raise InputError("iterations: must be zero or more")
    if not 1 <= threads <= MOST_THREADS:
        raise InputError(f"threads: must be between 1 and {MOST_THREADS}")
    if method not in get_args(Method):
        raise InputError(f"method: must be one of {', '.join(get_args(Method))}")
    try:
        colony = ColonyParameters.model_validate(colony or {})
    except ValidationError as fault:
        raise invalid("colony", fault.errors()) from None
    problem = _with_one_shift_each(problem)
    load_kernels(method)
    legs = Legs(problem, travel)
    seconds = DEFAULT_SECONDS if seconds is None and iterations is None else seconds
    budget = Budget(seconds, iterations, stop or threading.Event(), on_progress)
    first = start.sequences if isinstance(start, Plan) else start or {}
    outcome = optimise(problem, legs, first, budget, seed, threads, method, colony=colony)
    return evaluate(problem, outcome.best, legs)


def _with_one_shift_each(problem: Problem) -> Problem:
    for number, vehicle in enumerate(problem.vehicles):
        if len(vehicle.rota) > 1:
            raise InputError(
                f"vehicles[{number}].shifts: a plan covers one shift of each vehicle; "
                "list each shift as a vehicle of its own, or simulate the day"
            )
    return problem.but(vehicles=tuple(vehicle.working(vehicle.rota[0]) for vehicle in problem.vehicles))


def optimise(
    problem: Problem,
    legs: Legs,
    start: Sequences,
    budget: Budget,
    seed: int,
    threads: int = 1,
    method: Method = "ruin",
    *,
    colony: ColonyParameters | None = None,
) -> Outcome:
    """The search alone: its sequences are not yet verified."""
    if not problem.vehicles or not any(order.located for order in problem.orders):
        return Outcome({}, {}, 0)
    encoding = Encoding(problem, legs)
    task = encoding.instance, encoding.tour(start), budget, seed, threads
    if method == "aco":
        from antroute.solver.colony import search as aco  # only a run that uses it pays for loading it

        found = aco.search(*task, colony or ColonyParameters())
    else:
        found = ruin.search(*task)
    return Outcome(encoding.sequences(found.best), encoding.sequences(found.latest), found.iterations)


@cache
def load_kernels(method: Method = "ruin") -> None:
    """Compile a method's kernels, or read them from the cache, by solving a problem that calls on them all."""
    times = {"earliest": 1000, "latest": 1000}
    orders = [{"id": x, "delivery": {"x": x, "y": 0, **times}} for x in (-1, 1)]
    vehicles = [{"id": number, "hire_cost": 1} for number in (1, 2)]
    problem = Problem.model_validate({"now": 0, "depot": {"x": 0, "y": 0}, "vehicles": vehicles, "orders": orders})
    optimise(problem, Legs(problem), {}, Budget(iterations=40), seed=0, method=method)
