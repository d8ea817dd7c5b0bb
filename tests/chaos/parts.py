"""The depot's processes and its clock. Only the harness's own children, and theirs, are ever signalled."""

import math
import os
import secrets
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

from antroute_cli.local_depot import SERVICES
from antroute_cli.supervisor import Child
from antroute_runtime.heartbeat import alive
from antroute_storage import keys
from antroute_storage.clock import Clock

WORKERS = ("worker 1", "worker 2")
EVERYTHING = ("valkey", *SERVICES, *WORKERS)
SPARE = "spare scheduler"
ROOT = Path(__file__).parents[2]


class Parts:
    """The supervisor of `antroute up` does all the restarting. A part is kept down by making it wait."""

    def __init__(self, depot, folder, without):
        self._depot, self._children, self._without = depot, depot.supervisor.children, without
        self._offset_file, self._offset_s = folder / "clock-offset", 0
        self.faketime = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)

    def start_services(self):
        for name in (*EVERYTHING[1:], SPARE):
            service = "scheduler" if name == SPARE else name.split()[0]
            program = ["tests.chaos.sabotage", self._without] if self._without else ["antroute_cli"]
            command = [sys.executable, "-P", "-m", *program, "serve", service]
            paths = os.pathsep.join(filter(None, (str(ROOT), os.environ.get("PYTHONPATH"))))
            environment = {**self._depot.environment, "PYTHONPATH": paths}
            self._children[name] = Child(command, environment, started_at=math.inf)
        self.release(*EVERYTHING[1:])

    def restart_server(self):
        """With a clock that can be stepped."""
        server = self._children["valkey"]
        self.stop("valkey")
        if self._without == "journal":
            server.command = [*server.command, "--appendonly", "no"]
        if self.faketime:
            self._offset_file.write_text("+0")
            server.environment = {
                **server.environment,
                "LD_PRELOAD": str(self.faketime),
                "FAKETIME_TIMESTAMP_FILE": str(self._offset_file),
                "FAKETIME_CACHE_DURATION": "1",
                "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            }
        self.release("valkey")

    def pid(self, name):
        process = self._children[name].process
        return process and process.pid

    def forks(self, name):
        """The process in which a worker is running an interval, if it is. Its first child takes other requests."""
        with suppress(OSError):
            children = Path(f"/proc/{self.pid(name)}/task/{self.pid(name)}/children").read_text().split()
            return [int(pid) for pid in children[1:]]
        return []

    def exits(self):
        return {name: child.exits for name, child in self._children.items()}

    def stop(self, *names, how=signal.SIGTERM):
        """They stay down until they are released."""
        for name in names:
            self._children[name].started_at = math.inf
        running = {name: process for name in names if (process := self._children[name].process)}
        _send(how, [pid for name, process in running.items() for pid in (*self.forks(name), process.pid)])
        for process in running.values():
            process.wait()

    def release(self, *names):
        for name in names:
            self._children[name].started_at = -math.inf

    @contextmanager
    def killed(self, *names):
        self.stop(*names, how=signal.SIGKILL)
        try:
            yield
        finally:
            self.release(*names)

    @contextmanager
    def frozen(self, *names):
        pids = [self.pid(name) for name in names]
        _send(signal.SIGSTOP, pids)
        forks = [pid for name in names for pid in self.forks(name)]
        _send(signal.SIGSTOP, forks)
        try:
            yield
        finally:
            _send(signal.SIGCONT, forks + pids)

    def beats(self, name, service=None):
        """Whether this very process has a heartbeat, as `service` if that is given."""
        heartbeats = alive(self._depot.redis)
        names = heartbeats.get(service, ()) if service else [each for names in heartbeats.values() for each in names]
        return any(f"/{self.pid(name)}-" in each for each in names)

    def back_up_and_restore(self):
        """With the real commands, onto an emptied server. A backup has no clock, so the run's own is put back."""
        redis, file = self._depot.redis, self._offset_file.with_name(f"{secrets.token_hex(4)}.backup")
        pace = redis.get(keys.CLOCK)
        for command in ("backup", "restore"):
            words = [sys.executable, "-P", "-m", "antroute_cli", command, file]
            subprocess.run(words, env=self._depot.environment, check=True, capture_output=True)
            if command == "backup":
                redis.flushall()
        redis.set(keys.CLOCK, pace)

    def step_clock(self, seconds):
        """The services' shared clock, and with libfaketime the server's own, which times leases and pulses."""
        pace = Clock(self._depot.redis).pace
        self._depot.redis.set(keys.CLOCK, pace.but(origin=pace.origin + seconds).model_dump_json())
        self._offset_s += seconds
        if self.faketime:
            draft = self._offset_file.with_suffix(".new")
            draft.write_text(f"{self._offset_s:+}")
            draft.replace(self._offset_file)


def _send(number, pids):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)
