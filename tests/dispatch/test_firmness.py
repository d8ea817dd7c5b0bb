"""An order is tentative until its courier has to know, and a customer's first ETA counts."""

import pytest

from antroute import solve
from antroute.dispatch.firmness import firm_orders, firm_stops, next_tentative_at
from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.learning.spread import Spread
from antroute.model.live_terms import LiveTerms
from tests.builders import order, problem, refs, stop, vehicle
from tests.dispatch.desk import Desk


def ready_at(minute, key="a", **fields):
    return order(key, 5, stop(0, opens=minute), **fields)


def shown(desk, key="v1"):
    return firm_orders(desk.depot.couriers[key], desk.depot.orders)


def test_a_courier_is_shown_an_order_from_the_notice_before_it_sets_off():
    desk = Desk().place(ready_at(20))
    courier = desk.depot.couriers["v1"]
    assert firm_stops(courier, desk.depot.orders) == [] and next_tentative_at(courier, desk.depot.orders) == 20 * 60
    desk.at(17).turn()
    assert not shown(desk)
    desk.at(18).turn()
    assert shown(desk) == {"a"}


@pytest.mark.parametrize(("policy", "fields"), [({"notice_s": None}, {}), ({}, {"pinned_to": "v1"})])
def test_a_pin_or_a_policy_with_no_notice_makes_it_firm_at_once(policy, fields):
    assert shown(Desk(**policy).place(ready_at(20, **fields))) == {"a"}


def test_a_trip_is_firm_as_a_whole_and_the_next_one_is_not():
    desk = Desk().place(ready_at(0), ready_at(4, "b"), order("c", 5, stop(0, opens=50)))
    desk.turn({"best": {"v1": refs("+a +b -a -b +c -c")}})
    route = desk.route().split()
    in_first_trip = {word[1:] for word in route[: route.index("-a")]}
    assert shown(desk) == in_first_trip and "a" in in_first_trip


@pytest.mark.parametrize(
    ("minute", "gain", "goes_to", "seen"), [(1, 0.5, "v2", 0), (19, 0.5, "v1", 0), (19, 1.5, "v2", 1)]
)
def test_a_firm_order_moves_only_for_a_real_gain_and_only_that_counts_as_reassigned(minute, gain, goes_to, seen):
    desk = Desk(vehicle(hire_cost=5), polish_iterations=0, least_gain=1).place(ready_at(20))
    desk.at(minute).turn()
    desk.tell("vehicle_set", vehicle=vehicle("v2", hire_cost=5 - gain)).turn({"best": {"v2": refs("+a -a")}})
    totals = desk.depot.totals
    assert (desk["a"].vehicle, totals.reassigned, totals.replanned) == (goes_to, seen, goes_to == "v2")


@pytest.mark.parametrize(("slip_weight", "first"), [(0, "-b"), (3, "-a")])
def test_a_slip_past_the_first_eta_has_a_price(slip_weight, first):
    rules = {"prices": {"customer_per_min": 1}, "promise": {"earliest_s": 0}}
    desk = Desk(rules=rules, slip_weight=slip_weight, slack_price=0)
    desk.place(order("a", 6, stop(0, opens=10), placed_at=0), order("b", -5, stop(0, opens=10), placed_at=0))
    assert next(word for word in desk.route().split() if word[0] == "-") == first
    assert desk["a"].first_eta.eta == 16 * 60


@pytest.mark.parametrize(
    ("late_s", "idle", "slip_weight", "early_weight"), [(0, 0, 0.1, 1), (90, 0, 2, 0.1), (90, 1, 2, 0.94)]
)
def test_among_delays_a_slip_is_dearer_and_with_no_courier_free_coming_early_gains_little(
    late_s, idle, slip_weight, early_weight
):
    desk = Desk(*(vehicle(f"v{number}") for number in range(1, 2 + idle))).place(ready_at(20))
    desk.depot = desk.depot.but(learnt=Learnt(legs=Spread(errors=(late_s,) * 20)))
    live = desk.job().problem.live
    assert (live.slip_weight, live.early_weight) == pytest.approx((slip_weight, early_weight), abs=0.01)


@pytest.mark.parametrize(("early_weight", "first"), [(1, "a"), (0.1, "new")])
def test_time_that_an_order_could_gain_on_its_first_eta_goes_to_a_new_one(early_weight, first):
    orders = order("a", 5, placed_at=0), order("new", -6, placed_at=0)
    day = problem(orders, prices={"customer_per_min": 1}, promise={"earliest_s": 0})
    day = day.but(live=LiveTerms(promised={"a": 3600}, early_weight=early_weight))
    (route,) = solve(day, iterations=200).routes
    assert next(each.order for each in route.stops if each.kind == "delivery") == first


def test_a_changed_delivery_gets_a_new_first_eta():
    desk = Desk().place(ready_at(20))
    desk.tell("order_changed", order="a", changes={"pickup": {"earliest": 30 * 60}})
    assert (desk["a"].first_eta.eta, desk["a"].eta) == (25 * 60, 35 * 60)
    assert desk.tell("order_changed", order="a", changes={"delivery": {"x": 8}})["a"].first_eta.eta == 38 * 60
