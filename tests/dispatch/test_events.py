"""What each event does to the depot. `tests/simulation/test_scenarios.py` plays the same troubles to their end."""

import pytest

from antroute.dispatch.state import RefusedError
from tests.builders import order, stop, vehicle
from tests.dispatch.desk import Desk


def carrying(*vehicles, **policy):
    return Desk(*vehicles, **policy).place(order("a", stop(10, closes=15))).report("picked_up", "a")


def test_cancelling_before_pickup_clears_the_route():
    desk = Desk().place(order("a", stop(5, opens=60, closes=70))).tell("order_cancelled", order="a")
    assert (desk["a"].status, desk["a"].vehicle, desk.route()) == ("cancelled", None, "")


def test_cancelling_after_pickup_brings_the_goods_back():
    desk = carrying().tell("order_cancelled", order="a")
    assert (desk["a"].status, desk.route(), desk.heading().x) == ("returning", "-a depot", 0)
    assert desk.at(20).report("delivered", "a")["a"].status == "cancelled"
    assert desk.depot.totals.delivered == 0


def test_a_late_kitchen_frees_the_courier_who_was_sent_there():
    desk = Desk().place(order("a", 10, 3)).tell("order_changed", order="a", changes={"pickup": {"earliest": 1200}})
    assert (desk.heading(), desk["a"].pickup_eta, desk["a"].eta) == (None, 1200, 27 * 60)


def test_a_new_address_after_pickup_redirects_the_courier():
    desk = carrying().at(4).tell("order_changed", order="a", changes={"delivery": {"x": 1}})
    assert (desk.route(), desk["a"].eta) == ("-a depot", 7 * 60)


def test_an_order_with_only_an_address_waits_for_its_point():
    desk = Desk().place(order("a", {"address": "1 High Street"}))
    assert desk["a"].status == "needs_location"
    assert desk.tell("order_changed", order="a", changes={"delivery": {"x": 1, "y": 0}})["a"].status == "assigned"


def test_a_pin_moves_the_order_even_to_a_dearer_courier():
    desk = Desk(vehicle(), vehicle("v2", hire_cost=99)).place(order("a", 5, 2))
    desk.tell("order_changed", order="a", changes={"pinned_to": "v2"})
    assert (desk["a"].vehicle, "a" in desk.route().replace("depot", "")) == ("v2", False)


def test_an_overdue_courier_pushes_its_etas_back():
    desk = carrying()
    desk.at(18).turn()
    assert (desk["a"].eta, desk["a"].late_s) == (18 * 60, 180)


def test_a_position_corrects_the_eta():
    desk = carrying().at(6).tell("position_reported", vehicle="v1", place={"x": 2, "y": 0})
    assert desk["a"].eta == 14 * 60


def test_stops_done_out_of_order_stand():
    desk = Desk(waiting="drive_first").place(order("a", 2), order("b", 5))
    desk.report("picked_up", "b").report("picked_up", "a").at(5).report("delivered", "b")
    assert (desk["b"].status, desk.route(), desk["a"].eta) == ("delivered", "-a depot", 8 * 60)


def test_a_courier_who_takes_anothers_order_gets_it():
    desk = Desk(vehicle(), vehicle("v2", hire_cost=9)).place(order("a", stop(5, opens=60, closes=70)))
    assert (desk.report("picked_up", "a", "v2")["a"].vehicle, desk.route()) == ("v2", "")


def test_a_missed_pickup_tap_is_implied_by_the_delivery():
    assert Desk().place(order("a", 5)).at(5).report("delivered", "a")["a"].status == "delivered"


@pytest.mark.parametrize("outcome", ["picked_up", "delivered", "failed"])
def test_reporting_twice_changes_nothing(outcome):
    desk = carrying().at(10).report(outcome, "a")
    before = desk.depot
    assert desk.report(outcome, "a").depot == before


@pytest.mark.parametrize("outcome", ["delivered", "failed"])
def test_a_wrong_tap_is_taken_back(outcome):
    desk = carrying().report(outcome, "a").report(outcome, "a", undo=True)
    assert (desk["a"].status, desk["a"].failures, desk["a"].eta, desk.route()) == ("picked_up", 0, 600, "-a depot")
    assert desk.depot.totals.delivered == 0


def test_a_wrong_pickup_is_taken_back():
    desk = carrying().report("picked_up", "a", undo=True)
    assert (desk["a"].status, desk.route()) == ("assigned", "+a -a depot")


def test_a_failed_delivery_is_retried_and_then_returned():
    desk = carrying().at(10).report("failed", "a", note="nobody home")
    assert (desk["a"].status, desk["a"].eta, desk["a"].reason) == (
        "picked_up",
        1200,
        "the delivery failed: nobody home",
    )
    assert desk.at(20).report("failed", "a")["a"].status == "returning"
    assert desk.at(30).report("delivered", "a")["a"].status == "failed"


def test_a_courier_who_leaves_delivers_what_it_carries_and_no_more():
    desk = carrying(vehicle(), vehicle("v2", hire_cost=99)).place(order("b", stop(1, opens=90, closes=99)))
    desk.tell("vehicle_left", vehicle="v1")
    assert (desk["a"].vehicle, desk["b"].vehicle) == ("v1", "v2")


def test_goods_of_a_broken_vehicle_are_collected_from_where_it_stands():
    desk = carrying(vehicle(), vehicle("v2", hire_cost=99)).at(4)
    desk.tell("vehicle_broke_down", vehicle="v1", place={"x": 4, "y": 0})
    assert (desk.route(), desk.route("v2"), desk.heading("v2").x, desk["a"].eta) == ("", "+a -a depot", 4, 14 * 60)


@pytest.mark.parametrize(
    ("type", "fields", "cause", "message"),
    [
        ("order_cancelled", {"order": "z"}, "unknown", "no open order 'z'"),
        ("vehicle_left", {"vehicle": "z"}, "unknown", "no vehicle 'z'"),
        ("order_changed", {"order": "a", "changes": {"load": 3}}, "conflict", "load: the order is already picked up"),
        ("order_changed", {"order": "a", "changes": {"pinned_to": "v2"}}, "conflict", "already aboard v1"),
        ("order_changed", {"order": "a", "changes": {"pinned_to": "z"}}, "invalid", "no vehicle 'z'"),
        ("order_changed", {"order": "a", "changes": {"delivery": {"x": "east"}}}, "invalid", "delivery.x"),
        ("stop_reported", {"vehicle": "v2", "outcome": "picked_up", "order": "a"}, "conflict", "picked up by v1"),
        ("stop_reported", {"vehicle": "v2", "outcome": "delivered", "order": "a"}, "conflict", "not with v2"),
        ("vehicle_set", {"vehicle": vehicle("v3", start={"lat": 1, "lon": 1})}, "invalid", "start: needs x and y"),
    ],
)
def test_an_event_that_cannot_be_is_refused_with_its_cause(type, fields, cause, message):
    with pytest.raises(RefusedError, match=message) as refusal:
        carrying(vehicle(), vehicle("v2", hire_cost=99)).tell(type, **fields)
    assert refusal.value.cause == cause
