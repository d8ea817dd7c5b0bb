"""What happened first stands, whenever it is heard. Times are minutes."""

from itertools import permutations

import pytest

from antroute.dispatch.state import RefusedError
from tests.builders import order, stop, vehicle
from tests.dispatch.desk import Desk
from tests.dispatch.promise import check_promise


def placed(**policy):
    return Desk(vehicle(), vehicle("v2", hire_cost=99), **policy).place(order("a", stop(10, closes=15), placed_at=0))


def tap(desk, minute, outcome, vehicle="v1", **fields):
    desk.report(outcome, "a", vehicle, at=minute * 60, **fields)
    check_promise(desk.depot)
    return desk


@pytest.mark.parametrize("taps", list(permutations([(0, "picked_up"), (10, "failed"), (20, "delivered")])))
@pytest.mark.parametrize(("cancelled", "status"), [(25, "delivered"), (15, "cancelled")])
def test_taps_made_with_no_signal_count_by_their_own_times_in_any_order(taps, cancelled, status):
    desk = placed().at(cancelled).tell("order_cancelled", order="a").at(40)
    for minute, outcome in (*taps, *taps):
        tap(desk, minute, outcome)
    record = desk["a"]
    assert (record.status, record.picked_up_at, record.finished_at) == (status, 0, 20 * 60)
    assert (desk.depot.totals.delivered, desk.depot.couriers["v1"].state.aboard) == (status == "delivered", {})


def test_a_delivery_before_a_breakdown_calls_off_the_rescue():
    desk = tap(placed(), 0, "picked_up").at(12).tell("vehicle_broke_down", vehicle="v1", place={"x": 9, "y": 0})
    assert (tap(desk, 10, "delivered")["a"].status, desk.route("v2")) == ("delivered", "")


def test_a_pickup_before_a_breakdown_strands_the_goods_there():
    desk = placed().at(4).tell("vehicle_broke_down", vehicle="v1", place={"x": 4, "y": 0})
    assert (tap(desk, 0, "picked_up")["a"].vehicle, desk.heading("v2").x) == ("v2", 4)


def test_of_two_pickups_the_earlier_stands_until_the_other_courier_delivers():
    desk = tap(tap(placed().at(8), 7, "picked_up", "v2"), 0, "picked_up")
    assert desk["a"].vehicle == "v1"
    assert (tap(desk.at(17), 17, "delivered", "v2")["a"].vehicle, desk.route()) == ("v2", "depot")


@pytest.mark.parametrize("has_rescuer", [True, False])
@pytest.mark.parametrize(
    "events", list(permutations([("order_cancelled", "order"), ("vehicle_broke_down", "vehicle")]))
)
def test_a_cancelled_order_never_shows_as_assigned(events, has_rescuer):
    desk = tap(placed(), 0, "picked_up").at(4)
    if not has_rescuer:
        desk.tell("vehicle_left", vehicle="v2")
    for type, field in events:
        desk.tell(type, **{field: {"order": "a", "vehicle": "v1"}[field]})
    assert (desk["a"].status, desk["a"].vehicle) == ("returning", "v2" if has_rescuer else None)
    assert tap(tap(desk.at(5), 5, "picked_up", "v2"), 5, "delivered", "v2")["a"].status == "cancelled"


@pytest.mark.parametrize("minute", [10, 11])
def test_a_second_failure_can_ask_for_a_return_at_once(minute):
    desk = tap(tap(placed(delivery_attempts=5), 0, "picked_up").at(11), 10, "failed")
    assert (tap(desk, minute, "failed", then="return")["a"].status, desk["a"].failures) == ("returning", 2)


def test_a_cancellation_outlasts_the_undoing_of_a_failure():
    desk = (
        tap(tap(placed(), 0, "picked_up").at(10), 10, "failed", then="return").at(11).tell("order_cancelled", order="a")
    )
    assert tap(desk, 11, "failed", undo=True)["a"].ends_as == "cancelled"


def test_a_late_copy_of_a_tap_or_of_its_undoing_changes_nothing():
    desk = tap(tap(tap(placed(), 0, "picked_up").at(30), 5, "delivered"), 6, "delivered", undo=True)
    assert tap(desk, 5, "delivered")["a"].status == "picked_up"
    assert tap(tap(desk, 10, "delivered"), 6, "delivered", undo=True)["a"].status == "delivered"


def test_an_old_tap_does_not_move_a_courier_who_has_been_elsewhere_since():
    desk = (
        placed().place(order("b", 20)).report("picked_up", "a").report("picked_up", "b").at(20).report("delivered", "b")
    )
    assert tap(desk, 10, "delivered").depot.couriers["v1"].state.at.x == 20


def test_a_prompt_delivery_of_what_was_cancelled_on_the_shelf_is_refused():
    with pytest.raises(RefusedError, match="it is cancelled"):
        placed().tell("order_cancelled", order="a").at(1).report("delivered", "a")


def test_an_hour_is_counted_from_when_the_depot_hears():
    desk = tap(placed().at(200), 10, "delivered")
    assert not desk.turn().forgotten and not desk.at(259).turn().forgotten
    assert desk.at(260).turn().forgotten["a"].status == "delivered"


def test_goods_collected_before_their_address_was_changed_wait_aboard_for_its_point():
    desk = placed().at(3).tell("order_changed", order="a", changes={"delivery": {"address": "2 High Street"}})
    assert (tap(desk, 0, "picked_up")["a"].status, desk["a"].lacks_location) == ("picked_up", True)
    assert desk.tell("order_changed", order="a", changes={"delivery": {"x": 2, "y": 0}})["a"].eta == 5 * 60


def test_a_failure_heard_after_a_newer_slot_leaves_the_slot():
    desk = tap(placed(), 0, "picked_up").at(20)
    desk.tell("order_changed", order="a", changes={"delivery": {"earliest": 3600, "latest": 4000}})
    assert (tap(desk, 10, "failed", then="return")["a"].status, desk["a"].eta) == ("picked_up", 3600)


def test_a_tap_dated_days_before_its_order_counts_now():
    desk = Desk().at(5000).place(order("a", 1, placed_at=5000 * 60))
    assert tap(desk, 10, "delivered")["a"].finished_at == desk.now
