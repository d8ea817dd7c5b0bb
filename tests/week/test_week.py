"""A messy week. Couriers really do what their phones show, and the depot hears of it late, twice or out of order.

It runs intake's routes and the scheduler against the real store. `python -m tests.week.mutants` shows that it fails
without each of the safeguards that it is here for.
"""

import os
from collections import Counter
from contextlib import suppress
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from antroute.dispatch import cycle, parts, planning
from antroute.errors import InputError
from antroute.model.problem import Problem
from antroute.travel import table
from antroute.travel.matrix import straight_km
from antroute_runtime.health import scheduler_trouble
from antroute_scheduler.solve_jobs import SolveJobs
from antroute_storage import keys
from antroute_storage.links import NOTE_USE_EVERY_S
from tests.conftest import examples
from tests.dispatch.promise import check_promise
from tests.stepped import DAY, HOUR, MINUTE, Stepped, logged, near
from tests.week import mutants, rules_of_dispatch
from tests.week.world import Goods, Phone

FLEET = ("v1", "v2", "v3")
MOST_OPEN = 6
LAST = 32_503_679_999
LINKS_LAST_A_DAY = {"courier_link_idle_s": DAY}
CURSED = near(1.234, 1.234)
"""Travel to it raises, as a fault in dispatch itself would."""

picks, vehicles = st.integers(0, 10), st.sampled_from(FLEET)
spots = st.builds(near, st.integers(-4, 4), st.integers(-2, 2))
gaps = st.sampled_from([1, MINUTE, 4 * MINUTE, 7 * MINUTE, 20 * MINUTE, 70 * MINUTE, 3 * HOUR, DAY])
leads = st.sampled_from([0, 0, -40 * MINUTE, 20 * MINUTE, 110 * MINUTE, 5 * HOUR, 7 * DAY, -15 * HOUR])
rotas = st.sampled_from([None, [(-1, 9)], [(-1, 0.2), (23, 32)], [(20, 29), (44, 53)], [(-1, 0.5), (1, 9)]])


class Week(RuleBasedStateMachine):
    redis = None

    @initialize(
        polish=st.sampled_from([0, 20]),
        cost_per_km=st.sampled_from([1, 1, 1e6]),
        opens_s=st.integers(3 * HOUR, 2 * DAY),
    )
    def open(self, polish, cost_per_km, opens_s):
        """A new depot sends its first two orders at once, and by two couriers if they lie apart."""
        self.live = live = Stepped(self.redis, policy={"polish_iterations": polish}, board=LINKS_LAST_A_DAY)
        self.goods, self.phones, self.tickets = {}, {key: Phone() for key in FLEET}, {}
        self.finished, self.holds, self.held = {}, Counter(), {}
        live.watch = self.note_holds
        live.vehicle("v1", shift={"start": live.now + opens_s})
        offer = live.quote(near(1)).offer
        assert offer and 0 < offer.latest - live.now - opens_s < 15 * MINUTE, "no window is offered before opening"
        live.wait(opens_s).vehicle("v1").vehicle("v2").vehicle("v3", cost_per_km=cost_per_km)
        keys = [self.place(spot, None, settle=False) for spot in (near(3), near(-2, 2))]
        self.settle()
        assert all(live[key].eta < live.now + 15 * MINUTE for key in keys), "food waits while couriers stand idle"

    # Orders

    def open_orders(self):
        return [key for key in self.goods if not self.live[key].finished]

    def pick(self, number):
        """Those aboard are the likelier."""
        keys = self.open_orders()
        keys += [key for key in keys if self.live[key].carrier]
        return keys[number % len(keys)] if keys else None

    def window(self, lead_s):
        return {} if lead_s is None else {"earliest": self.live.now + lead_s, "latest": self.live.now + lead_s + 1800}

    @rule(spot=spots, lead_s=st.none() | leads)
    def order(self, spot, lead_s):
        self.place(spot, lead_s)

    def place(self, spot, lead_s, settle=True, **fields):
        """The dispatcher gives up on the oldest orders, so that the depot stays small."""
        for old in self.open_orders()[:-MOST_OPEN]:
            self.call_off(old)
        key = f"o{len(self.goods)}"
        self.live.place(key, spot | self.window(lead_s), **fields)
        self.goods[key] = Goods()
        if settle:
            self.settle()
        return key

    @rule()
    def order_what_nobody_can_carry(self):
        for km in (1, 2, 3):
            self.place(near(km), None, settle=False, skills=["cold"])
        self.settle()

    @rule(number=picks, at_once=st.booleans())
    def cancel(self, number, at_once):
        if key := self.pick(number):
            self.call_off(key)
            if at_once:
                self.settle()

    def call_off(self, key):
        self.live.wait(1).cancel(key)
        self.goods[key].cancel(self.live.now)
        self.live.wait(1)

    def change(self, key, **changes):
        """Not while news of a failure is on its way, for a new slot then means what the dispatcher cannot know."""
        self.settle()
        goods = self.goods[key]
        if not self.live[key].finished and not goods.ends_as and not self.has_unsent(key):
            self.live.wait(1).change(key, **changes)
            self.settle()

    @rule(number=picks, lead_s=leads)
    def move_the_window(self, number, lead_s):
        if key := self.pick(number):
            self.change(key, delivery=self.window(lead_s))

    @rule(number=picks, late_s=st.sampled_from([10 * MINUTE, 90 * MINUTE]))
    def kitchen_runs_late(self, number, late_s):
        if (key := self.pick(number)) and not self.goods[key].was_collected:
            self.change(key, pickup={"earliest": self.live.now + late_s})

    @rule(number=picks, spot=spots | st.just(near(900)))
    def change_the_address(self, number, spot):
        if key := self.pick(number):
            self.change(key, delivery=spot)

    # Couriers

    @rule(key=vehicles, count=st.integers(1, 3), outcome=st.sampled_from(["delivered", "delivered", "retry", "return"]))
    def work(self, key, count, outcome):
        phone = self.phones[key]
        for _ in range(count):
            if phone.stops and not phone.is_broken:
                self.serve(key, phone, phone.stops.pop(0), outcome)

    def serve(self, key, phone, stop, outcome):
        goods, live = self.goods[stop.order], self.live
        live.wait(min(max(stop.finish - live.now, 1), 10 * MINUTE))
        tap = {"vehicle": key, "key": stop.order, "at": live.now}
        if stop.kind == "pickup" and goods.carrier is None and goods.handed_over_at is None:
            goods.carrier, goods.was_collected = key, True
            phone.unsent.append(tap | {"outcome": "picked_up"})
        elif stop.kind == "delivery" and goods.carrier == key and (outcome == "delivered" or goods.ends_as):
            goods.carrier, goods.handed_over_at = None, live.now
            phone.unsent.append(tap | {"outcome": "delivered"})
        elif stop.kind == "delivery" and goods.carrier == key:
            goods.ends_as = "failed" if outcome == "return" else None
            phone.unsent.append(tap | {"outcome": "failed", "then": outcome})
        if phone.has_signal:
            self.send(phone, phone.unsent)
            self.settle()

    def send(self, phone, taps):
        for tap in taps:
            self.live.tap(**tap)
            phone.heard_at = self.live.now
        phone.sent, phone.unsent = phone.sent + list(taps), []

    def has_unsent(self, order):
        return any(tap["key"] == order for phone in self.phones.values() for tap in phone.unsent)

    @rule(key=vehicles)
    def lose_the_signal(self, key):
        self.phones[key].has_signal = False

    @rule(key=vehicles, gap_s=gaps, backwards=st.booleans(), restore_s=st.sampled_from([None, None, 2 * HOUR]))
    def find_the_signal(self, key, gap_s, backwards, restore_s):
        """The taps come in as an interval ends. Backwards too, but for goods that went back: see docs/dispatch.md."""
        phone = self.phones[key]
        self.live.wait(gap_s)
        self.settle()
        self.live.wait(MINUTE)
        backwards = backwards and not any(tap.get("then") == "return" for tap in phone.unsent)
        self.send(phone, phone.unsent[:: -1 if backwards else 1])
        if restore_s:
            self.live.restore(restore_s)
            phone.heard_at = self.live.now
        phone.has_signal = True
        self.settle()

    @rule(key=vehicles, number=picks)
    def tap_again(self, key, number):
        phone = self.phones[key]
        if phone.sent and phone.has_signal:
            self.send(phone, [phone.sent[-1 - number % len(phone.sent)]])
            self.settle()

    @rule(
        key=vehicles,
        spot=spots,
        how=st.sampled_from(["delivered", "retry", "return", None]),
        late_s=st.sampled_from([3 * HOUR, MINUTE, DAY]),
    )
    def deliver_with_no_signal_while_it_is_cancelled(self, key, spot, how, late_s):
        """The commonest of the tangles, which chance alone would seldom make."""
        order, phone = self.place(spot, None), self.phones[key]
        if not phone.is_broken:
            self.lose_the_signal(key)
            for kind in ("pickup", "delivery") if how else ("pickup",):
                self.serve(key, phone, SimpleNamespace(kind=kind, order=order, finish=0), how)
            self.call_off(order)
            self.settle()
            self.find_the_signal(key, late_s, False, None)

    def loaded(self, key, spot):
        """A courier with a signal takes a new order off the counter. Returns its delivery."""
        self.find_the_signal(key, 1, False, None)
        if self.phones[key].is_broken or self.live.depot.couriers[key].duty != "on":
            self.set_shifts(key, None)
        order = self.place(spot, None)
        self.serve(key, self.phones[key], SimpleNamespace(kind="pickup", order=order, finish=0), None)
        return SimpleNamespace(kind="delivery", order=order, finish=0)

    @rule(key=vehicles, spot=spots, then=st.sampled_from(["return", "postpone"]))
    def find_nobody_home(self, key, spot, then):
        stop = self.loaded(key, spot)
        self.serve(key, self.phones[key], stop, "retry")
        if then == "return":
            self.serve(key, self.phones[key], stop, "return")
        else:
            self.change(stop.order, delivery=self.window(100 * MINUTE))

    @rule(key=vehicles, spot=spots, lead_s=st.sampled_from([100 * MINUTE, 3 * HOUR, DAY]))
    def postpone_what_is_aboard(self, key, spot, lead_s):
        self.change(self.loaded(key, spot).order, delivery=self.window(lead_s))

    @rule(key=vehicles, spot=spots)
    def send_what_is_aboard_abroad(self, key, spot):
        self.change(self.loaded(key, spot).order, delivery=near(900))

    @rule(key=vehicles, spot=spots)
    def set_the_next_shift_with_goods_aboard(self, key, spot):
        self.loaded(key, spot)
        self.set_shifts(key, [(20, 29)])

    @rule(key=vehicles, spot=spots, is_cancelled_first=st.booleans())
    def break_down_with_cancelled_goods(self, key, spot, is_cancelled_first):
        order = self.loaded(key, spot).order
        for step in [lambda: self.call_off(order), lambda: self.break_down(key)][:: 1 if is_cancelled_first else -1]:
            step()
        self.settle()

    @rule(spot=spots, lead_s=st.sampled_from([5 * HOUR, DAY]), early_s=st.sampled_from([0, 90 * MINUTE]))
    def order_for_later_and_wait(self, spot, lead_s, early_s):
        self.place(spot, lead_s)
        self.wait(lead_s - early_s)

    @rule(key=vehicles, rota=rotas)
    def set_shifts(self, key, rota):
        now, phone = self.live.now, self.phones[key]
        shifts = rota and [{"start": now + start * HOUR, "end": now + end * HOUR} for start, end in rota]
        if not (phone.is_broken and phone.unsent):
            self.live.wait(1).vehicle(key, shifts=shifts)
            phone.is_broken, phone.heard_at = False, self.live.now
            self.settle()

    @rule(key=vehicles)
    def leave(self, key):
        self.live.leave(key)
        self.settle()

    @rule(key=vehicles)
    def break_down(self, key):
        self.live.wait(1).break_down(key).wait(1)
        self.phones[key].is_broken = True
        for goods in self.goods.values():
            goods.carrier = None if goods.carrier == key else goods.carrier
        self.settle()

    @rule(key=vehicles, spot=spots)
    def send_wild_fixes(self, key, spot):
        order = self.loaded(key, spot).order
        eta = self.live[order].eta
        self.live.wait(1).position(key, near(180)).wait(1)
        with suppress(InputError):
            self.live.fix(key, near(-1), "&valid=false")
        self.settle()
        assert self.live.depot.couriers[key].position is None, "a wild position was believed"
        assert self.live[order].eta < eta + HOUR

    @rule(key=vehicles)
    def open_the_link(self, key):
        """A courier whose link has ended is handed a new one."""
        phone, board = self.phones[key], self.live.board
        if phone.link:
            unused_s, works = self.live.now - phone.opened_at, board.courier_of(phone.link) == key
            is_near_the_limit = DAY - NOTE_USE_EVERY_S < unused_s <= DAY
            assert is_near_the_limit or works == (unused_s < DAY), f"a link unused for {unused_s} s works: {works}"
        phone.link, phone.opened_at = board.courier_token(key), self.live.now

    # Feeds

    @rule(number=st.integers(1, 2), spot=spots)
    def ring_up_a_ticket(self, number, spot):
        customer = f"customer {len(self.goods)}"
        ticket = {"id": number, "customer": customer, "placed_at": self.live.wait(2).now, "delivery": spot}
        receipt = self.live.till("order.updated", ticket)
        assert receipt.outcome == "placed" and receipt.order not in self.goods, "a reused number was not a new order"
        self.goods[receipt.order] = Goods()
        assert self.live.till("order.updated", ticket).outcome == "ignored"
        self.settle()
        assert self.live[receipt.order].order.reference == str(number)

    @rule(spot=spots)
    def a_feed_reaches_for_what_is_not_its_own(self, spot):
        key = f"till-north-{len(self.goods)}"
        self.live.place(key, spot)
        self.goods[key] = Goods()
        self.live.till("order.cancelled", {"id": key.removeprefix("till-")})
        answer = self.live.quote(spot, for_feed=True)
        if answer.servable:
            places = [self.live.depot.rules.depot.place, self.live[key].order.delivery.place]
            assert answer.added_km == pytest.approx(2 * straight_km(places[:1], places[1:]).item(), abs=1e-6)
            assert answer.eta % 60 == 0
        self.settle()

    # Time, and what should not have been sent

    @rule(gap_s=gaps)
    def wait(self, gap_s):
        self.live.wait(gap_s)
        self.settle()

    @rule(gap_s=gaps, how=st.sampled_from(["restart", "restore"]))
    def start_again(self, gap_s, how):
        self.live.restore(gap_s) if how == "restore" else self.live.restart().wait(gap_s)
        self.settle()

    @rule(key=vehicles)
    def restore_from_before_a_link_was_revoked(self, key):
        self.open_the_link(key)
        told = self.live.restore_by_command(meanwhile=lambda: self.live.board.courier_links.revoke(key))
        assert "revoked" in told or not self.live.board.courier_of(self.phones[key].link), "a link is revived unsaid"
        self.settle()

    @rule(spot=spots)
    def fail_at_all_planning_for_a_while(self, spot):
        self.settle()
        with patch.object(planning, "merge", None), logged("antroute_scheduler") as lines:
            self.place(spot, None, settle=False)
            for _ in range(4):
                self.live.scheduler.step()
                self.note_holds()
                assert self.live.health() == 503, "health is good while nothing is dispatched"
        errors = [line.get("repeats", 1) for line in lines if line["level"] == "error"]
        assert errors == [1, 3], f"four like errors were logged as {errors}"
        self.settle()
        assert self.live.health() == 200

    @rule()
    def start_with_a_matrix_that_fits_nothing(self):
        self.settle()
        self.live.restart(rules={"matrices": {"default": {"km": [[0]]}}}).settle()
        depot = self.live.depot
        check_promise(depot)
        assert not scheduler_trouble(self.redis) and not any(courier.route for courier in depot.couriers.values())
        assert all("row" in record.reason for record in depot.orders.values() if not (record.finished or record.hold))
        self.live.restart()
        self.settle()

    @rule(what=st.sampled_from(["placed_at", "earliest", "service_s", "cost_per_km"]))
    def send_something_absurd(self, what):
        with pytest.raises(InputError, match=what):
            if what == "cost_per_km":
                self.live.vehicle("v1", cost_per_km=1e9)
            elif what == "placed_at":
                self.live.place("absurd", near(1), placed_at=LAST)
            else:
                self.live.place("absurd", near(1, **{what: LAST if what == "earliest" else 29 * DAY}))
        self.place(near(1, latest=LAST), None)

    @rule(key=vehicles)
    def order_what_dispatch_fails_on(self, key):
        self.set_shifts(key, None)
        order = self.place(CURSED, None)
        self.start_again(1, "restart")
        assert self.live[order].vehicle is None and self.live[order].reason
        assert not any(courier.fault for courier in self.live.depot.couriers.values())
        self.call_off(order)
        self.settle()

    # What must hold

    def note_holds(self):
        """An order that is tried again in its turn is still held."""
        for key, record in self.live.depot.orders.items():
            held_as = record.status if record.status in ("unserved", "needs_location") or record.hold else None
            self.holds[key] += held_as not in (None, self.held.get(key))
            if record.status != "received":
                self.held[key] = held_as

    def settle(self):
        live = self.live.settle()
        depot, now = live.depot, live.now
        assert not scheduler_trouble(self.redis), scheduler_trouble(self.redis)
        check_promise(depot)
        self.check_orders()
        rules_of_dispatch.check_no_wait_for_a_far_off_stop(depot, now)
        rules_of_dispatch.check_horizon(depot, now)
        rules_of_dispatch.check_what_is_due_goes(depot, now)
        rules_of_dispatch.check_only_those_at_work_collect(depot, now)
        rules_of_dispatch.check_the_silent_are_flagged(depot, now, self.phones)
        for key, phone in self.phones.items():
            if phone.has_signal:
                phone.stops = [stop for stop in depot.couriers[key].route if stop.order]

    def check_orders(self):
        for key, goods in self.goods.items():
            record = self.live[key]
            assert record, f"{key} is lost"
            if not self.has_unsent(key):
                assert record.status in goods.statuses, f"{key} is {record.status}, and really {goods}"
                assert record.carrier == goods.carrier, f"{key} is with {record.carrier}, and really {goods}"
                assert goods.handed_over_at is None or record.finished_at == pytest.approx(
                    goods.handed_over_at, abs=1e-3
                )
            if goods.cancelled_at:
                assert record.status in ("cancelled", "returning", "delivered", "failed"), f"{key} is {record.status}"
            if self.finished.get(key) in ("delivered", "failed"):
                assert record.status == self.finished[key], f"{key} was {self.finished[key]}, and is {record.status}"
            if record.finished and self.finished.get(key) != record.status:
                assert key in self.live.depot.orders, f"{key} left the board as soon as it was known to be finished"
            self.finished[key] = record.status if record.finished else None

    def teardown(self):
        if hasattr(self, "live"):
            told = Counter(
                v[b"order"].decode() for _, v in self.redis.xrange(keys.notices("crm")) if b"order.held" in v[b"body"]
            )
            assert all(self.live.notices(key).count("delivered") <= 1 for key in self.goods), (
                "a delivery was told twice"
            )
            assert all(count <= self.holds[key] for key, count in told.items()), f"{told} notices of {self.holds} holds"


@pytest.mark.parametrize("name", mutants.MUTANTS)
def test_each_mutant_still_fits_the_source(name):
    for path, _, _ in mutants.MUTANTS[name]:
        assert mutants.mutated(mutants.ROOT / path, mutants.MUTANTS[name]) != (mutants.ROOT / path).read_text()


AWAY = near(3, 1)
TANGLES = (
    [("deliver_with_no_signal_while_it_is_cancelled", "v1", AWAY, "delivered", DAY)],
    [("lose_the_signal", "v1"), ("work", "v1", 2, "delivered"), ("find_the_signal", "v1", 1, False, 2 * HOUR)],
    [("postpone_what_is_aboard", "v3", AWAY, 100 * MINUTE), ("send_what_is_aboard_abroad", "v3", AWAY)],
    [("find_nobody_home", "v3", AWAY, "postpone"), ("find_nobody_home", "v3", AWAY, "return")],
    [("set_the_next_shift_with_goods_aboard", "v3", AWAY), ("set_shifts", "v1", [(20, 29)]), ("leave", "v2")],
    [("kitchen_runs_late", 0, 90 * MINUTE), ("change_the_address", 1, near(900))],
    [("break_down_with_cancelled_goods", "v3", AWAY, True), ("send_wild_fixes", "v1", AWAY)],
    [("order", AWAY, 110 * MINUTE), ("order", AWAY, -40 * MINUTE), ("order", AWAY, -15 * HOUR), ("wait", 7 * MINUTE)],
    [("order_for_later_and_wait", AWAY, DAY, 0), ("start_with_a_matrix_that_fits_nothing",)],
    [("order_what_nobody_can_carry",), ("wait", 3 * HOUR), ("start_again", 1, "restart")],
    [("ring_up_a_ticket", 1, AWAY), ("ring_up_a_ticket", 1, AWAY), ("a_feed_reaches_for_what_is_not_its_own", AWAY)],
    [("send_something_absurd", "placed_at"), ("order_what_dispatch_fails_on", "v1")],
    [("open_the_link", "v1"), ("wait", DAY), ("wait", HOUR), ("restore_from_before_a_link_was_revoked", "v1")],
    [("fail_at_all_planning_for_a_while", AWAY)],
)
"""These weeks are always played, so that what a short run covers does not depend on its seed."""


@pytest.mark.parametrize("small_depot", [parts.SMALL_DEPOT, 0], ids=["whole", "in parts"])
def test_a_messy_week(store, monkeypatch, small_depot):
    def cursed(origins, destinations):
        if any((place.y, place.x) == (CURSED["lat"], CURSED["lon"]) for place in destinations):
            raise ArithmeticError
        return straight_km(origins, destinations)

    def read_as_a_worker_would(self, depot, wall_s):
        for job in self._jobs.for_interval(depot, workers=1):
            Problem.model_validate_json(job.problem.model_dump_json(exclude_none=True))

    monkeypatch.setattr(table, "straight_km", cursed)
    monkeypatch.setattr(SolveJobs, "publish", read_as_a_worker_would)
    monkeypatch.setattr(cycle, "BATCH", 2)
    monkeypatch.setattr(parts, "SMALL_DEPOT", small_depot)
    monkeypatch.setattr(Week, "redis", store)
    for steps in TANGLES:
        week = Week()
        week.open(polish=0, cost_per_km=1, opens_s=4 * HOUR)
        for name, *arguments in steps:
            getattr(week, name)(*arguments)
        week.teardown()
    phases = [Phase.generate] if "MUTANT" in os.environ else list(Phase)
    run_state_machine_as_test(Week, settings=settings(max_examples=examples(25), stateful_step_count=40, phases=phases))
