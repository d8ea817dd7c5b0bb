"""The dynamic solver's cycle (the paper's section 3.4).

Between intervals: `apply` each event, then `settle`. At each interval's end: `turn`, and have its job optimised.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, assert_never

from antroute.dispatch import fleet, orders, reports
from antroute.dispatch.admission import quote
from antroute.dispatch.demand import waiting_places
from antroute.dispatch.deployment import deploy, next_step_at, retime, send_off
from antroute.dispatch.forecast import end_state, snapshot
from antroute.dispatch.policy import Policy
from antroute.dispatch.slack import note_workload, with_slack
from antroute.dispatch.state import Depot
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
from antroute.travel.legs import Legs, ride_on
from antroute.travel.matrix import Travel

DEPLOYED = "deployed"
FORGET_AFTER_S = 3600
"""How long a finished order stays in the depot, so that its last report can be taken back."""
LONGEST_MOVE_S = 3600
REHIRE_AFTER_S = 8 * 3600
"""A courier idle for this long is a new hire."""
LONGEST_POLISHED_ROUTE = 60
"""Beyond this, the scheduler leaves all searching to the workers."""


class Job(NamedTuple):
    """The predicted end state, for the workers to optimise."""

    problem: Problem
    start: Sequences
    iterations: int


class Turn(NamedTuple):
    depot: Depot
    winner: str
    """The name of the candidate that was deployed."""
    job: Job | None


@dataclass(frozen=True)
class Cycle:
    """Holds no state: every method maps a depot and a time to a new depot."""

    policy: Policy
    travel: Travel
    most_polished_orders: int = 1000

    def apply(self, depot: Depot, event: events.AnyEvent) -> Depot:
        """Record what happened. Raises `RefusedError` if it cannot have."""
        match event:
            case events.OrderPlaced():
                return orders.place_order(depot, event)
            case events.OrderChanged():
                return orders.change_order(depot, event)
            case events.OrderCancelled():
                return orders.cancel_order(depot, event)
            case events.VehicleSet():
                return fleet.set_vehicle(depot, event)
            case events.VehicleLeft():
                return fleet.leave(depot, event)
            case events.VehicleBrokeDown():
                return fleet.break_down(depot, event)
            case events.PositionReported():
                return fleet.note_position(depot, event)
            case events.DepotSet():
                return fleet.set_depot(depot, event)
            case events.StopReported():
                return reports.take_report(depot, event, self.policy)
            case events.TrafficSet():
                return depot.but(traffic=event.factor, needs_plan=True)
            case _:
                assert_never(event)

    def settle(self, depot: Depot, now: float) -> Depot:
        """Do the least that makes the plan true again, and send off the couriers whose time has come."""
        arrivals = _buffered(depot) if self.policy.insert_on_arrival else []
        if depot.needs_plan or arrivals:
            depot, _ = self._replan(depot, now, {}, arrivals)
        elif depot.needs_times:
            depot = retime(depot, self.travel, self.policy, now)
        return send_off(depot, now)

    def turn(self, depot: Depot, now: float, results: Mapping[str, Sequences]) -> Turn:
        """End an interval: insert the buffered orders into each result and the deployed plan, deploy the cheapest,
        and predict the next interval's end state. A result is only advice, and may be about any earlier state.
        """
        depot = note_workload(_tidied(depot, now), now, self.policy.interval_s)
        depot, winner = self._replan(depot, now, results, _buffered(depot))
        if self.policy.reposition:
            depot = self._reposition(depot, now)
        depot = send_off(depot, now).but(interval=depot.interval + 1, interval_ends=now + self.policy.interval_s)
        return Turn(depot, winner, self._job(depot, *end_state(depot, depot.interval_ends)))

    def advance_job(self, depot: Depot, now: float) -> Job | None:
        """The pre-optimisation of the orders that are known before anyone sets off."""
        return self._job(depot, *snapshot(depot, now, admit=_buffered(depot)))

    def next_change_at(self, depot: Depot) -> float:
        """When `settle` or `turn` next has work that no event brings."""
        steps = (next_step_at(courier) for courier in depot.couriers.values())
        return min([depot.interval_ends, *(step for step in steps if step is not None)])

    def _job(self, depot: Depot, problem: Problem, start: Sequences) -> Job | None:
        if not problem.orders or not problem.vehicles:
            return None
        iterations = self.policy.iterations_per_order * len(problem.orders)
        return Job(with_slack(problem, depot, self.policy), start, iterations)

    def _replan(
        self, depot: Depot, now: float, results: Mapping[str, Sequences], arrivals: list[str]
    ) -> tuple[Depot, str]:
        if self.policy.refuse_late_s is not None and arrivals:
            if depot.needs_plan:
                depot, _ = self._replan(depot, now, {}, [])
            depot, arrivals = self._admit(depot, now, arrivals), []
        problem, deployed = snapshot(depot, now, admit=arrivals)
        legs, candidates = Legs(problem, self.travel), {DEPLOYED: deployed, **results}
        searched = with_slack(problem, depot, self.policy)
        winner, sequences = merge(searched, legs, list(candidates.values()))
        longest = max(map(len, sequences.values()), default=0)
        is_small = len(problem.orders) <= self.most_polished_orders and longest <= LONGEST_POLISHED_ROUTE
        if (arrivals or depot.needs_plan) and self.policy.polish_iterations and is_small:
            budget = Budget(iterations=self.policy.polish_iterations)
            sequences = optimise(searched, legs, sequences, budget, seed=depot.interval).best
        plan = evaluate(problem, sequences, legs)
        if any(left_out.order in problem.told for left_out in plan.unserved):
            problem, plan = _keeping_promises(problem, legs, sequences)
        return deploy(depot, Timer(problem, legs), plan, self.policy, now), list(candidates)[winner]

    def _admit(self, depot: Depot, now: float, arrivals: list[str]) -> Depot:
        """Accept or refuse each in turn, so that those accepted a moment earlier count."""
        for key in arrivals:
            record = depot.orders[key]
            answer, sequences = quote(depot, record.order, self.travel, self.policy, now)
            if sequences is not None:
                problem, _ = snapshot(depot, now, admit=[key])
                legs = Legs(problem, self.travel)
                plan = evaluate(problem, merge(problem, legs, [sequences]).sequences, legs)
                depot = deploy(depot, Timer(problem, legs), plan, self.policy, now)
            elif record.accepted:
                depot = depot.with_record(record.but(status="unserved", reason=answer.reason))
            else:
                refusal = {"status": "refused", "reason": answer.reason, "offer": answer.offer, "finished_at": now}
                depot = depot.with_record(record.but(**refusal))
        return depot

    def _reposition(self, depot: Depot, now: float) -> Depot:
        couriers = dict(depot.couriers)
        for key, point in waiting_places(depot, now).items():
            courier = couriers[key]
            matrix = self.travel.matrix([courier.state.at.place], [point.place], courier.vehicle.profile)
            ride = ride_on(
                matrix, courier.vehicle, depot.rules.round_up_s, depot.traffic or depot.rules.traffic_at(now)
            )
            if (seconds := ride.time.item() * ride.pace) < LONGEST_MOVE_S:
                set_off = now + courier.state.at.teardown_s * courier.state.visiting
                couriers[key] = courier.but(stops=(move_to(point, set_off, ride.km.item(), seconds),))
        return depot.but(couriers=couriers)


def _buffered(depot: Depot) -> list[str]:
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


def _tidied(depot: Depot, now: float) -> Depot:
    """Forget what is long finished, so that a depot can run for days on end."""
    kept = {k: r for k, r in depot.orders.items() if r.finished_at is None or now - r.finished_at < FORGET_AFTER_S}
    rested = {
        key: courier.but(state=courier.state.but(hired=False, visiting=False), before=None)
        for key, courier in depot.couriers.items()
        if courier.state.hired and not courier.route and now - courier.state.free_at > REHIRE_AFTER_S
    }
    return depot.but(orders=kept, couriers=depot.couriers | rested).counting(now)
