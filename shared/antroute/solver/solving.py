"""From a problem to a verified plan."""

import math
import threading
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, Literal, NamedTuple, TypeVar, get_args

from pydantic import ValidationError

from antroute.errors import InputError, invalid
from antroute.evaluator.plans import evaluate
from antroute.model.order import Sequences
from antroute.model.plan import Plan
from antroute.model.problem import MOST_VEHICLES, Problem
from antroute.solver.budget import Budget, Progress
from antroute.solver.colony.parameters import ColonyParameters
from antroute.solver.encoding import Encoding
from antroute.solver.layout import empty_routes, empty_tour
from antroute.solver.lns import search as lns
from antroute.solver.lns.parameters import SearchParameters
from antroute.solver.preparation import by_vehicle, prepared
from antroute.solver.resident import ResidentPlan
from antroute.solver.routes import route_cost
from antroute.travel.legs import Legs
from antroute.travel.matrix import Travel

Method = Literal["ruin", "aco"]
DEFAULT_SECONDS = 5.0
MOST_THREADS = 256
MOST_COLONY_ORDERS = 6000
"""Its pheromone has a cell for each pair of stops."""
Parameters = TypeVar("Parameters", ColonyParameters, SearchParameters)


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
    search: Mapping[str, Any] | SearchParameters | None = None,
    start: Plan | Sequences | None = None,
    travel: Travel | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Search for `seconds`, for `iterations` on each thread, or until either is spent; by default for 5 seconds.

    With `iterations` alone and one thread, a seed repeats exactly. The search begins from whatever still
    applies of `start`. Setting `stop` ends it early with the best plan so far. `search` sets the parameters
    of the default method, and `colony` those of `aco`, for which an iteration is one plan made: an ant's, a searched
    top ant's or a disturbed one.
    """
    if seconds is not None and not 0 <= seconds < math.inf:
        raise InputError("seconds: must be a number, zero or more")
    if iterations is not None and iterations < 0:
        raise InputError("iterations: must be zero or more")
    if not 1 <= threads <= MOST_THREADS:
        raise InputError(f"threads: must be between 1 and {MOST_THREADS}")
    if method not in get_args(Method):
        raise InputError(f"method: must be one of {', '.join(get_args(Method))}")
    colony, search = _parameters(ColonyParameters, "colony", colony), _parameters(SearchParameters, "search", search)
    check_size(problem, method)
    load_kernels(method)
    seconds = DEFAULT_SECONDS if seconds is None and iterations is None else seconds
    problem = prepared(problem)
    legs = legs_for(method, problem, travel)
    budget = Budget(seconds, iterations, stop or threading.Event(), on_progress)
    first = start.sequences if isinstance(start, Plan) else start or {}
    outcome = optimise(problem, legs, first, budget, seed, threads, method, colony=colony, search=search)
    return by_vehicle(evaluate(problem, outcome.best, legs, just_in_time=True))


def legs_for(method: Method, problem: Problem, travel: Travel | None) -> Legs:
    """The colony reads its matrices directly."""
    return Legs(problem, travel, most_stored=math.inf) if method == "aco" else Legs(problem, travel)


def _parameters(model: type[Parameters], name: str, given: Mapping[str, Any] | Parameters | None) -> Parameters:
    try:
        return model.model_validate(given or {})
    except ValidationError as fault:
        raise invalid(name, fault.errors()) from None


def check_size(problem: Problem, method: Method) -> None:
    if method == "aco" and len(problem.orders) > MOST_COLONY_ORDERS:
        raise InputError(f"orders: there are {len(problem.orders):,}, and the method aco takes {MOST_COLONY_ORDERS:,}")
    if (shifts := sum(len(vehicle.rota) for vehicle in problem.vehicles)) > MOST_VEHICLES:
        raise InputError(f"vehicles: there are {shifts:,} shifts, and a plan may have {MOST_VEHICLES:,}")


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
    search: SearchParameters | None = None,
) -> Outcome:
    """The search alone: its sequences are not yet verified."""
    if not problem.vehicles or not any(order.located for order in problem.orders):
        return Outcome({}, {}, 0)
    encoding = Encoding(problem, legs, condenses=method != "aco")
    task = encoding.instance, encoding.tour(start), budget, seed, threads
    if method == "aco":
        from antroute.solver.colony import search as aco  # only a run that uses it pays for loading it

        found = aco.search(*task, colony or ColonyParameters())
    else:
        found = lns.search(*task, search or SearchParameters())
    return Outcome(encoding.sequences(found.best), encoding.sequences(found.latest), found.iterations)


@cache
def load_kernels(method: Method = "ruin") -> None:
    """Compile a method's kernels, or read them from the cache, by solving a problem that calls on them all."""
    times = {"earliest": 1000, "latest": 1000}
    orders = [{"id": x, "delivery": {"x": x, "y": 0, **times}} for x in (-1, 1)]
    vehicles = [{"id": number, "hire_cost": 1} for number in (1, 2)]
    problem = Problem.model_validate({"now": 0, "depot": {"x": 0, "y": 0}, "vehicles": vehicles, "orders": orders})
    general, pairs = problem.but(hourly_traffic={12: 2.0}), problem.but(one_pickup_place=True)
    for each in (problem, general, pairs) if method == "ruin" else (problem,):
        optimise(each, Legs(each), {}, Budget(iterations=40), seed=0, method=method)
        instance = Encoding(each, Legs(each), condenses=method == "ruin").instance
        route_cost(instance, empty_routes(instance).scratch, 0, empty_tour(instance)[:0])
    ResidentPlan(problem, {}).ranking([], 0, 0, 1)
