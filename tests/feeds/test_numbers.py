"""A till's ticket numbers, which start again, and the ids that a feed shares with other callers."""

import pytest

from tests.stepped import DAY, HOUR, USUAL, Stepped, near

TILL = USUAL["feeds"]["till"]


@pytest.fixture
def live(store):
    recipient = {"customer": "data.customer", "phone": "data.phone"}
    feeds = {
        "till": TILL,
        "till-north": TILL,
        "mapped": TILL | {"fields": {"id": "data.id", "delivery.address": "data.to", **recipient}},
    }
    return Stepped(store, feeds=feeds).vehicle("v1").settle()


def ticket(km=1, **fields):
    return {"id": 1, "delivery": near(km), **fields}


def deliver(live, key):
    return live.settle().tap("v1", key, "delivered").settle()


@pytest.mark.parametrize("first_is_over", [True, False])
@pytest.mark.parametrize("first_is_dated", [True, False])
def test_a_number_with_another_placing_time_is_another_order(live, first_is_over, first_is_dated):
    live.till("order.created", ticket(**{"placed_at": live.now} if first_is_dated else {}))
    (deliver(live, "till-1") if first_is_over else live).wait(DAY)
    receipt = live.till("order.created", ticket(2, placed_at=live.now))
    assert (receipt.outcome, receipt.order) == ("placed", "till-1-20260613-190000")
    assert [live.settle()[key].order.reference for key in ("till-1", receipt.order)] == ["1", "1"]
    assert live["till-1"].order.delivery.lat == near(1)["lat"]


def test_later_news_reaches_the_order_that_it_is_about(live):
    first, second = live.now, live.now + HOUR
    live.till("order.created", ticket(placed_at=first))
    newer = live.wait(HOUR).till("order.created", ticket(2, placed_at=second)).order
    assert live.till("order.updated", ticket(placed_at=first, load=3)).order == "till-1"
    assert live.till("order.updated", ticket(2, placed_at=second, load=4)).order == newer
    assert live.till("order.cancelled", {"id": 1}, timestamp=first + 60).order == "till-1"
    assert live.till("order.cancelled", {"id": 1}).order == newer


def test_a_cancellation_that_overtakes_its_order_spares_the_earlier_one(live):
    live.till("order.created", ticket(placed_at=live.now))
    live.wait(HOUR).till("order.cancelled", {"id": 1, "placed_at": live.now})
    assert live.till("order.created", ticket(2, placed_at=live.now)).reason == "it was cancelled"
    assert [record.status for record in live.settle().depot.orders.values()] == ["assigned"]


def test_editing_or_resending_an_old_ticket_delivers_nothing_twice(live):
    placed = live.now
    live.till("order.created", ticket(placed_at=placed))
    assert live.till("order.created", ticket(placed_at=placed + 5)).outcome == "ignored"
    deliver(live, "till-1").wait(30 * DAY).settle().redis.delete("antroute:order:till-1")
    for kind, fields in (
        ("created", {"placed_at": placed, "load": 2}),
        ("created", {"load": 2}),
        ("updated", {"km": 2}),
    ):
        assert live.till(f"order.{kind}", ticket(**fields)).outcome == "ignored"


def test_with_no_placing_time_a_new_destination_is_placed_or_shown_to_a_person(live):
    live.till("order.created", ticket())
    assert deliver(live, "till-1").till("order.created", ticket(2)).outcome == "placed"
    live.till("saved", {"id": 1, "to": "1 High Street"}, feed="mapped")
    receipt = live.cancel("mapped-1").settle().till("saved", {"id": 1, "to": "2 Low Street"}, feed="mapped")
    assert (receipt.outcome, "map placed_at" in receipt.reason) == ("set_aside", True)


@pytest.mark.parametrize("field", ["customer", "phone"])
def test_so_is_a_new_customer_in_the_same_block_of_flats(live, field):
    live.till("order.created", ticket(**{field: "040 111"}))
    assert deliver(live, "till-1").till("order.created", ticket(**{field: "040 111"})).outcome == "ignored"
    assert live.till("order.created", ticket(**{field: "040 222"})).outcome == "placed"
    live.till("saved", {"id": 1, "to": "1 High Street", field: "040 111"}, feed="mapped")
    receipt = (
        live.cancel("mapped-1")
        .settle()
        .till("saved", {"id": 1, "to": "1 High Street", field: "040 222"}, feed="mapped")
    )
    assert receipt.outcome == "set_aside"


def test_a_time_in_the_far_future_blocks_no_later_news(live):
    live.till("order.created", ticket(), timestamp="2999-01-01T00:00:00Z")
    assert live.wait(1).till("order.cancelled", {"id": 1}, timestamp=live.now).outcome == "cancelled"


@pytest.mark.parametrize("kind", ["order.cancelled", "order.updated"])
@pytest.mark.parametrize("placer", ["dispatcher", "another feed"])
def test_a_feed_reaches_no_order_of_another_caller(live, kind, placer):
    if placer == "dispatcher":
        live.place("till-north-1", near(1))
    else:
        live.till("order.created", ticket(), feed="till-north")
    before = live.settle()["till-north-1"]
    for _ in range(2):
        assert live.till(kind, ticket(2, id="north-1")).outcome in ("ignored", "set_aside")
    assert live.settle()["till-north-1"] == before


def test_nor_one_that_has_taken_the_id_of_its_own_forgotten_order(live):
    live.till("order.created", ticket())
    deliver(live, "till-1").wait(30 * DAY).settle().redis.delete("antroute:order:till-1")
    assert live.place("till-1", near(2)).till("order.cancelled", {"id": 1}).outcome == "ignored"


def test_a_cancellation_with_no_placing_time_that_overtakes_its_order_still_counts(live):
    live.till("order.created", ticket(placed_at=live.now))
    deliver(live, "till-1").wait(DAY).till("order.cancelled", {"id": 1}, timestamp=live.now)
    assert live.till("order.created", ticket(2, placed_at=live.now - 60), timestamp=live.now - 60).outcome == "ignored"


def test_a_ticket_from_a_wrong_clock_does_not_stay_the_latest(live):
    live.till("order.created", ticket(placed_at=live.now + 300 * DAY))
    newer = deliver(live, "till-1").wait(DAY).till("order.created", ticket(2, placed_at=live.now)).order
    assert live.till("order.cancelled", {"id": 1}).model_dump(exclude_none=True) == {
        "outcome": "cancelled",
        "order": newer,
    }


def test_a_till_may_start_its_messages_ids_again_too(live):
    live.till("order.created", ticket(placed_at=live.now), "m1")
    second = ticket(2, placed_at=live.wait(DAY).now)
    assert [live.till("order.created", second, "m1").outcome for _ in range(2)] == ["placed", "ignored"]


def test_a_creation_for_another_customer_and_place_never_overwrites_an_open_order(live):
    live.till("order.created", ticket(customer="First"))
    assert live.till("order.created", ticket(2, customer="First")).outcome == "changed"
    assert live.till("order.created", ticket(3, customer="Second")).outcome == "placed"
