"""Shopify's orders, in the shape of its webhooks."""

from collections import ChainMap
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from antroute.formats.shops import is_cash, is_local_delivery, tags_in, why_not_carried
from antroute_intake.feeds import shops
from antroute_intake.feeds.mapping import at_path, joined
from antroute_intake.feeds.updates import Document, Objection, OrderUpdate
from antroute_settings.feeds import FeedSettings

WHOLE_ORDER_TOPICS = ("create", "updated", "paid", "cancelled", "fulfilled", "partially_fulfilled")
UNPAID = {
    "pending": Objection("it is not paid yet", "if_newer"),
    "partially_paid": Objection("it is only partly paid", "never"),
    "expired": Objection("its payment has expired"),
}


def read_shopify(feed: FeedSettings, topic: str, order: Document, now: datetime) -> OrderUpdate | None:
    if topic == "orders/delete":
        return OrderUpdate({"id": order.get("id")}, is_cancellation=True)
    if topic and topic not in (f"orders/{name}" for name in WHOLE_ORDER_TOPICS):
        return None
    address = order.get("shipping_address")
    created_at, changed_at = at_path(order, "created_at"), at_path(order, "updated_at")
    slot, objections = shops.delivery_terms(feed, _attributes(order), created_at, now)
    goods = ((line.get("name") or line.get("title"), _to_carry(line)) for line in shops.objects_in(order, "line_items"))
    fields = {
        "id": order.get("id"),
        "reference": at_path(order, "name"),
        "placed_at": created_at,
        "customer": at_path(address, "name") or joined(address, "first_name", "last_name", between=" "),
        "phone": at_path(address, "phone") or at_path(order, "phone"),
        "email": at_path(order, "email"),
        "items": shops.items_of(goods),
        "collect": _owed(order) if _is_paid_at_door(order) else None,
        "delivery.address": at_path(address, "address1") and joined(address, "address1", "city", "zip"),
        "delivery.lat": at_path(address, "latitude"),
        "delivery.lon": at_path(address, "longitude"),
        "delivery.notes": joined(order, "shipping_address.company", "shipping_address.address2", "note"),
    }
    is_called_off = topic == "orders/cancelled" or order.get("financial_status") in ("voided", "refunded")
    return OrderUpdate(
        fields | slot,
        changed_at,
        is_cancellation=is_called_off or bool(order.get("cancelled_at")),
        objections=(*_objections(feed, order), *objections),
        unpaid=_owed(order) if str(order.get("financial_status")) in UNPAID else None,
    )


def _attributes(order: Document) -> dict[str, str]:
    """Some apps put the slot on a line, and some only in a tag."""
    tags = tags_in(str(order.get("tags") or ""))
    lines = (shops.attributes_in(line, "properties", "name") for line in shops.objects_in(order, "line_items"))
    return tags | dict(ChainMap(*lines)) | shops.attributes_in(order, "note_attributes", "name")


def _objections(feed: FeedSettings, order: Document) -> Iterator[Objection]:
    if order.get("test") and not feed.accept_tests:
        yield Objection("it is a test order", "never")
    methods = [line for line in shops.objects_in(order, "shipping_lines") if not line.get("is_removed")]
    yield from shops.objections_to_all([_objection_to(line, feed) for line in methods])
    if order.get("shipping_lines") is not None and not order.get("shipping_address") and not feed.fields:
        yield Objection("it has no shipping address")
    lines = shops.objects_in(order, "line_items")
    if order.get("fulfillment_status") == "fulfilled":
        yield Objection("it is already fulfilled", "if_uncollected")
    elif lines and all(line.get("requires_shipping") is False for line in lines):
        yield Objection("nothing in it needs shipping")
    elif lines and not any(map(_to_carry, lines)):
        is_sent = any(line.get("fulfillment_status") == "fulfilled" and line.get("current_quantity") for line in lines)
        yield (
            Objection("its goods are already sent", "if_uncollected")
            if is_sent
            else Objection("its goods were removed")
        )
    if order.get("closed_at"):
        yield Objection("it is archived", "if_uncollected")
    if (unpaid := UNPAID.get(str(order.get("financial_status")))) and not _is_paid_at_door(order):
        yield unpaid


def _objection_to(line: Document, feed: FeedSettings) -> Objection | None:
    """Shopify's own rates, such as Standard, are postal, so by default a method must say that it is local."""
    method = joined(line, "title", "code", between=" ") or ""
    if shops.is_listed(method, feed) if feed.methods else is_local_delivery(method):
        return None
    why = why_not_carried(method)
    return Objection(why) if why and not feed.methods else shops.unlisted(joined(line, "title") or method)


def _to_carry(line: Document) -> Any:
    """How many are left after edits, refunds and other fulfilments."""
    if line.get("requires_shipping") is False or line.get("fulfillment_status") == "fulfilled":
        return 0
    ordered = line.get("current_quantity", line.get("quantity", 1))
    return line.get("fulfillable_quantity", ordered) if line.get("fulfillment_status") == "partial" else ordered


def _is_paid_at_door(order: Document) -> bool:
    gateways = order.get("payment_gateway_names")
    named = gateways if isinstance(gateways, list) and gateways else [order.get("gateway")]
    return str(order.get("financial_status")) in UNPAID and any(is_cash(str(each)) for each in named)


def _owed(order: Document) -> str | None:
    known = (path for path in ("total_outstanding", "current_total_price") if at_path(order, path) is not None)
    return shops.amount_at(order, next(known, "total_price"))


SHOPIFY = shops.shop_dialect("x-shopify-hmac-sha256", "x-shopify-topic", read_shopify)
