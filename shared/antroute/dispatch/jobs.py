"""What the workers search in an interval, and how one of them does it.

A small depot is tried whole by each worker. A large one is cut into groups of nearby routes, differently each time.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from antroute.dispatch import silence
from antroute.dispatch.courier import Courier
from antroute.dispatch.forecast import Snapshot, end_state
from antroute.dispatch.policy import Policy
from antroute.dispatch.slack import with_slack
from antroute.dispatch.state import DispatchState
from antroute.model.order import Sequences
from antroute.model.problem import Problem
from antroute.solver.budget import Budget
from antroute.solver.layout import Array
from antroute.solver.solving import Method, Outcome, legs_for, optimise
from antroute.travel.matrix import Travel, unit_points

FEWEST_GROUP_ORDERS, MOST_GROUP_ORDERS = 100, 1500
FEWEST_GROUP_ROUTES = 4
LONGEST_REST = 8
"""In intervals."""


class Job(NamedTuple):
    """The predicted end state, or a part of it, for a worker to optimise."""

    problem: Problem
    start: Sequences
    iterations: int
    """Of its first round."""


def job_for(depot: DispatchState, predicted: Snapshot, policy: Policy) -> Job | None:
    problem, start = predicted
    if not problem.orders or not problem.vehicles:
        return None
    slackened = silence.closed_to(with_slack(problem, depot, policy), silence.shunned(depot, problem))
    return Job(slackened, start, policy.iterations_per_order * len(problem.orders))


def searched(
    job: Job,
    travel: Travel | None,
    budget: Budget,
    seed: int,
    method: Method,
    threads: int = 1,
    **parameters: Any,
) -> Outcome:
    """For as long as that gains: each round begins from the best plan, and is twice as long as the last.

    The result names every vehicle of the job, since one that it does not name keeps its route.
    """
    legs, outcome, iterations = legs_for(method, job.problem, travel), Outcome(job.start, job.start, 0), job.iterations
    while True:
        spent, is_first = budget.spent(outcome.iterations), not outcome.iterations
        seconds = None if budget.seconds is None else budget.seconds - budget.elapsed_s()
        most = iterations if budget.iterations is None else min(iterations, budget.iterations - outcome.iterations)
        own_seed = seed + outcome.iterations
        found = optimise(
            job.problem, legs, outcome.best, Budget(seconds, most), own_seed, threads, method, **parameters
        )
        goes_on = method != "aco" and found.iterations and (is_first or found.best != outcome.best)
        outcome, iterations = found._replace(iterations=outcome.iterations + found.iterations), 2 * iterations
        now_spent = budget.spent(outcome.iterations)
        if not goes_on or 1 - now_spent <= (now_spent - spent) / 2:
            idle: Sequences = {vehicle.id: [] for vehicle in job.problem.vehicles}
            return Outcome(idle | outcome.best, idle | outcome.latest, outcome.iterations)


def advice(worker: str, best: Sequences, latest: Sequences, policy: Policy) -> dict[str, Sequences]:
    """A search's results, by a name for the log. Ours ends cold, so only the colony's latest is far from its best."""
    return {f"{worker} best": best} | ({f"{worker} latest": latest} if policy.is_published else {})


class _Searched(NamedTuple):
    route: Any
    """What was searched, to tell whether it has changed."""
    interval: int
    misses: int
    """The searches before that one which left it as it was."""


@dataclass
class Jobs:
    """It remembers what has been searched, so that the workers take every route in turn, and rest when none gains."""

    policy: Policy
    _searched: dict[str, _Searched] = field(default_factory=dict)
    _unserved: frozenset[str] = frozenset()

    def for_interval(self, depot: DispatchState, workers: int) -> list[Job]:
        """One for each worker, or fewer. Independent tries are the same object."""
        planned = [record for record in depot.orders.values() if record.is_planned_for]
        unserved = [record.order.id for record in planned if record.vehicle is None]
        if self._unserved != (waiting := frozenset(unserved)):
            self._searched, self._unserved = {}, waiting
        couriers = {key: courier for key, courier in depot.couriers.items() if not courier.fault}
        overdue = {key: self._overdue(courier, depot.interval) for key, courier in couriers.items()}
        if not workers or not planned or not (self.policy.is_published or max(overdue.values(), default=-1) >= 0):
            return []
        rng, count = np.random.default_rng(depot.interval), self._group_count(couriers, len(planned), workers)
        if count == 1:
            self._note(depot, list(couriers))
            job = job_for(depot, end_state(depot, depot.interval_ends, self.policy.horizon_s), self.policy)
            return [job] * workers if job else []
        groups, jobs = _groups(couriers, count, rng), []
        groups.sort(key=lambda group: -sum(max(0, overdue[key] + 1) * len(couriers[key].stops) for key in group))
        shares = np.array_split(rng.permutation(len(unserved)), count)
        for group, share in zip(groups[:workers], shares, strict=False):
            self._note(depot, group)
            members, loose = set(group), {unserved[number] for number in share}
            keys = [each.order.id for each in planned if each.vehicle in members or each.order.id in loose]
            predicted = end_state(depot, depot.interval_ends, self.policy.horizon_s, group, keys)
            jobs.append(job_for(depot, predicted, self.policy))
        return [job for job in jobs if job]

    def _group_count(self, couriers: dict[str, Courier], orders: int, workers: int) -> int:
        if self.policy.is_published or not self.policy.insert_on_arrival:
            return 1
        most = min(orders // FEWEST_GROUP_ORDERS, sum(c.has_orders for c in couriers.values()) // FEWEST_GROUP_ROUTES)
        return max(1, min(most, max(workers, -(-orders // MOST_GROUP_ORDERS))))

    def _overdue(self, courier: Courier, interval: int) -> int:
        """By how many intervals its next search is. Each one that gains nothing doubles the wait."""
        last = self._searched.get(courier.vehicle.id)
        if last is None:
            return LONGEST_REST
        wait = min(2 << last.misses, LONGEST_REST) if last.route == _route(courier) else 1
        return interval - last.interval - wait

    def _note(self, depot: DispatchState, keys: list[str]) -> None:
        for key in keys:
            last, route = self._searched.get(key), _route(depot.couriers[key])
            misses = min(last.misses + 1, LONGEST_REST) if last and last.route == route else 0
            self._searched[key] = _Searched(route, depot.interval, misses)


def _route(courier: Courier) -> Any:
    return courier.sequence, round(courier.cost.total, 3), courier.duty, courier.silent_since, courier.vehicle


def _groups(couriers: dict[str, Courier], count: int, rng: np.random.Generator) -> list[list[str]]:
    """With about as many stops each. The routes are halved by where they run, along a line drawn at random."""
    keys, sizes = list(couriers), np.array([len(courier.stops) + 0.1 for courier in couriers.values()])
    ends = [[stop.place for stop in courier.route] or [courier.state.at.place] for courier in couriers.values()]
    places, counts = [place for own in ends for place in own], np.array([len(own) for own in ends])
    centres = np.add.reduceat(unit_points(places, places[0].on_map), counts.cumsum() - counts) / counts[:, None]
    centres += 1e-9 * rng.random(centres.shape)  # a matrix's rows may have no coordinates

    def halved(members: Array, parts: int) -> list[list[str]]:
        if parts == 1 or len(members) < 2:
            return [[keys[number] for number in members]]
        members = members[np.argsort(centres[members] @ rng.normal(size=3))]
        cut = np.searchsorted(sizes[members].cumsum(), sizes[members].sum() * (parts // 2) / parts)
        cut = min(max(1, int(cut)), len(members) - 1)
        return halved(members[:cut], parts // 2) + halved(members[cut:], parts - parts // 2)

    return halved(np.arange(len(keys)), count)
