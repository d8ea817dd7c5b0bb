"""A whole day on a virtual clock. Searches are counted in iterations, so a seed repeats exactly."""

import math
from collections.abc import Callable
from typing import NamedTuple

from antroute.dispatch.cycle import Cycle
from antroute.dispatch.jobs import Job, Jobs, advice, searched
from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.learning.ranges import range_of
from antroute.dispatch.order_record import FirstEta, OrderRecord
from antroute.dispatch.policy import Policy
from antroute.dispatch.shifts import next_shift_at
from antroute.dispatch.state import DispatchState, RefusedError, Totals
from antroute.model.events import AnyEvent
from antroute.model.order import Sequences
from antroute.model.problem import Problem
from antroute.simulation.conditions import AS_PLANNED, Conditions
from antroute.simulation.feed import feed
from antroute.simulation.figures import Figures, Promises, figures_of
from antroute.simulation.roads import Roads
from antroute.simulation.world import Trace, World
from antroute.solver.budget import Budget
from antroute.travel.matrix import Travel, default_travel

IDLE_INTERVALS = 600
"""In a lull, only this many intervals before the next event are played."""
MOST_ITERATIONS, BRIEF_ITERATIONS = 4000, 500
"""In one interval of a small depot. A real worker takes hundreds of times as many."""
LARGE_DEPOT_ITERATIONS, ORDERS_PER_INTERVAL = 500, 25
"""A large depot's search takes an interval for each so many open orders, so that a day simulates in about a minute."""
ADVANCE_EFFORT = 10
"""Orders known in advance are searched for this many intervals' worth."""
WORKERS_SEEDS = 10_007
"""How far apart two workers' seeds are."""

Watch = Callable[[float, DispatchState], None]


class PlayedDay(NamedTuple):
    trace: Trace
    figures: Figures
    orders: dict[str, OrderRecord]
    """Every order, as it ended."""
    refused_events: list[tuple[AnyEvent, str]]
    promises: Promises


def simulate(
    day: Problem,
    policy: Policy | None = None,
    *,
    lookahead_s: float | None = None,
    conditions: Conditions = AS_PLANNED,
    travel: Travel | None = None,
    watch: Watch | None = None,
    workers: int = 1,
    iterations: int | None = None,
    learnt: Learnt | None = None,
    is_brief: bool = False,
) -> PlayedDay:
    """Play the day until nothing more can happen. `watch` sees the time and the depot after every decision.

    Given `iterations`, each of the `workers` may take that many in every interval. A brief run searches less.
    """
    policy, travel = policy or Policy(), travel or default_travel(day)
    happenings = feed(day, travel, lookahead_s, 0.0 if policy.insert_on_arrival else policy.interval_s)
    world = World(happenings, Roads(day.rules, travel, conditions, policy.interval_s, day.traffic))
    depot = DispatchState(rules=day.rules, traffic=day.traffic, learnt=learnt or Learnt())
    run = _Run(policy, travel, world, depot, _Effort(conditions.seed, workers, iterations, is_brief))
    now = happenings[0].at if happenings else 0.0
    run.hear(world.until(now), now)
    if job := run.cycle.advance_job(run.depot, now):
        run.optimise([job], iterations or MOST_ITERATIONS, ADVANCE_EFFORT)
    while now < math.inf:
        run.hear(world.until(now), now)
        run.decide(now, with_positions=bool(day.events) or not conditions.are_as_planned)
        if watch:
            watch(now, run.depot)
        now = run.next_time(now)
    orders = run.forgotten | run.depot.orders
    returned = [key for key, record in orders.items() if record.ends_as]
    figures = figures_of(day, world.trace, list(run.totals.values()), run.promises, returned)
    return PlayedDay(world.trace, figures, orders, run.refused, run.promises)


class _Effort(NamedTuple):
    seed: int
    workers: int
    iterations: int | None
    is_brief: bool


class _Run:
    def __init__(self, policy: Policy, travel: Travel, world: World, depot: DispatchState, effort: _Effort) -> None:
        self.world, self.depot, self.effort = world, depot, effort
        self.results: dict[str, Sequences] = {}
        self.forgotten: dict[str, OrderRecord] = {}
        self.cycle = Cycle(policy, travel, history=self.forgotten.get)
        self.jobs = Jobs(policy)
        self.refused: list[tuple[AnyEvent, str]] = []
        self.totals: dict[str, Totals] = {}
        self.promises: Promises = {}
        self._unpromised: set[str] = set()
        self._next_search = 0

    def hear(self, events: list[AnyEvent], now: float) -> None:
        for event in events:
            try:
                self.depot = self.cycle.apply(self.depot, event, now)
                self._unpromised |= {event.order.id} if event.type == "order_placed" else set()
            except RefusedError as refusal:
                self.refused.append((event, str(refusal)))

    def decide(self, now: float, with_positions: bool) -> None:
        if now >= self.depot.interval_ends:
            self.hear(self.world.positions(now) if with_positions else [], now)
            self.depot, _, forgotten = self.cycle.turn(self.cycle.advance(self.depot, now), now, self.results)
            self.forgotten |= forgotten
            most = self._iterations_due()
            self.optimise(self.jobs.for_interval(self.depot, self.effort.workers) if most else [], most)
        else:
            self.depot = self.cycle.settle(self.cycle.advance(self.depot, now), now)
        self.totals[self.depot.totals.day] = self.depot.totals
        for key in self._unpromised & self.depot.orders.keys():
            if likely := range_of(self.depot.learnt, record := self.depot.orders[key], now):
                self.promises.setdefault(key, FirstEta(**vars(likely), eta=record.eta, at=now))
                self._unpromised.remove(key)
        for key, courier in self.depot.couriers.items():
            self.world.instruct(key, courier.leg, courier.heading, now)

    def _iterations_due(self) -> int:
        if self.effort.iterations is not None:
            return self.effort.iterations
        if self.cycle.plans_whole(self.depot):
            return BRIEF_ITERATIONS if self.effort.is_brief else MOST_ITERATIONS
        if self.depot.interval < self._next_search:
            return 0
        orders = sum(record.is_planned_for for record in self.depot.orders.values())
        self._next_search = self.depot.interval + math.ceil(orders / ORDERS_PER_INTERVAL)
        return LARGE_DEPOT_ITERATIONS

    def optimise(self, jobs: list[Job], most_iterations: int, times: int = 1) -> None:
        """Do what the workers would."""
        self.results, policy, seed = {}, self.cycle.policy, self.effort.seed * 1_000_003 + self.depot.interval
        for number, job in enumerate(jobs):
            iterations = times * min(job.iterations, most_iterations)
            task, budget = job._replace(iterations=iterations), Budget(iterations=iterations)
            best, latest, _ = searched(task, self.cycle.travel, budget, seed + WORKERS_SEEDS * number, policy)
            self.results |= advice(f"worker {number + 1}", best, latest, policy)

    def next_time(self, now: float) -> float:
        """Intervals in which the depot has nothing to do are skipped."""
        upcoming = min(self.world.next_at, self.cycle.next_release_at(self.depot))
        statuses = {record.status for record in self.depot.orders.values()}
        if "unserved" in statuses:
            upcoming = min(upcoming, next_shift_at(self.depot, now))
        if "received" in statuses or any(courier.route for courier in self.depot.couriers.values()):
            return max(now, min(upcoming, self.cycle.next_change_at(self.depot)))
        if upcoming == math.inf:
            return upcoming
        interval_s, ends = self.cycle.policy.interval_s, self.depot.interval_ends
        return min(upcoming, ends + max(0.0, (upcoming - ends) // interval_s - IDLE_INTERVALS) * interval_s)
