"""Screenshots of every page at three sizes, empty and mid-rush: `python -m tests.board.pictures FOLDER`.

The orders are synthetic. Helsinki's streets are (c) OpenStreetMap contributors, ODbL.
"""

import random
import sys
import tempfile
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from antroute_cli.demo_town import KITCHEN, demo_town
from antroute_storage.clock import Clock
from tests.board.visitors import (
    DESKTOP,
    PHONE,
    TABLET,
    api,
    chromium,
    link_of,
    open_board,
    open_page,
    press,
    row,
    stranger,
    tap,
)
from tests.depots import client_of, eventually, running_depot

OPENS = datetime(2040, 6, 15, 17, tzinfo=ZoneInfo("Europe/Helsinki")).timestamp()
SIZES = {"desktop": DESKTOP, "tablet": TABLET, "upright": {"width": 810, "height": 1080}, "phone": PHONE}
MENU = ("Margherita", "Diavola", "Quattro formaggi", "Calzone", "Green salad", "Tiramisu", "Lemonade")
COURIERS = ("Bike 1", "Bike 2", "Bike 3", "Bike 4")
EVENINGS = [{"day": day, "start": "17:00", "end": "22:00"} for day in ("tue", "wed", "thu", "fri", "sat")]
SETTINGS = {"name": "Example Pizzeria", "prep_s": 720, "proof": "photo", "opening_hours": EVENINGS}
SETTINGS |= {"pay": {"per_hour": 11, "per_delivery": 1.5}, "promise": {"latest_s": 2100}}


def seconds(iso):
    return datetime.fromisoformat(iso).timestamp()


class Rush:
    def __init__(self, depot, town):
        self.depot, self.rng, self.number, self.now = depot, random.Random(1), 100, OPENS
        self.doors = list(town.addresses.houses())

    def open(self):
        api(self.depot, "PATCH", "/settings", SETTINGS)
        for number, name in enumerate(COURIERS):
            api(self.depot, "PUT", f"/vehicles/{number}", {"name": name, "profile": "bicycle", "capacity": 3})
            api(self.depot, "PUT", f"/vehicles/{number}/rota", {"hours": EVENINGS[number % 3 :]})

    def place(self, **delivery):
        rng, self.number = self.rng, self.number + 1
        items = [{"name": name, "quantity": rng.randint(1, 2)} for name in rng.sample(MENU, rng.randint(1, 3))]
        order = {"id": str(self.number), "customer": f"Customer {self.number - 100}", "items": items, "load": 1}
        order |= {"phone": f"040 000 0{self.number}", "collect": rng.choice([None, 11.5 * len(items)])}
        order["pickup"] = {"notes": rng.choice([None, None, None, "No onions"])}
        door = rng.choice(self.doors)
        order["delivery"] = {"address": door.address, "lat": door.lat, "lon": door.lon, "service_s": 240, **delivery}
        return api(self.depot, "POST", "/orders", order)["id"]

    def play(self, minutes):
        for minute in range(minutes):
            self.now += 60
            Clock(self.depot.redis).hold(self.now, speed=1)
            eventually(lambda: seconds(api(self.depot, "GET", "/status")["now"]) == self.now)
            if self.rng.random() < 0.15 + 0.3 * minute / minutes:
                self.place()
            for route in api(self.depot, "GET", "/plan")["routes"]:
                for stop in route["stops"]:
                    if stop.get("order") and seconds(stop["finish"]) <= self.now:
                        outcome = "picked_up" if stop["kind"] == "pickup" else "delivered"
                        report = {"order": stop["order"], "outcome": outcome}
                        api(self.depot, "POST", f"/vehicles/{route['vehicle']}/reports", report)

    def on_the_way(self):
        """A courier, and an order whose customer can see it."""
        while True:
            for route in api(self.depot, "GET", "/plan")["routes"]:
                stop, path = route["stops"][0], f"/vehicles/{route['vehicle']}"
                if stop["kind"] == "delivery" and seconds(stop["set_off"]) < self.now:
                    start = api(self.depot, "GET", path)["position"]
                    position = {axis: 0.4 * start[axis] + 0.6 * stop[axis] for axis in ("lat", "lon")}
                    api(self.depot, "POST", f"{path}/position", position)
                    if "way" in stranger().get(f"{link_of(self.depot, 'orders', stop['order'])}state").json():
                        api(self.depot, "PATCH", f"/orders/{stop['order']}", {"collect": 23.5})
                        return route["vehicle"], stop["order"]
            self.play(1)


def shoot(browser, depot, folder, links, order=None):
    for size_name, size in SIZES.items():

        def save(page, name, whole=False, size_name=size_name):
            page.wait_for_timeout(1200)
            page.screenshot(path=folder / f"{name}-{size_name}.png", full_page=whole)
            assert not page.errors, page.errors

        save(board := open_board(browser, depot, size), "board")
        if order:
            row(board, order).click()
            board.get_by_label("Move to a courier").select_option(index=2)
            save(board, "order")
            board.get_by_role("button", name="Move to").scroll_into_view_if_needed()
            save(board, "move")
            press(board, "Close")
            press(board, "New order")
            board.get_by_label("Phone").fill("0400000103")
            board.get_by_label("Items").fill("2 Margherita\nTiramisu")
            board.get_by_label("Cash to collect").fill("31.50")
            board.wait_for_timeout(600)
            press(board, "Get a quote")
            save(board, "new-order")
        for name in ("rota", "closing", "etas", "sizing", "settings"):
            board.goto(f"{depot.url}/{name}")
            save(board, name, whole=True)
        for name, link in links.items():
            save(page := open_page(browser, link, size), name)
            if name == "courier" and order:
                tap(page, "Delivered")
                save(page, "proof")
        for context in browser.contexts:
            context.close()


def main(folder):
    town = demo_town()
    with (
        tempfile.TemporaryDirectory() as scratch,
        chromium() as browser,
        running_depot(Path(scratch), 1, map={"dir": str(town.folder.parent)}) as depot,
    ):
        Clock(depot.redis).hold(OPENS, speed=1)
        links = {"kitchen": api(depot, "POST", "/kitchen/link")["url"]}
        shoot(browser, depot, folder / "empty", links)
        api(depot, "PUT", "/depot", KITCHEN.coordinates)
        (rush := Rush(depot, town)).open()
        rush.play(130)
        vehicle, order = rush.on_the_way()
        rush.place(), rush.place()
        rush.place(earliest=rush.now + 86_400, latest=rush.now + 87_300)
        rush.place(address="Mikonkatu 777", lat=None, lon=None)
        waiting = api(depot, "GET", "/orders?status=assigned")
        api(depot, "PUT", f"/orders/{waiting[0]['id']}/ready")
        links |= {"customer": link_of(depot, "orders", order), "courier": link_of(depot, "vehicles", vehicle)}
        client_of(depot).request("POST", "/v1/sizing").raise_for_status()
        eventually(lambda: api(depot, "GET", "/sizing")["result"], seconds=600)
        shoot(browser, depot, folder / "rush", links, waiting[-1]["id"])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
