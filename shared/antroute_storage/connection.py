"""Connecting to Redis."""

from typing import Any

from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from antroute.errors import InputError
from antroute_settings.settings import Settings

TIMEOUT_S = 4.0
"""No blocking read may wait this long."""


def connect(settings: Settings, timeout_s: float = TIMEOUT_S) -> Any:
    """A client that answers in bytes, as RQ needs. It retries once, for a connection that a restart has closed.

    It is typed loosely because redis-py's annotations do not tell its blocking client from its asyncio one.
    """
    if settings.redis_url is None:
        raise InputError("set ANTROUTE_REDIS_URL, or use `antroute up`, which brings its own server")
    try:
        timeouts = {"socket_timeout": timeout_s, "socket_connect_timeout": 2.0}
        return Redis.from_url(settings.redis_url.get_secret_value(), retry=Retry(NoBackoff(), 1), **timeouts)
    except ValueError as fault:
        raise InputError(f"ANTROUTE_REDIS_URL: {fault}") from None


def server_time(redis: Any) -> float:
    """The one wall clock that services on different machines agree on."""
    return in_seconds(redis.time())


def in_seconds(time: tuple[int, int]) -> float:
    """The answer to `TIME`."""
    seconds, microseconds = time
    return seconds + microseconds / 1e6
