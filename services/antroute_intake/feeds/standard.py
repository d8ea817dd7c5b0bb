"""Any system that signs as Standard Webhooks says."""

from typing import Any

from standardwebhooks import Webhook, WebhookVerificationError

from antroute_intake.feeds.mapping import flattened
from antroute_intake.feeds.updates import Dialect, Headers, OrderUpdate
from antroute_settings.integrations import FeedSettings


def _is_signed(feed: FeedSettings, headers: Headers, body: bytes) -> bool:
    try:
        Webhook(feed.secret.get_secret_value()).verify(body, dict(headers), json_parse=False)
    except (WebhookVerificationError, ValueError):
        return False
    return True


def _read(feed: FeedSettings, headers: Headers, body: dict[str, Any]) -> OrderUpdate:
    """Without a mapping, `data` is one of our own orders."""
    order = body.get("data")
    fields = dict(flattened(order)) if not feed.fields and isinstance(order, dict) else {}
    cancels = not feed.cancel_when and body.get("type") == "order.cancelled"
    update = OrderUpdate("cancel" if cancels else "dispatch", fields)
    if feed.fields:
        return update
    return update._replace(changed_at=body.get("timestamp"), is_creation=body.get("type") == "order.created")


STANDARD = Dialect(_is_signed, lambda headers, body: headers["webhook-id"].encode(), _read)
