"""`antroute status`: what a depot is doing, what is wrong with it, and what to do about that."""

import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from redis import RedisError

from antroute_cli.console import out, printable
from antroute_cli.stores import running_store, store_trouble
from antroute_runtime.health import HealthReport, health_report, write_refusal
from antroute_settings.settings import Settings
from antroute_storage.connection import TIMEOUT_S
from antroute_storage.store import Reader, check_format

LONGEST_BACKLOG_S = 10
LEAST_FREE_BYTES = 200_000_000
MOST_NOTICES_WAITING = 100
MOST_ORDERS_NAMED = 5
WITHOUT = {
    "intake": "No order or report can come in.",
    "scheduler": "Orders are stored, but none gets a courier.",
    "matrix": "Travel to new places is only estimated.",
    "worker": "Orders get couriers, but plans are not improved further.",
    "notifier": "Webhooks wait.",
}


def show_status(folder: Path | None, settings: Settings) -> bool:
    """Whether all is well."""
    try:
        troubles = _examine(folder, settings)
    except RedisError as fault:
        troubles = [f"{store_trouble(fault)}. Nothing is dispatched until it does, and intake answers 503."]
    for trouble in troubles:
        out.print(f"! {printable(trouble)}", style="yellow", soft_wrap=True)
    if not troubles:
        out.print("All is well.", style="bold")
    return not troubles


def _examine(folder: Path | None, settings: Settings) -> list[str]:
    if (redis := running_store(folder, settings, TIMEOUT_S)) is None:
        return [
            f"No depot is running from {folder}. Run `antroute up`, give its --data-dir, or set ANTROUTE_REDIS_URL."
        ]
    if not write_refusal(redis):
        check_format(redis)
    health = health_report(redis, Reader(redis, settings), settings)
    totals = health.depot.totals
    for name, counts in (("services", health.services), ("orders", health.statuses), ("vehicles", health.duties)):
        listed = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
        out.print(f"{name:9} {listed or 'none'}", soft_wrap=True)
    if totals.day:
        out.print(
            f"totals    {totals.placed:,} placed, {totals.delivered:,} delivered, {totals.late:,} late on {totals.day}"
        )
    out.print(f"store     {health.server['used_memory'] / 1e6:,.1f} MB, backlog {health.backlog:,}")
    return [*_of_store(health, folder), *_of_services(health, settings), *_of_orders(health, settings)]


def store_faults(server: Mapping[str, Any], refusal: str | None) -> Iterator[str]:
    """From Redis's INFO."""
    if refusal:
        yield f"Redis refuses writes, so intake answers 503. It says: {refusal}"
    if not server.get("aof_enabled"):
        yield "Redis keeps no log, so a crash loses orders. Set `appendonly yes` and `appendfsync always`."
    if server.get("maxmemory") and server.get("maxmemory_policy") != "noeviction":
        yield "Redis drops data when its memory is full. Set `maxmemory-policy noeviction`."


def _of_store(health: HealthReport, folder: Path | None) -> Iterator[str]:
    yield from store_faults(health.server, health.write_refusal)
    if folder and (free := shutil.disk_usage(folder).free) < LEAST_FREE_BYTES:
        yield f"The disk has {free / 1e6:.0f} MB left. Make room, since a full one stops the depot."


def _of_services(health: HealthReport, settings: Settings) -> Iterator[str]:
    for service, consequence in WITHOUT.items():
        if not health.services[service] and (service != "notifier" or settings.webhooks):
            yield f"No {service} is running. {consequence} Look at its log, or start one: `antroute serve {service}`."
    if health.services["scheduler"] and health.trouble:
        yield f"{health.trouble[0].upper()}{health.trouble[1:]}. Look at its log."
    elif health.services["scheduler"] and health.backlog_s > LONGEST_BACKLOG_S:
        yield f"The scheduler is {health.backlog_s:.0f} s behind. Look at its log, and at the machine's load."
    if health.depot.estimated:
        yield "Some travel is an estimate. The scheduler's log says why the provider has not answered."
    for feed, trouble in health.feeds.items():
        yield f"The feed {feed} {trouble}."
    if health.set_aside:
        yield f"Messages set aside within the last hour: {health.set_aside:,}. GET /v1/set-aside says why."
    if health.undeliverable:
        yield f"Notices given up within the last hour: {health.undeliverable:,}. See GET /v1/webhooks/undeliverable."
    for receiver, waiting in health.notices.items():
        if waiting > MOST_NOTICES_WAITING:
            yield f"{waiting:,} notices wait for the receiver {receiver}. The notifier's log says why."


def _of_orders(health: HealthReport, settings: Settings) -> Iterator[str]:
    if health.open_orders + health.backlog >= (most := settings.limits.open_orders):
        waiting = f" Entries waiting in the producers' stream: {health.producers:,}." if health.producers else ""
        yield f"New orders are refused at the limit of {most:,}. Finish some, or raise `limits.open_orders`.{waiting}"
    if health.open_orders and not health.duties["on"]:
        yield "Orders are open, and no vehicle is on duty. Add one on the board, or with PUT /v1/vehicles/{id}."
    for key, courier in health.depot.couriers.items():
        if courier.fault:
            yield f"Vehicle {key} gets no route: {courier.fault}."
        elif courier.silent_since is not None and (courier.duty == "on" or courier.state.aboard):
            minutes = (health.now - courier.silent_since) / 60
            yield f"Vehicle {key} is silent: it was due at a stop {minutes:,.0f} min ago. Call its courier."
    held = [
        each for each in health.depot.orders.values() if each.reason and (each.is_held or each.status == "received")
    ]
    for record in held[:MOST_ORDERS_NAMED]:
        yield f"Order {record.order.id} has no courier: {record.reason}."
    if held[MOST_ORDERS_NAMED:]:
        yield f"Further orders with no courier: {len(held) - MOST_ORDERS_NAMED:,}. The board lists them."
