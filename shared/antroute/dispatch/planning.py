"""Planning one part of a depot: insert what lacks a place, take what is better in any results, verify and deploy."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from antroute.dispatch import horizon, silence
from antroute.dispatch.coverage import why_left_out
from antroute.dispatch.deployment import deploy
from antroute.dispatch.forecast import Snapshot, fleet_with
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.parts import Part, Parts
from antroute.dispatch.policy import Policy
from antroute.dispatch.slack import with_slack
from antroute.dispatch.state import DispatchState
from antroute.evaluator.plans import verified_routes
from antroute.evaluator.timing import Timer
from antroute.model.order import Sequences
from antroute.model.plan import LATE_AFTER_S
from antroute.model.problem import Problem
from antroute.solver.merging import Polish, merge
from antroute.travel.legs import Legs
from antroute.travel.matrix import Travel

DEPLOYED, RELIEF = "deployed", "late orders placed anew"


@dataclass(frozen=True)
class Planner:
    policy: Policy
    travel: Travel
    parts: Parts

    def replan(
        self, depot: DispatchState, part: Part, now: float, results: Mapping[str, Sequences] | None = None
    ) -> tuple[DispatchState, str]:
        """Also returns the name of the result that it has gained from, if any."""
        if part.couriers is None:
            depot = silence.release_pickups(depot, self.parts.silent(depot), self.travel, now)
        current = self.parts.snapshot(depot, part, now)
        polishes = bool(part.orders or depot.needs_plan) if part.couriers is None else bool(part.on_time)
        results = {RELIEF: _without(current.deployed, part.late)} if part.late else results or {}
        legs, winner, sequences = self._search(depot, current, results, polishes)
        if part.couriers is not None and (misfits := _misfits(current, legs, sequences, part)):
            wider = self.parts.widened(depot, part, misfits, now)
            if wider.couriers != part.couriers:
                part, current = wider, self.parts.snapshot(depot, wider, now)
                legs, winner, sequences = self._search(depot, current, results, polishes)
        planned = self.deploy(depot, part, current, legs, sequences, now)
        if any(planned.orders[key].vehicle != depot.orders[key].vehicle for key in part.late):  # there may be more
            planned = planned.replanning(*(key for key in part.couriers or () if planned.couriers[key].is_on_time))
        return planned, winner

    def adopt(self, depot: DispatchState, result: Sequences, now: float, is_draft: bool = False) -> DispatchState:
        """Take what is better in a result. An order that it does not place after all goes on waiting."""
        part = self.parts.for_result(depot, result)
        if not part.couriers:
            return depot
        buffered = [key for key in part.orders if depot.orders[key].status == "received"]
        if buffered:
            depot = horizon.review(depot, buffered, self.policy, self.travel, now)
            part = self.parts.for_result(depot, result)
        current = self.parts.snapshot(depot, part, now)
        legs, winner, sequences = self._search(depot, current, {"result": result}, False, is_draft)
        if winner == DEPLOYED and not part.orders:
            return depot
        waiting = set(part.orders) - _placed(sequences)
        problem = current.problem.but(orders=tuple(each for each in current.problem.orders if each.id not in waiting))
        return self.deploy(depot, part, current._replace(problem=problem), legs, sequences, now)

    def _search(
        self,
        depot: DispatchState,
        current: Snapshot,
        results: Mapping[str, Sequences],
        polishes: bool,
        is_draft: bool = False,
    ) -> tuple[Legs, str, Sequences]:
        """The deployed routes compete with the results, unless those are a draft for many orders that they lack."""
        (problem, deployed), policy = current, self.policy
        candidates = {name: _completed(result, deployed) for name, result in results.items()}
        candidates = candidates if is_draft else {DEPLOYED: deployed} | candidates
        legs, searched, silent = (
            Legs(problem, self.travel),
            with_slack(problem, depot, policy),
            silence.shunned(depot, problem),
        )
        preferred = silence.closed_to(searched, silent)
        polish = Polish(policy.polish_iterations, depot.interval, policy.search) if polishes else None
        winner, sequences = merge(preferred, legs, list(candidates.values()), not policy.is_published, polish)
        if silent:
            sequences = _as_last_resort(searched, legs, sequences, {key: deployed[key] for key in silent})
        return legs, list(candidates)[winner], sequences

    def deploy(
        self, depot: DispatchState, part: Part, current: Snapshot, legs: Legs, sequences: Sequences, now: float
    ) -> DispatchState:
        """An order that is left out waits for a later shift if one suits it. One that had a courier first runs late."""
        problem, later, reasons = current.problem, dict[str, OrderRecord](), {}
        if left_out := _left_out(problem, sequences):
            fleet = problem if part.couriers is None else fleet_with(depot, now, left_out, self.policy.horizon_s)
            fresh = [key for key in left_out if depot.orders[key].vehicle is None]
            later = self.for_later_shifts(depot, fleet, fresh, now)
            if any(key in problem.told and key not in later for key in left_out):
                rest = problem.but(orders=tuple(order for order in problem.orders if order.id not in later))
                problem, sequences = _keeping_promises(rest, legs, sequences)
                left_out = _left_out(problem, sequences)
                later |= self.for_later_shifts(depot, fleet, [key for key in left_out if key not in fresh], now)
            timer = Timer(problem, legs) if part.couriers is None else Timer(fleet, Legs.sparing(fleet, self.travel))
            jobs = (order for order in problem.orders if order.id in left_out and order.id not in later)
            reasons = {job.id: why_left_out(depot, timer, job) for job in jobs}
        timer, deployed = Timer(problem, legs), current.deployed
        changed = [
            key
            for key in timer.vehicles
            if part.couriers is None or key in depot.needs_times or sequences.get(key, []) != deployed[key] or left_out
        ]
        depot = deploy(depot, timer, verified_routes(timer, sequences, changed), reasons, self.policy, now)
        depot = depot.but(orders=depot.orders | later) if later else depot
        return _settled(depot, part, current.problem, legs)

    def for_later_shifts(
        self, depot: DispatchState, fleet: Problem, keys: list[str], now: float
    ) -> dict[str, OrderRecord]:
        return horizon.for_later_shifts(depot, fleet, keys, self.policy, self.travel, now) if keys else {}


def _settled(depot: DispatchState, part: Part, problem: Problem, legs: Legs) -> DispatchState:
    if part.couriers is None:
        return depot.but(needs_plan=False, needs_times=frozenset(), needs_courier=frozenset(), estimated=legs.estimated)
    in_doubt = frozenset(key for key in depot.needs_times.difference(part.couriers) if not depot.couriers[key].fault)
    return depot.but(
        needs_plan=depot.needs_plan and bool(in_doubt),
        needs_times=in_doubt,
        needs_courier=depot.needs_courier.difference(order.id for order in problem.orders),
        estimated=depot.estimated or legs.estimated,
    )


def _placed(sequences: Sequences) -> set[str]:
    return {ref.order for sequence in sequences.values() for ref in sequence}


def _without(sequences: Sequences, keys: Collection[str]) -> Sequences:
    return {key: [ref for ref in sequence if ref.order not in keys] for key, sequence in sequences.items()}


def _left_out(problem: Problem, sequences: Sequences) -> dict[str, None]:
    placed = _placed(sequences)
    return dict.fromkeys(order.id for order in problem.orders if order.id not in placed)


def _completed(result: Sequences, deployed: Sequences) -> Sequences:
    """A courier that the result does not name keeps what it has not given to another."""
    placed = _placed({key: sequence for key, sequence in result.items() if key in deployed})
    return _without(deployed, placed) | result


def _misfits(current: Snapshot, legs: Legs, sequences: Sequences, part: Part) -> list[str]:
    """The orders that are left out, and those that make a route later though they were not expected to."""
    timer, misfits = Timer(current.problem, legs), list(_left_out(current.problem, sequences))

    def late_s(routes: Sequences, vehicles: Iterable[str]) -> float:
        schedulers = (timer.scheduler(key, routes.get(key, [])) for key in vehicles)
        return sum(each.earliest(each.free_at).late_s for each in schedulers)

    for vehicle, sequence in sequences.items():
        new = [key for kind, key in sequence if kind == "pickup" and key in part.on_time]
        late = late_s(sequences, [vehicle]) if new else 0.0
        if late > LATE_AFTER_S and late > late_s(current.deployed, [vehicle]) + LATE_AFTER_S:
            misfits += new
    return misfits


def _keeping_promises(problem: Problem, legs: Legs, sequences: Sequences) -> tuple[Problem, Sequences]:
    """An accepted order that no longer fits runs past its window, its time aboard, or a courier's shift."""
    placed = _placed(sequences)
    lenient = problem.but(
        hard_windows=False,
        vehicles=tuple(vehicle.but(shift=vehicle.shift.but(overtime=True)) for vehicle in problem.vehicles),
        orders=tuple(order if order.id in placed else order.but(max_aboard_s=None) for order in problem.orders),
    )
    owed = lenient.but(
        orders=tuple(order for order in lenient.orders if order.id in placed or order.id in problem.told)
    )
    return lenient, merge(owed, legs, [sequences]).sequences


def _as_last_resort(problem: Problem, legs: Legs, planned: Sequences, silent: Sequences) -> Sequences:
    """Offer the silent couriers what a plan without them leaves out, beginning from the routes that they had."""
    placed = {ref.order for key, sequence in planned.items() if key not in silent for ref in sequence}
    kept = {key: [ref for ref in sequence if ref.order not in placed] for key, sequence in silent.items()}
    return merge(problem, legs, [planned | kept]).sequences
