"""Many orders at once. They are inserted together into a draft, which the depot then adopts a few routes at a time.

Placing them a few at a time would time every long route again and again.
"""

from collections.abc import Collection, Iterator

from antroute.dispatch import horizon
from antroute.dispatch.forecast import snapshot
from antroute.dispatch.jobs import job_for
from antroute.dispatch.parts import MOST_STOPS
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.model.order import Sequences
from antroute.solver.budget import Budget
from antroute.solver.solving import optimise
from antroute.travel.legs import Legs
from antroute.travel.matrix import default_travel

BURST = 100
"""More orders than this, waiting together, are drafted."""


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
    return list(_in_parts({key: sequence for key, sequence in best.items() if sequence != job.start[key]}))


def _in_parts(routes: Sequences) -> Iterator[Sequences]:
    part: Sequences = {}
    for key, sequence in routes.items():
        part[key] = sequence
        if sum(map(len, part.values())) >= MOST_STOPS:
            yield part
            part = {}
    if part:
        yield part
