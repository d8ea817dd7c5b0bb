"""Shopify's order webhooks."""

from typing import Any

from antroute_intake.feeds.mapping import at_path, joined
from antroute_intake.feeds.updates import OrderUpdate, shop_dialect
from antroute_settings.integrations import FeedSettings

WHOLE_ORDER_TOPICS = ("create", "updated", "paid", "cancelled", "fulfilled", "partially_fulfilled")


def _read(feed: FeedSettings, topic: str, order: dict[str, Any]) -> OrderUpdate | None:
    if topic == "orders/delete":
        return OrderUpdate("cancel", {"id": order.get("id")})
    if topic and topic not in (f"orders/{name}" for name in WHOLE_ORDER_TOPICS):
        return None
    address = order.get("shipping_address")
    fields = {
        "id": order.get("id"),
        "reference": at_path(order, "name"),
        "placed_at": at_path(order, "created_at"),
        "customer": at_path(address, "name") or joined(address, "first_name", "last_name", between=" "),
        "phone": at_path(address, "phone") or at_path(order, "phone"),
        "delivery.address": at_path(address, "address1") and joined(address, "address1", "city", "zip"),
        "delivery.lat": at_path(address, "latitude"),
        "delivery.lon": at_path(address, "longitude"),
        "delivery.notes": joined(order, "shipping_address.company", "shipping_address.address2", "note"),
    }
    changed_at = at_path(order, "updated_at")
    if (
        order.get("cancelled_at")
        or topic == "orders/cancelled"
        or order.get("financial_status") in ("voided", "refunded")
    ):
        return OrderUpdate("cancel", fields, changed_at)
    why = _why_not(feed, order)
    return OrderUpdate("wait" if why else "dispatch", fields, changed_at, why)


def _why_not(feed: FeedSettings, order: dict[str, Any]) -> str | None:
    if order.get("test") and not feed.accept_tests:
        return "it is a test order"
    if order.get("fulfillment_status") == "fulfilled":
        return "it is already fulfilled"
    items = order.get("line_items")
    if isinstance(items, list) and items and all(at_path(item, "requires_shipping") is False for item in items):
        return "nothing in it needs shipping"
    return None


SHOPIFY = shop_dialect("x-shopify-hmac-sha256", "x-shopify-topic", _read)
