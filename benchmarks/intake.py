"""Post synthetic orders to a real depot at a steady rate, then kill it and account for every one.

    python -m benchmarks.intake [--rate 500] [--seconds 10] [--clients 50] [--vehicles 20] [--workers 1]

An order's time runs from when it was due to be sent, so a client that is held up hides nothing.
"""

import argparse
import asyncio
import json
import os
import random
import signal
import statistics
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from urllib.parse import urlsplit

from antroute_cli.client import Client
from antroute_cli.kernels import ready_kernels
from antroute_cli.local_depot import local_depot
from antroute_settings.settings import Settings

KITCHEN = {"lat": 60.1699, "lon": 24.9384}
TARGET_P99_S = 0.2
GIVE_UP_AFTER_S = 120


def synthetic_orders(count):
    chance = random.Random(0)
    for number in range(count):
        door = {
            "lat": KITCHEN["lat"] + chance.uniform(-0.03, 0.03),
            "lon": KITCHEN["lon"] + chance.uniform(-0.06, 0.06),
        }
        yield {"id": f"o{number}", "delivery": door | {"address": f"Testikatu {number}"}, "load": 1}


async def post_all(depot, orders, rate, clients):
    """Each order's status and time. The clients speak bare HTTP/1.1, to leave the processor to the depot."""
    url, results, began = urlsplit(depot.url), {}, time.perf_counter() + 0.5
    head = f"POST /v1/orders HTTP/1.1\r\nHost: {url.netloc}\r\nAuthorization: Bearer {depot.key}\r\n"

    async def client(first):
        reader, writer = await asyncio.open_connection(url.hostname, url.port)
        for number in range(first, len(orders), clients):
            due, body = began + number / rate, json.dumps(orders[number])
            await asyncio.sleep(due - time.perf_counter())
            writer.write(f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
            answer = (await reader.readuntil(b"\r\n\r\n")).lower()
            await reader.readexactly(int(answer.partition(b"content-length:")[2].split()[0]))
            results[orders[number]["id"]] = int(answer.split()[1]), time.perf_counter() - due
        writer.close()

    await asyncio.wait_for(asyncio.gather(*map(client, range(clients))), GIVE_UP_AFTER_S)
    return results, time.perf_counter() - began


def kill_everything(depot):
    for child in list(depot.supervisor.children.values()):
        if child.process:
            os.kill(child.process.pid, signal.SIGKILL)


def settled_orders(api):
    """Once the scheduler has decided on each, or it is time to give up."""
    deadline = time.monotonic() + GIVE_UP_AFTER_S
    while api.get("/v1/status")["backlog"] and time.monotonic() < deadline:
        time.sleep(0.5)
    return api.get("/v1/orders")


def report_times(results, took_s):
    """Returns the 99th percentile."""
    times = [seconds for _, seconds in results.values()]
    median, p99 = statistics.median(times), statistics.quantiles(times, n=100)[98]
    print(f"answers    {dict(Counter(code for code, _ in results.values()))} in {took_s:.2f} s")
    print(f"ms         median {1000 * median:.1f}, p99 {1000 * p99:.1f}, worst {1000 * max(times):.1f}", flush=True)
    return p99


def account_for(api, ids):
    """Whether each order is on exactly one route, or has a reason why not."""
    began, found = time.monotonic(), settled_orders(api)
    print(f"after kill {dict(Counter(order['status'] for order in found))} in {time.monotonic() - began:.1f} s")
    stops = (stop for route in api.get("/v1/plan")["routes"] for stop in route["stops"])
    deliveries = Counter(stop["order"] for stop in stops if stop["kind"] == "delivery")
    missing = ids - {order["id"] for order in found if deliveries[order["id"]] or order["reason"]}
    doubled = [key for key, count in deliveries.items() if count > 1]
    print(f"missing    {len(missing)}\ndoubled    {len(doubled)}")
    return not missing and not doubled


def measure(options, folder):
    orders = list(synthetic_orders(options.rate * options.seconds))
    with local_depot(folder, Settings(port=0), {"ANTROUTE_LOG_LEVEL": "warning"}) as depot:
        depot.start_services(options.workers)
        api = Client(depot.url, depot.key)
        for number in range(options.vehicles):
            api.request("PUT", f"/v1/vehicles/v{number}", json={"start": KITCHEN, "capacity": 10}).raise_for_status()
        results, took_s = asyncio.run(post_all(depot, orders, options.rate, options.clients))
        kill_everything(depot)
        is_quick = report_times(results, took_s) < TARGET_P99_S
        is_whole = account_for(api, {order["id"] for order in orders})
    return is_quick and is_whole and all(code == 201 for code, _ in results.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name, default in (("rate", 500), ("seconds", 10), ("clients", 50), ("vehicles", 20), ("workers", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--disk", type=Path, default=Path(), help="a folder on the disk to measure, and not in memory")
    options = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    ready_kernels()
    with tempfile.TemporaryDirectory(dir=options.disk) as folder:
        sys.exit(0 if measure(options, Path(folder)) else 1)


if __name__ == "__main__":
    main()
