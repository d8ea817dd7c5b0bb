from datetime import datetime

import pytest

from antroute.model.events import OrderChanged
from antroute_board.overview import duty_of
from tests.evening.evenings import DOOR, closing_of, evening, hours, o_clock, until
from tests.stepped import DAY, HOUR, MINUTE, near

WEEKEND = hours("fri sat", "17:00", "01:00")


def duty(live, key="v"):
    return duty_of(live.depot.couriers[key], live.now)["duty"]


def rostered(store, weekly=WEEKEND):
    return evening(store, "v").tell("rota_set", vehicle="v", hours=weekly).settle()


def test_a_rota_makes_shifts_for_ever_and_keeps_local_time_over_a_clock_change(store):
    live = rostered(store)
    assert [duty(until(live, when)) for when in (o_clock(24.5), o_clock(25.5), o_clock(17.5, 1))] == [
        "on",
        "early",
        "on",
    ]
    for _ in range(16):
        live.wait(10 * DAY).settle()
    rota, zone = live.depot.couriers["v"].vehicle.rota, live.depot.rules.zone
    assert {f"{datetime.fromtimestamp(shift.start, zone):%a %H:%M}" for shift in rota} == {"Fri 17:00", "Sat 17:00"}
    assert rota[-1].start > live.now + 28 * DAY and len(rota) < 16


def test_a_rota_gives_a_waiting_order_its_courier_and_follows_the_time_zone(store):
    live = evening(store, "v").leave("v")
    live.place("a", {**DOOR, "earliest": o_clock(18, 1), "latest": o_clock(18.5, 1)}).settle()
    assert live["a"].status == "unserved"
    live.tell("rota_set", vehicle="v", hours=hours("sat", "17:00", "22:00")).settle()
    assert live["a"].status == "scheduled"
    live.configure(timezone="Europe/Lisbon")
    assert live.depot.couriers["v"].vehicle.rota[0].start == o_clock(19, 1)
    assert duty(until(live, o_clock(19.1, 1))) == "on"


def test_whoever_went_home_stays_there_when_the_rota_is_edited(store):
    live = (
        rostered(store)
        .leave("v")
        .tell("rota_set", vehicle="v", hours=WEEKEND + hours("sun", "12:00", "15:00"))
        .settle()
    )
    assert (duty(live), duty(until(live, o_clock(17.5, 1)))) == ("off", "on")


def test_a_rota_leaves_a_duty_that_the_courier_began_alone(store):
    live = evening(store).vehicle("v", shift={"end": o_clock(18)}).tell("duty_started", vehicle="v")
    live.tell("rota_set", vehicle="v", hours=hours("sun", "12:00", "15:00")).wait(MINUTE).settle()
    assert duty(live) == "on"
    assert duty(until(live.leave("v").settle(), o_clock(13, 2))) == "on"


def test_changing_a_vehicle_keeps_its_rota_unless_it_gets_other_shifts(store):
    live = rostered(store).vehicle("v", name="Renamed").settle()
    assert live.depot.couriers["v"].rota and duty(until(live, o_clock(26))) == "early"
    assert not live.vehicle("v", shift={"end": o_clock(30)}).settle().depot.couriers["v"].rota


@pytest.mark.parametrize("hour", [15.5, 9])
def test_going_on_duty_outside_the_rota_works_at_once_and_keeps_the_rota(store, hour):
    live = until(rostered(store), o_clock(hour, 1)).tell("duty_started", vehicle="v").place("a", DOOR).settle()
    assert (duty(live), live["a"].pickup_eta) == ("on", live.now)
    assert duty(until(live, o_clock(18, 1))) == "on" and duty(until(live, o_clock(18, 2))) == "early"


def test_a_late_word_from_the_phone_does_not_undo_what_the_dispatcher_did_since(store):
    live = evening(store, "v").wait(HOUR).leave("v").settle()
    assert duty(live.tell("duty_started", vehicle="v", at=live.now - 600).settle()) == "off"
    live.wait(MINUTE).tell("duty_started", vehicle="v").settle()
    assert duty(live.tell("vehicle_left", vehicle="v", at=live.now - 600).settle()) == "on"


def test_a_break_frees_uncollected_orders_delays_the_rest_and_ends_by_itself(store):
    live = (
        evening(store, "v")
        .place("aboard", DOOR)
        .settle()
        .tap("v", "aboard", "picked_up")
        .place("next", near(-1))
        .settle()
    )
    live.vehicle("w", start=near(3)).tell("break_started", vehicle="v", duration_s=1800).settle()
    assert (live["aboard"].eta, live["next"].vehicle) == (live.now + 1800 + 6 * MINUTE, "w")
    live.tap("w", "next", "picked_up")
    assert live.wait(1801).settle().depot.is_next("aboard") and not live.depot.couriers["v"].silent_since


def test_a_break_can_be_ended_early_and_counts_as_the_planned_one(store):
    planned = {"earliest": o_clock(19.25), "latest": o_clock(20), "duration_s": 1200}
    live = (
        evening(store)
        .vehicle("v", breaks=[planned])
        .tell("break_started", vehicle="v", duration_s=900)
        .place("a", DOOR)
    )
    assert live.settle()["a"].pickup_eta == live.now + 900
    live.wait(300).tap("v", None, "arrived").settle()
    assert live["a"].pickup_eta == live.now and "break" not in [stop.kind for stop in live.depot.couriers["v"].route]


def test_a_break_that_is_heard_of_after_its_end_changes_nothing(store):
    live = evening(store, "v").wait(HOUR)
    assert (
        not live.tell("break_started", vehicle="v", duration_s=600, at=live.now - 900)
        .settle()
        .depot.couriers["v"]
        .route
    )


def test_a_preview_is_what_the_move_then_does(store):
    live = evening(store).vehicle("v", capacity=1).vehicle("w", capacity=1)
    ready = {"pickup": {"earliest": live.now + 300}, "load": 1}
    live.place("a", near(1), pinned_to="v", **ready).place("b", near(-3), pinned_to="w", **ready).settle()
    before = live.depot
    preview = live.scheduler._cycle.preview(
        before, OrderChanged(at=live.now, order="a", changes={"pinned_to": "w"}), live.now
    )
    assert live.settle().depot is before
    live.change("a", pinned_to="w").settle()
    (other,) = preview.others
    assert (preview.order.after.vehicle, preview.order.after.eta) == ("w", live["a"].eta)
    assert (other.order, other.after.eta) == ("b", live["b"].eta) and other.after.eta > other.before.eta + 300


def test_going_off_duty_while_the_scheduler_is_away_counts_from_then(store):
    live = until(rostered(store), o_clock(18, 8)).leave("v").wait(3 * HOUR).restart().settle()
    assert duty(live) == "off" and closing_of(live, None).total.hours == 1
