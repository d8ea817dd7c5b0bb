"""`python -m benchmarks.soak`: a month at a real depot, to see that memory levels off and restarts stay as quick.

Each day is one rush, whose couriers finish every stop at once. Each night, the clocks of the services and of the
server step forward by a day, so that every key expires as it would in life. It needs Linux and libfaketime.
"""

import argparse
import re
import shutil
import statistics
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from redis import RedisError

from antroute.solver.solving import load_kernels
from antroute_cli.up import stop_on_any_signal
from antroute_settings.settings import Settings
from antroute_storage import keys
from antroute_storage.connection import server_time
from tests.chaos.parts import EVERYTHING, Parts
from tests.chaos.town import KITCHEN, OUTCOMES, Line, Shop
from tests.depots import bare_depot, eventually
from tests.stubs import ReceiverStub

DAY_S = 86_400
RETENTION_DAYS = round(Settings.model_fields["retention_s"].default / DAY_S)
COURIERS = 8
SETTINGS = {
    "rules": {"depot": KITCHEN, "promise": {"earliest_s": 0}},
    "policy": {"interval_s": 1, "waiting": "drive_first"},
    "log_level": "error",
}
WATCHED = ("intake", "scheduler", "matrix", "notifier", "worker 1")
"""These are never restarted. The other worker is killed every fifth day, to leave its records behind."""
LEVEL_MB = 0.25
"""The most that the last third of the days may use, beyond the third before."""
AS_QUICK = 1.25
LASTING = re.compile(
    r"antroute:(format|clock|depot|couriers|learnt|lease|fence|pulses|lock:.*|travel:.*)|rq:queues|rq:worker.*"
)


class Month:
    def __init__(self, depot, parts, orders):
        self._redis, self._parts, self._orders = depot.redis, parts, orders
        self._line, self._shop = Line(depot), Shop(depot, seed=1)

    def _ask(self, method, path, **options):
        return eventually(lambda: self._line.told(method, path, **options)).json()

    def day(self, number):
        for courier in range(COURIERS):
            self._ask("PUT", f"/v1/vehicles/bike-{courier}", json={"capacity": 8})
        orders = [self._shop.new_order() for _ in range(self._orders)]
        for order in orders:
            self._ask("POST", "/v1/orders", json=order)
        for order in orders[::10]:
            self._ask("POST", f"/v1/orders/{order['id']}/link")
        self._redis.xadd(keys.EVENTS, {"message": "malformed"})
        if number % 5 == 1:
            with self._parts.killed("worker 2"):
                pass
        left, legs, deadline = {order["id"] for order in orders}, {}, time.monotonic() + 120
        while left:
            assert time.monotonic() < deadline, f"day {number}: {len(left)} orders were never delivered"
            time.sleep(0.01)
            for route in self._ask("GET", "/v1/plan")["routes"]:
                if route["committed"] and legs.get(route["vehicle"]) != route["leg"]:
                    legs[route["vehicle"]], stop = route["leg"], route["stops"][0]
                    self._report(route, stop)
                    left -= {stop["order"]} if stop["kind"] == "delivery" else set()
        eventually(lambda: not self._redis.xlen(keys.EVENTS) and not self._redis.xlen(keys.notices("shop")))

    def _report(self, route, stop):
        report = {"outcome": OUTCOMES.get(stop["kind"], "arrived"), "order": stop.get("order")}
        path = f"/v1/vehicles/{route['vehicle']}/reports?wait_s=0"
        self._ask("POST", path, json=report, headers={"Idempotency-Key": str(route["leg"])})

    def night(self, days=1):
        morning = server_time(self._redis) + days * DAY_S
        self._parts.step_clock(days * DAY_S)
        eventually(lambda: server_time(self._redis) >= morning and not self._redis.hlen(keys.ORDERS))

    def megabytes(self):
        server = self._redis.info("memory")
        used = {"Redis": (server["used_memory"] - server["mem_clients_normal"]) / 1e6}
        for name in WATCHED:
            status = Path(f"/proc/{self._parts.pid(name)}/status").read_text()
            used[name] = int(re.search(r"VmRSS:\s*(\d+)", status)[1]) * 1024 / 1e6
        return used

    def leftovers(self):
        """What is still stored once the retention has passed, beyond the fleet and the running services' own keys."""
        self.night(RETENTION_DAYS + 1)
        with self._parts.killed("worker 1", "worker 2"):
            self.night()
        eventually(lambda: self._parts.beats("worker 1") and self._parts.beats("worker 2"))
        time.sleep(2)
        names = [key.decode() for key in self._redis.scan_iter(count=1000) if self._is_filled(key)]
        left = Counter(":".join(name.split(":")[:2]) for name in names if not LASTING.fullmatch(name))
        running = ("matrix", *2 * ("intervals", "requests", "sizings"))
        return left + Counter({"dead workers": self._redis.scard("rq:workers") - len(running)})

    def _is_filled(self, key):
        """RQ clears its registries each minute by its own clock, which is not stepped."""
        if key.startswith((b"rq:finished:", b"rq:failed:", b"rq:wip:")):
            return self._redis.zcount(key, "-inf", time.time() - 65)
        if key.decode() == keys.CHANGES:  # every interval adds to it
            return self._redis.xrange(key, max=round((server_time(self._redis) - RETENTION_DAYS * DAY_S) * 1000))
        return self._redis.type(key) != b"stream" or self._redis.xlen(key)


def restart_s(folder):
    """From a copy of the data: how long the server takes to load it, and then a scheduler to open an interval."""
    began = time.monotonic()
    with bare_depot(folder, **SETTINGS) as depot:
        loaded_s = time.monotonic() - began
        depot.redis.delete(keys.LEASE)
        revision = depot.redis.hget(keys.DEPOT, "revision")
        depot.start("scheduler")
        depot.await_until(lambda: depot.redis.hget(keys.DEPOT, "revision") != revision)
        return loaded_s, time.monotonic() - began


def soak(folder, days, orders):
    """Returns what falls short."""
    used, copies = [], {}
    with ReceiverStub() as receiver, bare_depot(folder, **SETTINGS, webhooks={"shop": receiver.settings()}) as depot:
        parts = Parts(depot, folder, without=None)
        if not parts.faketime:
            return ["libfaketime is not installed"]
        parts.restart_server()
        parts.start_services()
        eventually(lambda: _all_beat(parts))
        month = Month(depot, parts, orders)
        print("day   keys  journal" + "".join(f"{name:>11}" for name in ("Redis", *WATCHED)) + "  (MB)")
        for day in range(1, days + 1):
            month.day(day)
            eventually(lambda: not depot.redis.info("persistence")["aof_rewrite_in_progress"])
            used.append(month.megabytes())
            journal = depot.redis.info("persistence")
            figures = "".join(f"{each:11.2f}" for each in used[-1].values())
            print(f"{day:3} {depot.redis.dbsize():6} {journal['aof_current_size'] / 1e6:8.1f}{figures}", flush=True)
            if day % (days // 3) == 0:
                with parts.frozen("valkey"):
                    copies[day] = shutil.copytree(folder / "data", folder / f"day-{day}" / "data").parent
            month.night()
        restarted, leftovers = [name for name in WATCHED if parts.exits()[name]], month.leftovers()
    print(f"The journal was rewritten {journal['aof_rewrites']} times. Left after the retention: {dict(leftovers)}")
    restarts = {day: restart_s(copy) for day, copy in copies.items()}
    for day, (loaded_s, whole_s) in restarts.items():
        print(f"Restart from day {day}: the server in {loaded_s:.2f} s, dispatch in {whole_s:.2f} s")
    third, times = days // 3, [whole_s for _, whole_s in restarts.values()]
    means = {
        name: [statistics.mean(day[name] for day in used[at:][:third]) for at in (-2 * third, -third)]
        for name in used[0]
    }
    for name, (middle, last) in means.items():
        print(f"{name:10} {middle:7.2f} MB in the middle third, {last:7.2f} MB in the last")
    return [
        *(f"{name} is still growing" for name, (middle, last) in means.items() if last > middle + LEVEL_MB),
        *(f"{name} was restarted" for name in restarted),
        *(f"{name} outlasts the retention" for name in leftovers),
        *["the journal was never rewritten"] * (not journal["aof_rewrites"]),
        *["restarts grow slower"] * (times[-1] > AS_QUICK * times[0]),
    ]


def _all_beat(parts):
    with suppress(RedisError):
        return all(map(parts.beats, EVERYTHING[1:]))
    return False


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--days", type=int, default=30, help="at least three times the retention, and a few more")
    parser.add_argument("--orders", type=int, default=50, help="each day")
    options = parser.parse_args()
    if options.days < 3:
        parser.error("--days must be 3 or more")
    stop_on_any_signal()
    load_kernels()
    with tempfile.TemporaryDirectory(prefix="antroute-soak-") as scratch:
        sys.exit("; ".join(soak(Path(scratch), options.days, options.orders)) or None)
