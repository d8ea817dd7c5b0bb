"""Many orders at once. They are inserted together into a draft, which the depot then adopts a few routes at a time.

Placing them a few at a time would time every long route again and again.
"""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator

from antroute.dispatch import horizon
from antroute.dispatch.forecast import snapshot
from antroute.dispatch.jobs import job_for
from antroute.dispatch.parts import MOST_STOPS
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.model.order import Sequences
from antroute.solver.budget import Budget
from antroute.solver.groups import FEWEST_ROUTES, GroupSearch
from antroute.solver.solving import optimise
from antroute.travel.legs import Legs
from antroute.travel.matrix import default_travel

BURST = 100
"""More orders than this, waiting together, are drafted."""
POLISH_STEPS = 15
"""For each of them."""


def to_draft(depot: DispatchState, waiting: Collection[str], policy: Policy, now: float) -> list[str]:
    """None, unless there is a burst of orders that are not for later. Each is judged alone if it may be refused."""
    if len(waiting) <= BURST or policy.refuse_late_s is not None or not policy.insert_on_arrival:
        return []
    until = float("inf") if policy.horizon_s is None else now + policy.horizon_s
    orders = (depot.orders[key].order for key in waiting)
    keys = [order.id for order in orders if max(order.pickup.earliest or 0, order.delivery.earliest or 0) <= until]
    return keys if len(keys) > BURST else []


def draft(depot: DispatchState, keys: list[str], policy: Policy, now: float, seconds: float) -> list[Sequences]:
    """The routes that would take these orders, in parts. Those that miss the time are put at the routes' ends.

    Each part is then searched briefly, and by itself, so that it can be adopted without the others.

    It asks no travel provider and changes nothing, so it may run beside dispatch.
    """
    travel = default_travel(depot.rules)
    depot = horizon.review(depot, keys, policy, travel, now)
    buffered = {key for key in keys if depot.orders[key].status == "received"}
    job = job_for(depot, snapshot(depot, now, buffered, policy.horizon_s), policy)
    if job is None:
        return []
    legs = Legs(job.problem, travel)
    best = optimise(job.problem, legs, job.start, Budget(seconds, iterations=0), seed=0, search=policy.search).best
    search = GroupSearch(job.problem, best, travel, seed=0)
    changed = [key for key, sequence in best.items() if sequence != job.start[key]]
    alike = itertools.chain.from_iterable(search.groups(changed, len(changed) // FEWEST_ROUTES))
    if parts := list(_in_parts(alike, best)):
        search.improve(parts, Budget(seconds, POLISH_STEPS * len(keys)), policy.search.for_pass(math.inf))
    return [{key: search.routes[key] for key in part} for part in parts]


def _in_parts(keys: Iterable[str], routes: Sequences) -> Iterator[list[str]]:
    part: list[str] = []
    for key in keys:
        part.append(key)
        if sum(len(routes[each]) for each in part) >= MOST_STOPS:
            yield part
            part = []
    if part:
        yield part
