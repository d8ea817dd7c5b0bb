"""`python -m tests.chaos.burst`: far more orders than the fleet can serve, all at once, with a spare scheduler."""

import argparse
import statistics
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from antroute.model.order import Order
from antroute_cli.signals import stop_on_any_signal
from antroute_messaging.inbox import Inbox
from antroute_runtime.heartbeat import alive
from antroute_settings.settings import Settings
from antroute_storage import keys
from antroute_storage.clock import Clock
from antroute_storage.store import Reader
from tests.chaos.day import chaotic_day
from tests.chaos.parts import SPARE
from tests.dispatch.promise import check_promise


def burst(day, orders, seconds):
    day.parts.release(SPARE)
    day.until("the spare stands by", lambda: day.parts.beats(SPARE, "standby"))
    inbox, clock, fence = Inbox(day.redis), Clock(day.redis), day.redis.get(keys.FENCE)
    placed = [Order(**day.shop.new_order()) for _ in range(orders)]
    with ThreadPoolExecutor(16) as shops:
        list(shops.map(lambda order: inbox.place(order, clock.now()), placed))
    stops, waits, ends = day.couriers.sendings, [], time.monotonic() + seconds
    while (began := time.monotonic()) < ends:
        day.until("a report is applied", lambda: _is_applied(day))
        waits.append(time.monotonic() - began)
        assert "scheduler" in alive(day.redis), "the scheduler lost its heartbeat"
        day.pause(0.2, 0.2)
    assert day.redis.get(keys.FENCE) == fence, "the scheduler lost its lease"
    reader = Reader(day.redis, Settings())
    check_promise(depot := reader.load().depot)
    records = [depot.orders.get(order.id) or reader.order(order.id) for order in placed]
    assert all(record.vehicle or record.reason for record in records), "an order has neither a courier nor a reason"
    print(f"{seconds:g} s after {orders} orders: {dict(Counter(record.status for record in records))}")
    print(f"Couriers were sent to {day.couriers.sendings - stops} stops meanwhile.")
    print(
        f"{len(waits)} reports waited {statistics.median(waits):.2f} s at the median, and {max(waits):.1f} s at worst."
    )


def _is_applied(day):
    response = day.line.told("POST", "/v1/vehicles/bike-1/reports?wait_s=10", json={"outcome": "arrived", "undo": True})
    return response is not None and response.status_code == 200


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.chaos.burst", description=__doc__)
    parser.add_argument("--orders", type=int, default=5000)
    parser.add_argument("--seconds", type=float, default=60, help="how long to watch the depot afterwards")
    options = parser.parse_args()
    stop_on_any_signal()
    with tempfile.TemporaryDirectory(prefix="antroute-burst-") as folder, chaotic_day(Path(folder), seed=1) as day:
        burst(day, options.orders, options.seconds)
