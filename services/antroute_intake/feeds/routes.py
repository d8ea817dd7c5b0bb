"""Signed webhooks. A shop disables a hook that it sees fail, so whatever is signed gets a 200."""

import logging

from fastapi import APIRouter, HTTPException, Request, status
from fastapi.concurrency import run_in_threadpool

from antroute.errors import InputError
from antroute.formats.documents import parse_json
from antroute.formats.text import decode
from antroute_intake.access import address_of
from antroute_intake.context import DepotFullError, Intake, IntakeContext
from antroute_intake.feeds.following import Follower, Receipt
from antroute_intake.feeds.mapping import configured
from antroute_intake.feeds.shopify import SHOPIFY
from antroute_intake.feeds.standard import STANDARD
from antroute_intake.feeds.updates import Headers
from antroute_intake.feeds.woocommerce import WOOCOMMERCE, is_ping
from antroute_messaging.dead_letters import dead_letter
from antroute_runtime.logs import fields

DIALECTS = {"shopify": SHOPIFY, "woocommerce": WOOCOMMERCE, "standard": STANDARD}

open_router = APIRouter(tags=["feeds"])
log = logging.getLogger(__name__)


@open_router.post("/feeds/{name}", response_model_exclude_none=True)
async def take_webhook(name: str, request: Request, context: Intake) -> Receipt:
    """An order, or an update to one, from a configured feed. Its signature stands in for the key."""
    feed, body = context.settings.feeds.get(name), await request.body()
    if feed and feed.kind == "woocommerce" and is_ping(body):
        return Receipt(outcome="ignored", reason="it is a ping")
    is_signed = feed is not None and DIALECTS[feed.kind].is_signed(feed, request.headers, body)
    context.throttle.vet(address_of(request), name if is_signed else None)
    if not is_signed:
        message = "the signature is missing, stale or wrong; check the feed's name and its secret"
        raise HTTPException(status.HTTP_401_UNAUTHORIZED, message)
    return await run_in_threadpool(_take, context, name, request.headers, body)


def _take(context: IntakeContext, name: str, headers: Headers, body: bytes) -> Receipt:
    feed = context.settings.feeds[name]
    dialect = DIALECTS[feed.kind]
    try:
        document = parse_json(decode(body, "body"), "body")
        if not isinstance(document, dict):
            raise InputError("body: must be a JSON object")
        update = dialect.read(feed, headers, document)
        if update is None:
            return Receipt(outcome="ignored", reason="its topic is not an order's")
        return Follower(context, name, feed).follow(
            configured(feed, document, update), dialect.delivery_id(headers, body)
        )
    except DepotFullError as fault:
        dead_letter(context.redis, "feed", f"{name}: {fault}", body)  # not every shop tries again
        raise
    except ValueError as fault:
        reason = str(fault).encode(errors="replace").decode()
        dead_letter(context.redis, "feed", f"{name}: {reason}", body)
        log.warning("webhook set aside", extra=fields(feed=name))
        return Receipt(outcome="set_aside", reason=reason)
