"""How large and how deep a request's body may be."""

import json
import re

from fastapi import HTTPException, Request, status
from fastapi.concurrency import run_in_threadpool

from antroute.errors import InputError
from antroute.formats.documents import parse_json
from antroute.formats.limits import MB, SHEET_BYTES

LARGEST = {
    "/v1/imports": SHEET_BYTES,
    "/v1/sizing": SHEET_BYTES,
    "/v1/orders/[^/]+/proof": 10 * MB,
    "/v1/orders/batch": 5 * MB,
    "/v1/feeds/": 4 * MB,
    "/v1/solve": 20 * MB,
}
"""By how the path starts."""
LARGEST_OTHERWISE = 1 * MB
READ_BY_THEIR_ROUTES = ("/v1/imports", "/v1/feeds/", "/v1/track", "/v1/solve", "/v1/sizing")
PARSED_AT_ONCE = 16_000
"""A longer body is parsed on a thread, so that other requests do not wait for it."""


async def checked_body(request: Request) -> bytes:
    """A body that is too large is refused as soon as that is known."""
    path, body = request.scope["path"], bytearray()
    most = next((size for start, size in LARGEST.items() if re.match(start, path)), LARGEST_OTHERWISE)
    _check_size(int(request.headers.get("content-length", 0)), most)
    async for chunk in request.stream():
        body += chunk
        _check_size(len(body), most)
    if body and "json" in request.headers.get("content-type", "").lower() and not path.startswith(READ_BY_THEIR_ROUTES):
        if len(body) > PARSED_AT_ONCE:
            await run_in_threadpool(_check_json, body)
        else:
            _check_json(body)
    return bytes(body)


def _check_size(size: int, most: int) -> None:
    if size > most:
        raise HTTPException(status.HTTP_413_CONTENT_TOO_LARGE, f"the body is larger than the limit of {most / MB:g} MB")


def _check_json(body: bytearray) -> None:
    try:
        text = body.decode(json.detect_encoding(body))
    except UnicodeDecodeError:
        raise InputError("body: not valid JSON: it is not UTF-8") from None
    parse_json(text, "body")
