"""Taking in a feed's message, whether it was sent or fetched."""

import logging

from antroute.errors import InputError
from antroute.formats.shops import as_plain_text
from antroute_intake.context import IntakeContext
from antroute_intake.feeds.following import Follower, Receipt
from antroute_intake.feeds.mapping import configured
from antroute_intake.feeds.shopify import SHOPIFY
from antroute_intake.feeds.standard import STANDARD
from antroute_intake.feeds.updates import Document, Headers
from antroute_intake.feeds.woocommerce import WOOCOMMERCE
from antroute_messaging.dead_letters import dead_letter
from antroute_runtime.logs import fields

DIALECTS = {"shopify": SHOPIFY, "woocommerce": WOOCOMMERCE, "standard": STANDARD}

log = logging.getLogger(__name__)


def receive(
    context: IntakeContext, name: str, document: Document, headers: Headers | None = None, body: bytes = b""
) -> Receipt:
    """With no `headers`, it has just been fetched. Raises ValueError if it is of no use."""
    feed, follower = context.settings.feeds[name], Follower(context, name)
    dialect, document = DIALECTS[feed.kind], as_plain_text(document) if feed.kind == "woocommerce" else document
    if (update := dialect.read(feed, headers or {}, document, follower.local_time)) is None:
        return Receipt(outcome="ignored", reason="it is not about an order that has been placed")
    update = configured(feed, document, update)
    try:
        if headers is None:
            return follower.follow(update._replace(is_current=True))
        return follower.follow(update, dialect.delivery_id(headers, body))
    except InputError as fault:
        number = update.fields.get("reference")
        raise InputError(f"order {str(number)[:128]}: {fault}") if number else fault from None


def set_aside(context: IntakeContext, name: str, fault: Exception, body: bytes) -> Receipt:
    reason = str(fault).encode(errors="replace").decode()
    dead_letter(context.redis, "feed", f"{name}: {reason}", body)
    log.warning("a feed's message is set aside", extra=fields(feed=name))
    return Receipt(outcome="set_aside", reason=reason)
