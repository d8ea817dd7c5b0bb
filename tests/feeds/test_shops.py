from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from tests.feeds.shops import post, post_shopify, post_woo, shopify_order, woo_order


def outcome(response):
    assert response.status_code == 200
    return response.json()["outcome"]


def test_a_shopify_order_keeps_its_long_id_and_is_placed_once(desk, depot):
    order = shopify_order(2**53 + 1, 60.171, 24.941, note="Ring twice")
    with ThreadPoolExecutor() as pool:
        topics = ("orders/create", "orders/create", "orders/updated", "orders/paid")
        outcomes = sorted(pool.map(lambda topic: outcome(post_shopify(depot, order, topic)), topics))
    assert outcomes == ["ignored", "ignored", "ignored", "placed"]
    placed = desk.when("shopify-9007199254740993", "assigned")["order"]
    assert (placed["customer"], placed["delivery"]["lat"]) == ("Customer A", 60.171)
    assert placed["delivery"]["notes"] == "B 12, Ring twice"


def test_a_bad_signature_stores_nothing(desk, depot):
    assert post_shopify(depot, shopify_order(2, 60.171, 24.941), secret="wrong").status_code == 401
    assert post_woo(depot, woo_order(2, "Testikatu 1"), secret="wrong").status_code == 401
    assert post(depot, "shopify", b"{}").status_code == post(depot, "no-such-feed", b"{}").status_code == 401
    assert not desk.has("shopify-2") and not desk.has("woo-2")


def test_an_update_changes_only_what_the_shop_changed(desk, depot):
    post_shopify(depot, shopify_order(3, 60.171, 24.941))
    desk.send("PATCH", "/orders/shopify-3", {"delivery": {"lat": 60.1715, "lon": 24.9415}})
    assert outcome(post_shopify(depot, shopify_order(3, 60.171, 24.941, 1, note="Gate code 1"))) == "changed"
    delivery = desk.order("shopify-3")["order"]["delivery"]
    assert (delivery["lat"], delivery["notes"]) == (60.1715, "B 12, Gate code 1")


def test_a_late_retry_does_not_undo_an_update(desk, depot):
    post_shopify(depot, shopify_order(4, 60.175, 24.945, second=5))
    assert outcome(post_shopify(depot, shopify_order(4, 60.171, 24.941), "orders/create")) == "ignored"
    assert desk.order("shopify-4")["order"]["delivery"]["lat"] == 60.175


def test_a_cancellation_cancels_even_if_it_overtakes_its_order(desk, depot):
    post_shopify(depot, shopify_order(5, 60.171, 24.941))
    for key in (5, 6):
        post_shopify(depot, shopify_order(key, 60.171, 24.941, cancelled_at="2026-06-12T19:00:00+03:00"))
    post_shopify(depot, shopify_order(6, 60.171, 24.941), "orders/create")
    assert desk.order("shopify-5")["status"] == "cancelled"
    assert not desk.has("shopify-6")


@pytest.mark.parametrize(
    "fields", [{"test": True}, {"fulfillment_status": "fulfilled"}, {"line_items": [{"requires_shipping": False}]}]
)
def test_an_order_that_needs_no_courier_is_not_placed(desk, depot, fields):
    assert outcome(post_shopify(depot, shopify_order(7, 60.171, 24.941, **fields))) == "ignored"
    assert not desk.has("shopify-7")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (shopify_order(8, 0, 0, shipping_address=None), "or an address"),
        (shopify_order(8, 160, 24), "delivery.lat"),
        (shopify_order(None, 60, 24), "id"),
        (b'{"id": 8', "not valid JSON"),
        (b"[]", "must be a JSON object"),
    ],
)
def test_a_signed_body_of_no_use_gets_a_200_and_is_kept_with_the_reason(desk, depot, body, cause):
    assert outcome(post_shopify(depot, body)) == "set_aside"
    kept = desk.set_aside()[0]
    assert kept["kind"] == "feed" and cause in kept["reason"] and kept["body"]


def test_the_woocommerce_ping_gets_a_200(depot):
    assert outcome(post(depot, "woo", b"webhook_id=12")) == "ignored"


def test_a_woocommerce_order_is_dispatched_once_it_is_processing(desk, depot):
    post_woo(depot, woo_order(10, "Testikatu 2", "pending"), "order.created")
    assert not desk.has("woo-10")
    paid = datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=3)
    post_woo(depot, woo_order(10, "Testikatu 2", date_paid_gmt=f"{paid:%Y-%m-%dT%H:%M:%S}"))
    order = desk.when("woo-10", "assigned")["order"]
    assert (order["delivery"]["lat"], order["phone"]) == (pytest.approx(60.172), "+358 00 000")
    assert datetime.fromisoformat(order["placed_at"]) == paid


def test_a_new_address_is_looked_up_anew(desk, depot):
    post_woo(depot, woo_order(11, "Testikatu 2"))
    desk.when("woo-11", "assigned")
    post_woo(depot, woo_order(11, "Testikatu 3", second=1))
    assert desk.order("woo-11")["order"]["delivery"]["address"].startswith("Testikatu 3")
    assert desk.when("woo-11", "assigned")["order"]["delivery"]["lat"] == pytest.approx(60.173)


def test_an_order_that_is_paid_after_a_failed_payment_is_placed(depot):
    post_woo(depot, woo_order(12, "Testikatu 2", "failed"))
    post_woo(depot, woo_order(12, "Testikatu 2", "pending", second=9))
    assert post_woo(depot, woo_order(12, "Testikatu 2", second=9)).json() == {"outcome": "placed", "order": "woo-12"}


def test_an_order_restored_from_the_bin_is_placed_anew(desk, depot):
    post_woo(depot, woo_order(13, "Testikatu 2"))
    post_woo(depot, {"id": 13}, "order.deleted")
    post_woo(depot, woo_order(13, "Testikatu 2", second=9), "order.restored")
    assert desk.when("woo-13-again-1", "assigned") and desk.order("woo-13")["status"] == "cancelled"


def test_editing_a_delivered_order_does_not_deliver_it_again(desk, depot):
    post_shopify(depot, shopify_order(14, 60.171, 24.941))
    desk.report("shopify-14", "delivered")
    assert post_shopify(depot, shopify_order(14, 60.172, 24.942, second=9)).json()["reason"] == "it is finished"


def test_billing_stands_in_for_a_blank_shipping_address_unless_the_customer_collects(desk, depot):
    billing = {"address_1": "Testikatu 4", "city": "Helsinki", "postcode": "00100"}
    post_woo(depot, woo_order(15, "", billing=billing))
    post_woo(depot, woo_order(16, "", billing=billing, shipping_lines=[{"method_id": "local_pickup"}]))
    assert desk.when("woo-15", "assigned") and not desk.has("woo-16")
