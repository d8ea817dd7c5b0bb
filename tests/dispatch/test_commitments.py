"""A commitment ends when its reason does. Times are minutes."""

import pytest

from antroute.simulation.simulator import simulate
from tests.builders import order, problem, stop, vehicle
from tests.dispatch.desk import Desk

DAY = 24 * 60


def due(key, x, pickup=None, **fields):
    return order(key, stop(x, opens=0, closes=60), pickup, **fields)


def postpone(desk, key, minute):
    return desk.tell(
        "order_changed", order=key, changes={"delivery": {"earliest": minute * 60, "latest": minute * 60 + 900}}
    )


def with_spare(*orders, **fields):
    """v1 is sent for the orders, and then v2 comes on duty."""
    return Desk(vehicle(**fields)).place(*orders).tell("vehicle_set", vehicle=vehicle("v2", hire_cost=99))


@pytest.mark.parametrize("until", [100, DAY])
def test_a_courier_whose_stop_is_postponed_turns_round_where_it_is(until):
    desk = Desk().place(due("moved", 20), due("other", 30)).report("picked_up", "moved").report("picked_up", "other")
    postpone(desk.at(5), "moved", until)
    assert (desk.heading().order, desk["other"].eta, desk["moved"].eta) == ("other", 30 * 60, until * 60)


@pytest.mark.parametrize("until", [100, DAY])
def test_goods_that_wait_aboard_take_room_but_keep_no_courier_from_work(until):
    desk = Desk(vehicle(capacity=3, shift={"end": 90 * 60})).place(due("moved", 5, load=2)).report("picked_up", "moved")
    postpone(desk, "moved", until).place(due("small", 5, load=1))
    assert desk["small"].eta == 5 * 60
    assert until < DAY or "load is more" in desk.place(due("large", 5, load=2))["large"].reason


def test_goods_that_wait_aboard_for_a_time_with_no_shift_say_so():
    desk = Desk(vehicle(shift={"end": 90 * 60})).place(due("a", 5)).report("picked_up", "a")
    assert postpone(desk, "a", DAY)["a"].reason == "it waits aboard v1, which has no shift when it is due"


def test_a_courier_sent_for_an_order_that_is_postponed_is_free():
    desk = postpone(Desk().place(due("a", 20, 10)).at(4), "a", DAY)
    assert (desk["a"].status, desk.route(), desk.heading().finish) == ("scheduled", "depot", 8 * 60)


def test_a_late_kitchen_lets_the_courier_serve_another_order_first():
    desk = Desk().place(due("slow", 5), due("ready", 3))
    desk.tell("order_changed", order="slow", changes={"pickup": {"earliest": 58 * 60}})
    assert (desk.heading().order, desk["ready"].eta) == ("ready", 3 * 60)


def test_new_wording_leaves_the_commitment_alone():
    desk = Desk().place(due("a", 20, 10)).at(4)
    leg = desk.depot.couriers["v1"].leg
    desk.tell("order_changed", order="a", changes={"pickup": {"notes": "back door"}, "reference": "7"})
    assert (desk.depot.couriers["v1"].leg, desk.heading().notes, desk.heading().start) == (leg, "back door", 600)


@pytest.mark.parametrize(("then", "slot"), [("retry", 300), ("retry", 12), ("return", 300)])
def test_a_new_slot_after_a_failure_replaces_the_wait_and_the_drive_back(then, slot):
    desk = Desk().place(due("a", 10)).report("picked_up", "a").at(10).report("failed", "a", then=then)
    assert (postpone(desk, "a", slot)["a"].status, desk["a"].eta) == ("picked_up", slot * 60)


def test_a_failure_before_the_window_is_retried_within_it():
    desk = Desk().place(order("a", stop(10, opens=50, closes=60))).report("picked_up", "a").at(10).report("failed", "a")
    assert desk["a"].eta == 50 * 60


@pytest.mark.parametrize(
    "ending",
    [
        lambda desk: desk.tell("vehicle_left", vehicle="v1"),
        lambda desk: desk.tell("vehicle_set", vehicle=vehicle(shift={"end": 5 * 60})),
        lambda desk: desk.tell("vehicle_set", vehicle=vehicle(shift={"start": DAY * 60})),
        lambda desk: desk.tell("vehicle_set", vehicle=vehicle(capacity=0)),
    ],
    ids=["leaves", "shift is cut short", "shift is moved", "cannot carry it"],
)
def test_a_courier_who_can_no_longer_collect_loses_the_pickup_that_it_was_sent_to(ending):
    desk = with_spare(due("a", 20, 10, load=1)).at(2)
    assert (ending(desk)["a"].vehicle, desk.route()) == ("v2", "depot")


def test_so_does_one_whose_shift_runs_out():
    desk = with_spare(due("a", 1), shift={"end": 3 * 60})
    assert (desk.at(2.9)["a"].vehicle, desk.at(3.1)["a"].vehicle) == ("v1", "v2")


def test_a_silent_courier_is_flagged_and_loses_what_it_has_not_collected():
    desk = with_spare(order("aboard", stop(10, closes=10)), due("b", 12, 11)).report("picked_up", "aboard")
    assert desk.at(14.9)["b"].vehicle == "v1"
    desk.at(15).place(due("c", 10, 10))
    assert [desk[key].vehicle for key in ("aboard", "b", "c")] == ["v1", "v2", "v2"]
    assert desk.depot.couriers["v1"].silent_since == 600
    assert desk.cycle.quote(desk.depot, due("d", 10, 10), desk.now).vehicle == "v2"


def test_a_silent_courier_keeps_what_nobody_else_can_take():
    desk = with_spare(due("cold", 5, skills=["cold"]), due("plain", 5), skills=["cold"]).at(6)
    leg = desk.depot.couriers["v1"].leg
    desk.at(7).turn()
    assert (desk["cold"].vehicle, desk["plain"].vehicle, desk.depot.couriers["v1"].leg) == ("v1", "v2", leg)


@pytest.mark.parametrize(
    "sign",
    [
        lambda desk: desk.report("here", None),
        lambda desk: desk.tell("position_reported", vehicle="v1", place={"x": 0, "y": 0}),
    ],
    ids=["tap", "position"],
)
def test_any_sign_of_life_puts_off_the_flag_and_clears_it(sign):
    desk = sign(with_spare(due("a", 5)).at(4))
    assert (desk.at(8)["a"].vehicle, desk.at(9)["a"].vehicle) == ("v1", "v2")
    assert sign(desk).depot.couriers["v1"].silent_since is None


@pytest.mark.parametrize("taps", [["picked_up", "delivered"], ["delivered"]])
def test_what_a_silent_courier_did_stands_when_it_is_heard(taps):
    desk = with_spare(due("a", 5)).at(20)
    for minute, outcome in enumerate(taps):
        desk.report(outcome, "a", at=minute * 300)
    assert (desk["a"].status, desk["a"].vehicle, "a" in desk.route("v2").split("depot")) == ("delivered", "v1", False)


def test_a_courier_who_is_held_up_with_a_tracker_is_not_silent():
    events = [{"at": 60, "type": "courier_held_up", "vehicle": "v1", "seconds": 1200}]
    day = problem([due("a", 9, 5)], [vehicle(), vehicle("v2", hire_cost=99)], events=events)
    assert simulate(day).orders["a"].vehicle == "v1"


def test_a_position_out_of_reach_is_ignored_until_time_allows_it():
    desk = Desk().place(due("a", 10)).report("picked_up", "a")
    assert desk.at(1).tell("position_reported", vehicle="v1", place={"x": -9, "y": 0})["a"].eta == 10 * 60
    assert desk.at(4).tell("position_reported", vehicle="v1", place={"x": -9, "y": 0})["a"].eta == 23 * 60


def test_an_idle_hour_does_not_make_a_wild_position_believable():
    desk = Desk().at(60).place(order("a", 10, 5)).at(60.5)
    assert desk.tell("position_reported", vehicle="v1", place={"x": -100, "y": 0})["a"].eta == 70 * 60


def test_a_wild_position_that_was_believed_does_not_shut_out_the_true_ones():
    desk = Desk().at(60).tell("position_reported", vehicle="v1", place={"x": -100, "y": 0}).place(order("a", 10, 5))
    assert desk.at(63).tell("position_reported", vehicle="v1", place={"x": 1, "y": 0})["a"].eta == 72 * 60


def test_a_pickup_is_not_put_off_to_the_last_instant_of_a_shift():
    desk = Desk(vehicle(shift={"end": 1800, "overtime": True}), waiting="wait_first").place(due("a", 1))
    assert desk.at(desk["a"].pickup_eta / 60 + 0.01)["a"].vehicle == "v1"


def test_somebody_is_always_home_at_the_depot():
    events = [{"at": 0, "type": "nobody_home", "order": "a"}, {"at": 60, "type": "order_cancelled", "order": "a"}]
    assert simulate(problem([due("a", 9)], events=events)).orders["a"].status == "cancelled"


def test_small_jumps_do_not_add_up_to_a_wild_position():
    desk = Desk().place(due("a", 10)).report("picked_up", "a")
    for second in range(1, 16):
        desk.at(second / 60).tell("position_reported", vehicle="v1", place={"x": -0.9 * second, "y": 0})
    assert desk["a"].eta < 13 * 60


def test_correcting_a_couriers_start_ends_a_drive_from_the_wrong_one():
    desk = Desk(vehicle(start={"x": 150, "y": 0})).place(due("a", 5)).at(1)
    assert desk.tell("vehicle_set", vehicle=vehicle(start={"x": 0, "y": 0}))["a"].eta == 6 * 60
