"""Nothing acknowledged is lost and no one input stops the depot, through the store and across intervals."""

from threading import Event

import pytest
from fastapi import Response

from antroute.dispatch import forecast, planning, slack
from antroute.dispatch.horizon import REVIEWED_AT_A_TIME
from antroute.dispatch.parts import SMALL_DEPOT
from antroute.model.problem import Problem
from antroute_intake.depot import get_health
from antroute_runtime.heartbeat import beat
from antroute_storage import keys
from tests.dispatch.promise import check_promise
from tests.stepped import DAY, HOUR, MINUTE, Stepped, near


@pytest.fixture
def live(store):
    return Stepped(store).vehicle("v1").settle()


def health(live):
    beat(live.redis, "scheduler", "here")
    return get_health(live.intake, Response()).detail


def matrix(size, profile="default"):
    return {"matrices": {profile: {"km": [[abs(i - j) for j in range(size)] for i in range(size)]}}}


@pytest.mark.parametrize("restores", [False, True])
def test_old_news_heard_as_an_interval_ends_reaches_history(live, restores):
    live.place("a", near(1)).place("b", near(2)).settle().wait(MINUTE).tap("v1", "a", "delivered").cancel("b")
    (live.restore if restores else live.wait)(3 * HOUR).settle()
    assert {key: record.status for key, record in live.depot.orders.items()} == {"a": "delivered", "b": "cancelled"}
    assert not live.wait(HOUR).settle().depot.orders
    assert (live["a"].status, live["b"].status) == ("delivered", "cancelled")


def test_a_tap_brings_an_order_back_from_history(live):
    collected = live.place("a", near(1)).settle().now
    live.wait(MINUTE).cancel("a").settle().wait(DAY).settle().tap("v1", "a", "picked_up", at=collected).settle()
    assert (live["a"].status, live.redis.ttl(keys.order("a"))) == ("returning", -1)
    live.tap("v1", "a", "delivered", at=collected + 30).settle()
    assert (live["a"].status, live.notices("a")[-2:]) == ("delivered", ["corrected", "delivered"])


def test_a_tap_from_a_phone_whose_clock_was_reset_counts_now(live):
    assert live.place("a", near(1)).tap("v1", "a", "delivered", at=5).settle()["a"].finished_at == live.now


def test_a_refusal_that_its_sender_did_not_stay_for_is_set_aside(live):
    message = '{"type": "order_cancelled", "at": 0, "order": "%s"}'
    for key, wait_s in (("heard", 600), ("unheard", 1e-9)):
        live.redis.xadd(keys.EVENTS, {"message": message % key, "reply_to": key, "wait_s": wait_s})
    live.redis.xadd(keys.EVENTS, {"message": message % "ahead"}, f"{2**45}-0")  # as after the clock steps back
    assert live.settle().set_aside() == ["there is no open order 'ahead'", "there is no open order 'unheard'"]


def test_a_smaller_matrix_holds_only_what_it_has_no_row_for(store):
    live = Stepped(store, rules=matrix(5))
    live.vehicle("v1", start={"row": 0}).vehicle("far", start={"row": 4}, hire_cost=99)
    for key, row in (("aboard", 4), ("waiting", 4), ("near", 1)):
        live.place(key, {"row": row}, pinned_to="v1")
    live.tap("v1", "aboard", "picked_up").settle().restart(rules=matrix(3)).place("new", {"row": 2}).settle()
    assert [live[key].status for key in ("aboard", "waiting", "near", "new")] == [
        "picked_up",
        "needs_location",
        "assigned",
        "assigned",
    ]
    assert live["aboard"].reason == live["waiting"].reason == "its delivery needs a row from 0 to 2"
    assert (live.depot.couriers["far"].fault, health(live)) == ("its start needs a row from 0 to 2", None)
    check_promise(live.depot)
    live.restart(rules=matrix(5)).settle()
    assert all(record.eta for record in live.depot.orders.values()) and not live.depot.couriers["far"].fault


def test_a_vehicle_whose_profile_is_gone_is_held_with_its_goods_until_it_is_changed(store):
    live = Stepped(store, rules=matrix(3)).vehicle("v1", start={"row": 0}).place("a", {"row": 2})
    live.tap("v1", "a", "picked_up").settle().restart(rules=matrix(3, "bike")).settle()
    assert live["a"].reason == "it is aboard v1, and there is no matrix named 'default' for it"
    assert live.vehicle("v1", start={"row": 0}, profile="bike").settle()["a"].eta


@pytest.mark.parametrize("culprit", ["o2", "v2"])
def test_whatever_makes_planning_fail_is_held_alone(live, monkeypatch, culprit):
    def merge(problem, *rest):
        assert not problem.orders or all(each.id != culprit for each in (*problem.orders, *problem.vehicles))
        return real(problem, *rest)

    real = planning.merge
    monkeypatch.setattr(planning, "merge", merge)
    live.vehicle("v2").vehicle("v3")
    for number in range(6):
        live.place(f"o{number}", near(number))
    depot = live.tap("v1", "o0", "delivered").settle().depot
    held = [key for key, record in depot.orders.items() if not record.vehicle and "failed on it" in record.reason]
    assert [*held, *(key for key, courier in depot.couriers.items() if courier.fault)] == [culprit]
    assert (live["o0"].status, health(live)) == ("delivered", None)
    check_promise(depot)


def test_while_no_plan_can_be_made_taps_still_count_and_health_says_so(live, monkeypatch):
    live.place("a", near(1)).settle()
    with monkeypatch.context() as broken:
        broken.setattr(planning, "merge", None)
        live.place("b", near(2)).tap("v1", "a", "delivered").scheduler.step()
        assert (live["a"].status, health(live)) == (
            "delivered",
            "the scheduler is not dispatching: planning fails (TypeError)",
        )
    assert (live.settle()["b"].status, health(live)) == ("assigned", None)


def test_a_scheduler_that_cannot_read_the_state_says_so_and_keeps_running(live):
    class AfterOneStep(Event):
        def wait(self, timeout):
            self.set()

    live.redis.hset(keys.ORDERS, "a", "{}")
    live.restart().scheduler._step_until(AfterOneStep())
    assert health(live) == "the scheduler is not dispatching: its step fails (ValidationError)"


def test_a_job_can_be_read_whatever_the_prices(live):
    depot = live.place("a", near(1)).settle().depot
    problem, _ = forecast.snapshot(depot, live.now)
    dear = problem.but(vehicles=(problem.vehicles[0].but(cost_per_km=1e9),))
    job = slack.with_slack(dear, depot.but(busy_share=1), live.settings.policy)
    assert Problem.model_validate_json(job.model_dump_json()).vehicles[0].cost_per_km == 1e9


def test_a_hold_is_told_once_however_often_it_is_tried_again(store):
    live = Stepped(store, rules={"depot": near(0)})
    for number in range(SMALL_DEPOT + 5):
        live.place(f"o{number}", near(1), skills=["cold"])
    for name in "AB":
        live.settle().vehicle("v1", name=name).change("o1", load=len(name) + ord(name)).settle().restart()
    assert {tuple(live.wait(DAY).settle().notices(key)) for key in live.depot.orders} == {("held",)}


def test_a_change_meets_the_service_area_as_a_new_order_does(live):
    live.place("aboard", near(1)).tap("v1", "aboard", "picked_up").vehicle("v2").place(
        "sent", near(1), pinned_to="v2"
    ).settle()
    assert live.depot.couriers["v2"].heading.order == "sent"
    live.place("new", near(900)).change("sent", delivery=near(900)).change("aboard", delivery=near(900)).settle()
    assert "outside the service area" in live["new"].reason
    assert (live["sent"].status, live["sent"].reason) == ("unserved", live["new"].reason)
    assert live["aboard"].eta < live.now + HOUR and "outside the service area" in live.set_aside()[0]


def test_an_order_for_later_meets_the_service_area_at_once(live):
    live.place("a", near(900, earliest=live.now + 7 * DAY)).settle()
    assert "outside the service area" in live["a"].reason


def test_a_new_depot_delivers_at_once_shares_the_work_and_still_bundles(live):
    live.vehicle("v2").place("north", near(3)).place("east", near(0, 3)).place("next door", near(3.1)).settle()
    assert live["north"].vehicle == live["next door"].vehicle != live["east"].vehicle
    assert all(record.eta < live.now + 10 * MINUTE for record in live.depot.orders.values())


@pytest.mark.parametrize(
    ("settings", "opens_s", "price"),
    [
        ({}, 0, 0.3),
        ({"rules": {"prices": {"customer_per_min": 0}}}, 0, 0),
        ({"rules": {"promise": {"latest_s": 5400}}}, 2700, 0),
        ({"policy": {"name": "paper"}}, 2700, 0),
    ],
)
def test_what_is_configured_keeps_its_window_and_prices(store, settings, opens_s, price):
    rules = Stepped(store, **settings).settle().depot.rules
    assert (rules.promise.earliest_s, rules.prices.customer_per_min) == (opens_s, price)


def test_a_feeds_quote_is_the_same_whoever_else_is_served(live):
    alone, exact = (live.quote(near(1), for_feed) for for_feed in (True, False))
    assert (alone.added_km, alone.added_cost) == pytest.approx((exact.added_km, exact.added_cost))
    beside = live.place("theirs", near(1.7, 0.2)).settle().wait(7).quote(near(1), for_feed=True)
    assert (beside.added_km, beside.added_cost) == pytest.approx((alone.added_km, alone.added_cost))
    assert beside.eta % 60 == 0 <= beside.eta - live.quote(near(1)).eta < 60


def test_a_tap_on_an_order_in_history_tells_only_what_is_new(live):
    delivered = live.place("a", near(1)).place("b", near(1)).settle().tap("v1", "a", "delivered").settle().now
    live.wait(MINUTE).cancel("b").settle().wait(DAY).settle()
    live.tap("v1", "a", "delivered", at=delivered).tap("v1", "b", "delivered", at=delivered).settle()
    assert live.notices("a") == ["assigned", "picked_up", "delivered"]
    assert live.notices("b")[-4:] == ["corrected", "assigned", "picked_up", "delivered"]


def test_goods_collected_before_their_order_was_sent_abroad_are_held_aboard(live):
    collected = live.place("a", near(1)).settle().now
    live.wait(MINUTE).change("a", delivery=near(900)).settle().tap("v1", "a", "picked_up", at=collected).settle()
    assert (live["a"].status, live["a"].eta) == ("picked_up", None) and "outside the service area" in live["a"].reason
    assert live.change("a", delivery=near(2)).settle()["a"].eta


def test_goods_collected_before_their_pickup_lost_its_point_are_delivered(live):
    collected = live.place("a", near(1)).settle().now
    live.wait(MINUTE).change("a", pickup={"address": "Testikatu 1"}).settle()
    assert live.tap("v1", "a", "picked_up", at=collected).settle()["a"].eta


def test_an_order_that_is_ready_hours_from_now_is_promised_from_then(live):
    ready = live.now + 5 * HOUR
    live.place("ahead", near(1), pickup={"earliest": ready}).place("slow", near(1)).settle()
    assert (live["ahead"].status, live["ahead"].order.delivery.latest) == ("scheduled", ready + HOUR)
    assert "hours after its window" in live.change("slow", pickup={"earliest": ready}).settle()["slow"].reason


def test_a_patch_that_takes_away_the_window_gets_the_promise_back(live):
    live.place("a", near(1, latest=live.now + 5)).change("a", placed_at=None, delivery={"latest": None}).settle()
    assert live["a"].order.delivery.latest == live.now + HOUR


def test_a_vehicle_on_another_continent_is_refused(live):
    live.vehicle("swapped", start={"lat": near(0)["lon"], "lon": near(0)["lat"]}).settle()
    assert "swapped" not in live.depot.couriers and live.set_aside()[0].endswith("its lat and lon look swapped")


def test_a_longer_horizon_takes_orders_off_the_shelf(live):
    assert live.place("a", near(1, earliest=live.now + 5 * HOUR)).settle()["a"].status == "scheduled"
    assert live.restart(policy={"horizon_s": DAY}).settle()["a"].status == "assigned"


def test_a_feed_cannot_find_the_seconds_by_moving_its_deadline(live):
    minute = live.quote(near(1.1), for_feed=True).eta
    answers = [live.quote(near(1.1, latest=minute + gap_s), for_feed=True).servable for gap_s in (-59, -30, -1, 0)]
    assert answers == [False, False, False, True]


def test_a_change_of_vehicle_checks_the_shelf_only_where_it_matters_and_a_part_at_a_time(live):
    today, tomorrow = ({"start": live.now + day * DAY, "end": live.now + day * DAY + 8 * HOUR} for day in (0, 1))
    live.vehicle("v1", shifts=[today, tomorrow])
    for number in range(3 * REVIEWED_AT_A_TIME):
        live.place(f"o{number}", near(1, earliest=live.now + DAY + HOUR, latest=live.now + DAY + 2 * HOUR))
    live.settle().vehicle("v1", name="Bike", shifts=[tomorrow]).scheduler.step()
    assert not live.depot.needs_review
    live.vehicle("v1", shifts=[today]).scheduler.step()
    assert {record.status for record in live.depot.orders.values()} == {"scheduled", "unserved"}
    assert {record.status for record in live.settle().depot.orders.values()} == {"unserved"}
