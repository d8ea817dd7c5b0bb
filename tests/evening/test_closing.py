from datetime import timedelta
from decimal import Decimal

import pytest
from fastapi import HTTPException
from pydantic import ValidationError

from antroute.model.order import Order
from antroute_intake.closing import export_closing
from antroute_storage import keys
from tests.evening.evenings import DOOR, FRIDAY, closing_of, deliver, evening, hours, o_clock, until
from tests.stepped import DAY, HOUR, MINUTE, near

SATURDAY = FRIDAY + timedelta(1)


@pytest.mark.parametrize(("given", "meant"), [(23.5, "23.5"), ("23.50", "23.5"), (0.1 + 0.2, "0.3"), (7, "7")])
def test_cash_is_exact_and_the_same_order_however_it_is_written(given, meant):
    order, same = (Order(id="a", delivery=DOOR, collect=each) for each in (given, meant))
    assert order.collect == Decimal(meant) and order.model_dump_json() == same.model_dump_json()
    assert Order.model_validate_json(order.model_dump_json()) == order


@pytest.mark.parametrize("amount", [-1, "12,50", "€5", True, "NaN", float("inf"), 1e12, "1e3", 0.00001, [1]])
def test_what_is_not_an_amount_is_refused(amount):
    with pytest.raises(ValidationError, match="collect"):
        Order(id="a", delivery=DOOR, collect=amount)


def test_cash_adds_up_through_undoing_failing_correcting_and_a_restore(store):
    live = evening(store, "v", "w").configure(pay={"per_delivery": "1.10", "per_km": "0.25"})
    for key, amount in (("a", 0.1), ("b", 0.2), ("paid", None)):
        deliver(live, "v", key, collect=amount)
    deliver(live, "w", "undone", collect=50).tap("w", "undone", "delivered", undo=True).settle()
    live.wait(MINUTE).tap("w", "undone", "failed", then="return").wait(600).tap("w", "undone", "delivered").settle()
    assert [(each.deliveries, each.failed, each.cash) for each in closing_of(live).couriers] == [(3, 0, 0.3), (0, 1, 0)]
    live.wait(2 * HOUR).settle().restore(0).settle()
    assert "paid" not in live.depot.orders
    report = closing_of(live.change("paid", collect="12.5").settle())
    assert (report.total.cash, report.currency) == (12.8, "EUR")
    assert report.couriers[0].km == 12 and report.couriers[0].pay == 6.3
    with pytest.raises(HTTPException, match="already delivered"):
        live.change("paid", collect=1, customer="another")


def test_taps_that_come_in_one_batch_count_their_km_and_an_undone_one_does_not(store):
    live = evening(store, "v").place("a", near(1)).place("b", near(3)).settle().wait(20 * MINUTE)
    for key, outcome in (("a", "picked_up"), ("b", "picked_up"), ("a", "delivered"), ("b", "delivered")):
        live.tap("v", key, outcome)
    assert closing_of(live.settle()).total.km == 3
    live.wait(10).tap("v", "b", "delivered", undo=True).settle().wait(10).tap("v", "b", "delivered").settle()
    assert closing_of(live).total.km == 3 == pytest.approx(live.depot.totals.km, abs=0.01)


def test_hours_are_those_on_duty_even_if_the_scheduler_heard_it_all_at_once(store):
    live = (
        evening(store, "v").wait(HOUR).leave("v").wait(HOUR).tell("duty_started", vehicle="v").wait(HOUR / 2).leave("v")
    )
    (courier,) = closing_of(live.wait(HOUR).settle()).couriers
    assert (courier.hours, courier.hours_from_stops) == (1.5, False)


def test_an_evening_past_midnight_is_one_day_and_overtime_counts(store):
    live = evening(store, "v").tell("rota_set", vehicle="v", hours=hours("fri sat", "19:00", "01:00")).settle()
    deliver(until(live, o_clock(24.9)), "v", "a", minutes=36, collect=5)
    assert closing_of(live, None).day == FRIDAY
    until(live, o_clock(20, 1))
    days = [closing_of(live, day).total for day in (FRIDAY, SATURDAY)]
    assert [(each.hours, each.cash) for each in days] == [(6.5, 5), (1, 0)]


def test_a_courier_who_never_goes_off_duty_is_paid_for_its_stops_and_not_for_the_night(store):
    live = deliver(evening(store, "v", "idle").wait(HOUR), "v", "a", minutes=30)
    deliver(until(live, o_clock(18, 1)), "v", "b", minutes=15).wait(2 * DAY).settle()
    days = [closing_of(live, day).couriers for day in (FRIDAY, SATURDAY)]
    assert [[(each.vehicle, each.hours, each.hours_from_stops) for each in day] for day in days] == [
        [("v", 1.5, True)],
        [("v", 0.25, True)],
    ]


def test_the_chart_and_the_punctuality_count_each_order_once(store):
    live = deliver(evening(store, "v"), "v", "a")
    deliver(live, "v", "late", minutes=70).place("gone", DOOR).settle().cancel("gone").place("open", DOOR).settle()
    report = closing_of(live)
    assert [(slot.placed, slot.on_time, slot.late) for slot in report.slots] == [(2, 1, 0), (0, 0, 0), (2, 0, 1)]
    assert (report.on_time_share, report.cancelled, report.open) == (0.5, 1, 1)


def test_a_name_is_no_formula_and_the_worklog_ends_with_the_retention(store):
    live = deliver(evening(store).vehicle("v", name="=1+1"), "v", "a").leave("v").settle()
    assert "\r\n2026-06-12,v,'=1+1,1," in export_closing(live.intake, FRIDAY).body.decode()
    assert store.exists(keys.WORKLOG) and not closing_of(live).is_partial
    live.wait(HOUR).settle().wait(8 * DAY).settle()
    assert not store.exists(keys.WORKLOG) and closing_of(live).is_partial
