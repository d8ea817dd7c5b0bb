"""WooCommerce's order webhooks."""

import re
from typing import Any

from antroute_intake.feeds.mapping import at_path, joined
from antroute_intake.feeds.updates import OrderUpdate, shop_dialect
from antroute_settings.integrations import FeedSettings

CALLED_OFF = ("cancelled", "refunded", "failed", "trash")
COLLECTED_BY_CUSTOMER = ("local_pickup", "pickup_location")


def is_ping(body: bytes) -> bool:
    """Saving a webhook sends this, unsigned."""
    return re.fullmatch(rb"webhook_id=\d+", body) is not None


def _read(feed: FeedSettings, topic: str, order: dict[str, Any]) -> OrderUpdate | None:
    if topic == "order.deleted":
        return OrderUpdate("cancel", {"id": order.get("id")})
    if topic and not topic.startswith("order."):
        return None
    side = "shipping" if at_path(order, "shipping.address_1") else "billing"
    address, status = order.get(side), order.get("status")
    fields = {
        "id": order.get("id"),
        "reference": at_path(order, "number"),
        "placed_at": _in_utc(at_path(order, "date_paid_gmt") or at_path(order, "date_created_gmt")),
        "customer": joined(address, "first_name", "last_name", between=" "),
        "phone": at_path(address, "phone") or at_path(order, "billing.phone"),
        "delivery.address": at_path(address, "address_1") and joined(address, "address_1", "city", "postcode"),
        "delivery.notes": joined(order, f"{side}.company", f"{side}.address_2", "customer_note"),
    }
    changed_at = _in_utc(at_path(order, "date_modified_gmt"))
    if status in CALLED_OFF:
        return OrderUpdate("cancel", fields, changed_at)
    if at_path(order, "shipping_lines.0.method_id") in COLLECTED_BY_CUSTOMER:
        return OrderUpdate("wait", fields, changed_at, "the customer collects it")
    if status != "processing" and "status" not in feed.dispatch_when:
        return OrderUpdate("wait", fields, changed_at, "its status is not `processing`")
    return OrderUpdate("dispatch", fields, changed_at)


def _in_utc(time: Any) -> Any:
    """Its `_gmt` dates have no offset."""
    return f"{time}Z" if isinstance(time, str) and re.search(r"T[\d:.]+$", time) else time


WOOCOMMERCE = shop_dialect("x-wc-webhook-signature", "x-wc-webhook-topic", _read)
