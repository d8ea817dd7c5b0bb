"""The best plan of all threads."""

import math
import threading
from typing import NamedTuple

from antroute.solver.layout import Array


class Standing(NamedTuple):
    """Less is better."""

    missing: float
    cost: float


class Noticeboard:
    def __init__(self, tour: Array) -> None:
        self._lock = threading.Lock()
        self._best = Standing(math.inf, math.inf), tour

    @property
    def standing(self) -> Standing:
        return self._best[0]

    @property
    def tour(self) -> Array:
        return self._best[1]

    def post(self, standing: Standing, tour: Array) -> None:
        with self._lock:
            if standing < self.standing:
                self._best = standing, tour.copy()
