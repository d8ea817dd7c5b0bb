"""Who may come in, and how far. The pages check their own credentials."""

import hmac
import re
from typing import Annotated, Literal, NamedTuple

from fastapi import Depends, HTTPException, Request, status
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPBearer
from pydantic import SecretStr

from antroute_intake.context import IntakeContext
from antroute_messaging.inbox import Placer
from antroute_settings.settings import Settings
from antroute_storage.activity import Actor
from antroute_storage.sessions import KEY_HOLDER

GUARDED = ("/v1/", "/metrics", "/openapi.json")
OWN_CREDENTIAL = re.compile(r"/v1/(track|feeds/[^/]+)")
"""A tracker's id and a webhook's signature are checked by their routes."""
REACH = {
    "feed": (re.compile(r"/v1/(orders(/[^/]+)?|quotes)"), "a feed's key reaches only its own orders, and quotes"),
    "monitor": (re.compile(r"/metrics"), "the metrics key reaches only /metrics"),
}


class Caller(NamedTuple):
    role: Literal["dispatcher", "feed", "monitor"]
    feed: str = ""
    by: Actor = KEY_HOLDER

    @property
    def placer(self) -> Placer:
        return Placer(self.by, self.feed)


DISPATCHER = Caller("dispatcher")


async def admit(request: Request, context: IntakeContext) -> None:
    """Count the request, and refuse it unless it may go on to its route."""
    scheme, _, key = request.headers.get("authorization", "").partition(" ")
    caller, address, path = None, address_of(request), request.scope["path"]
    if scheme.lower() == "bearer":
        caller = _holder_of(key.strip(), context.settings)
        context.throttle.vet(address, caller)
    context.throttle.count(address, caller)
    if not path.startswith(GUARDED) or OWN_CREDENTIAL.fullmatch(path):
        return
    if not caller:
        signed_in = await run_in_threadpool(context.sessions.admits, request.method, request.headers, request.cookies)
        caller = Caller("dispatcher", by=signed_in) if signed_in else None
    if not caller:
        message = "send the depot's key as `Authorization: Bearer KEY`"
        raise HTTPException(status.HTTP_401_UNAUTHORIZED, message, {"WWW-Authenticate": "Bearer"})
    if caller.role != "dispatcher" and not REACH[caller.role][0].fullmatch(path):
        raise HTTPException(status.HTTP_403_FORBIDDEN, REACH[caller.role][1])
    request.state.caller = caller


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def _holder_of(text: str, settings: Settings) -> Caller | None:
    known: dict[Caller, SecretStr | None] = {DISPATCHER: settings.api_key, Caller("monitor"): settings.metrics_key}
    known |= {Caller("feed", name, Actor("feed", name)): key for name, key in settings.feed_keys.items()}
    shown = text.encode(errors="replace")
    holders = [who for who, key in known.items() if key and hmac.compare_digest(shown, key.get_secret_value().encode())]
    return holders[0] if holders else None


async def admitted(request: Request, _: Annotated[object, Depends(HTTPBearer(auto_error=False))]) -> Caller:
    """It puts the key in the OpenAPI description, and fails on a route that `admit` does not guard."""
    caller: Caller = request.state.caller
    return caller


TheCaller = Annotated[Caller, Depends(admitted)]
