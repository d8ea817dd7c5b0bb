"""The `antroute` command as a child process."""

import os
import subprocess
import sys
from contextlib import contextmanager, suppress
from types import SimpleNamespace


@contextmanager
def started(*arguments, env=None, cwd=None):
    """`make test-installed` names another installation's command."""
    program = (
        [installed] if (installed := os.environ.get("INSTALLED_ANTROUTE")) else [sys.executable, "-m", "antroute_cli"]
    )
    command = [*program, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, env={**os.environ, **(env or {})}, cwd=cwd, **pipes) as process:
        try:
            yield process
        finally:
            process.terminate()


def read_until(process, text):
    lines = []
    for line in process.stdout:
        lines.append(line)
        if text in line:
            return "".join(lines)
    raise AssertionError(f"it ended without saying {text!r}:\n{''.join(lines)}")


def children_of(process):
    table = subprocess.run(["ps", "-A", "-o", "pid=,ppid="], capture_output=True, text=True, check=True).stdout
    return [int(pid) for pid, parent in map(str.split, table.splitlines()) if int(parent) == process.pid]


def descendants_of(pid):
    """Itself first."""
    return [pid, *(each for child in children_of(SimpleNamespace(pid=pid)) for each in descendants_of(child))]


def searching(depot):
    """The worker's processes that run at the lowest priority."""
    found = []
    for pid in descendants_of(depot.supervisor.children["worker"].process.pid):
        with suppress(ProcessLookupError):
            found += [pid] * (os.getpriority(os.PRIO_PROCESS, pid) == 19)
    return found


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return bool(state) and not state.startswith("Z")
