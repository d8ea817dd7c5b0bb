"""Child processes that are restarted when they die, and never outlive us."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from antroute_runtime.logs import fields

TETHER = Path(__file__).with_name("tether.py")
LOOK_EVERY_S = 0.05
RESTART_AT_MOST_EVERY_S = 1.0
STOP_WITHIN_S = 5.0

log = logging.getLogger(__name__)


@dataclass
class Child:
    command: Sequence[str]
    environment: Mapping[str, str]
    process: subprocess.Popen[bytes] | None = None
    started_at: float = -float("inf")
    exits: int = 0


class Supervisor:
    """One thread starts every child, because Linux ties a child to the thread that started it."""

    def __init__(self) -> None:
        self.children: dict[str, Child] = {}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        while self._thread.is_alive():
            with suppress(KeyboardInterrupt):  # a second Ctrl-C must not cut the clearing up short
                self._thread.join()

    def add(self, name: str, command: Sequence[str], environment: Mapping[str, str]) -> None:
        """The first child added is the last to be stopped."""
        self.children[name] = Child(command, environment)

    def _watch(self) -> None:
        try:
            while not self._stopping.wait(LOOK_EVERY_S):
                for name, child in list(self.children.items()):
                    self._tend(name, child)
        finally:
            running = [child.process for child in self.children.values() if child.process]
            _stop(running[1:])
            _stop(running[:1])

    @staticmethod
    def _tend(name: str, child: Child) -> None:
        if child.process and child.process.poll() is not None:
            log.warning("restarting", extra=fields(service=name, exit_status=child.process.returncode))
            child.process, child.exits = None, child.exits + 1
        if child.process is None and time.monotonic() - child.started_at > RESTART_AT_MOST_EVERY_S:
            command = [sys.executable, "-I", "-S", str(TETHER), str(os.getpid()), *child.command]
            # In a session of its own, so that Ctrl-C reaches only us, and we stop things in order.
            child.process = subprocess.Popen(
                command, env=child.environment, stdin=subprocess.DEVNULL, start_new_session=True
            )
            child.started_at = time.monotonic()


def _stop(processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + STOP_WITHIN_S
    for process in processes:
        try:
            process.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
