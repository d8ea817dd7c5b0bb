"""What taps and positions teach, on a plane where the settings say a km a minute."""

import math
import random
from datetime import UTC

import pytest

from antroute.dispatch.kitchen import due_from_kitchen
from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.learning.observations import Observation, Timing
from antroute.dispatch.learning.ranges import TRIP_S, range_around, range_of
from antroute.dispatch.learning.spread import Spread
from antroute.dispatch.limits import DAY_S
from tests.builders import order, stop, vehicle
from tests.dispatch.desk import Desk

KM = 10


class Evening(Desk):
    """One order at a time, each to a door `KM` away."""

    def __init__(self, *vehicles, **policy):
        super().__init__(*vehicles, **{"reposition": False, "silent_after_s": None} | policy)
        self.trips = 0

    def after(self, minutes):
        return self.at(self.now / 60 + minutes)

    def collect(self, courier="v1", door=None, **fields):
        self.trips += 1
        door = door or stop(KM * math.cos(self.trips), KM * math.sin(self.trips))
        self.place(order(key := f"o{self.trips}", door, pinned_to=courier, **fields))
        self.report("picked_up", key, courier)
        return key

    def trip(self, pace=1.0, courier="v1", door=None, at_door=0.0, positions=False):
        key = self.collect(courier, door)
        there = self[key].order.delivery
        for share in (0.5, 0.95, 1):
            self.after(KM * pace * {0.5: 0.5, 0.95: 0.45, 1: 0.05}[share])
            if positions:
                self.tell("position_reported", vehicle=courier, place={"x": share * there.x, "y": share * there.y})
        return self.after(at_door).report("delivered", key, courier).go_home(courier)

    def go_home(self, courier="v1"):
        self.after(3 * KM).turn()
        return self.after(0)

    def pace(self, courier="v1"):
        return self.depot.couriers[courier].pace

    @property
    def estimates(self):
        return {name for name in self.depot.learnt.estimates if not name.startswith("kitchen")}


def slow_evening(trips=8, **policy):
    evening = Evening(vehicle(), vehicle("v2"), vehicle("walker", profile="foot"), **policy)
    for _ in range(trips):
        evening.trip(1.4, positions=True)
    return evening


@pytest.mark.parametrize("positions", [True, False])
def test_the_next_eta_is_as_slow_as_the_courier_has_been(positions):
    evening = Evening()
    for _ in range(8):
        evening.trip(1.4, positions=positions)
    assert evening[evening.collect()].eta - evening.now == pytest.approx(1.4 * KM * 60, abs=30)


def test_a_new_courier_starts_from_its_profile_and_another_profile_from_the_settings():
    evening = slow_evening()
    evening.after(24 * 60).turn()
    assert evening.pace() > evening.pace("v2") > 1.2
    assert evening.pace("walker") == pytest.approx(1, abs=0.02)


def test_couriers_who_keep_to_the_settings_change_no_time():
    evening = Evening()
    for _ in range(5):
        evening.trip()
    assert evening.estimates and evening.pace() == 1
    assert evening[evening.collect()].eta - evening.now == KM * 60


@pytest.mark.parametrize(("positions", "deliveries"), [(True, 4), (False, 5)])
def test_a_sudden_slow_evening_is_caught_within_a_few_deliveries_and_is_mostly_gone_the_next_day(positions, deliveries):
    evening = Evening()
    for _ in range(40):
        evening.trip(positions=positions)
    for _ in range(deliveries):
        evening.trip(1.6, positions=positions)
    assert evening.pace() > 1.35
    evening.after(20 * 60).turn()
    assert evening.pace() < 1.15


def test_what_is_learnt_fades_over_months():
    evening = slow_evening()
    week, year = (evening.depot.learnt.paces([vehicle()], None, evening.now + days * DAY_S)["v1"] for days in (7, 365))
    assert week > 1.25 and year == pytest.approx(1, abs=0.01)


def test_a_slow_door_is_remembered_apart_from_the_others_and_from_the_pace():
    evening, tower = Evening(), stop(KM)
    for _ in range(8):
        evening.trip(positions=True).trip(door=tower, at_door=6, positions=True)
    evening.place(order("again", tower), order("elsewhere", stop(-KM)))
    assert evening["again"].door_s > evening["elsewhere"].door_s + 120
    assert evening.pace() == pytest.approx(1, abs=0.05)


def test_of_too_many_doors_those_seen_longest_ago_are_dropped_and_the_pace_is_kept():
    drive = Observation(at=0, sound_at=0, timings=(Timing(settings_s=600, excess_s=60),))
    doors = [Observation(at=n, sound_at=n, timings=(Timing(door=str(n), excess_s=30),)) for n in range(1, 3101)]
    learnt = Learnt().after([(vehicle(), each) for each in (drive, *doors)], UTC)
    assert len(learnt.estimates) <= 3000
    assert [learnt.seen(name) for name in ("door/1", "door/300", "door/3100", f"profile/{vehicle().profile}")] == [
        0,
        1,
        1,
        1,
    ]


def test_a_late_kitchen_is_expected_to_be_late_until_it_says_that_it_is_ready():
    evening = Evening()
    for number in range(10):
        evening.place(order(key := f"o{number}", KM, stop(0, opens=evening.now / 60 + 5)))
        ready = evening.now / 60 + 5 + 8
        evening.at(evening[key].pickup_eta / 60).at(ready).tell("order_ready", order=key).report("picked_up", key)
        evening.after(KM).report("delivered", key).go_home()
    evening.place(order("next", KM, stop(0, opens=evening.now / 60 + 5)))
    assert 3 * 60 < evening["next"].pickup_eta - evening.now - 5 * 60 < 8 * 60
    assert evening.tell("order_ready", order="next")["next"].pickup_eta == evening.now


@pytest.mark.parametrize("opens_in", [0, 40])
@pytest.mark.parametrize("minutes_late", [0, 4])
def test_the_kitchen_is_timed_by_its_own_page_which_learning_does_not_move(opens_in, minutes_late):
    evening = Evening()
    for number in range(20):
        minute = evening.now / 60
        evening.place(order(key := f"o{number}", stop(KM, opens=minute + opens_in), stop(0, opens=minute + 5)))
        shown, sent = due_from_kitchen(evening[key]) / 60, evening[key].pickup_eta / 60
        evening.at(min(sent, ready := shown + minutes_late)).at(ready).tell("order_ready", order=key)
        evening.at(max(ready, evening[key].pickup_eta / 60)).report("picked_up", key)
        evening.at(evening[key].eta / 60).report("delivered", key).go_home()
    assert evening.depot.learnt.kitchen_s("", evening.now) / 60 == pytest.approx(minutes_late, abs=1.2)


def test_taps_made_in_a_batch_afterwards_teach_nothing():
    evening = Evening().place(*(order(key, stop(KM, y)) for y, key in enumerate("abc")))
    for key in "abc":
        evening.report("picked_up", key)
    evening.after(KM + 8)
    for key in "abc":
        evening.after(0.05).report("delivered", key)
    assert not evening.go_home().estimates and not evening.depot.learnt.legs.errors


def test_the_leg_after_a_batch_of_taps_teaches_nothing():
    evening = Evening().place(*(order(key, stop(n, 0)) for n, key in enumerate("abc", 1)))
    for key in "abc":
        evening.report("picked_up", key)
    evening.after(2.5).report("delivered", "a").after(0.05).report("delivered", "b")
    evening.after(0.5).report("delivered", "c")
    assert not evening.go_home().estimates and not evening.depot.learnt.legs.errors


def test_a_tap_that_had_no_signal_teaches_nothing():
    evening = Evening()
    key = evening.collect()
    evening.after(KM + 10).report("delivered", key, at=evening.now - 6 * 60)
    assert not evening.go_home().estimates


def test_a_forgotten_tap_teaches_nothing():
    evening = Evening()
    key = evening.collect()
    assert not evening.after(KM + 45).report("delivered", key).go_home().estimates


@pytest.mark.parametrize("honest_trips", [0, 6, 40])
@pytest.mark.parametrize("late_taps", [1, 2])
@pytest.mark.parametrize("door", [None, stop(KM)])
def test_deliveries_that_are_tapped_back_at_the_kitchen_teach_nothing(honest_trips, late_taps, door):
    evening = Evening()
    for _ in range(honest_trips):
        evening.trip(door=door)
    for _ in range(3):
        before = evening.depot.learnt
        for _ in range(late_taps):
            evening.trip(2, door=door)
        after = evening.depot.learnt
        assert (evening.pace(), after.legs, after.first_etas) == (1, before.legs, before.first_etas)
        assert evening.estimates <= before.estimates.keys()
        assert evening.trip(door=door).pace() == 1


def test_a_late_tap_from_a_phone_that_went_dark_at_the_door_teaches_nothing_of_doors():
    evening = Evening().trip(at_door=7, positions=True)
    assert evening.estimates and not any(name.startswith("door") for name in evening.estimates)


def test_taps_alone_show_a_slow_courier_among_others_and_a_door_that_is_always_slow():
    evening, tower = Evening(vehicle(), vehicle("v2")), stop(KM)
    for _ in range(10):
        evening.trip().trip(1.8, "v2").trip().trip(door=tower, at_door=8)
    evening.place(order("again", tower), order("elsewhere", stop(-KM)))
    assert evening.pace("v2") > evening.pace() + 0.3
    assert evening["again"].door_s > evening["elsewhere"].door_s + 120


def test_a_pickup_that_is_tapped_half_way_teaches_nothing():
    evening = Evening().place(order("a", KM))
    evening.after(KM / 2).report("picked_up", "a").after(KM / 2).report("delivered", "a").go_home()
    assert not evening.depot.learnt.estimates


def test_a_delivery_whose_courier_is_back_too_soon_teaches_nothing():
    evening = Evening(reposition=True)
    for _ in range(6):
        key = evening.collect()
        evening.after(2 * KM).report("delivered", key).after(1.5).turn()
    assert not evening.estimates


def test_a_tap_made_after_driving_on_teaches_nothing():
    evening = Evening()
    key = evening.collect(door=stop(KM))
    for minutes, x in ((KM, KM), (3, KM - 3)):
        evening.after(minutes).tell("position_reported", vehicle="v1", place={"x": x, "y": 0})
    assert not evening.report("delivered", key).go_home().estimates


def test_a_tap_that_is_taken_back_teaches_nothing():
    evening = Evening()
    key = evening.collect()
    evening.after(0.6 * KM).report("delivered", key).after(0.2).report("delivered", key, undo=True)
    assert not evening.go_home().estimates


@pytest.mark.parametrize("wild_x", [KM, 500, -3])
def test_a_wild_position_teaches_nothing(wild_x):
    evening = Evening()
    key = evening.collect(door=stop(KM))
    evening.after(1).tell("position_reported", vehicle="v1", place={"x": wild_x, "y": 0})
    evening.after(KM - 1).report("delivered", key).go_home()
    assert all(each.mean == pytest.approx(0, abs=1e-6) for each in evening.depot.learnt.estimates.values())


def test_switching_off_keeps_what_is_learnt_and_forgetting_does_not():
    evening = slow_evening()
    learnt = evening.depot.learnt.estimates
    assert evening.tell("learning_set", is_on=False).trip(2).pace() == 1 and evening.depot.learnt.estimates == learnt
    assert evening.tell("learning_set", is_on=True).pace() > 1.3
    assert evening.tell("learning_set", forget=True).pace() == 1 and evening.depot.learnt == Learnt()


@pytest.mark.parametrize("policy", [{"learn": False}, {"name": "paper", "insert_on_arrival": True}])
def test_a_policy_can_forbid_it(policy):
    evening = slow_evening(3, **policy)
    assert evening.pace() == 1 and not evening.depot.learnt.estimates


def test_the_range_and_the_margin_grow_with_the_same_spread():
    def evening_of(paces):
        evening = Evening(learn=False, learn_margin=True, margin_s=1)
        for pace in paces * 12:
            evening.trip(pace)
        likely = range_of(evening.depot.learnt, evening[evening.collect()], evening.now)
        evening.report("delivered", f"o{evening.trips}").go_home()
        closes = evening.now + 6000
        evening.place(order("later", stop(KM, closes=closes / 60), stop(0, opens=evening.now / 60 + 30)))
        (planned,) = evening.job().problem.orders
        return likely.latest - likely.earliest, closes - planned.delivery.latest

    assert evening_of([1, 1]) == pytest.approx((0, 1))
    assert evening_of([0.8, 1.3]) == pytest.approx((0.5 * KM * 60, 0.3 * KM * 60 * math.sqrt(TRIP_S / 600)), abs=5)


def test_a_range_never_begins_before_now_unless_its_eta_does_and_never_ends_before():
    door = order("a", KM).delivery
    soon, overdue = (range_around(Learnt(), door, eta, now=10_000, is_aboard=True) for eta in (10_005, 9_000))
    assert (soon.earliest, overdue.earliest) == (10_000, 9_000) and 10_000 < overdue.latest < soon.latest


def test_a_range_holds_about_85_per_cent_of_skewed_errors():
    chance, spread, hits = random.Random(1), Spread(), []
    for _ in range(3000):
        low, high = spread.bounds(1.0, assumed_s=100)
        hits.append(low <= (error := chance.expovariate(1 / 200) - 140) <= high)
        spread = spread.with_error(error, 1.0)
    assert 0.83 < sum(hits) / len(hits) < 0.87


def test_until_legs_are_timed_only_the_next_hour_has_a_wider_margin():
    evening = Evening(learn_margin=True, margin_s=60)
    evening.place(*(order(f"due{due}", stop(KM, closes=due), stop(0, opens=20)) for due in (50, 100)))
    assert [each.delivery.latest / 60 for each in evening.job().problem.orders] == [44, 99]
