"""Real depots for tests: the embedded server, and each service as its own process."""

import json
import math
import time
from contextlib import contextmanager

from antroute.solver.solving import load_kernels
from antroute_cli.client import Client
from antroute_cli.local_depot import local_depot
from antroute_settings.settings import CONFIG_VARIABLE, load_settings

KITCHEN = {"lat": 60.1699, "lon": 24.9384}


@contextmanager
def bare_depot(folder, **settings):
    """The server alone, on a free loopback port. `depot.start(service)` adds to it."""
    folder.mkdir(parents=True, exist_ok=True)
    config = folder / "settings.json"
    config.write_text(json.dumps({"port": 0, "log_level": "warning", **settings}))
    with local_depot(folder / "data", load_settings(config), {CONFIG_VARIABLE: str(config)}) as depot:
        yield depot


@contextmanager
def running_depot(folder, workers=0, **settings):
    load_kernels()
    with bare_depot(folder, **settings) as depot:
        depot.start_services(workers)
        yield depot


@contextmanager
def outage(depot, name):
    """Terminate a child, and let the supervisor start it again only after the block."""
    child = depot.supervisor.children[name]
    child.started_at = math.inf
    child.process.terminate()
    try:
        yield
    finally:
        eventually(lambda: child.process is None)
        child.started_at = -math.inf


def client_of(depot):
    return Client(depot.url, depot.key)


def eventually(look, seconds=60):
    """The first true thing that `look` returns. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return seen
