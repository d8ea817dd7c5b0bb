"""Which services are alive. RQ takes minutes to notice a killed worker, and this takes seconds."""

import os
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from redis import RedisError

from antroute_storage import keys
from antroute_storage.connection import server_time

BEAT_S = 1.0
DEAD_AFTER_S = 4.0

_CLAIM = """
local holder = redis.call('GET', KEYS[1])
if holder == ARGV[1] then return 1 end
local beat_at, now = holder and redis.call('ZSCORE', KEYS[2], holder), redis.call('TIME')
if beat_at and math.abs(now[1] + now[2] / 1e6 - beat_at) < tonumber(ARGV[2]) then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'EX', 86400)
return 1
"""


def unique_name() -> str:
    """The host comes first, so that a container's health check can find its own process."""
    return f"{socket.gethostname()}/{os.getpid()}-{secrets.token_hex(3)}"


def beat(redis: Any, service: str, name: str) -> None:
    now = server_time(redis)
    with redis.pipeline() as pipe:
        pipe.zadd(keys.HEARTBEATS, {f"{service}/{name}": now})
        pipe.zremrangebyscore(keys.HEARTBEATS, "-inf", now - 60).zremrangebyscore(
            keys.HEARTBEATS, now + 60, "+inf"
        ).execute()


@contextmanager
def beating(redis: Any, service: str, name: str) -> Iterator[None]:
    """Beat from a thread for as long as the block runs."""
    done = threading.Event()

    def keep_beating() -> None:
        while not done.is_set():
            with suppress(RedisError):  # the service's own loop reports an outage
                beat(redis, service, name)
            done.wait(BEAT_S)

    thread = threading.Thread(target=keep_beating, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(1)
        with suppress(RedisError):
            redis.zrem(keys.HEARTBEATS, f"{service}/{name}")


def alive(redis: Any) -> dict[str, list[str]]:
    """The names of the live processes, by service."""
    now, names = server_time(redis), dict[str, list[str]]()
    for member in redis.zrangebyscore(keys.HEARTBEATS, now - DEAD_AFTER_S, now + DEAD_AFTER_S):
        service, _, name = member.decode().partition("/")
        names.setdefault(service, []).append(name)
    return names


def claim(redis: Any, chore: str, service: str, name: str) -> bool:
    """Whether the task is this process's. It stays with one process for as long as that has a heartbeat."""
    return bool(redis.eval(_CLAIM, 2, keys.lock(chore), keys.HEARTBEATS, f"{service}/{name}", DEAD_AFTER_S))
