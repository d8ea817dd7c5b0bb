"""The dynamic solver's cycle (the paper's section 3.4).

Between intervals: `apply` each event, then `settle`. At each interval's end: `turn`, and have `jobs` optimised.
"""

import heapq
from collections.abc import Collection, Mapping
from typing import NamedTuple, assert_never

from antroute.dispatch import (
    admission,
    duty,
    erasure,
    fleet,
    horizon,
    orders,
    positions,
    readiness,
    reports,
    retention,
    shifts,
    silence,
)
from antroute.dispatch.agenda import due, soonest
from antroute.dispatch.courier import Courier
from antroute.dispatch.demand import repositioned
from antroute.dispatch.deployment import retime, send_off
from antroute.dispatch.firmness import with_firm_orders
from antroute.dispatch.forecast import snapshot
from antroute.dispatch.jobs import Job, job_for
from antroute.dispatch.learning.applying import learn, set_learning
from antroute.dispatch.learning.drift import note_drift
from antroute.dispatch.learning.ranges import margin_for_delays
from antroute.dispatch.order_record import OrderRecord, Quote
from antroute.dispatch.parts import Part, Parts
from antroute.dispatch.planning import DEPLOYED, Planner
from antroute.dispatch.policy import Policy
from antroute.dispatch.preview import Preview, preview_of
from antroute.dispatch.rewinding import rewound
from antroute.dispatch.slack import margin_s, note_workload
from antroute.dispatch.state import DispatchState
from antroute.model import events
from antroute.model.order import Order, Sequences
from antroute.travel.matrix import Travel

BATCH, JUDGED_BATCH = 20, 5
"""How many waiting orders a part takes, and how many if each may be refused."""
MOST_PREVIEW_STEPS = 5
QUEUED = "many orders came at once, and it is waiting its turn to be planned"


class Turn(NamedTuple):
    depot: DispatchState
    winner: str
    """The name of the last result that was gained from."""
    forgotten: dict[str, OrderRecord]
    """The finished orders that have left the depot, for its history."""


class Cycle:
    """Every method maps a depot and a time to a new depot. What it keeps of the last depot only saves time.

    With `in_steps`, `settle` and `turn` plan one part of a large depot, and leave it `unsettled` if there are more.
    """

    def __init__(
        self, policy: Policy, travel: Travel, history: retention.History = lambda _: None, in_steps: bool = False
    ) -> None:
        self.policy, self.travel, self.history, self._in_steps = policy, travel, history, in_steps
        self._parts = Parts(policy, travel)
        self._planner, self._agenda = Planner(policy, travel, self._parts), self._parts.agenda.of

    def apply(self, depot: DispatchState, event: events.LiveEvent, now: float) -> DispatchState:
        """Record what happened at the event's time, as heard of `now`. Raises `RefusedError` if it cannot have."""
        match event:
            case events.OrderPlaced():
                return orders.place_order(depot, event)
            case events.OrderChanged():
                if orders.is_cash_correction(event.changes):
                    depot = retention.recall(depot, event.order, self.history)
                changed = orders.change_order(depot, event, self.travel, now)
                admission.admit_change(depot.orders[event.order], changed, self._planner, now)
                return changed
            case events.OrderCancelled():
                return orders.cancel_order(depot, event, now)
            case events.OrderReady():
                return readiness.note_ready(depot, event, self.travel, now)
            case events.OrderDelayed():
                return readiness.delay(depot, event, self.travel, now)
            case events.OrderErased():
                return erasure.erase(retention.recall(depot, event.order, self.history), event)
            case events.DutyStarted():
                return duty.start_duty(depot, event, self.travel, now)
            case events.BreakStarted():
                return duty.start_break(depot, event, now)
            case events.RotaSet():
                return duty.set_rota(depot, event)
            case events.LearningSet():
                return set_learning(depot, event, now)
            case events.VehicleSet():
                return fleet.set_vehicle(depot, event, self.travel, now)
            case events.VehicleLeft():
                return fleet.leave(depot, event, now)
            case events.VehicleBrokeDown():
                return fleet.break_down(depot, event, self.travel, now)
            case events.PositionReported():
                return positions.note_position(depot, event)
            case events.DepotSet():
                return fleet.set_depot(depot, event)
            case events.StopReported():
                return reports.take_report(retention.recall(depot, event.order, self.history), event, self.policy, now)
            case events.TrafficSet():
                return depot.but(traffic=event.factor).replanning_all()
            case _:
                assert_never(event)

    def rewound(self, depot: DispatchState, now: float) -> DispatchState:
        """Call before `apply`, on a clock that can step back."""
        return rewound(depot, self._agenda(depot).couriers_due(now), now)

    def advance(self, depot: DispatchState, now: float) -> DispatchState:
        """What time alone does, before anything is planned: orders fall due, shifts change, couriers go silent."""
        if depot.needs_review:
            depot = horizon.review_changed(depot, self.policy, self.travel, now)
        depot = silence.flag_silent(depot, self._agenda(depot).couriers_due(now), self.policy, now)
        depot = self._take_due(depot, now)
        on_rota = shifts.follow_rota(depot, self._agenda(depot).couriers_due(now), now)
        return depot if on_rota is depot else self._take_due(on_rota, now)  # a freed order may be stale

    def settle(self, depot: DispatchState, now: float, withheld: Collection[str] = ()) -> DispatchState:
        """After `advance`, do the least that makes the plan true again, and send off the couriers whose time has come.

        The orders that are `withheld` go on waiting.
        """
        return self._send_off(self._plan(depot, now, withheld), now)

    def turn(
        self, depot: DispatchState, now: float, results: Mapping[str, Sequences], withheld: Collection[str] = ()
    ) -> Turn:
        """After `advance`, end an interval: insert the buffered orders, and deploy what is cheapest of the results and
        the deployed plan. A result is only advice, and may be about any earlier state.
        """
        depot, forgotten = retention.forget(depot, now)
        depot = note_workload(learn(depot, self.policy, now), now, self.policy.interval_s)
        depot, winner = note_drift(depot, self.policy.interval_s), DEPLOYED
        if self._parts.is_whole(depot):
            depot, arrivals = self._take_in(depot, now, [k for k in self._agenda(depot).buffered if k not in withheld])
            depot, winner = self._planner.replan(depot, Part(None, arrivals), now, results)
        else:
            for name, result in results.items():
                if (adopted := self._planner.adopt(depot, result, now)) is not depot:
                    depot, winner = adopted, name
            depot = self._plan(self._with_time_passed(depot, now), now, withheld).but(planned_at=now)
        if self.policy.reposition:
            depot = repositioned(depot, self.travel, now)
        depot = with_firm_orders(depot, depot.couriers, self.policy, now)
        depot = self._send_off(depot, now).but(interval=depot.interval + 1, interval_ends=now + self.policy.interval_s)
        return Turn(duty.extend_rotas(depot, now), winner, forgotten)

    def adopt_draft(self, depot: DispatchState, draft: Sequences, now: float) -> DispatchState:
        return self._planner.adopt(depot, draft, now, is_draft=True)

    def quote(self, depot: DispatchState, order: Order, now: float) -> Quote:
        return admission.quote(self._with_buffered(depot, now), order, self._planner, now).quote

    def discreet_quote(self, depot: DispatchState, order: Order, now: float, asked_at: float) -> Quote:
        return admission.discreet_quote(self._with_buffered(depot, now), order, self._planner, now, asked_at)

    def preview(self, depot: DispatchState, change: events.OrderChanged, now: float) -> Preview:
        """Raises `RefusedError` where the change itself would."""
        after = self.settle(self.advance(self.apply(depot, change, now), now), now)
        for _ in range(MOST_PREVIEW_STEPS):
            if self.is_unsettled(after):
                after = self.settle(self.advance(after, now), now)
        return preview_of(change.order, depot, after)

    def advance_job(self, depot: DispatchState, now: float) -> Job | None:
        """The pre-optimisation of the orders that are known before anyone sets off."""
        depot = horizon.review(depot, list(self._agenda(depot).buffered), self.policy, self.travel, now)
        return job_for(depot, snapshot(depot, now, self._agenda(depot).buffered, self.policy.horizon_s), self.policy)

    def waiting(self, depot: DispatchState) -> dict[str, float]:
        """The orders that `settle` has yet to try, each with the close of its window."""
        agenda = self._agenda(depot)
        retries = {key: agenda.unserved[key] for key in sorted(depot.needs_courier) if key in agenda.unserved}
        return agenda.buffered | retries if self.policy.insert_on_arrival else retries

    def plans_whole(self, depot: DispatchState) -> bool:
        return self._parts.is_whole(depot)

    def has_queue(self, depot: DispatchState) -> bool:
        return self.policy.insert_on_arrival and bool(self._agenda(depot).buffered)

    def is_unsettled(self, depot: DispatchState, withheld: Collection[str] = ()) -> bool:
        return bool(depot.needs_plan or depot.needs_review or any(key not in withheld for key in self.waiting(depot)))

    def next_release_at(self, depot: DispatchState) -> float:
        return soonest(self._agenda(depot).releases)

    def next_change_at(self, depot: DispatchState) -> float:
        """When `settle` or `turn` next has work that no event brings."""
        return min(depot.interval_ends, self.next_release_at(depot), soonest(self._agenda(depot).steps))

    def prepare(self, depot: DispatchState, now: float) -> None:
        """Do now, while nobody is waiting, what the next order would otherwise wait for."""
        if depot.couriers and not self._parts.is_whole(depot):
            self._parts.shortlists.follow(depot, now)

    def _take_due(self, depot: DispatchState, now: float) -> DispatchState:
        return horizon.take_due(depot, self._agenda(depot).orders_due(now), self.policy, now)

    def _plan(self, depot: DispatchState, now: float, withheld: Collection[str]) -> DispatchState:
        is_first = True
        while is_first or not self._in_steps:
            waiting = {key: closes for key, closes in self.waiting(depot).items() if key not in withheld}
            if not waiting and not depot.needs_plan and depot.needs_times:
                depot, faulty = retime(depot, self.travel, self.policy, now)
                depot = depot.replanning(*faulty) if faulty and not self._parts.is_whole(depot) else depot
            if not waiting and not depot.needs_plan:
                break
            depot, is_first = self._plan_part(depot, now, waiting), False
        buffered = self._agenda(depot).buffered if self.policy.insert_on_arrival else ()
        told = {key: record.but(reason=QUEUED) for key in buffered if (record := depot.orders[key]).reason is None}
        return depot.but(orders=depot.orders | told) if told else depot

    def _plan_part(self, depot: DispatchState, now: float, waiting: dict[str, float]) -> DispatchState:
        """Of a large depot's waiting orders, those that are due soonest go first."""
        if self._parts.is_whole(depot):
            depot, arrivals = self._take_in(depot, now, [key for key in waiting if key in self._agenda(depot).buffered])
            if depot.needs_plan or arrivals or self.waiting(depot).keys() & depot.needs_courier:
                return self._planner.replan(depot, Part(None, arrivals), now)[0]
            return depot
        judges = self.policy.refuse_late_s is not None
        soon = set(heapq.nsmallest(JUDGED_BATCH if judges else BATCH, waiting, key=waiting.__getitem__))
        keys = [] if judges and depot.needs_plan else [key for key in waiting if key in soon]
        depot, _ = self._take_in(depot, now, [key for key in keys if depot.orders[key].status == "received"])
        if depot.needs_plan:
            depot = silence.release_pickups(depot, self._parts.silent(depot), self.travel, now)
        still = self.waiting(depot)
        part = self._parts.for_changes(depot, [key for key in keys if key in still], now)
        if not (part.couriers or part.orders or depot.needs_plan):
            return depot
        return self._planner.replan(depot, part, now)[0]

    def _with_time_passed(self, depot: DispatchState, now: float) -> DispatchState:
        """Ask for new times, or new routes, where an interval's passing alone may have changed them."""
        soon = now + self.policy.interval_s + margin_s(depot, self.policy)
        has_delays = margin_for_delays(depot.learnt) > 0

        def is_out_of_date(courier: Courier) -> bool:
            is_overdue = courier.heading is not None and courier.heading.finish < now
            leaves_soon = has_delays and any(stop.kind == "pickup" and stop.set_off < soon for stop in courier.stops)
            return is_overdue or leaves_soon or bool(courier.vehicle.breaks)

        stale = (key for key, courier in depot.couriers.items() if is_out_of_date(courier))
        depot = depot.but(needs_times=depot.needs_times.union(stale))
        depot = depot.but(needs_courier=depot.needs_courier.union(self._parts.with_room(depot, now)))
        silent = (key for key in self._parts.silent(depot) if depot.couriers[key].has_orders)
        idle = [key for key, courier in depot.couriers.items() if courier.is_working(now) and not courier.has_orders]
        keys = [*silent, *(idle if self._parts.too_late(depot, now, idle) else ())]
        return depot.replanning(*keys) if keys else depot

    def _send_off(self, depot: DispatchState, now: float) -> DispatchState:
        """No courier leaves on a route that is in doubt, or for an order that is put off to a window far ahead."""
        if keys := horizon.put_off(depot, self._agenda(depot).with_several_windows, self.policy, now):
            depot = horizon.review(depot, keys, self.policy, self.travel, now).but(needs_plan=True)
            depot = self._plan_part(depot, now, {})
        in_doubt = depot.needs_times if depot.needs_plan else ()
        leaving = [key for key in due(self._agenda(depot).steps, now + 1e-6) if key not in in_doubt]
        return with_firm_orders(send_off(depot, leaving, now), leaving, self.policy, now)

    def _take_in(self, depot: DispatchState, now: float, keys: list[str]) -> tuple[DispatchState, list[str]]:
        """Refuse, accept or shelve these buffered orders. Also returns those that are left to insert."""
        if self.policy.refuse_late_s is not None:
            for key in keys:
                if not depot.orders[key].accepted:  # each in turn, so that those accepted a moment earlier count
                    depot = self._plan_part(depot, now, {}) if depot.needs_plan else depot
                    depot = admission.admit(depot, key, self._planner, now)
        keys = [key for key in keys if depot.orders[key].status == "received"]
        depot = horizon.review(depot, keys, self.policy, self.travel, now)
        return depot, [key for key in keys if depot.orders[key].status == "received"]

    def _with_buffered(self, depot: DispatchState, now: float) -> DispatchState:
        """As it will be once the orders that wait for the interval's end have their couriers."""
        if self.policy.insert_on_arrival or not (buffered := list(self._agenda(depot).buffered)):
            return depot
        depot, arrivals = self._take_in(depot, now, buffered)
        return self._planner.replan(depot, Part(None, arrivals), now)[0]
