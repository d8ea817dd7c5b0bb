"""A synthetic rush hour. Nothing is ready for an hour, so nobody sets off."""

import itertools
import random
from collections.abc import Iterator
from typing import Any

KITCHENS = 30
ORDERS_EACH = 4
"""For each courier of a fleet that fits the rush."""
DISTANCE_ALONE = {"customer_per_min": 0, "reassignment": 0}
"""Prices at which the shortest plan is the cheapest."""


class RushHour:
    def __init__(self, now: float, seed: int) -> None:
        self._now, self._chance, self._numbers = now, random.Random(seed), itertools.count()
        self._kitchens = [self.somewhere() for _ in range(KITCHENS)]

    def somewhere(self) -> dict[str, float]:
        return {"lat": 60.2 + self._chance.uniform(-0.04, 0.04), "lon": 24.95 + self._chance.uniform(-0.08, 0.08)}

    def couriers(self, count: int) -> Iterator[dict[str, Any]]:
        for number in range(count):
            shift = {"start": self._now + 1800}
            yield {"id": str(number), "start": self.somewhere(), "capacity": 4, "open_route": True, "shift": shift}

    def order(self) -> dict[str, Any]:
        ready = self._now + self._chance.uniform(3600, 5400)
        pickup = {**self._chance.choice(self._kitchens), "earliest": ready, "service_s": 60}
        delivery = {**self.somewhere(), "latest": ready + 3000, "service_s": 120}
        return {"id": str(next(self._numbers)), "load": 1, "pickup": pickup, "delivery": delivery}
