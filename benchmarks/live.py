"""A real depot at a synthetic rush hour. Run nothing beside it.

`latency` times new orders, quotes and cancellations over HTTP, until they are decided. It needs Linux.
`workers` follows the length of the deployed plan with one worker and with two.
`burst` gives twenty couriers all the orders at once, and times their decision and a courier's reports meanwhile.
"""

import argparse
import json
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles
from typing import Any

from antroute.solver.solving import load_kernels
from antroute_cli.client import Client
from antroute_cli.local_depot import LocalDepot, local_depot
from antroute_cli.up import stop_on_any_signal
from antroute_settings.settings import CONFIG_VARIABLE, load_settings
from benchmarks.rush_hour import DISTANCE_ALONE, ORDERS_EACH, RushHour

PROBES, BATCH = 100, 1000
BURST_COURIERS = 20
INTERVAL_S, READINGS_S = 5, (0, 15, 30, 45, 60)


@contextmanager
def staffed(couriers: int, workers: int, **settings: Any) -> Iterator[tuple[LocalDepot, Client, RushHour]]:
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "settings.json"
        config.write_text(json.dumps({"port": 0, "log_level": "warning", **settings}))
        with local_depot(Path(folder) / "data", load_settings(config), {CONFIG_VARIABLE: str(config)}) as depot:
            depot.start_services(workers)
            api, rush = Client(depot.url, depot.key), RushHour(time.time(), seed=1)
            for courier in rush.couriers(couriers):
                api.request("PUT", f"/v1/vehicles/{courier.pop('id')}?wait_s=0", json=courier).raise_for_status()
            yield depot, api, rush


def place(api: Client, rush: RushHour, orders: int) -> None:
    """Returns when every one is decided."""
    for first in range(0, orders, BATCH):
        batch = [rush.order() for _ in range(min(BATCH, orders - first))]
        api.request("POST", "/v1/orders/batch", json=batch).raise_for_status()
    while api.get("/v1/status")["backlog"] or api.get("/v1/orders?status=received"):
        time.sleep(0.5)


def timed(api: Client, request: Callable[[int], tuple[str, str, Any]]) -> str:
    taken = []
    for number in range(PROBES):
        method, path, body = request(number)
        time.sleep(0.05)
        began = time.perf_counter()
        answer = api.request(method, path, json=body).json()
        taken.append(1000 * (time.perf_counter() - began))
        if not any(answer.get(field) for field in ("eta", "offer", "finished_at")):
            raise SystemExit(f"{method} {path} was not decided: {answer}")
    return f"{median(taken):.0f} / {quantiles(taken, n=20)[-1]:.0f}"


def megabytes(depot: LocalDepot, service: str) -> str:
    process = depot.supervisor.children[service].process
    found = process and re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return f"{int(found[1]) * 1024 / 1e6:.0f}" if found else "?"


def latency_row(orders: int) -> list[str]:
    with staffed(orders // ORDERS_EACH, workers=1) as (depot, api, rush):
        place(api, rush, orders)
        return [
            timed(api, lambda _: ("POST", "/v1/orders?wait_s=10", rush.order())),
            timed(api, lambda _: ("POST", "/v1/quotes", rush.order())),
            timed(api, lambda number: ("DELETE", f"/v1/orders/{number}?wait_s=10", None)),
            *(megabytes(depot, service) for service in ("scheduler", "intake", "valkey")),
        ]


def plan_lengths(orders: int, workers: int) -> Iterator[str]:
    policy = {"interval_s": INTERVAL_S, "slack_price": 0}
    with staffed(orders // ORDERS_EACH, workers, policy=policy, rules={"prices": DISTANCE_ALONE}) as (_, api, rush):
        place(api, rush, orders)
        began = time.monotonic()
        for seconds in READINGS_S:
            time.sleep(max(0, began + seconds - time.monotonic()))
            yield f"{api.get('/v1/plan')['km']:,.0f}"


def burst_row(orders: int) -> list[str]:
    with staffed(BURST_COURIERS, workers=1) as (depot, api, rush), ThreadPoolExecutor(1) as shop:
        phone, waits = Client(depot.url, depot.key), []

        def report() -> float:
            sent, tap = time.perf_counter(), {"outcome": "arrived", "undo": True}
            if (status := phone.request("POST", "/v1/vehicles/0/reports?wait_s=10", json=tap).status_code) != 200:
                raise SystemExit(f"a report was not applied: {status}")
            return time.perf_counter() - sent

        report()
        began, placing = time.perf_counter(), shop.submit(place, api, rush, orders)
        while not wait([placing], timeout=0.1).done:
            waits.append(report())
        placing.result()
        return [f"{time.perf_counter() - began:.1f}", f"{median(waits):.2f} / {max(waits):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.live", description=__doc__)
    parser.add_argument("what", choices=["latency", "workers", "burst"])
    parser.add_argument("orders", type=int, nargs="+", help=f"open orders, at least {PROBES}")
    options = parser.parse_args()
    stop_on_any_signal()
    load_kernels()
    if options.what == "latency":
        print("Orders | ms, median / 95th percentile: order | quote | cancellation | MB: scheduler | intake | Redis")
        for orders in options.orders:
            print(orders, *latency_row(orders), sep=" | ", flush=True)
    elif options.what == "burst":
        print("Orders | Seconds: until all are decided | for a report, median / worst")
        for orders in options.orders:
            print(orders, *burst_row(orders), sep=" | ", flush=True)
    else:
        print("Orders | Workers", *(f"km at {seconds} s" for seconds in READINGS_S), sep=" | ")
        for orders in options.orders:
            for workers in (1, 2):
                print(orders, workers, *plan_lengths(orders, workers), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
