"""How the board copes with a synthetic rush: `python -m tests.board.rush [COURIERS ORDERS]`."""

import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from tests.board.visitors import NO_TILES, api, chromium, open_board
from tests.depots import KITCHEN, client_of, eventually, running_depot

ROUNDS = 20
WATCH_FRAMES = """
window.longest = 0;
new PerformanceObserver((frames) => frames.getEntries().forEach(({duration}) => longest = Math.max(longest, duration)))
  .observe({type: "long-animation-frame"});
"""
CLICK_TO_PAINT = """(button) => new Promise((done) => {
  const began = performance.now();
  button.click();
  requestAnimationFrame(() => setTimeout(() => done(performance.now() - began)));
})"""


def fill(depot, couriers, orders):
    client, chance, now = client_of(depot), random.Random(1), time.time()
    for number in range(1, couriers + 1):
        client.request("PUT", f"/v1/vehicles/v{number}?wait_s=0", json={"start": KITCHEN, "capacity": 6})
    for number in range(1, orders + 1):
        place = {"lat": chance.gauss(KITCHEN["lat"], 0.02), "lon": chance.gauss(KITCHEN["lon"], 0.04)}
        delivery = {**place, "latest": now + chance.uniform(1200, 3000), "service_s": 180}
        order = {"id": f"o{number}", "load": 1, "delivery": delivery, "pinned_to": f"v{number % couriers + 1}"}
        client.request("POST", "/v1/orders", json=order)
    eventually(lambda: len(api(depot, "GET", "/orders?status=assigned")) == orders, 300)


def measure(couriers=100, orders=500):
    with tempfile.TemporaryDirectory() as folder, running_depot(Path(folder), board=NO_TILES) as depot:
        fill(depot, couriers, orders)
        with chromium() as browser:
            page = open_board(browser, depot)
            page.reload()
            page.locator(".row").first.wait_for()
            print(f"drawn {page.evaluate('performance.now()'):.0f} ms after a reload")
            page.wait_for_timeout(1000)
            page.evaluate(WATCH_FRAMES)
            for number in range(ROUNDS):
                api(depot, "PUT", "/traffic", {"factor": 1 + number % 2 / 10})  # which changes every route's times
                page.wait_for_timeout(1000)
            print(f"longest frame over {ROUNDS} new plans: {page.evaluate('longest'):.0f} ms (0 if under 50)")
            clicks = []
            for number in range(ROUNDS):
                clicks.append(page.locator(".row").nth(number).evaluate(CLICK_TO_PAINT))
                clicks.append(page.get_by_role("button", name="Close").evaluate(CLICK_TO_PAINT))
            print(f"opening or closing an order: median {statistics.median(clicks):.0f} ms, worst {max(clicks):.0f} ms")
            assert not page.errors, page.errors


if __name__ == "__main__":
    measure(*map(int, sys.argv[1:]))
