"""A depot fetches its orders from a shop. The shops are stubs."""

import time
from contextlib import contextmanager

import pytest
from pydantic import ValidationError

from antroute_intake.feeds.polling import UNDO_WITHIN_S, api_of
from antroute_runtime.http_client import OutsideError
from antroute_settings.feeds import FeedSettings
from antroute_storage.clock import Clock
from antroute_storage.polls import read_poll
from tests.depots import KITCHEN, eventually, running_depot
from tests.feeds.desk import Desk
from tests.feeds.shop_stubs import ShopifyStub, WooStub
from tests.feeds.shops import SHOP_SECRET, post_shopify, post_woo, shopify_order

CHANGES = {
    "woocommerce": {
        "cancelled": {"status": "cancelled"},
        "withdrawn": {"status": "on-hold"},
        "edited": {"customer_note": "Ring twice"},
        "not ours": {"shipping_lines": [{"method_id": "local_pickup"}]},
    },
    "shopify": {
        "cancelled": {"cancelledAt": "2026-06-12T19:00:00Z"},
        "withdrawn": {"displayFulfillmentStatus": "FULFILLED"},
        "edited": {"note": "Ring twice"},
        "not ours": {"method": "Standard"},
    },
}
either_shop = pytest.mark.parametrize("stub", [WooStub, ShopifyStub])


@contextmanager
def polling(folder, geocoder, shop, name="shop", **api):
    feed = shop.feed(**api) | {"secret": SHOP_SECRET}
    with running_depot(folder, feeds={name: feed}, geocoder={"url": geocoder.url, "requests_per_s": 100}) as depot:
        desk = Desk(depot)
        desk.send("PUT", "/depot", KITCHEN)
        yield desk


def after_a_round(desk, name="shop"):
    now = time.time()
    eventually(lambda: (poll := read_poll(desk.depot.redis, name)) and (poll.fetched_at or 0) > now, 120)
    eventually(lambda: desk.get("/v1/status")["backlog"] == 0)


def fetched(shop, **api):
    return api_of(FeedSettings(**shop.feed(**api))).changed_since(time.time() - 3600)


@pytest.mark.parametrize("stub", [lambda: WooStub(limited_every=9), ShopifyStub], ids=["woocommerce", "shopify"])
def test_250_orders_that_change_while_the_depot_is_down_are_right_after_its_restart(tmp_path, geocoder, stub):
    kinds = ("cancelled", "withdrawn", "edited", "not ours", "deleted")
    with stub() as shop:
        for key in range(1, 126):
            shop.put(key, ago_s=1800)
        with polling(tmp_path, geocoder, shop) as desk:
            after_a_round(desk)
            assert len(desk.get("/v1/orders")) == 125
        changes = CHANGES[shop.KIND]
        for key in range(1, 251):
            kind = kinds[key % 5]
            if key > 125:
                shop.put(key, **changes["not ours"] if kind == "not ours" else {})
            elif kind == "deleted":
                del shop.orders[key]
            else:
                shop.put(key, **changes[kind])
        with polling(tmp_path, geocoder, shop) as desk:
            after_a_round(desk)
            orders = {each["id"]: each for each in desk.get("/v1/orders")}
            left_out = {int(each["id"]) for each in desk.get("/v1/left-out")}
            assert desk.set_aside() == []
    for key in range(1, 251):
        kind, order = kinds[key % 5], orders.pop(f"shop-{key}", None)
        assert (key in left_out) == (kind == "not ours" or (kind == "withdrawn" and key <= 125)), key
        if key > 125:
            assert order is None if kind == "not ours" else order["status"] != "cancelled", key
        else:
            assert (order["status"] == "cancelled") == (kind != "edited"), key
            assert (order["order"]["delivery"].get("notes") == "Ring twice") == (kind == "edited"), key
    assert orders == {}
    assert shop.too_soon == 0 if shop.KIND == "woocommerce" else shop.throttled <= 2


def test_woocommerces_webhooks_and_polling_place_an_order_once(tmp_path, geocoder):
    with WooStub() as shop, polling(tmp_path, geocoder, shop, "woo") as desk:
        post_woo(desk.depot, shop.put(1))
        shop.put(2)
        after_a_round(desk, "woo")
        assert post_woo(desk.depot, shop.orders[2]).json()["outcome"] == "ignored"
        assert sorted(each["id"] for each in desk.get("/v1/orders")) == ["woo-1", "woo-2"]


def test_shopifys_webhook_and_its_api_say_the_same_of_an_order(tmp_path, geocoder):
    cash = {"displayFinancialStatus": "PENDING", "paymentGatewayNames": ["Cash on Delivery (COD)"]}
    with ShopifyStub() as shop, polling(tmp_path, geocoder, shop, "shopify") as desk:
        order = shop.put(2**53 + 1, totalOutstandingSet={"shopMoney": {"amount": "42.5"}}, **cash)
        after_a_round(desk, "shopify")
        sent = {"name": order["name"], "updated_at": order["updatedAt"], "shipping_address": order["shippingAddress"]}
        sent |= {"financial_status": "pending", "payment_gateway_names": cash["paymentGatewayNames"]}
        sent |= {"total_outstanding": "42.50", "line_items": [{"name": "Bread", "quantity": 1, "current_quantity": 1}]}
        answer = post_shopify(desk.depot, shopify_order(2**53 + 1, 0, 0, **sent)).json()
        assert answer["reason"] == "nothing that we use has changed"
        assert desk.order(answer["order"])["order"]["collect"] == 42.5


@either_shop
def test_a_delivery_is_reported_once_it_can_no_longer_be_taken_back(tmp_path, geocoder, stub):
    with stub() as shop, polling(tmp_path, geocoder, shop, report_delivered=True) as desk:
        desk.send("PUT", "/vehicles/v1", {"start": KITCHEN})
        before, shop.may_write = shop.put(1), False
        desk.when("shop-1", "assigned"), desk.report("shop-1", "delivered")
        after_a_round(desk)
        assert read_poll(desk.depot.redis, "shop").trouble is None
        Clock(desk.depot.redis).hold(time.time() + UNDO_WITHIN_S + 1, speed=1)
        assert "cannot report deliveries" in eventually(lambda: read_poll(desk.depot.redis, "shop").trouble)
        assert shop.orders[1] == before
        shop.may_write = True
        after_a_round(desk), after_a_round(desk)
        assert shop.orders[1]["status"] == "completed" if stub is WooStub else shop.delivered == [1]
        assert desk.order("shop-1")["status"] == "delivered" and desk.get("/v1/left-out") == []


def test_a_shop_that_is_down_is_shown_and_then_caught_up_with(tmp_path, geocoder):
    with WooStub() as shop, polling(tmp_path, geocoder, shop) as desk:
        after_a_round(desk)
        shop.status = 503
        assert eventually(lambda: read_poll(desk.depot.redis, "shop").trouble) == "cannot fetch orders: HTTP 503"
        shop.put(1), shop.put(2, shipping={}, shipping_lines=[{"method_id": "flat_rate"}]), shop.put(3)
        shop.status = None
        after_a_round(desk), after_a_round(desk)
        assert desk.has("shop-1") and desk.has("shop-3") and len(desk.set_aside()) == 1
        assert read_poll(desk.depot.redis, "shop").trouble is None


@either_shop
def test_orders_that_change_or_go_between_pages_hide_no_other(stub):
    with stub() as shop:
        for key in range(1, 231):
            shop.put(key, ago_s=600 - key)

        def change():
            if shop.pages == 2:
                shop.orders.pop(3), shop.orders.pop(4), shop.orders.pop(5), shop.put(7)

        shop.before_page = change
        assert {int(order["id"]) for order in fetched(shop)} == set(range(1, 231))


def test_a_long_shopify_order_has_all_its_lines():
    with ShopifyStub() as shop:
        shop.put(1, goods=[(f"Item {n}", 1) for n in range(300)])
        (order,) = fetched(shop)
    assert [line["name"] for line in order["line_items"]] == [f"Item {n}" for n in range(300)]


def test_shopify_is_asked_again_when_another_caller_has_spent_the_points():
    with ShopifyStub() as shop:
        shop.put(1)
        shop.points, shop.points_at = 0, time.monotonic() + 0.5
        assert len(list(fetched(shop))) == 1 and shop.throttled == 1


def test_a_shopify_token_that_has_ended_is_replaced():
    with ShopifyStub() as shop:
        api = api_of(FeedSettings(**shop.feed()))
        assert api.deleted_among({"1"}) == {"1"}
        shop.tokens.clear()
        with pytest.raises(OutsideError, match="refuses the token"):
            api.deleted_among({"1"})
        assert api.deleted_among({"1"}) == {"1"}


def test_a_host_that_drops_the_header_gets_the_key_in_the_query():
    with WooStub() as shop:
        shop.drops_header = shop.put(1)
        assert len(list(fetched(shop))) == 1


@either_shop
def test_a_wrong_key_is_named_and_not_repeated(stub):
    with stub() as shop, pytest.raises(OutsideError, match=r"api\.secret") as fault:
        list(fetched(shop, secret="not the secret"))
    assert "not the secret" not in str(fault.value)


@pytest.mark.parametrize(
    ("feed", "cause"),
    [
        ({"kind": "shopify"}, "secret: give"),
        ({"kind": "woocommerce", "api": {"url": "http://shop.example", "key": "k", "secret": "s"}}, "https://"),
        ({"kind": "woocommerce", "api": {"url": "https://shop.example", "token": "t"}}, "its key and its secret"),
        ({"kind": "standard", "api": {"url": "https://shop.example", "token": "t"}}, "only a shopify"),
        (
            {
                "kind": "shopify",
                "api": {"url": "https://shop.example", "token": "t"},
                "fields": {"load": "total_weight"},
            },
            "does not fetch 'total_weight'",
        ),
    ],
)
def test_a_feed_that_could_not_work_is_refused(feed, cause):
    with pytest.raises(ValidationError, match=cause):
        FeedSettings(**feed)
