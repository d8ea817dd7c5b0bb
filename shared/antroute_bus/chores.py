"""Background work that carries on through an outage of Redis."""

import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from redis import RedisError

from antroute_bus.logs import fields

RETRY_AFTER_S = 0.5

log = logging.getLogger(__name__)


@contextmanager
def repeating(steps: Mapping[str, Callable[[], None]]) -> Iterator[None]:
    """Call each step over and over, on a thread of its own, while the block runs. A step does its own waiting."""
    done = threading.Event()

    def repeat(name: str, step: Callable[[], None]) -> None:
        trouble = ""
        while not done.is_set():
            try:
                step()
                trouble = ""
            except Exception as fault:
                if trouble != (trouble := type(fault).__name__):
                    details = fields(chore=name, cause=trouble)
                    log.warning("trying again", extra=details, exc_info=not isinstance(fault, RedisError))
                done.wait(RETRY_AFTER_S)

    for name, step in steps.items():
        threading.Thread(target=repeat, args=(name, step), daemon=True).start()
    try:
        yield
    finally:
        done.set()
