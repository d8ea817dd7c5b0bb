"""A shop's order is dispatched only while it is ours to carry."""

from datetime import datetime, timedelta
from itertools import count
from zoneinfo import ZoneInfo

import pytest

from antroute.formats.shops import slot_in
from antroute_intake.feeds.shopify import SHOPIFY, read_shopify
from antroute_intake.feeds.woocommerce import read_woocommerce
from antroute_settings.feeds import FeedSettings
from tests.feeds.shops import FEEDS, post_shopify, post_woo, shopify_order, woo_order

HELSINKI = ZoneInfo("Europe/Helsinki")
PLACED = datetime(2026, 6, 5, 12, tzinfo=HELSINKI)
COD = {"financial_status": "pending", "payment_gateway_names": ["Cash on Delivery (COD)"], "total_outstanding": "42.00"}
NUMBERS = count(1000)


def by(title, **more):
    return {"shipping_lines": [{"title": title, "method_title": title, **more}]}


def line(name="Bread", **more):
    return {"name": name, "quantity": 2, "requires_shipping": True, **more}


def send(depot, shop, key, second=0, **fields):
    if shop == "woo":
        return post_woo(depot, woo_order(key, "Testikatu 2", second=second, **fields)).json()
    return post_shopify(depot, shopify_order(key, 60.171, 24.941, second, **fields)).json()


def left_out(desk, key):
    return next((each for each in desk.get("/v1/left-out") if each["id"] == str(key)), None)


NOT_OURS = [
    ("shopify", by("Standard"), "“Standard”, is not among"),
    ("shopify", by("DHL Express delivery"), "by post"),
    ("shopify", by("Local pickup"), "collects"),
    ("shopify", {"note_attributes": [{"name": "Checkout-Method", "value": "pickup"}]}, "collects"),
    ("shopify", {"financial_status": "pending", "payment_gateway_names": ["Bank Deposit"]}, "not paid"),
    ("shopify", {"financial_status": "expired"}, "expired"),
    ("shopify", {"closed_at": "2026-06-12T19:00:00Z"}, "archived"),
    ("shopify", {"fulfillment_status": "fulfilled"}, "fulfilled"),
    ("shopify", {"line_items": [line(current_quantity=0), line("Card", requires_shipping=False)]}, "removed"),
    ("shopify", {"line_items": [line(current_quantity=2, fulfillment_status="fulfilled")]}, "already sent"),
    ("woo", {"status": "on-hold"}, "on hold"),
    ("woo", {"status": "completed"}, "completed"),
    ("woo", {"status": "pending"}, "not paid"),
    ("woo", {"status": "failed"}, "failed"),
    ("woo", by("Store", method_id="local_pickup_plus"), "collects"),
    ("woo", by("Selbstabholung", method_id="flat_rate"), "collects"),
    ("woo", by("Abholen im Laden", method_id="flat_rate"), "collects"),
    ("woo", {"shipping_lines": [], "created_via": "store-api"}, "virtual"),
]


@pytest.mark.parametrize(("shop", "fields", "why"), NOT_OURS)
def test_what_is_not_ours_is_left_out_or_withdrawn_and_placed_once_it_is(desk, depot, shop, fields, why):
    key = next(NUMBERS)
    assert send(depot, shop, key, 0, **fields)["outcome"] == "ignored" and not desk.has(f"{shop}-{key}")
    assert why in left_out(desk, key)["reasons"][0]
    assert send(depot, shop, key, 1)["outcome"] == "placed" and not left_out(desk, key)
    assert why in send(depot, shop, key, 2, **fields)["reason"] and left_out(desk, key)
    assert desk.order(f"{shop}-{key}")["status"] == "cancelled"
    assert send(depot, shop, key, 3) == {"outcome": "placed", "order": f"{shop}-{key}-again-1"}
    desk.send("DELETE", f"/orders/{shop}-{key}-again-1")


@pytest.mark.parametrize(
    ("methods", "title", "is_ours"),
    [
        *(([], title, True) for title in ("Local Delivery", "Lokale Zustellung", "Bike courier", "Livraison")),
        *(([], title, False) for title in ("Express", "Free shipping", "Livraison Colissimo")),
        *(
            ([], title, False)
            for title in ("DHL Express Courier", "DPD Local", "Next Day Delivery", "Entrega estándar")
        ),
        *(([], title, True) for title in ("Delivery 7 days a week", "Lieferung (Post Code 10)")),
        (["express"], "Express (evening)", True),
        (["express"], "Local delivery", False),
        ("*", "Economy", True),
    ],
)
def test_which_methods_are_ours_is_a_setting(methods, title, is_ours):
    feed = FeedSettings(**FEEDS["shopify"], methods=methods)
    assert is_ours != bool(read_shopify(feed, "", shopify_order(1, 60, 24, **by(title)), PLACED).objections)


def test_goods_that_our_courier_has_go_on_when_the_shop_marks_them_sent(desk, depot):
    send(depot, "woo", key := next(NUMBERS))
    desk.when(f"woo-{key}", "assigned"), desk.report(f"woo-{key}", "picked_up")
    assert send(depot, "woo", key, 1, status="completed")["outcome"] == "ignored"
    assert desk.order(f"woo-{key}")["status"] == "picked_up" and not left_out(desk, key)
    desk.report(f"woo-{key}", "delivered")


@pytest.mark.parametrize(
    ("statuses", "outcome"),
    [
        (("failed", "processing"), "placed"),
        (("processing", "on-hold"), "cancelled"),
        (("processing", "on-hold", "processing"), "placed"),
        (("cancelled", "processing"), "placed"),
        (("processing", "pending"), "ignored"),
    ],
)
def test_of_woocommerces_changes_in_one_second_the_last_counts_unless_it_was_overtaken(depot, statuses, outcome):
    key = next(NUMBERS)
    assert [send(depot, "woo", key, status=status)["outcome"] for status in statuses][-1] == outcome


def test_shopifys_unpaid_creation_may_come_after_the_payment(desk, depot):
    send(depot, "shopify", key := next(NUMBERS))
    assert send(depot, "shopify", key, financial_status="pending")["outcome"] == "ignored"
    assert desk.order(f"shopify-{key}")["status"] != "cancelled"


def test_a_shopify_order_has_its_number_its_goods_and_its_cash_until_that_is_paid(desk, depot):
    lines = [line(current_quantity=1), line("Jam", current_quantity=0), line("Card", requires_shipping=False)]
    send(depot, "shopify", key := next(NUMBERS), name="#1001", line_items=lines, **COD)
    order = desk.order(f"shopify-{key}")["order"]
    assert (order["reference"], order["items"], order["collect"]) == ("#1001", [{"name": "Bread", "quantity": 1}], 42)
    send(depot, "shopify", key, 1, name="#1001", line_items=lines, **COD | {"financial_status": "paid"})
    assert not desk.order(f"shopify-{key}")["order"].get("collect")


def test_woocommerces_entities_become_text_and_a_refund_lowers_the_cash(desk, depot):
    lines, cash = [line("Fish &amp;amp; chips<span> - </span>XL")], {"total": "30.00", "refunds": [{"total": "-4.5"}]}
    note = "O&#8217;Example, R&D &lt;b&gt; a&copy=1"
    send(depot, "woo", key := next(NUMBERS), line_items=lines, customer_note=note, payment_method="cod", **cash)
    order = desk.order(f"woo-{key}")["order"]
    assert (order["items"], order["collect"]) == ([{"name": "Fish & chips - XL", "quantity": 2}], 25.5)
    assert order["delivery"]["notes"] == "O\u2019Example, R&D <b> a&copy=1"


@pytest.mark.parametrize(
    ("attributes", "slot"),
    [
        ({"Delivery-Date": "2026/06/07", "Delivery-Time": "1:00 PM - 2:00 PM"}, "06-07 13:00 06-07 14:00"),
        ({"Delivery Day": "Sunday", "Delivery Date": "7 June, 2026", "Time Slot": "13:00"}, "06-07 12:45 06-07 13:00"),
        ({"jckwds_date": "06/07/2026", "jckwds_timeslot": "23:30 - 00:30"}, "06-07 23:30 06-08 00:30"),
        ({"delivery_date": "07/06/2026"}, "06-07 00:00 06-07 23:59"),
        ({"Lieferdatum": "06.07.2026", "Lieferzeit": "18-19 Uhr"}, "07-06 18:00 07-06 19:00"),
        ({"Delivery Date": "2026-06-05", "Delivery Time": "ASAP"}, ""),
        ({"Preferred delivery date": "28/06/2026", "Order Due Time": "13:00"}, "06-28 12:45 06-28 13:00"),
        ({"exwfood_date_deli": "2026-06-07", "exwfood_time_deli": "13:00-14:00"}, "06-07 13:00 06-07 14:00"),
        (
            {"Date": "2026-06-07", "Delivery-Slot-Start": "14:00", "Delivery-Slot-End": "16:00"},
            "06-07 14:00 06-07 16:00",
        ),
        (
            {"Date": "2026-06-07", "Delivery From": "2 PM", "Delivery To": "4 PM", "To": "Mum"},
            "06-07 14:00 06-07 16:00",
        ),
        ({"Liefertermin": "07.06.2026", "Lieferzeit": "14:00 - 16:00"}, "06-07 14:00 06-07 16:00"),
        ({"Delivery Date": "2026-06-07T00:00:00.000Z"}, "06-07 00:00 06-07 23:59"),
        ({"Delivery Date": "2026-06-06T21:00:00.000Z"}, "06-07 00:00 06-07 23:59"),
        ({"Pickup-Date": "2026-06-07", "Gift": "yes"}, ""),
    ],
)
def test_a_slot_is_read_from_separate_attributes(attributes, slot):
    assert " ".join(f"{edge:%m-%d %H:%M}" for edge in slot_in(attributes, PLACED) if edge) == slot


def test_an_order_for_another_day_waits_for_it_and_one_with_an_unreadable_slot_for_a_person(desk, depot):
    day = (datetime.now(HELSINKI) + timedelta(2)).date()
    slot = [{"key": "Delivery Date", "value": str(day)}, {"key": "Delivery Time", "value": "13:00 - 14:00"}]
    send(depot, "woo", key := next(NUMBERS), meta_data=slot)
    opens = desk.when(f"woo-{key}", "scheduled")["order"]["delivery"]["earliest"]
    assert datetime.fromisoformat(opens) == datetime(day.year, day.month, day.day, 13, tzinfo=HELSINKI)
    send(depot, "woo", key := next(NUMBERS), meta_data=[{"key": "Delivery Time", "value": "After lunch"}])
    assert "'After lunch'" in left_out(desk, key)["reasons"][0] and "After lunch" in desk.set_aside()[0]["reason"]
    desk.send("POST", f"/left-out/woo/{key}/take")
    assert "After lunch" not in str(desk.set_aside())


@pytest.mark.parametrize(
    "fields",
    [
        {
            "note_attributes": [
                {"name": "Delivery Date", "value": "2026-06-14"},
                {"name": "Delivery Time", "value": time},
            ]
        }
        for time in ("Morning", "2:00 - 4:00", "11:00 - 1:00")
    ]
    + [{"note_attributes": [{"name": "Date", "value": "2026-06-14"}, {"name": "Hours", "value": "14:00-16:00"}]}]
    + [{"note_attributes": [{"name": "_billing_field7", "value": "2026-06-14"}]}]
    + [{"tags": "vip, 14-06-2026"}, {"line_items": [line(properties=[{"name": "Wanted", "value": "14 June 2026"}])]}],
)
def test_a_slot_in_doubt_waits_for_a_person_and_keeps_its_day(fields):
    update = read_shopify(FeedSettings(**FEEDS["shopify"]), "", shopify_order(1, 60, 24, **fields), PLACED)
    assert update.objections[0].needs_a_person and update.fields["delivery.earliest"] == "2026-06-14T00:00:00+03:00"


@pytest.mark.parametrize(("day", "is_ours"), [("2026-04-02", False), ("2026-06-14", True)])
def test_an_edit_of_an_order_that_was_due_long_ago_sends_no_courier(day, is_ours):
    fields = {"created_at": "2026-04-01T12:00:00Z", "note_attributes": [{"name": "Delivery Date", "value": day}]}
    update = SHOPIFY.read(FeedSettings(**FEEDS["shopify"]), {}, shopify_order(1, 60, 24, **fields), PLACED)
    assert [each.why for each in update.objections] == ([] if is_ours else ["it was due more than 30 days ago"])


def test_what_is_unpaid_can_be_collected_until_the_shop_is_paid(desk, depot):
    unpaid = COD | {"payment_gateway_names": ["Bank Deposit"]}
    send(depot, "shopify", key := next(NUMBERS), **unpaid)
    assert left_out(desk, key)["unpaid"] == "42"
    desk.send("POST", f"/left-out/shopify/{key}/take", {"collect_unpaid": True})
    send(depot, "shopify", key, 1, note="Gate", **unpaid)
    assert desk.order(f"shopify-{key}")["order"]["collect"] == 42
    send(depot, "shopify", key, 2, note="Gate")
    assert not desk.order(f"shopify-{key}")["order"].get("collect")


def test_a_feeds_own_mapping_of_the_slot_comes_first():
    feed = FeedSettings(**FEEDS["woo"], fields={"delivery.latest": "meta_data.key=Due.value"})
    order = woo_order(1, "Testikatu 2", meta_data=[{"key": "Delivery Time", "value": "After lunch"}])
    assert read_woocommerce(feed, "", order, PLACED).objections == ()


def test_an_order_that_is_taken_anyway_is_withdrawn_only_for_a_new_reason(desk, depot):
    send(depot, "shopify", key := next(NUMBERS), **by("Standard"))
    assert desk.send("POST", f"/left-out/shopify/{key}/take")["id"] == f"shopify-{key}"
    assert desk.request("POST", f"/v1/left-out/shopify/{key}/take").status_code == 404
    assert send(depot, "shopify", key, 1, note="Gate", **by("Standard"))["outcome"] == "changed"
    assert send(depot, "shopify", key, 2, financial_status="expired", **by("Standard"))["outcome"] == "cancelled"


def test_taking_an_order_with_no_address_needs_one_and_keeps_it(desk, depot):
    at_the_counter = {"shipping_address": None, "shipping_lines": []}
    send(depot, "shopify", key := next(NUMBERS), **at_the_counter)
    assert not left_out(desk, key)["has_place"]
    assert desk.request("POST", f"/v1/left-out/shopify/{key}/take").status_code == 422
    desk.send("POST", f"/left-out/shopify/{key}/take", {"address": "Testikatu 3, Helsinki, 00100"})
    assert send(depot, "shopify", key, 1, note="Gate", **at_the_counter)["outcome"] == "changed"
    assert desk.when(f"shopify-{key}", "assigned")["order"]["delivery"]["address"].startswith("Testikatu 3")


def test_one_that_is_dismissed_comes_back_only_with_another_reason(desk, depot):
    send(depot, "woo", key := next(NUMBERS), status="on-hold")
    desk.request("DELETE", f"/v1/left-out/woo/{key}")
    send(depot, "woo", key, 1, status="on-hold", customer_note="\ud800")
    assert not left_out(desk, key)
    send(depot, "woo", key, 2, status="failed", customer_note="\ud800")
    assert left_out(desk, key)
    send(depot, "woo", key, 3, status="cancelled")
    assert not left_out(desk, key)


def test_erasing_a_customer_erases_what_was_left_out(desk, depot):
    send(depot, "woo", key := next(NUMBERS), status="on-hold", billing={"email": "left@example.org"})
    assert desk.send("POST", "/erasures", {"email": "Left@example.org"})["was_remembered"]
    assert not left_out(desk, key)
