"""A process beside the worker for work that must not hold it up."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from pathlib import Path

log = logging.getLogger(__name__)


@contextmanager
def in_background(run: Callable[[], None]) -> Iterator[None]:
    """Call `run` in a fork. Enter it before any thread is started.

    If either process dies, however that is, the other stops. Whatever started the worker then starts both again.
    """
    child, is_leaving = multiprocessing.get_context("fork").Process(target=_run_child, args=(run,)), threading.Event()
    child.start()
    _stop_after(child.sentinel, is_leaving)
    try:
        yield
    finally:
        is_leaving.set()
        child.terminate()
        child.join()


def _run_child(run: Callable[[], None]) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    _stop_after(parent.sentinel, threading.Event())
    run()


def _stop_after(sentinel: int, is_leaving: threading.Event) -> None:
    def watch() -> None:
        wait([sentinel])
        if not is_leaving.is_set():
            log.warning("stopping, because the worker's other process has ended")
            os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def give_way() -> None:
    """Make this process the last for the processor, and on Linux the first to be killed when memory runs out."""
    os.nice(19)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
