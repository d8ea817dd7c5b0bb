"""The dynamic solver's cycle (the paper's section 3.4).

Between intervals: `apply` each event, then `settle`. At each interval's end: `turn`, and have its job optimised.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, assert_never

from antroute.dispatch import admission, fleet, horizon, orders, positions, reports, retention, shifts, silence
from antroute.dispatch.demand import waiting_places
from antroute.dispatch.deployment import deploy, next_step_at, retime, send_off
from antroute.dispatch.forecast import Snapshot, end_state, snapshot
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.policy import Policy
from antroute.dispatch.slack import note_workload, with_slack
from antroute.dispatch.state import DispatchState
from antroute.dispatch.waiting import move_to
from antroute.evaluator.plans import evaluate
from antroute.evaluator.timing import Timer
from antroute.model import events
from antroute.model.order import Sequences
from antroute.model.plan import Plan
from antroute.model.problem import Problem
from antroute.solver.budget import Budget
from antroute.solver.merging import merge
from antroute.solver.solving import optimise
from antroute.travel.legs import Legs, one_drive
from antroute.travel.matrix import Travel

DEPLOYED = "deployed"
LONGEST_MOVE_S = 3600
LONGEST_POLISHED_ROUTE = 60
"""Beyond this, the scheduler leaves all searching to the workers."""


class Job(NamedTuple):
    """The predicted end state, for the workers to optimise."""

    problem: Problem
    start: Sequences
    iterations: int


class Turn(NamedTuple):
    depot: DispatchState
    winner: str
    """The name of the candidate that was deployed."""
    job: Job | None
    forgotten: dict[str, OrderRecord]
    """The finished orders that have left the depot, for its history."""


@dataclass(frozen=True)
class Cycle:
    """Holds no state: every method maps a depot and a time to a new depot."""

    policy: Policy
    travel: Travel
    most_polished_orders: int = 1000
    history: retention.History = lambda order_id: None

    def apply(self, depot: DispatchState, event: events.AnyEvent, now: float) -> DispatchState:
        """Record what happened at the event's time, as heard of `now`. Raises `RefusedError` if it cannot have."""
        match event:
            case events.OrderPlaced():
                return orders.place_order(depot, event)
            case events.OrderChanged():
                changed = orders.change_order(depot, event, self.travel, now)
                admission.admit_change(depot.orders[event.order], changed, self.travel, self.policy, now)
                return changed
            case events.OrderCancelled():
                return orders.cancel_order(depot, event, now)
            case events.VehicleSet():
                return fleet.set_vehicle(depot, event, self.travel, now)
            case events.VehicleLeft():
                return fleet.leave(depot, event)
            case events.VehicleBrokeDown():
                return fleet.break_down(depot, event, self.travel, now)
            case events.PositionReported():
                return positions.note_position(depot, event)
            case events.DepotSet():
                return fleet.set_depot(depot, event)
            case events.StopReported():
                return reports.take_report(retention.recall(depot, event, self.history), event, self.policy, now)
            case events.TrafficSet():
                return depot.but(traffic=event.factor, needs_plan=True)
            case _:
                assert_never(event)

    def advance(self, depot: DispatchState, now: float) -> DispatchState:
        """What time alone does, before anything is planned: orders fall due, shifts change, couriers go silent."""
        if depot.needs_review:
            depot = horizon.review_changed(depot, self.policy, self.travel, now)
        depot = horizon.take_due(silence.flag_silent(depot, self.policy, now), self.policy, now)
        on_rota = shifts.follow_rota(depot, now)
        return depot if on_rota is depot else horizon.take_due(on_rota, self.policy, now)  # a freed order may be stale

    def settle(self, depot: DispatchState, now: float) -> DispatchState:
        """Do the least that makes the plan true again, and send off the couriers whose time has come."""
        depot, arrivals = self.advance(depot, now), list[str]()
        if self.policy.insert_on_arrival:
            depot, arrivals = self._take_in(depot, now)
        if depot.needs_plan or arrivals:
            depot, _ = self._replan(depot, now, {}, arrivals)
        elif depot.needs_times:
            depot = retime(depot, self.travel, self.policy, now)
        return self._send_off(depot, now)

    def turn(self, depot: DispatchState, now: float, results: Mapping[str, Sequences]) -> Turn:
        """End an interval: insert the buffered orders into each result and the deployed plan, deploy the cheapest,
        and predict the next interval's end state. A result is only advice, and may be about any earlier state.
        """
        depot, forgotten = retention.forget(self.advance(depot, now), now)
        depot, arrivals = self._take_in(note_workload(depot, now, self.policy.interval_s), now)
        depot, winner = self._replan(depot, now, results, arrivals)
        if self.policy.reposition:
            depot = self._reposition(depot, now)
        depot = self._send_off(depot, now).but(interval=depot.interval + 1, interval_ends=now + self.policy.interval_s)
        job = self._job(depot, end_state(depot, depot.interval_ends, self.policy.horizon_s))
        return Turn(depot, winner, job, forgotten)

    def advance_job(self, depot: DispatchState, now: float) -> Job | None:
        """The pre-optimisation of the orders that are known before anyone sets off."""
        depot = horizon.review(depot, _buffered(depot), self.policy, self.travel, now)
        return self._job(depot, snapshot(depot, now, _buffered(depot), self.policy.horizon_s))

    def next_change_at(self, depot: DispatchState) -> float:
        """When `settle` or `turn` next has work that no event brings."""
        steps = (next_step_at(courier) for courier in depot.couriers.values())
        return min([depot.interval_ends, next_release_at(depot), *(step for step in steps if step is not None)])

    def _send_off(self, depot: DispatchState, now: float) -> DispatchState:
        """No courier leaves for an order that the plan has put off to a window far ahead."""
        if keys := horizon.put_off(depot, self.policy, now):
            depot, _ = self._replan(horizon.review(depot, keys, self.policy, self.travel, now), now, {}, [])
        return send_off(depot, now)

    def _job(self, depot: DispatchState, predicted: Snapshot) -> Job | None:
        problem, start = predicted
        if not problem.orders or not problem.vehicles:
            return None
        searched = silence.closed_to(with_slack(problem, depot, self.policy), silence.shunned(depot, problem))
        return Job(searched, start, self.policy.iterations_per_order * len(problem.orders))

    def _take_in(self, depot: DispatchState, now: float) -> tuple[DispatchState, list[str]]:
        """Refuse, accept or shelve the buffered orders. Also returns those that are left to insert."""
        if self.policy.refuse_late_s is not None:
            for key in _buffered(depot):
                if not depot.orders[key].accepted:
                    depot = self._admit(self._replan(depot, now, {}, [])[0] if depot.needs_plan else depot, now, key)
        depot = horizon.review(depot, _buffered(depot), self.policy, self.travel, now)
        return depot, _buffered(depot)

    def _admit(self, depot: DispatchState, now: float, key: str) -> DispatchState:
        """Each in turn, so that those accepted a moment earlier count."""
        record = depot.orders[key]
        answer, sequences = admission.quote(depot, record.order, self.travel, self.policy, now)
        if not answer.servable:
            refusal = {"status": "refused", "reason": answer.reason, "offer": answer.offer}
            return depot.with_record(record.but(**refusal, finished_at=now, noted_at=now))
        depot = horizon.review(depot, [key], self.policy, self.travel, now)
        if depot.orders[key].status != "received":
            return depot
        problem, deployed = snapshot(depot, now, [key], self.policy.horizon_s)
        if sequences is None and (later := self._for_later_shifts(depot, problem, [key], now)):
            return depot.but(orders=depot.orders | later)
        legs = Legs(problem, self.travel)
        return self._deploy(depot, problem, legs, merge(problem, legs, [sequences or deployed]).sequences, now)

    def _replan(
        self, depot: DispatchState, now: float, results: Mapping[str, Sequences], arrivals: list[str]
    ) -> tuple[DispatchState, str]:
        depot = silence.release_pickups(depot, self.travel, now)
        problem, deployed = snapshot(depot, now, arrivals, self.policy.horizon_s)
        legs, candidates = Legs(problem, self.travel), {DEPLOYED: deployed, **results}
        searched, silent = with_slack(problem, depot, self.policy), silence.shunned(depot, problem)
        preferred = silence.closed_to(searched, silent)
        winner, sequences = merge(preferred, legs, list(candidates.values()))
        longest = max(map(len, sequences.values()), default=0)
        is_small = len(problem.orders) <= self.most_polished_orders and longest <= LONGEST_POLISHED_ROUTE
        if (arrivals or depot.needs_plan) and self.policy.polish_iterations and is_small:
            budget = Budget(iterations=self.policy.polish_iterations)
            sequences = optimise(
                preferred, legs, sequences, budget, seed=depot.interval, search=self.policy.search
            ).best
        if silent:
            sequences = silence.as_last_resort(searched, legs, sequences, {key: deployed[key] for key in silent})
        return self._deploy(depot, problem, legs, sequences, now), list(candidates)[winner]

    def _deploy(
        self, depot: DispatchState, problem: Problem, legs: Legs, sequences: Sequences, now: float
    ) -> DispatchState:
        """An order that is left out waits for a later shift if one suits it. One that had a courier first runs late."""
        plan = evaluate(problem, sequences, legs)
        fresh = [each.order for each in plan.unserved if depot.orders[each.order].vehicle is None]
        later = self._for_later_shifts(depot, problem, fresh, now)
        if any(each.order in problem.told and each.order not in later for each in plan.unserved):
            rest = problem.but(orders=tuple(order for order in problem.orders if order.id not in later))
            problem, plan = _keeping_promises(rest, legs, sequences)
            dropped = {each.order for each in plan.unserved}.difference(fresh)
            later |= self._for_later_shifts(depot, problem, sorted(dropped), now)
        depot = deploy(depot, Timer(problem, legs), plan, self.policy, now)
        return depot.but(orders=depot.orders | later) if later else depot

    def _for_later_shifts(
        self, depot: DispatchState, problem: Problem, keys: list[str], now: float
    ) -> dict[str, OrderRecord]:
        return horizon.for_later_shifts(depot, problem, keys, self.policy, self.travel, now) if keys else {}

    def _reposition(self, depot: DispatchState, now: float) -> DispatchState:
        couriers = dict(depot.couriers)
        for key, point in waiting_places(depot, now).items():
            courier = couriers[key]
            matrix = self.travel.matrix([courier.state.at.place], [point.place], courier.vehicle.profile)
            set_off = now + courier.state.at.teardown_s * courier.state.visiting
            km, seconds = one_drive(matrix, courier.vehicle, depot.rules, depot.traffic, set_off)
            if seconds < LONGEST_MOVE_S:
                couriers[key] = courier.but(stops=(move_to(point, set_off, km, seconds),))
        return depot.but(couriers=couriers)


def next_release_at(depot: DispatchState) -> float:
    return min((each.release_at for each in depot.orders.values() if each.release_at is not None), default=math.inf)


def _buffered(depot: DispatchState) -> list[str]:
    return [key for key, record in depot.orders.items() if record.status == "received"]


def _keeping_promises(problem: Problem, legs: Legs, sequences: Sequences) -> tuple[Problem, Plan]:
    """An accepted order that no longer fits runs past its window, its time aboard, or a courier's shift."""
    placed = {ref.order for sequence in sequences.values() for ref in sequence}
    lenient = problem.but(
        hard_windows=False,
        vehicles=tuple(vehicle.but(shift=vehicle.shift.but(overtime=True)) for vehicle in problem.vehicles),
        orders=tuple(order if order.id in placed else order.but(max_aboard_s=None) for order in problem.orders),
    )
    owed = lenient.but(
        orders=tuple(order for order in lenient.orders if order.id in placed or order.id in problem.told)
    )
    sequences = merge(owed, legs, [sequences]).sequences
    return lenient, evaluate(lenient, sequences, legs)
