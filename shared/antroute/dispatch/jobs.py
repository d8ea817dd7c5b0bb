"""What the workers search in an interval, and how one of them does it.

A small depot is tried whole by each worker. A large one is cut into groups of nearby routes, differently each time.
"""

from dataclasses import dataclass, field
from functools import partial
from itertools import cycle, islice
from statistics import fmean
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
from antroute.solver.budget import Budget, Rounds
from antroute.solver.groups import Course, GroupSearch, most_groups, route_groups
from antroute.solver.solving import Outcome, legs_for, optimise
from antroute.travel.legs import Legs
from antroute.travel.matrix import Travel

FEWEST_GROUP_ORDERS, MOST_GROUP_ORDERS = 400, 1500
"""In a job. Fewer leave the search too little choice, and deploying more keeps the scheduler from its messages."""
FEWEST_PASS_ORDERS = 50
"""A smaller job is searched as a file would be, since one round is enough to plan it anew."""
LONGEST_REST = 8
"""In intervals."""


class Job(NamedTuple):
    """The predicted end state, or a part of it, for a worker to optimise."""

    problem: Problem
    start: Sequences
    iterations: int
    """Of its first round."""
    searches: float = 0
    """How many earlier jobs have held its orders, on average."""


def job_for(depot: DispatchState, predicted: Snapshot, policy: Policy) -> Job | None:
    problem, start = predicted
    if not problem.orders or not problem.vehicles:
        return None
    slackened = silence.closed_to(with_slack(problem, depot, policy), silence.shunned(depot, problem))
    return Job(slackened, start, policy.iterations_per_order * len(problem.orders))


def searched(job: Job, travel: Travel | None, budget: Budget, seed: int, policy: Policy, threads: int = 1) -> Outcome:
    """For as long as that gains. The result names every vehicle, since one that it does not name keeps its route."""
    if len(job.problem.orders) >= FEWEST_PASS_ORDERS and job.iterations and not policy.is_published:
        groups = GroupSearch(job.problem, job.start, travel, seed, threads)
        return groups.run(budget, job.iterations, policy.search, job.searches)
    best, latest, iterations = _in_rounds(
        job, legs_for(policy.method, job.problem, travel), budget, seed, policy, threads
    )
    idle: Sequences = {vehicle.id: [] for vehicle in job.problem.vehicles}
    return Outcome(idle | best, idle | latest, iterations)


def _in_rounds(job: Job, legs: Legs, budget: Budget, seed: int, policy: Policy, threads: int) -> Outcome:
    """Each begins from the best plan, and is twice as long as the last."""
    search = partial(optimise, threads=threads, method=policy.method, colony=policy.colony, search=policy.search)
    outcome, rounds = Outcome(job.start, job.start, 0), Rounds(budget, job.iterations)
    for share in rounds:
        before, done = outcome.best, rounds.iterations
        outcome = search(job.problem, legs, before, share, seed + done)
        rounds.iterations += outcome.iterations
        if policy.is_published or not outcome.iterations or (done and outcome.best == before):
            break
    return outcome._replace(iterations=rounds.iterations)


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
    _searches: dict[str, int] = field(default_factory=dict)
    """By order."""
    _unserved: frozenset[str] = frozenset()

    def for_interval(self, depot: DispatchState, workers: int) -> list[Job]:
        """One for each worker, or none. Independent tries are the same object."""
        planned = [record for record in depot.orders.values() if record.is_planned_for]
        self._searches = {record.order.id: self._searches.get(record.order.id, 0) for record in planned}
        unserved = [record.order.id for record in planned if record.vehicle is None]
        if self._unserved != (waiting := frozenset(unserved)):
            self._searched, self._unserved = {}, waiting
        couriers = {key: courier for key, courier in depot.couriers.items() if not courier.fault}
        overdue = {key: self._overdue(courier, depot.interval) for key, courier in couriers.items()}
        if not workers or not planned or not (self.policy.is_published or max(overdue.values(), default=-1) >= 0):
            return []
        rng, count = np.random.default_rng(depot.interval), self._group_count(depot, len(planned), workers)
        if count == 1:
            self._note(depot, list(couriers))
            job = job_for(depot, end_state(depot, depot.interval_ends, self.policy.horizon_s), self.policy)
            return [self._counted(job)] * workers if job else []
        groups, jobs = route_groups({key: _course(each) for key, each in couriers.items()}, count, rng), []
        groups.sort(key=lambda group: -sum(max(0, overdue[key] + 1) * len(couriers[key].stops) for key in group))
        shares = np.array_split(rng.permutation(len(unserved)), count)
        for group, share in zip(groups[:workers], shares, strict=False):
            self._note(depot, group)
            members, loose = set(group), {unserved[number] for number in share}
            keys = [each.order.id for each in planned if each.vehicle in members or each.order.id in loose]
            predicted = end_state(depot, depot.interval_ends, self.policy.horizon_s, group, keys)
            jobs.append(job_for(depot, predicted, self.policy))
        return list(islice(cycle([self._counted(job) for job in jobs if job]), workers))

    def _counted(self, job: Job) -> Job:
        before = {order.id: self._searches[order.id] for order in job.problem.orders}
        self._searches |= {key: count + 1 for key, count in before.items()}
        return job._replace(searches=fmean(before.values()))

    def _group_count(self, depot: DispatchState, orders: int, workers: int) -> int:
        if self.policy.is_published or not self.policy.insert_on_arrival or depot.rules.matrices:
            return 1
        most = most_groups(orders, sum(each.has_orders for each in depot.couriers.values()), FEWEST_GROUP_ORDERS)
        return min(most, max(workers, -(-orders // MOST_GROUP_ORDERS)))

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


def _course(courier: Courier) -> Course:
    pickups, deliveries = ([s.place for s in courier.route if s.kind == kind] for kind in ("pickup", "delivery"))
    return Course(courier.state.at.place, pickups, deliveries)
