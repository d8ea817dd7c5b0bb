"""A real depot at rush hour, with 100 couriers and 300 synthetic open orders. Run nothing beside it.

`latency` times new orders and quotes, from the request to an answer with a courier and an ETA.
`workers` compares the cost of the deployed plan after some intervals with 0, 1 and 2 workers.
"""

import argparse
import json
import random
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean, median, quantiles
from typing import Any

from antroute.solver.solving import load_kernels
from antroute_cli.client import Client
from antroute_cli.local_depot import local_depot
from antroute_settings.settings import CONFIG_VARIABLE, load_settings

COURIERS, ORDERS, KITCHENS = 100, 300, 30
PROBES = 60
INTERVAL_S, INTERVALS, SEEDS = 2, 4, 3


def somewhere(chance: random.Random) -> dict[str, float]:
    return {"lat": 60.2 + chance.uniform(-0.04, 0.04), "lon": 24.95 + chance.uniform(-0.08, 0.08)}


def orders(chance: random.Random) -> Iterator[dict[str, Any]]:
    """None is ready for an hour, so no courier has set off while the measurement lasts."""
    kitchens = [somewhere(chance) for _ in range(KITCHENS)]
    for number in range(10 * ORDERS):
        ready = time.time() + chance.uniform(3600, 5400)
        pickup = {**chance.choice(kitchens), "earliest": ready, "service_s": 60}
        yield {
            "id": number,
            "load": 1,
            "pickup": pickup,
            "delivery": {**somewhere(chance), "latest": ready + 3000, "service_s": 120},
        }


@contextmanager
def rush(workers: int, interval_s: float, seed: int) -> Iterator[tuple[Client, Iterator[dict[str, Any]]]]:
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "settings.json"
        policy = {"interval_s": interval_s, "iterations_per_order": 10**6, "reposition": False}  # workers never rest
        rules = {"prices": {"customer_per_min": 0}}  # so that a plan's cost is its driving
        config.write_text(json.dumps({"port": 0, "log_level": "warning", "policy": policy, "rules": rules}))
        with local_depot(Path(folder) / "data", load_settings(config), {CONFIG_VARIABLE: str(config)}) as depot:
            depot.start_services(workers)
            api, chance = Client(depot.url, depot.key), random.Random(seed)
            for number in range(COURIERS):
                courier = {"start": somewhere(chance), "capacity": 4, "open_route": True}
                api.request("PUT", f"/v1/vehicles/{number}", json=courier, params={"wait_s": 0}).raise_for_status()
            feed = orders(chance)
            for _ in range(ORDERS):
                api.request("POST", "/v1/orders", json=next(feed)).raise_for_status()
            while api.get("/v1/status")["backlog"]:
                time.sleep(0.05)
            yield api, feed


def latency() -> None:
    with rush(workers=1, interval_s=10, seed=1) as (api, feed):
        taken: dict[str, list[float]] = {"/v1/orders?wait_s=10": [], "/v1/quotes": []}
        for _ in range(PROBES):
            for path, milliseconds in taken.items():
                time.sleep(0.1)
                began = time.perf_counter()
                answer = api.request("POST", path, json=next(feed)).json()
                milliseconds.append(1000 * (time.perf_counter() - began))
                if not (answer["vehicle"] and answer["eta"]):
                    raise SystemExit(f"{path} gave no courier: {answer}")
    for path, milliseconds in taken.items():
        print(
            f"{path}: median {median(milliseconds):.0f} ms, 95th percentile {quantiles(milliseconds, n=20)[-1]:.0f} ms"
        )


def plan_cost(workers: int, seed: int) -> float:
    with rush(workers, INTERVAL_S, seed) as (api, _):
        last = api.get("/v1/plan")["interval"] + INTERVALS + 1
        while api.get("/v1/status")["interval"] < last:
            time.sleep(0.5)
        return float(api.get("/v1/plan")["total_cost"])


def compare_workers() -> None:
    costs = [[plan_cost(workers, seed) for workers in range(3)] for seed in range(SEEDS)]
    for workers in range(3):
        share = fmean(row[workers] / row[0] for row in costs)
        print(
            f"{workers} workers: costs {', '.join(f'{row[workers]:.1f}' for row in costs)}; {share:.3f} of no workers'"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.live", description=__doc__)
    parser.add_argument("what", choices=["latency", "workers"])
    what = parser.parse_args().what
    load_kernels()
    latency() if what == "latency" else compare_workers()
