"""Any system that signs as Standard Webhooks says."""

from datetime import datetime

from standardwebhooks import Webhook, WebhookVerificationError

from antroute_intake.feeds.mapping import flattened
from antroute_intake.feeds.updates import Dialect, Document, Headers, OrderUpdate
from antroute_settings.feeds import FeedSettings


def _is_signed(secret: str, headers: Headers, body: bytes) -> bool:
    try:
        Webhook(secret).verify(body, dict(headers), json_parse=False)
    except (WebhookVerificationError, ValueError):
        return False
    return True


def _read(feed: FeedSettings, headers: Headers, body: Document, now: datetime) -> OrderUpdate:
    """Without a mapping, `data` is one of our own orders."""
    order = body.get("data")
    fields = dict(flattened(order)) if not feed.fields and isinstance(order, dict) else {}
    cancels = not feed.cancel_when and body.get("type") == "order.cancelled"
    update = OrderUpdate(fields, is_cancellation=cancels)
    if feed.fields:
        return update
    return update._replace(changed_at=body.get("timestamp"), is_creation=body.get("type") == "order.created")


STANDARD = Dialect(_is_signed, lambda headers, body: headers["webhook-id"].encode(), _read)
