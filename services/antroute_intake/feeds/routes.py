"""Signed webhooks. A shop disables a hook that it sees fail, so whatever is signed gets a 200."""

from fastapi import APIRouter, HTTPException, Request, status
from fastapi.concurrency import run_in_threadpool

from antroute.errors import InputError
from antroute.formats.documents import parse_json
from antroute.formats.text import decode
from antroute_intake.access import address_of
from antroute_intake.context import DepotFullError, Intake, IntakeContext
from antroute_intake.feeds.following import Receipt
from antroute_intake.feeds.receiving import DIALECTS, receive, set_aside
from antroute_intake.feeds.updates import Headers
from antroute_intake.feeds.woocommerce import is_ping

open_router = APIRouter(tags=["feeds"])


@open_router.post("/feeds/{name}", response_model_exclude_none=True)
async def take_webhook(name: str, request: Request, context: Intake) -> Receipt:
    """An order, or an update to one, from a configured feed. Its signature stands in for the key."""
    feed, body = context.settings.feeds.get(name), await request.body()
    if feed and feed.kind == "woocommerce" and is_ping(body):
        return Receipt(outcome="ignored", reason="it is a ping")
    secret = feed.secret.get_secret_value() if feed and feed.secret else None
    is_signed = feed and secret and DIALECTS[feed.kind].is_signed(secret, request.headers, body)
    context.throttle.vet(address_of(request), name if is_signed else None)
    if not is_signed:
        message = "the signature is missing, stale or wrong; check the feed's name and its secret"
        raise HTTPException(status.HTTP_401_UNAUTHORIZED, message)
    return await run_in_threadpool(_take, context, name, request.headers, body)


def _take(context: IntakeContext, name: str, headers: Headers, body: bytes) -> Receipt:
    try:
        document = parse_json(decode(body, "body"), "body")
        if not isinstance(document, dict):
            raise InputError("body: must be a JSON object")
        return receive(context, name, document, headers, body)
    except DepotFullError as fault:
        set_aside(context, name, fault, body)  # not every shop tries again
        raise
    except ValueError as fault:
        return set_aside(context, name, fault, body)
