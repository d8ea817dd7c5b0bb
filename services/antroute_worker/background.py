"""Processes beside the worker for work that must not hold it up."""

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
def in_background(*runs: Callable[[], None]) -> Iterator[None]:
    """Call each in a fork. Enter it before any thread is started.

    If any of the processes dies, however that is, the others stop. Whatever started the worker then starts all again.
    """
    children = [multiprocessing.get_context("fork").Process(target=_run_child, args=(run,)) for run in runs]
    is_leaving = threading.Event()
    for child in children:
        child.start()
    _stop_after([child.sentinel for child in children], is_leaving)
    try:
        yield
    finally:
        is_leaving.set()
        for child in children:
            child.terminate()
        for child in children:
            child.join()


def _run_child(run: Callable[[], None]) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    _stop_after([parent.sentinel], threading.Event())
    run()


def _stop_after(sentinels: list[int], is_leaving: threading.Event) -> None:
    def watch() -> None:
        wait(sentinels)
        if not is_leaving.is_set():
            log.warning("stopping, because another of the worker's processes has ended")
            os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def give_way() -> None:
    """Make this process the last for the processor, and on Linux the first to be killed when memory runs out."""
    os.nice(19)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
