"""Writes `format-1/`, a synthetic evening. Run it with the Python of an install of commit 439de50:

/path/to/that/bin/python -m tests.upgrade.write_fixtures
"""

import json
import shutil
import tempfile
import time
from pathlib import Path

from antroute_cli.backups import back_up
from antroute_cli.local_depot import SERVICES
from antroute_settings.settings import load_settings
from antroute_storage.clock import Clock
from antroute_storage.store import FORMAT_VERSION
from tests.depots import KITCHEN, bare_depot, client_of, eventually
from tests.feeds.shops import post_standard
from tests.stubs import SIGNING_SECRET

FOLDER = Path(__file__).with_name("format-1")
EVENING, HOUR = 1_781_280_000, 3600
SETTINGS = {"retention_s": 1e9, "feeds": {"till": {"kind": "standard", "secret": SIGNING_SECRET}}}
DOOR = {"lat": 60.18, "lon": 24.95}


def play(depot):
    api = client_of(depot)

    def send(method, path, body=None, wait_s=10):
        response = api.request(method, f"/v1{path}", json=body, params={"wait_s": wait_s})
        assert response.ok, response.text
        return response.json()

    def order(key, vehicle, *taps, **fields):
        send("POST", "/orders", {"id": key, "delivery": DOOR, "customer": "Åsa", "pinned_to": vehicle} | fields)
        for tap in taps:
            send("DELETE", f"/orders/{key}") if tap == "cancel" else report(vehicle, key, **tap)

    def report(vehicle, key, wait_s=10, **tap):
        send("POST", f"/vehicles/{vehicle}/reports", {"order": key, **tap}, wait_s)

    def move_clock(to):
        Clock(depot.redis).hold(to, speed=1)
        time.sleep(1)

    collected, delivered = {"outcome": "picked_up"}, {"outcome": "delivered"}
    for key in ("v1", "v2"):
        send("PUT", f"/vehicles/{key}", {"start": KITCHEN, "shift": {"end": EVENING + 8 * HOUR}})
    order("in-history", "v1", collected, delivered)
    order("cancelled-in-history", "v1", "cancel")
    move_clock(EVENING)
    order("delivered", "v1", collected, delivered)
    order("cancelled", "v1", "cancel")
    order("aboard", "v1", collected)
    order("tapped", "v1", collected)
    order("retrying", "v1", collected, {"outcome": "failed", "note": "nobody home"})
    order("returning", "v1", collected, "cancel")
    order("failed", "v1", collected, {"outcome": "failed", "then": "return"}, delivered)
    order("stranded", "v2", collected)
    order("stranded-cancelled", "v2", collected, "cancel")
    send("POST", "/vehicles/v2/breakdown")
    order("next-week", None, delivery=DOOR | {"earliest": EVENING + 168 * HOUR, "latest": EVENING + 169 * HOUR})
    order("nowhere", None, delivery={"address": "Testikatu 1"})
    post_standard(depot, "till", {"type": "order.created", "data": {"id": 1, "delivery": DOOR}}, "m1")
    eventually(lambda: api.get("/v1/orders/till-1").get("status") == "assigned")
    links = {
        owner: send("POST", f"/{owner}/link")["url"].split("/", 3)[3] for owner in ("vehicles/v1", "orders/aboard")
    }
    keys = [each["id"] for each in api.get("/v1/orders")] + ["in-history", "cancelled-in-history"]
    shown = {"orders": {key: api.get(f"/v1/orders/{key}") for key in keys}, "links": links}
    (FOLDER / "shown.json").write_text(json.dumps(shown, ensure_ascii=False) + "\n")
    stop(depot, "scheduler")
    report("v1", "tapped", wait_s=0, **delivered)


def stop(depot, *services):
    for child in (depot.supervisor.children[name] for name in services):
        child.started_at, process = float("inf"), child.process
        if process:
            process.terminate(), process.wait()


def place_in_2999(depot):
    api = client_of(depot)
    api.request("PUT", "/v1/vehicles/v1", json={"start": KITCHEN}, params={"wait_s": 10})
    api.request("POST", "/v1/orders", json={"id": "far", "placed_at": "2999-12-31T23:59:59Z", "delivery": DOOR})
    eventually(lambda: api.request("GET", "/v1/orders").status_code == 500)


def main():
    assert FORMAT_VERSION == 1, __doc__
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir()
    for name, happen in (("evening", play), ("year-2999", place_in_2999)):
        with tempfile.TemporaryDirectory() as scratch:
            data = Path(scratch) / "data"
            with bare_depot(Path(scratch), **SETTINGS) as depot:
                Clock(depot.redis).hold(EVENING - 2 * HOUR, speed=1)
                depot.start_services(0)
                happen(depot)
                back_up(FOLDER / f"{name}.backup", data, load_settings())
                stop(depot, *SERVICES)
                depot.redis.delete("antroute:pulses", *depot.redis.keys("rq:*"))  # they name this machine
                depot.redis.bgrewriteaof()
                eventually(lambda data=data: list(data.glob("appendonlydir/*.2.base.rdb")))
                time.sleep(1)
                if name == "evening":
                    shutil.copytree(data / "appendonlydir", FOLDER / "data/appendonlydir")


if __name__ == "__main__":
    main()
