"""Reading a request's raw body from someone who has shown no key."""

from fastapi import Request


async def body_within(request: Request, most: int) -> bytes | None:
    """None if it has more bytes than `most`."""
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            return None
    return bytes(body)
