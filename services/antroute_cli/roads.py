"""Running OSRM on a prepared town: a server for each way of getting about."""

import logging
import os
import signal
import socket
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from typing import Any

from redis import RedisError

from antroute.errors import InputError
from antroute_cli.signals import stop_on_any_signal
from antroute_cli.supervisor import Supervisor
from antroute_maps.osrm import (
    LOOPBACK,
    MODES,
    QUIET,
    await_listening,
    free_port,
    installed_osrm,
    is_prepared,
    network_of,
)
from antroute_maps.roads import Roads, publish, wants_roads
from antroute_maps.town import CurrentTown, Town
from antroute_maps.wheels import UnavailableError
from antroute_runtime.background import repeating
from antroute_runtime.heartbeat import beating, unique_name
from antroute_runtime.logs import fields
from antroute_settings.integrations import Mode
from antroute_settings.settings import Settings
from antroute_storage.connection import connect

LOOK_EVERY_S = 0.5
NO_OSRM = "OSRM is not installed; run `antroute map` again, with a network"

log = logging.getLogger(__name__)


@contextmanager
def osrm_servers(town: Town, modes: Iterable[Mode], host: str = LOOPBACK) -> Iterator[Roads | None]:
    """They are listening, and each is restarted if it dies. None if there are none, which is logged with the cause."""
    if (osrm := installed_osrm()) is None:
        log.warning("no roads; travel is by straight lines", extra=fields(cause=NO_OSRM))
        yield None
        return
    ports, ip = dict[Mode, int](), _address_of(host)
    with Supervisor() as supervisor:
        for mode in modes:
            try:
                if not is_prepared(town.folder, mode):
                    log.info("preparing roads", extra=fields(mode=mode))
                    osrm.prepare(town.folder, mode)
            except (UnavailableError, OSError) as fault:
                log.warning("no roads for a mode; its travel is estimated", extra=fields(mode=mode, cause=str(fault)))
                continue
            ports[mode] = free_port(ip)
            command = osrm.server_command(network_of(town.folder, mode), ip, ports[mode])
            supervisor.add(f"osrm {mode}", command, os.environ | QUIET)
        for port, child in zip(ports.values(), supervisor.children.values(), strict=True):
            await_listening(ip, port, partial(getattr, child, "exits"))
        servers = {mode: f"http://{host}:{port}" for mode, port in ports.items()}
        yield Roads(town.version, servers, town.manifest.cells) if servers else None


def _address_of(host: str) -> str:
    try:
        with socket.create_server((ip := socket.gethostbyname(host), 0)):
            return ip
    except (OSError, UnicodeError):
        raise InputError(f"map.roads_host: {host!r} is not a name or an IPv4 address of this machine") from None


class RoadKeeper:
    """It keeps servers running on whichever town is current. A new town's are listening before the old ones stop."""

    def __init__(self, redis: Any, settings: Settings, host: str) -> None:
        self._redis, self._host = redis, host
        self._current = CurrentTown(settings.map.dir if wants_roads(settings) else None)
        self._town: Town | None = None
        self._servers, self._lock = ExitStack(), threading.Lock()
        self._is_closed = False
        self.roads: Roads | None = None

    def follow(self) -> None:
        with self._lock, ExitStack() as old:
            if self._is_closed:
                return
            if (town := self._current()) is not self._town:
                old.push(self._servers.pop_all())
                self._town, self.roads = town, None
                self.roads = self._servers.enter_context(osrm_servers(town, MODES, self._host)) if town else None
            publish(self._redis, self.roads)

    def step(self) -> None:
        time.sleep(LOOK_EVERY_S)
        self.follow()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            self._servers.close()


@contextmanager
def keeping_roads(redis: Any, settings: Settings, host: str = LOOPBACK) -> Iterator[RoadKeeper]:
    with closing(RoadKeeper(redis, settings, host)) as keeper:
        with suppress(RedisError):  # a full disk must not keep the depot from starting
            keeper.follow()
        with repeating({"roads": keeper.step}):
            yield keeper


def serve(settings: Settings) -> None:
    if settings.map.dir is None:
        raise InputError("set ANTROUTE_MAP__DIR to the folder that `antroute map` prepares")
    redis, host = connect(settings), settings.map.roads_host
    stop_on_any_signal()
    with suppress(KeyboardInterrupt), keeping_roads(redis, settings, host), beating(redis, "roads", unique_name()):
        while True:
            signal.pause()
