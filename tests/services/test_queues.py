"""Bursts and quotes wait their turn in the scheduler, and no courier waits for them."""

from collections import Counter
from threading import Event

import pytest

from antroute.dispatch.bursts import BURST, draft
from antroute.dispatch.cycle import BATCH
from antroute.dispatch.parts import SMALL_DEPOT
from antroute.model.order import Order
from antroute_messaging.messages import QuoteAsked
from antroute_scheduler import drafts, quotes
from antroute_storage import keys
from antroute_storage.connection import server_time
from tests.dispatch.promise import check_promise
from tests.stepped import Stepped, logged, near


@pytest.fixture
def day(store):
    """Ann is on her way to collect one order."""
    day = Stepped(store, policy={"polish_iterations": 0}).vehicle("ann", max_orders=1)
    return day.place("first", near(1)).settle()


def rush(day, orders, vans=8, **fields):
    for n in range(vans):
        day.vehicle(f"van{n}", **fields)
    for n in range(orders):
        day.place(f"o{n}", near(n % 11 / 5, n % 7 / 5))


def statuses(day):
    return Counter(record.status for record in day.depot.orders.values())


def ask(day, count, position="*"):
    asked = QuoteAsked(at=day.now, order=Order(id="quote", delivery=near(2), placed_at=day.now)).model_dump_json()
    for _ in range(count):
        day.redis.xadd(keys.EVENTS, {"message": asked, "reply_to": "asked"}, position)


def answered(day):
    return day.redis.llen(keys.verdict("asked"))


def test_a_report_and_a_cancellation_are_applied_while_a_burst_is_drafted(day, monkeypatch):
    may_end = Event()
    monkeypatch.setattr(drafts, "draft", lambda *given: may_end.wait(60) and draft(*given))
    rush(day, BURST + 20)
    try:
        day.scheduler.step()
        day.tap("ann", "first", "picked_up").cancel("o0").scheduler.step()
        assert statuses(day) == {"picked_up": 1, "cancelled": 1, "received": BURST + 19}
    finally:
        may_end.set()
    assert day.is_busy and day.scheduler.step()
    assert statuses(day)["assigned"] > BATCH, "the draft was not adopted"
    assert statuses(day.settle()) == {"picked_up": 1, "cancelled": 1, "assigned": BURST + 19}
    check_promise(day.depot)


def test_a_draft_that_fails_loses_no_order(day, monkeypatch):
    monkeypatch.setattr(drafts, "draft", lambda *_: 1 / 0)
    rush(day, BURST + 20)
    with logged("antroute_scheduler") as lines:
        day.settle()
    assert statuses(day) == {"assigned": BURST + 21}
    assert [line["message"].split(";")[0] for line in lines if line["level"] == "error"] == ["a draft failed"]
    check_promise(day.depot)


def test_a_report_overtakes_the_quotes_before_it(day, monkeypatch):
    monkeypatch.setattr(quotes, "SLICE_S", -1)  # one answer a step, however fast the machine
    monkeypatch.setattr(quotes, "QUOTE_WAIT_S", 600)
    ask(day, 10)
    day.scheduler.step()
    day.tap("ann", "first", "picked_up").scheduler.step()
    assert day["first"].status == "picked_up" and 0 < answered(day) < 10
    assert answered(day.settle()) == 10


@pytest.mark.parametrize("room", [0, 1])
@pytest.mark.parametrize("orders", [SMALL_DEPOT + 10, BURST + 20])
def test_a_quote_counts_the_orders_that_are_still_queued(day, monkeypatch, orders, room):
    monkeypatch.setattr(quotes, "QUOTE_WAIT_S", 600)
    rush(day, orders - room, vans=10, max_orders=orders // 10)
    assert day.quote(near(2)).servable == bool(room)


def test_quotes_that_waited_too_long_in_the_scheduler_are_dropped(day, monkeypatch):
    monkeypatch.setattr(quotes, "QUOTE_WAIT_S", -1)
    ask(day, 3)
    assert answered(day.settle()) == 0
    monkeypatch.undo()
    ask(day, 1)
    assert answered(day.settle()) == 1


@pytest.mark.parametrize(("age_s", "answers"), [(60, 0), (-3600, 1)], ids=["after an outage", "clock set back"])
def test_the_time_that_a_quote_waited_in_the_stream_counts(day, age_s, answers):
    day.redis.delete(keys.EVENTS)
    day.redis.hset(keys.DEPOT, "position", "0-0")
    ask(day.restart(), 1, position=f"{round(1000 * (server_time(day.redis) - age_s))}-0")
    assert answered(day.settle()) == answers
