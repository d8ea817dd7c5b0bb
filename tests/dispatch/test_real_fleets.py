"""Breaks, windows, limits, priorities and traffic in live dispatch. Times are minutes."""

import pytest

from antroute.dispatch.policy import Policy
from antroute.simulation.simulator import simulate
from tests.builders import order, problem, stop, vehicle
from tests.dispatch.desk import Desk
from tests.dispatch.promise import check_promise

POLICIES = [Policy(), Policy(waiting="wait_first"), Policy(name="paper", interval_s=300)]


def lunch(opens=30, closes=45, minutes=20):
    return [{"earliest": opens * 60, "latest": closes * 60, "duration_s": minutes * 60}]


def due(key, x, opens=0, closes=200, **fields):
    return order(key, stop(x, opens=opens, closes=closes), **fields)


def deliver(desk, key, minute):
    return desk.report("picked_up", key).at(minute).report("delivered", key)


def test_an_idle_courier_takes_its_break_as_it_opens_and_only_once():
    desk = Desk(vehicle(breaks=lunch())).at(29)
    assert (desk.route(), desk.heading()) == ("break", None)
    assert desk.at(31).place(due("a", 5))["a"].eta == 56 * 60
    assert desk.at(51).route() == "+a -a depot"


def test_an_order_that_comes_before_the_break_puts_it_off():
    desk = Desk(vehicle(breaks=lunch())).at(28).place(due("a", 5, closes=35))
    assert (desk["a"].eta, desk.route()) == (33 * 60, "+a -a break depot")


def test_a_courier_may_end_its_break_early():
    desk = Desk(vehicle(breaks=lunch())).at(30).place(due("a", 5)).at(40).report("arrived", None)
    assert (desk["a"].eta, desk.route()) == (45 * 60, "+a -a depot")


def test_a_break_that_work_has_overrun_is_taken_next():
    desk = deliver(Desk(vehicle(breaks=lunch())).place(due("a", 5)), "a", 50).place(due("b", 1))
    assert desk.heading().kind == "break" and desk["b"].eta == pytest.approx(76 * 60, abs=2)


def test_a_courier_who_joins_after_its_break_has_none():
    assert Desk(vehicle("v2", capacity=0)).at(50).tell("vehicle_set", vehicle=vehicle(breaks=lunch())).route() == ""


@pytest.mark.parametrize("policy", POLICIES, ids=["default", "wait_first", "paper"])
def test_a_simulated_day_keeps_every_break_window_and_limit(policy):
    shut = [{"earliest": 0, "latest": 60}, {"earliest": 100 * 60, "latest": 130 * 60}]
    orders = [due(str(n), 3 + n, 10 * n, placed_at=max(0, 10 * n - 20) * 60) for n in range(8)]
    orders.append(order("shop", {"x": -4, "y": 0, "windows": shut}, placed_at=0))
    fleet = [vehicle(breaks=lunch(), max_orders=4), vehicle("v2", breaks=lunch(), max_km=500, cost_per_hour=600)]
    day = problem(orders, fleet, hourly_traffic={1: 2})
    played = simulate(day, policy, watch=lambda _, depot: check_promise(depot))
    assert (played.figures.delivered, played.figures.late) == (9, 0)
    assert sum(each.kind == "delivery" for each in played.trace["v1"]) == 4
    assert 100 * 60 <= played.orders["shop"].eta <= 130 * 60
    for stops in played.trace.values():
        (rest,) = (each for each in stops if each.kind == "break")
        assert 30 * 60 <= rest.start <= 45 * 60 + 1 and rest.finish - rest.start == 20 * 60


@pytest.mark.parametrize(
    ("limit", "cause"),
    [({"max_orders": 1}, "another order"), ({"max_km": 15}, "distance"), ({"max_duration_s": 900}, "on time")],
)
def test_a_limit_counts_what_the_shift_has_used_and_the_next_begins_afresh(limit, cause):
    desk = Desk(vehicle(shifts=[{"end": 3600}, {"start": 9000, "end": 20_000}], **limit)).place(due("a", 5))
    deliver(desk, "a", 5).at(10).report("arrived", None).place(due("b", 5, closes=20), due("c", 5, closes=200))
    assert cause in desk["b"].reason or desk["b"].status == "scheduled"
    assert (desk["b"].vehicle, desk["c"].status) == (None, "scheduled")
    assert desk.at(151)["c"].vehicle == "v1"


def test_the_last_place_goes_to_the_higher_priority():
    desk = Desk(vehicle(max_orders=1)).place(due("plain", 1, 60)).place(due("urgent", 9, 60, priority=5))
    assert (desk["urgent"].vehicle, desk["plain"].status) == ("v1", "unserved")


def test_a_wage_gives_the_order_to_the_faster_vehicle():
    slow, fast = vehicle(speed_kmh=10, cost_per_km=0, cost_per_hour=20), vehicle("v2", cost_per_hour=20)
    assert Desk(slow, fast).place(due("a", 10))["a"].vehicle == "v2"


def test_a_courier_sets_off_in_time_for_the_rush_hour_that_lies_ahead():
    desk = Desk(rules={"hourly_traffic": {1: 3}}).place(due("a", 10, opens=80, closes=85))
    assert (desk["a"].eta, desk["a"].pickup_eta) == (80 * 60, pytest.approx((60 - 10 / 3) * 60, abs=1))


def test_windows_and_the_single_pair_replace_each_other_in_a_change():
    windows = [{"earliest": 0, "latest": 60}, {"earliest": 3000, "latest": 4000}]
    desk = Desk().place(due("a", 5, 20)).tell("order_changed", order="a", changes={"delivery": {"windows": windows}})
    assert desk["a"].eta == 3000
    assert desk.tell("order_changed", order="a", changes={"delivery": {"latest": 900}})["a"].eta == 300


def today_or_tomorrow(closes):
    return {"windows": [{"earliest": 0, "latest": closes * 60}, {"earliest": 86_400, "latest": 90_000}]}


@pytest.mark.parametrize("placed", [20, 8], ids=["closed", "out of reach"])
@pytest.mark.parametrize("kind", ["pickup", "delivery"])
def test_an_order_that_has_missed_a_window_waits_on_the_shelf_for_the_next(kind, placed):
    stops = {"pickup": stop(5), "delivery": stop(10, closes=2000)} | {kind: {"x": 5, "y": 0, **today_or_tomorrow(10)}}
    desk = Desk(vehicle(max_orders=1)).at(placed).place({"id": "a", **stops}).at(placed + 1)
    assert (desk["a"].status, desk.route()) == ("scheduled", "") and desk["a"].eta >= 86_400
    assert desk.at(1400)["a"].status == "assigned" and desk["a"].eta >= 86_400


def test_an_order_that_the_plan_puts_off_until_tomorrow_frees_its_courier_and_can_come_back():
    desk = Desk().place(due("first", -20, closes=20))
    desk.place({"id": "a", "delivery": {"x": 5, "y": 0, **today_or_tomorrow(10)}}).at(1)
    assert (desk["a"].status, desk["a"].eta, desk.route()) == ("scheduled", 86_400, "+first -first depot")
    desk.tell("order_changed", order="a", changes={"delivery": today_or_tomorrow(100)})
    assert desk["a"].status == "assigned" and desk["a"].eta < 6000
