"""Background work that carries on through an outage of Redis."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from redis import RedisError
from redis.exceptions import LockError

from antroute_runtime.logs import fields
from antroute_storage import keys

RETRY_AFTER_S = 0.5
TURN_POLL_S = 0.05

log = logging.getLogger(__name__)


@contextmanager
def repeating(steps: Mapping[str, Callable[[], None]]) -> Iterator[None]:
    """Call each step over and over, on a thread of its own, while the block runs. A step does its own waiting."""
    done = threading.Event()

    def repeat(name: str, step: Callable[[], None]) -> None:
        while not done.is_set():
            try:
                step()
            except Exception as fault:
                details = fields(task=name, cause=type(fault).__name__)
                log.warning("trying again", extra=details, exc_info=not isinstance(fault, RedisError))
                done.wait(RETRY_AFTER_S)

    for name, step in steps.items():
        threading.Thread(target=repeat, args=(name, step), daemon=True).start()
    try:
        yield
    finally:
        done.set()


@contextmanager
def turn(redis: Any, name: str, longest_s: float) -> Iterator[bool]:
    """Whether this process has the chore to itself for the block. If it has not, it has waited a moment."""
    lock = redis.lock(keys.lock(name), timeout=longest_s)
    if not lock.acquire(blocking=False):
        time.sleep(TURN_POLL_S)
        yield False
        return
    try:
        yield True
    finally:
        with suppress(LockError):
            lock.release()
