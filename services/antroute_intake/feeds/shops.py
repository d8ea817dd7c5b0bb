"""What Shopify's and WooCommerce's orders have in common."""

import base64
import hashlib
import hmac
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from antroute.formats.shops import attribute, is_collected, other_day_in, other_slot_in, slot_in
from antroute.formats.vocabulary import words_of
from antroute.model.order import MOST_ITEMS
from antroute_intake.feeds.mapping import LONGEST_TEXT, at_path, joined
from antroute_intake.feeds.updates import Dialect, Document, Fields, Headers, Objection, OrderUpdate
from antroute_settings.feeds import ANY_METHOD, FeedSettings

OLDEST_DAYS = 30
COLLECTED = Objection("the customer collects it")
SLOT_FIELDS = ("delivery.earliest", "delivery.latest", "delivery.windows")

ShopReader = Callable[[FeedSettings, str, Document, datetime], OrderUpdate | None]
"""Given the topic, which is empty for an order that was fetched."""


def shop_dialect(signature_header: str, topic_header: str, read: ShopReader) -> Dialect:
    """A shop signs the raw body with HMAC-SHA256, and names its topic in a header."""

    def is_signed(secret: str, headers: Headers, body: bytes) -> bool:
        digest = hmac.digest(secret.encode(), body, hashlib.sha256)
        return hmac.compare_digest(base64.b64encode(digest), headers.get(signature_header, "").encode())

    def update_in(feed: FeedSettings, headers: Headers, order: Document, now: datetime) -> OrderUpdate | None:
        update = read(feed, headers.get(topic_header, ""), order, now)
        return update and update._replace(objections=(*update.objections, *_objections_to_age(update)))

    return Dialect(is_signed, lambda headers, body: headers.get(topic_header, "").encode() + body, update_in)


def objects_in(order: Document, name: str) -> list[Document]:
    listed = order.get(name)
    return [each for each in listed if isinstance(each, dict)] if isinstance(listed, list) else []


def attributes_in(holder: Document, name: str, key: str) -> dict[str, str]:
    pairs = ((each.get(key), each.get("value")) for each in objects_in(holder, name))
    texts = (
        (label, joined(value, "time_from", "time_to", between="-") if isinstance(value, dict) else value)
        for label, value in pairs
    )
    return {label: text for label, text in texts if isinstance(label, str) and isinstance(text, str)}


def is_listed(method: str, feed: FeedSettings) -> bool:
    """One of the feed's methods is among its words."""
    words = f" {' '.join(words_of(method))} "
    return ANY_METHOD in feed.methods or any(f" {' '.join(words_of(each))} " in words for each in feed.methods)


def unlisted(title: str | None) -> Objection:
    return Objection(f"its delivery method, “{(title or '')[:80]}”, is not among the feed's `methods`")


def objections_to_all(objections: Sequence[Objection | None]) -> list[Objection]:
    """An order is ours if any of its ways of delivery is."""
    return [each for each in objections[:1] if each] if all(objections) else []


def items_of(lines: Iterable[tuple[Any, Any]]) -> list[dict[str, Any]] | None:
    """From each line's name and quantity. A fault in these is no reason to lose an order."""
    named = ((name, quantity) for name, quantity in lines if isinstance(name, str) and name.strip())
    items = [
        {"name": name.strip()[:LONGEST_TEXT], "quantity": quantity}
        for name, quantity in named
        if isinstance(quantity, int | float) and 0 < quantity <= 1e6
    ]
    return items[:MOST_ITEMS] or None


def amount_at(order: Document, path: str) -> str | None:
    """In one form, since a shop's webhooks and its API write it differently. None unless it is above zero."""
    if (written := at_path(order, path)) is None:
        return None
    with suppress(ArithmeticError):
        return f"{amount.normalize():f}" if (amount := Decimal(str(written))) > 0 else None
    return str(written)


def delivery_terms(
    feed: FeedSettings, attributes: Mapping[str, str], created_at: Any, now: datetime
) -> tuple[Fields, list[Objection]]:
    """What a delivery app has noted on the order, unless the feed's own mapping gives the slot."""
    if is_collected(attributes):
        return {}, [COLLECTED]
    if any(name in feed.fields for name in SLOT_FIELDS):
        return {}, []
    placed = now
    with suppress(ValueError, TypeError, OverflowError):
        placed = datetime.fromisoformat(created_at).astimezone(now.tzinfo)
    try:
        slot = _slot(attributes, placed)
    except (ValueError, OverflowError) as fault:
        return _day_alone(attributes, placed), [Objection(str(fault), "never", needs_a_person=True)]
    if not attribute(attributes, "date") and (other := other_day_in(attributes, placed)):
        why = f"its {other[0][:60]}, {other[1][:60]!r}, may be the day to deliver it"
        return _day_alone({"date": other[1]}, placed), [Objection(why, "never", needs_a_person=True)]
    is_timed = any(attribute(attributes, field) for field in ("window", "earliest", "latest"))
    if not is_timed and (other := other_slot_in(attributes)):
        why = f"its {other[0][:60]}, {other[1][:60]!r}, may be the time to deliver it"
        return slot, [Objection(why, "never", needs_a_person=True)]
    return slot, []


def _objections_to_age(update: OrderUpdate) -> list[Objection]:
    """Shops leave orders open that were delivered long ago, and any edit sends one again."""
    with suppress(ValueError, TypeError):
        due = max(map(datetime.fromisoformat, filter(None, map(update.fields.get, ("placed_at", "delivery.latest")))))
        if datetime.fromisoformat(update.changed_at) - due > timedelta(days=OLDEST_DAYS):
            return [Objection(f"it was due more than {OLDEST_DAYS} days ago", "never")]
    return []


def _slot(attributes: Mapping[str, str], placed: datetime) -> Fields:
    return {
        name: edge.isoformat() for name, edge in zip(SLOT_FIELDS, slot_in(attributes, placed), strict=False) if edge
    }


def _day_alone(attributes: Mapping[str, str], placed: datetime) -> Fields:
    """So that it does not go on the wrong day if a dispatcher takes it."""
    with suppress(ValueError, OverflowError):
        if day := attribute(attributes, "date"):
            return _slot({"date": day[1]}, placed)
    return {}
