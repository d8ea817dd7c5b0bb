"""Intake as an application, and as a process."""

import gc
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib.metadata import version
from typing import Any

import uvicorn
from fastapi import Depends, FastAPI

from antroute.errors import InputError
from antroute_intake import (
    addresses,
    closing,
    customers,
    depot,
    erasures,
    exports,
    imports,
    learning,
    logins,
    metrics,
    order_actions,
    orders,
    sizing,
    solving,
    trackers,
    vehicles,
    webhooks,
)
from antroute_intake.access import admitted
from antroute_intake.context import IntakeContext
from antroute_intake.errors import ERRORS, handle_errors
from antroute_intake.feeds import left_out
from antroute_intake.feeds import routes as feeds
from antroute_intake.feeds.polling import Poller
from antroute_intake.feeds.stream import ProducerStream
from antroute_intake.group_commit import GroupCommit
from antroute_intake.locator import Locator
from antroute_intake.middleware import AccessMiddleware
from antroute_intake.settings import router as settings_router
from antroute_runtime.background import repeating
from antroute_runtime.heartbeat import beating, unique_name
from antroute_settings.settings import Settings
from antroute_storage.connection import connect

DESCRIPTION = """Times are ISO 8601 with an offset, durations are seconds, and distances are km.
A point is `{"lat": ..., "lon": ...}`. Every error is `{"detail": "..."}`."""

KEYED_ROUTERS = (
    imports.router,
    orders.router,
    order_actions.router,
    customers.router,
    left_out.router,
    erasures.router,
    addresses.router,
    vehicles.router,
    trackers.router,
    depot.router,
    settings_router,
    logins.router,
    closing.router,
    learning.router,
    sizing.router,
    exports.router,
    webhooks.router,
    solving.router,
)

Mount = Callable[[FastAPI, Any, Settings], None]
"""Adds another service's routes to the application, given Redis and the settings.

A response that has no end of its own must end once `app.state.is_stopping()`.
"""


def create_app(redis: Any, settings: Settings, mounts: Iterable[Mount] = ()) -> FastAPI:
    about: dict[str, Any] = {"title": "antroute", "version": version("antroute"), "description": DESCRIPTION}
    # FastAPI's own telemetry would hand paths and bodies to any OpenTelemetry collector in the environment.
    app = FastAPI(**about, docs_url=None, redoc_url=None, telemetry={"tracing": False, "metrics": False, "logs": False})
    app.state.intake = IntakeContext(redis, settings)
    app.state.group_commit = GroupCommit(app.state.intake)
    app.state.metrics = metrics.Metrics(app.state.intake)
    app.state.is_stopping = lambda: False
    app.add_middleware(AccessMiddleware, context=app.state.intake, metrics=app.state.metrics)
    handle_errors(app)
    app.include_router(orders.rush_router, prefix="/v1", responses=ERRORS)
    for router in KEYED_ROUTERS:
        app.include_router(router, prefix="/v1", dependencies=[Depends(admitted)], responses=ERRORS)
    app.include_router(metrics.router, dependencies=[Depends(admitted)], responses=ERRORS)
    for router in (feeds.open_router, trackers.open_router):
        app.include_router(router, prefix="/v1", responses=ERRORS)
    app.include_router(depot.open_router)
    for mount in mounts:
        mount(app, redis, settings)
    return app


def serve(settings: Settings, mounts: Iterable[Mount] = ()) -> None:
    if settings.api_key is None:
        raise InputError("set ANTROUTE_API_KEY: there is no default key")
    redis = connect(settings)
    app = create_app(redis, settings, mounts)
    chores = {"stream": ProducerStream(app.state.intake).step, "geocoder": Locator(app.state.intake).step}
    process, polled = unique_name(), (name for name, feed in settings.feeds.items() if feed.api)
    chores |= {f"poll/{name}": Poller(app.state.intake, name, process).step for name in polled}
    gc.freeze()  # or each full collection holds up every request while it walks the imported modules
    with beating(redis, "intake", process), repeating(chores):
        # No access log: it would record the private links of couriers and customers.
        options: dict[str, Any] = {
            "log_config": None,
            "access_log": False,
            "server_header": False,
            "timeout_graceful_shutdown": 2,
        }
        options |= {"forwarded_allow_ips": settings.trusted_proxies}
        server = uvicorn.Server(uvicorn.Config(app, host=settings.host, port=settings.port, **options))
        app.state.is_stopping = lambda: server.should_exit
        with suppress(KeyboardInterrupt):
            server.run()
