"""Signed webhooks. A shop disables a hook that it sees fail, so whatever is signed gets a 200."""

import logging

from fastapi import APIRouter, HTTPException, Request, status
from fastapi.concurrency import run_in_threadpool

from antroute.errors import InputError
from antroute.formats.documents import parse_json
from antroute.formats.text import decode
from antroute_bus.logs import fields
from antroute_bus.set_aside import set_aside
from antroute_intake.access import address_of
from antroute_intake.door import DepotFullError, Door, TheDoor
from antroute_intake.feeds.following import Follower, Receipt
from antroute_intake.feeds.mapping import configured
from antroute_intake.feeds.news import Headers
from antroute_intake.feeds.shopify import SHOPIFY
from antroute_intake.feeds.standard import STANDARD
from antroute_intake.feeds.woocommerce import WOOCOMMERCE, is_ping

DIALECTS = {"shopify": SHOPIFY, "woocommerce": WOOCOMMERCE, "standard": STANDARD}

open_router = APIRouter(tags=["feeds"])
log = logging.getLogger(__name__)


@open_router.post("/feeds/{name}", response_model_exclude_none=True)
async def take_webhook(name: str, request: Request, door: TheDoor) -> Receipt:
    """An order, or news of one, from a configured feed. Its signature stands in for the key."""
    feed, body = door.settings.feeds.get(name), await request.body()
    if feed and feed.kind == "woocommerce" and is_ping(body):
        return Receipt(outcome="ignored", reason="it is a ping")
    is_signed = feed is not None and DIALECTS[feed.kind].is_signed(feed, request.headers, body)
    door.throttle.vet(address_of(request), name if is_signed else None)
    if not is_signed:
        message = "the signature is missing, stale or wrong; check the feed's name and its secret"
        raise HTTPException(status.HTTP_401_UNAUTHORIZED, message)
    return await run_in_threadpool(_take, door, name, request.headers, body)


def _take(door: Door, name: str, headers: Headers, body: bytes) -> Receipt:
    feed = door.settings.feeds[name]
    dialect = DIALECTS[feed.kind]
    try:
        document = parse_json(decode(body, "body"), "body")
        if not isinstance(document, dict):
            raise InputError("body: must be a JSON object")
        news = dialect.read(feed, headers, document)
        if news is None:
            return Receipt(outcome="ignored", reason="its topic is not an order's")
        return Follower(door, name, feed).follow(configured(feed, document, news), dialect.delivery_id(headers, body))
    except DepotFullError as fault:
        set_aside(door.redis, "feed", f"{name}: {fault}", body)  # not every shop tries again
        raise
    except ValueError as fault:
        reason = str(fault).encode(errors="replace").decode()
        set_aside(door.redis, "feed", f"{name}: {reason}", body)
        log.warning("webhook set aside", extra=fields(feed=name))
        return Receipt(outcome="set_aside", reason=reason)
