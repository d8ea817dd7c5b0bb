"""A whole depot as child processes on this machine."""

import fcntl
import os
import secrets
import socket
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import requests
from pydantic import SecretStr
from redis import RedisError

from antroute.errors import InputError
from antroute_cli.embedded import server_command
from antroute_cli.roads import RoadKeeper, keeping_roads
from antroute_cli.supervisor import Supervisor
from antroute_maps.roads import Roads
from antroute_maps.town import IN_DATA_DIR
from antroute_runtime.heartbeat import alive
from antroute_settings.settings import Settings
from antroute_storage.connection import connect
from antroute_storage.store import check_format

SERVICES = ("scheduler", "matrix", "intake", "notifier")
LONGEST_SOCKET_FOLDER = 70
"""A socket's whole path must fit in about 100 bytes."""


@dataclass
class LocalDepot:
    url: str
    key: str
    redis_url: str
    redis: Any
    supervisor: Supervisor
    environment: dict[str, str]
    keep_roads: Callable[[], RoadKeeper]
    roads: Roads | None = None
    """As they were when the services started."""

    def start(self, service: str, name: str | None = None) -> None:
        command = [sys.executable, "-P", "-m", "antroute_cli", "serve", service]
        self.supervisor.add(name or service, command, self.environment)

    def await_until(self, holds: Callable[[], object]) -> None:
        """Wait, for as long as no child dies."""
        while True:
            with suppress(RedisError, requests.ConnectionError):
                if holds():
                    return
            if died := [name for name, child in self.supervisor.children.items() if child.exits]:
                where = "valkey.log in the data folder" if died[0] == "valkey" else "its message above"
                raise InputError(f"{died[0]} could not start; see {where}")
            time.sleep(0.05)

    def start_services(self, workers: int) -> None:
        self.roads = self.keep_roads().roads
        for service in SERVICES:
            self.start(service)
        for number in range(1, workers + 1):
            self.start("worker", f"worker {number}")
        self.await_until(self._are_running)

    def _are_running(self) -> bool:
        """Heartbeats of an earlier run may linger for a moment, so these are matched by process id."""
        beating = {name.rpartition("/")[2].partition("-")[0] for names in alive(self.redis).values() for name in names}
        children = [child.process for name, child in self.supervisor.children.items() if name != "valkey"]
        if not all(process and str(process.pid) in beating for process in children):
            return False
        with requests.Session() as session:
            session.trust_env = False
            return session.get(f"{self.url}/healthz", timeout=30).ok


@contextmanager
def local_depot(data_dir: Path, settings: Settings, environment: Mapping[str, str]) -> Iterator[LocalDepot]:
    """Start the embedded server, ready for `start_services`. Everything is stopped on leaving.

    `environment` is what the services need, beyond ours, to arrive at the same settings.
    """
    with ExitStack() as stack:
        data_dir = stack.enter_context(_locked(data_dir))
        port = _free_port(settings.host, settings.port)
        key = settings.api_key.get_secret_value() if settings.api_key else _kept_key(data_dir)
        short = None if len(tempfile.gettempdir()) < LONGEST_SOCKET_FOLDER else "/tmp"
        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="antroute-", dir=short))) / "valkey.sock"
        redis_url = f"unix://{quote(str(path))}"
        map_dir = (settings.map.dir or data_dir / IN_DATA_DIR).absolute()
        settings = settings.model_copy(update={"map": settings.map.but(dir=map_dir)})
        shared = {"REDIS_URL": redis_url, "API_KEY": key, "HOST": settings.host, "PORT": str(port)}
        shared |= {"MAP__DIR": str(map_dir)}
        variables = {**os.environ, **environment, **{f"ANTROUTE_{name}": value for name, value in shared.items()}}
        supervisor = stack.enter_context(Supervisor())
        supervisor.add("valkey", server_command(data_dir, path), os.environ)
        redis = stack.enter_context(connect(settings.model_copy(update={"redis_url": SecretStr(redis_url)})))
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
        url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

        def keep_roads() -> RoadKeeper:
            return stack.enter_context(keeping_roads(redis, settings))

        depot = LocalDepot(url, key, redis_url, redis, supervisor, variables, keep_roads)
        depot.await_until(redis.ping)
        check_format(redis)
        (data_dir / "redis-url").write_text(redis_url + "\n")
        stack.callback((data_dir / "redis-url").unlink, missing_ok=True)
        yield depot


@contextmanager
def _locked(data_dir: Path) -> Iterator[Path]:
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (data_dir / "lock").open("w")
    except OSError as fault:
        raise InputError(f"--data-dir {data_dir}: {fault.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"--data-dir {data_dir}: another depot is running from this folder") from None
        yield data_dir.resolve()


def _free_port(host: str, port: int) -> int:
    try:
        with socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
            return int(probe.getsockname()[1])
    except OSError as fault:
        raise InputError(
            f"cannot listen on {host}, port {port}: {fault.strerror}; choose another with --port"
        ) from None


def _kept_key(data_dir: Path) -> str:
    path = data_dir / "api-key"
    if not path.exists() or not path.read_text().strip():
        path.touch(mode=0o600)
        path.write_text(secrets.token_hex(20) + "\n")
    return path.read_text().strip()
