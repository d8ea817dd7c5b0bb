"""What every request passes before its route: the rate, the credential, and only then the body."""

import time
from collections.abc import Iterator

from fastapi import HTTPException, Request
from redis import RedisError
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from antroute.errors import InputError
from antroute_intake.access import admit
from antroute_intake.bodies import checked_body
from antroute_intake.context import IntakeContext
from antroute_intake.errors import answer_to
from antroute_intake.metrics import Metrics


class AccessMiddleware:
    def __init__(self, app: ASGIApp, context: IntakeContext, metrics: Metrics) -> None:
        self._app, self._context, self._metrics = app, context, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, code, is_counted = time.perf_counter(), 500, False

        def count() -> None:
            nonlocal is_counted
            if not is_counted:
                is_counted = True
                self._metrics.count(getattr(scope.get("route"), "name", "none"), code, time.perf_counter() - began)

        async def noting_status(message: Message) -> None:
            nonlocal code
            code = message.get("status", code)
            if message.get("more_body"):  # a stream may stay open for days, and has answered with its first part
                count()
            await send(message)

        try:
            await self._let_in(scope, receive, noting_status)
        except ClientDisconnect:
            code = 400
        finally:
            count()

    async def _let_in(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        try:
            await admit(request, self._context)
            unread: Iterator[Message] = iter([{"type": "http.request", "body": await checked_body(request)}])
        except (HTTPException, InputError, RedisError) as fault:
            await answer_to(fault)(scope, receive, send)
            return

        async def receive_again() -> Message:
            return next(unread, None) or await receive()

        await self._app(scope, receive_again, send)
