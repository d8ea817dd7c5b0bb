"""A process beside the worker for work that must not hold it up."""

import logging
import os
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from antroute_bus.logs import fields

LOOK_EVERY_S = 0.2
RESTART_AFTER_S = 1.0

log = logging.getLogger(__name__)


@contextmanager
def in_background(run: Callable[[], None]) -> Iterator[None]:
    """Keep `run` going in a fork, which ends when this process does, however that dies. Enter it before any thread."""
    parent = os.getpid()
    keeper = _fork(lambda: _keep(run, parent))
    try:
        yield
    finally:
        _end(keeper)


def _keep(run: Callable[[], None], parent: int) -> None:
    """Start it again whenever it dies."""
    leaving: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _: leaving.append(number))

    def run_afresh() -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, signal.SIG_DFL)
        if not leaving:
            run()

    child = _fork(run_afresh)
    while not leaving and os.getppid() == parent:
        time.sleep(LOOK_EVERY_S)
        if os.waitpid(child, os.WNOHANG)[0]:
            time.sleep(RESTART_AFTER_S)
            child = _fork(run_afresh)
    _end(child)


def give_way() -> None:
    """Make this process the last for the processor, and on Linux the first to be killed when memory runs out."""
    os.nice(19)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _fork(run: Callable[[], None]) -> int:
    if pid := os.fork():
        return pid
    try:
        run()
    except Exception as fault:
        log.error("background process failed", extra=fields(error=type(fault).__name__))
    finally:
        os._exit(0)


def _end(pid: int) -> None:
    os.kill(pid, signal.SIGTERM)
    os.waitpid(pid, 0)
