import json

import pytest

from tests.depots import KITCHEN, eventually, running_depot
from tests.feeds.desk import Desk
from tests.stubs import ReceiverStub


@pytest.fixture(scope="module")
def shop():
    with ReceiverStub() as stub:
        yield stub


@pytest.fixture(scope="module")
def desk(tmp_path_factory, shop):
    with ReceiverStub() as hung, ReceiverStub() as down:
        hung.awake.clear()
        down.status = 503
        receivers = {
            "shop": shop.settings(),
            "hung": hung.settings(most_waiting=2, timeout_s=25),
            "down": down.settings(events=["order.refused"], retry_for_s=0),
        }
        settings = {"webhooks": receivers, "policy": {"refuse_late_s": 1800}}
        with running_depot(tmp_path_factory.mktemp("notices"), **settings) as depot:
            desk = Desk(depot)
            desk.send("PUT", "/depot", KITCHEN)
            yield desk


def place(desk, key, lat=60.18, **fields):
    """With a courier of its own, so that no other order moves its ETA."""
    desk.send("PUT", f"/vehicles/for-{key}", {})
    return desk.place(key, lat, KITCHEN["lon"], pinned_to=f"for-{key}", **fields)


def heard(shop, key, last):
    eventually(lambda: last in shop.types(key))
    return shop.types(key)


def given_up(desk, receiver):
    return [one for one in desk.get("/v1/webhooks/undeliverable") if one["receiver"] == receiver]


def test_an_orders_life_arrives_signed_in_order_and_without_the_customers_details(desk, shop):
    place(desk, "a", customer="Customer A")
    desk.report("a", "picked_up")
    desk.report("a", "delivered")
    assert heard(shop, "a", "delivered") == ["assigned", "picked_up", "delivered"]
    assert shop.notices[-1]["data"]["vehicle"] == "for-a" and "Customer" not in json.dumps(shop.notices)


def test_a_missed_tap_and_a_tap_taken_back_are_both_told(desk, shop):
    place(desk, "b")
    desk.report("b", "delivered")
    desk.report("b", "delivered", undo=True)
    assert heard(shop, "b", "corrected") == ["assigned", "picked_up", "delivered", "corrected"]


def test_failed_refused_and_cancelled_are_told(desk, shop):
    place(desk, "c")
    desk.report("c", "failed", then="return")
    place(desk, "d", lat=61.0)
    place(desk, "e")
    desk.send("DELETE", "/orders/e")
    assert heard(shop, "c", "failed") == ["assigned", "picked_up", "failed"]
    assert heard(shop, "d", "refused") == ["refused"]
    assert heard(shop, "e", "cancelled") == ["assigned", "cancelled"]


def test_small_slips_of_the_eta_add_up_to_one_notice(desk, shop):
    place(desk, "f")
    desk.report("f", "picked_up")
    for behind in (0.004, 0.008):  # each 80 s further from the door
        desk.send("POST", "/vehicles/for-f/position", {"lat": KITCHEN["lat"] - behind, "lon": KITCHEN["lon"]})
    desk.report("f", "delivered")
    assert heard(shop, "f", "delivered") == ["assigned", "picked_up", "eta_changed", "delivered"]


def test_a_rejected_notice_is_retried_with_its_id_and_holds_up_only_its_own_order(desk, shop):
    shop.rejects["g"] = 500
    place(desk, "g")
    desk.report("g", "picked_up")
    place(desk, "h")
    heard(shop, "h", "assigned")
    assert not shop.types("g")
    del shop.rejects["g"]
    assert heard(shop, "g", "picked_up") == ["assigned", "picked_up"]
    attempts = [asked for asked in shop.asked if b'"id": "g"' in asked.body and b"order.assigned" in asked.body]
    assert len(attempts) > 1 and len({asked.headers["webhook-id"] for asked in attempts}) == 1


def test_an_undeliverable_notice_is_listed_and_can_be_sent_again(desk, shop):
    shop.rejects["i"] = 410
    place(desk, "i")
    (notice,) = eventually(lambda: given_up(desk, "shop"))
    assert (notice["order"], notice["reason"]) == ("i", "HTTP 410")
    del shop.rejects["i"]
    desk.send("POST", f"/webhooks/undeliverable/{notice['id']}/retry")
    assert heard(shop, "i", "assigned") and not given_up(desk, "shop")


def test_a_receiver_that_stays_down_is_given_up_on_and_gets_only_its_events(desk):
    place(desk, "j", lat=61.0)
    notices = eventually(lambda: (found := given_up(desk, "down")) and found[0]["order"] == "j" and found)
    assert {(json.loads(one["body"])["type"], one["reason"]) for one in notices} == {("order.refused", "HTTP 503")}


def test_notices_do_not_pile_up_behind_a_receiver_that_hangs(desk):
    for key in "klm":
        place(desk, key)
    assert {one["name"]: one["waiting"] for one in desk.get("/v1/webhooks")}["hung"] == 2
    assert "too many" in given_up(desk, "hung")[0]["reason"]


def test_a_notice_outlasts_a_killed_notifier(desk, shop):
    notifier = desk.depot.supervisor.children["notifier"]
    eventually(lambda: desk.get("/v1/webhooks")[0]["waiting"] == 0)
    notifier.process.kill()
    place(desk, "n")
    assert heard(shop, "n", "assigned") == ["assigned"] and notifier.exits == 1
