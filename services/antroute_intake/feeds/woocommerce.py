"""WooCommerce's orders, which have one shape in its webhooks and its API."""

import re
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any

from antroute.formats.shops import why_not_carried
from antroute_intake.feeds import shops
from antroute_intake.feeds.mapping import at_path, joined
from antroute_intake.feeds.updates import Document, Objection, OrderUpdate
from antroute_settings.feeds import ANY_METHOD, FeedSettings

CALLED_OFF = ("cancelled", "refunded", "trash")
NOT_OURS = {
    "pending": Objection("it is not paid yet", "if_newer"),
    "failed": Objection("its payment failed"),
    "on-hold": Objection("it is on hold"),
    "completed": Objection("it is already completed", "if_uncollected"),
}
DRAFTS = ("checkout-draft", "auto-draft", "draft")
TAG = re.compile(r"</?(?:span|strong|small|em|b|i|br|p|div|a)\b[^<>]*>")


def is_ping(body: bytes) -> bool:
    """Saving a webhook sends this, unsigned."""
    return re.fullmatch(rb"webhook_id=\d+", body) is not None


def read_woocommerce(feed: FeedSettings, topic: str, order: Document, now: datetime) -> OrderUpdate | None:
    if topic == "order.deleted":
        return OrderUpdate({"id": order.get("id")}, is_cancellation=True)
    if (topic and not topic.startswith("order.")) or order.get("status") in DRAFTS:
        return None
    side = "shipping" if at_path(order, "shipping.address_1") else "billing"
    address, created_at = order.get(side), _in_utc(at_path(order, "date_created_gmt"))
    slot, objections = shops.delivery_terms(feed, shops.attributes_in(order, "meta_data", "key"), created_at, now)
    lines, changed_at = shops.objects_in(order, "line_items"), _in_utc(at_path(order, "date_modified_gmt"))
    fields = {
        "id": order.get("id"),
        "reference": at_path(order, "number"),
        "placed_at": _in_utc(at_path(order, "date_paid_gmt")) or created_at,
        "customer": joined(address, "first_name", "last_name", between=" "),
        "phone": at_path(address, "phone") or at_path(order, "billing.phone"),
        "email": at_path(order, "billing.email"),
        "items": shops.items_of((TAG.sub("", str(line.get("name") or "")), line.get("quantity", 1)) for line in lines),
        "collect": _owed(order) if order.get("payment_method") == "cod" else None,
        "delivery.address": at_path(address, "address_1") and joined(address, "address_1", "city", "postcode"),
        "delivery.notes": joined(order, f"{side}.company", f"{side}.address_2", "customer_note"),
    }
    return OrderUpdate(
        fields | slot,
        changed_at,
        is_cancellation=order.get("status") in CALLED_OFF,
        objections=(*_objections(feed, order), *objections),
        unpaid=_owed(order) if not order.get("date_paid_gmt") and order.get("status") != "completed" else None,
        is_current=topic != "order.created",
    )


def _objections(feed: FeedSettings, order: Document) -> Iterator[Objection]:
    yield from shops.objections_to_all(
        [_objection_to(line, feed) for line in shops.objects_in(order, "shipping_lines")]
    )
    # Its block checkout copies the billing address even where nothing is shipped.
    has_no_address = not at_path(order, "shipping.address_1") or order.get("created_via") == "store-api"
    if order.get("shipping_lines") == [] and has_no_address and ANY_METHOD not in feed.methods:
        yield Objection("it has no delivery method, so its goods are taken to be virtual")
    if order.get("line_items") == []:
        yield Objection("it has no goods", "if_newer")
    status, wanted = str(order.get("status")), feed.dispatch_when.get("status", ["processing"])
    if status not in wanted:
        yield NOT_OURS.get(status, Objection(f"its status is not “{wanted[0]}”", "never"))


def _objection_to(line: Document, feed: FeedSettings) -> Objection | None:
    if re.search(r"pick.?up", str(line.get("method_id")), re.IGNORECASE):
        return shops.COLLECTED
    method = joined(line, "method_title", "method_id", between=" ") or ""
    if feed.methods:
        return None if shops.is_listed(method, feed) else shops.unlisted(joined(line, "method_title") or method)
    return Objection(why) if (why := why_not_carried(method)) else None


def _owed(order: Document) -> str | None:
    """A refund's total is negative."""
    totals = [order.get("total") or 0, *(each.get("total") or 0 for each in shops.objects_in(order, "refunds"))]
    try:
        return shops.amount_at({"total": sum(Decimal(str(each)) for each in totals)}, "total")
    except ArithmeticError:
        return shops.amount_at(order, "total")


def _in_utc(time: Any) -> Any:
    """Its `_gmt` dates have no offset."""
    return f"{time}Z" if isinstance(time, str) and re.search(r"T[\d:.]+$", time) else time


WOOCOMMERCE = shops.shop_dialect("x-wc-webhook-signature", "x-wc-webhook-topic", read_woocommerce)
