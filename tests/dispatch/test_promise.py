"""Random events, sensible or not, in any order."""

from contextlib import suppress

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from antroute.dispatch import parts
from antroute.dispatch.agenda import Agenda
from antroute.dispatch.isolation import conformed
from antroute.dispatch.state import DispatchState, RefusedError
from antroute.model.events import OrderPlaced
from antroute.model.order import StopRef
from antroute.model.problem import Problem
from tests.builders import order, stop, vehicle
from tests.conftest import examples
from tests.dispatch.desk import Desk
from tests.dispatch.promise import check_promise

orders, vehicles = st.sampled_from("abcd"), st.sampled_from(["v1", "v2", "v3"])
spots, minutes = st.integers(-4, 4), st.integers(0, 30)
outcomes = st.sampled_from(["picked_up", "delivered", "failed", "arrived"])
changes = st.one_of(
    st.builds(lambda x: {"delivery": {"x": x, "y": 0}}, spots),
    st.builds(lambda x: {"pickup": {"x": x, "y": 0}}, spots),
    st.builds(lambda minute: {"pickup": {"earliest": minute * 300}}, minutes),
    st.builds(lambda key: {"pinned_to": key}, st.none() | vehicles),
    st.builds(lambda load: {"load": load}, st.integers(0, 4)),
    st.builds(lambda hour: {"delivery": {"earliest": hour * 3600, "latest": hour * 3600 + 900}}, minutes),
    st.just({"delivery": {"address": "somewhere else"}}),
)


class Day(RuleBasedStateMachine):
    @initialize(
        hard=st.booleans(),
        one_place=st.booleans(),
        limit=st.sampled_from([None, None, 0]),
        waiting=st.sampled_from(["commit_late", "drive_first", "wait_first"]),
    )
    def open(self, hard, one_place, limit, waiting):
        fleet = vehicle(capacity=3), vehicle("v2", capacity=2, open_route=True, shift={"end": 5400})
        rules = {"hard_windows": hard, "one_pickup_place": one_place}
        self.desk = Desk(*fleet, rules=rules, refuse_late_s=limit, waiting=waiting, polish_iterations=20)
        self.acknowledged, self.finished, self.old_plan = set(), set(), {}

    def tell(self, type, **fields):
        with suppress(RefusedError):
            self.desk.tell(type, **fields)

    @rule(
        key=orders,
        pickup=spots,
        delivery=spots,
        opens=minutes | st.just(200),
        load=st.integers(0, 3),
        limit=st.sampled_from([None, 600]),
    )
    def place(self, key, pickup, delivery, opens, load, limit):
        opens += self.desk.now / 60
        self.desk.place(
            order(key, stop(delivery, opens=opens, closes=opens + 15), pickup, load=load, max_aboard_s=limit)
        )
        self.acknowledged.add(key)

    @rule(key=orders, changes=changes)
    def change(self, key, changes):
        self.tell("order_changed", order=key, changes=changes)

    @rule(key=orders)
    def cancel(self, key):
        self.tell("order_cancelled", order=key)

    @rule(key=vehicles, fails=st.booleans())
    def do_the_next_stop(self, key, fails):
        courier = self.desk.depot.couriers.get(key)
        if courier and courier.route:
            planned = courier.route[0]
            self.desk.at(max(self.desk.now, planned.finish) / 60)
            outcome = {"pickup": "picked_up", "delivery": "failed" if fails else "delivered"}.get(
                planned.kind, "arrived"
            )
            self.tell("stop_reported", vehicle=key, outcome=outcome, order=planned.order)

    @rule(key=vehicles, order=orders, outcome=outcomes, undo=st.booleans(), ago=st.just(0) | minutes)
    def tap_anything(self, key, order, outcome, undo, ago):
        at = max(0, self.desk.now - ago * 60)
        self.tell("stop_reported", at=at, vehicle=key, outcome=outcome, order=order, undo=undo)

    @rule(order=orders)
    def take_back(self, order):
        if (record := self.desk.depot.orders.get(order)) and record.last_outcome and record.vehicle:
            self.tell("stop_reported", vehicle=record.vehicle, outcome=record.last_outcome, order=order, undo=True)

    @rule(key=vehicles, what=st.sampled_from(["vehicle_left", "vehicle_broke_down"]))
    def lose_a_courier(self, key, what):
        self.tell(what, vehicle=key)

    @rule(key=vehicles, capacity=st.integers(1, 3), starts=st.sets(st.integers(0, 8), max_size=3))
    def join(self, key, capacity, starts):
        shifts = [{"start": hour * 3600, "end": hour * 3600 + 2400} for hour in starts] or None
        self.tell("vehicle_set", vehicle=vehicle(key, capacity=capacity, shifts=shifts))

    @rule(key=vehicles, x=spots, factor=st.sampled_from([None, 4]))
    def meet_traffic(self, key, x, factor):
        self.tell("position_reported", vehicle=key, place={"x": x, "y": 1})
        self.tell("traffic_set", factor=factor)

    @rule(
        wait=minutes | st.just(130),
        junk=st.dictionaries(vehicles, st.lists(st.builds(StopRef, st.sampled_from(["pickup", "delivery"]), orders))),
    )
    def end_an_interval(self, wait, junk):
        job = self.desk.at(self.desk.now / 60 + wait).job({"stale": self.old_plan, "junk": junk})
        assert job is None or Problem.model_validate_json(job.problem.model_dump_json(exclude_none=True))
        self.old_plan = self.desk.depot.sequences

    @rule()
    def restart(self):
        stored = DispatchState.model_validate_json(self.desk.depot.model_dump_json(exclude_none=True))
        self.desk.depot = conformed(stored, self.desk.cycle.policy, self.desk.now)
        self.desk.at(self.desk.now / 60)

    @invariant()
    def the_promise_holds(self):
        depot = self.desk.depot
        check_promise(depot)
        assert self.acknowledged - depot.orders.keys() <= self.finished
        assert all(record.status != "received" for record in depot.orders.values())
        self.finished = (self.finished - depot.orders.keys()) | {k for k, r in depot.orders.items() if r.finished}


class DayInParts(Day):
    """As a large depot is planned. What it keeps from step to step is held to what a fresh start would work out."""

    @invariant()
    def the_agenda_is_as_if_rebuilt(self):
        def contents(agenda):
            assigned = {key: orders for key, orders in agenda.of(self.desk.depot).assigned.items() if orders}
            return vars(agenda) | {"assigned": assigned}

        assert contents(self.desk.cycle._parts.agenda) == contents(Agenda(self.desk.cycle.policy))

    @invariant()
    def the_compiled_plan_is_as_if_rebuilt(self):
        cycle, now = self.desk.cycle, self.desk.now
        new = order("new", stop(2, 2, closes=now / 60 + 20), stop(-1, 1), load=1, placed_at=now)
        depot = cycle.apply(self.desk.depot, OrderPlaced(at=now, order=new), now)

        def costs(kept):
            return dict(kept.shortlists.ranking(depot, ["new"], now, count=3)[0])

        assert costs(cycle._parts) == pytest.approx(costs(parts.Parts(cycle.policy, cycle.travel)), abs=1e-3)

    @invariant()
    def nothing_is_left_to_do(self):
        assert not self.desk.cycle.is_unsettled(self.desk.depot)


def test_a_day():
    run_state_machine_as_test(Day, settings=settings(max_examples=examples(120), stateful_step_count=50))


def test_a_day_in_parts(monkeypatch):
    monkeypatch.setattr(parts, "SMALL_DEPOT", 0)
    run_state_machine_as_test(DayInParts, settings=settings(max_examples=examples(80), stateful_step_count=50))
