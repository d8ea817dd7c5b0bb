"""`antroute serve`."""

import logging
import socket
import time
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import Any

from redis import AuthenticationError, RedisError

from antroute.errors import InputError
from antroute.model.problem import Problem
from antroute.travel.matrix import Travel
from antroute_cli.kernels import ready_kernels
from antroute_runtime.heartbeat import alive
from antroute_runtime.logs import fields, set_up_logging
from antroute_settings.settings import load_settings
from antroute_storage.connection import connect
from antroute_storage.migration import migrate

log = logging.getLogger(__name__)


def run_service(service: str, config: Path | None) -> None:
    settings = load_settings(config)
    set_up_logging(service, settings)
    redis = connect(settings)
    if service in ("scheduler", "worker"):
        ready_kernels(settings.policy.method if service == "worker" else "ruin")
    serve = import_module("antroute_cli.roads" if service == "roads" else f"antroute_{service}.service").serve
    _await_redis(redis)
    if service == "intake":
        from antroute_board.service import mount

        serve(settings, mounts=[mount])
    elif service == "worker":
        from antroute_maps.roads import PublishedRoads, travel_on
        from antroute_matrix.providers import file_travel

        def travel_for(problem: Problem) -> Travel:
            travel = travel_on(PublishedRoads(redis)(), settings, problem.depot)
            return file_travel(settings.model_copy(update={"travel": travel}), problem)

        serve(settings, travel_for=travel_for)
    else:
        serve(settings)


def _await_redis(redis: Any) -> None:
    for attempt in count():
        try:
            migrate(redis)
            return
        except AuthenticationError:
            raise InputError("ANTROUTE_REDIS_URL: the server does not accept its password") from None
        except RedisError as fault:
            if attempt % 100 == 0:
                log.warning("waiting for Redis", extra=fields(cause=type(fault).__name__))
            time.sleep(0.2)


def runs_here(service: str) -> bool:
    try:
        services = alive(connect(load_settings()))
    except RedisError:
        return False
    names = services.get(service, []) + (services.get("standby", []) if service == "scheduler" else [])
    return any(name.startswith(f"{socket.gethostname()}/") for name in names)
