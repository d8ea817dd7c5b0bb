"""A shop and its couriers. They know the depot only over HTTP, keep their own time, and note all that it tells them."""

import itertools
import threading
import time
from collections import deque
from datetime import datetime

import requests

from antroute.simulation.restaurant import KITCHEN_LAT, KITCHEN_LON, restaurant_day
from antroute_intake.views import LivePlan

SPEED = 120
"""How many times faster than life the day runs."""
KITCHEN = {"lat": KITCHEN_LAT, "lon": KITCHEN_LON}
COURIERS = 12
ORDERS_A_SECOND = 2
OUTCOMES = {"pickup": "picked_up", "delivery": "delivered"}


class Line:
    """One caller's connection."""

    def __init__(self, depot):
        self._url, self._session = depot.url, requests.Session()
        self._session.trust_env = False
        self._session.headers["Authorization"] = f"Bearer {depot.key}"

    def ask(self, method, path, **options):
        """None if there was no answer."""
        try:
            return self._session.request(method, self._url + path, timeout=30, **options)
        except requests.RequestException:
            return None

    def told(self, method, path, **options):
        """The answer, or None if the caller should ask again. Any other error is a breach."""
        response = self.ask(method, path, **options)
        if response is None:
            return None
        if response.status_code == 503:
            assert "Retry-After" in response.headers, f"{method} {path} was answered 503 without Retry-After"
            return None
        assert response.ok, f"{method} {path} was answered {response.status_code}: {response.text}"
        return response


class Shop:
    def __init__(self, depot, seed):
        self.day = restaurant_day(seed, orders=500)
        self._line, self._numbers, self._unsent = Line(depot), itertools.count(1), None
        self.acknowledged = []
        self.closed = threading.Event()

    def new_order(self):
        """It has no times, so the depot places it now and gives it the usual promise."""
        number = next(self._numbers)
        like = self.day.orders[number % len(self.day.orders)]
        delivery = {**like.delivery.coordinates, "service_s": 60}
        return {"id": f"order-{number}", "load": list(like.load), "delivery": delivery}

    def post(self, line, order):
        if stored := line.told("POST", "/v1/orders", json=order) is not None:
            self.acknowledged.append(order["id"])
        return stored

    def step(self):
        """An order is sent until it is acknowledged, and then once more, as if that answer had been lost."""
        time.sleep(1 / ORDERS_A_SECOND)
        if self._unsent is None and self.closed.is_set():
            return
        self._unsent = order = self._unsent or self.new_order()
        if self.post(self._line, order):
            self._unsent = None
            again = self._line.told("POST", "/v1/orders", json=order)
            assert again is None or again.status_code == 200, f"{order['id']} was taken twice"

    @property
    def is_done(self):
        return self.closed.is_set() and self._unsent is None


class Dispatcher:
    """Gives a new window to each order that the clock has left hours behind."""

    def __init__(self, depot):
        self._line = Line(depot)

    def step(self):
        time.sleep(0.5)
        held, status = (self._line.told("GET", path) for path in ("/v1/orders?status=unserved", "/v1/status"))
        for order in held.json() if held and status else ():
            latest = datetime.fromisoformat(status.json()["now"]).timestamp() + 1800
            window = {"delivery": {"earliest": None, "latest": latest}}
            self._line.ask("PATCH", f"/v1/orders/{order['id']}?wait_s=0", json=window)


class Couriers:
    """Each goes wherever it is sent, even to a stop that has been served, and reports until it is acknowledged."""

    def __init__(self, depot):
        self._line, self._etag = Line(depot), ""
        self._legs, self._driving, self._carriers = {}, {}, {}
        self._served, self.in_a_hurry = set(), False
        self.own_time = None
        """While this is set, the phones have no signal, and stamp their taps with what it returns."""
        self.unsent = deque()
        self.sendings = 0
        self.reported = []
        """The acknowledged reports, as (order, outcome, vehicle)."""

    def sign_on(self):
        for number in range(1, COURIERS + 1):
            while self._line.told("PUT", f"/v1/vehicles/bike-{number}", json={"capacity": 8, "speed_kmh": 22}) is None:
                time.sleep(0.1)

    def step(self):
        time.sleep(0.05)
        own_time = self.own_time
        for vehicle, (stop, done_at) in list(self._driving.items()):
            if self.in_a_hurry or done_at <= time.monotonic():
                del self._driving[vehicle]
                self.unsent.append((vehicle, self._serve(vehicle, stop) | ({"at": own_time()} if own_time else {})))
        if own_time:
            return
        while self.unsent and self._report(*self.unsent[0]):
            self.unsent.popleft()
        response = self._line.told("GET", "/v1/plan", headers={"If-None-Match": self._etag})
        if response is not None and response.status_code == 200:
            self._etag = response.headers["ETag"]
            self._follow(LivePlan.model_validate_json(response.content))

    def _follow(self, plan):
        for route in plan.routes:
            if route.committed and route.leg != self._legs.get(route.vehicle):
                self._set_off(route.vehicle, route.leg, route.stops[0])

    def _set_off(self, vehicle, leg, stop):
        if stop.ref:
            carrier = self._carriers.get(stop.order)
            assert stop.kind == "pickup" or carrier == vehicle, f"{vehicle} is to deliver {carrier}'s {stop.order}"
            self.sendings += 1
        self._legs[vehicle] = leg
        self._driving[vehicle] = stop, time.monotonic() + (stop.arrive - stop.set_off + stop.service_s) / SPEED

    def _serve(self, vehicle, stop):
        """A stop can be served once, so whoever comes to it again only says that it is there."""
        if stop.ref in self._served:
            return {"outcome": "here"}
        if stop.ref:
            self._served.add(stop.ref)
        if stop.kind == "pickup":
            self._carriers[stop.order] = vehicle
        return {"outcome": OUTCOMES.get(stop.kind, "arrived"), "order": stop.order}

    def _report(self, vehicle, report):
        if self._line.told("POST", f"/v1/vehicles/{vehicle}/reports?wait_s=0", json=report) is None:
            return False
        if report.get("order"):
            self.reported.append((report["order"], report["outcome"], vehicle))
        return True
