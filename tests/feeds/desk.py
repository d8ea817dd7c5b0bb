"""What a dispatcher does to a running depot."""

import time

from tests.depots import client_of, eventually


class Desk:
    def __init__(self, depot):
        self.depot, self._client = depot, client_of(depot)
        self.request, self.get = self._client.request, self._client.get

    def send(self, method, path, body=None):
        response = self.request(method, f"/v1{path}", json=body, params={"wait_s": 10})
        assert response.ok, response.text
        return response.json()

    def place(self, key, lat, lon, **fields):
        """Due at once, so that a free courier is sent for it straight away."""
        delivery = {"lat": lat, "lon": lon, "earliest": time.time(), "latest": time.time() + 60}
        return self.send("POST", "/orders", {"id": key, "delivery": delivery, **fields})

    def order(self, key):
        """Once the scheduler has applied all that was sent."""
        eventually(lambda: self.get("/v1/status")["backlog"] == 0)
        return self.get(f"/v1/orders/{key}")

    def when(self, key, status):
        return eventually(lambda: (order := self.get(f"/v1/orders/{key}")).get("status") == status and order)

    def has(self, key):
        return self.request("GET", f"/v1/orders/{key}").ok

    def report(self, key, outcome, **fields):
        vehicle = self.order(key)["vehicle"]
        return self.send("POST", f"/vehicles/{vehicle}/reports", {"order": key, "outcome": outcome, **fields})

    def set_aside(self):
        return self.get("/v1/set-aside")
