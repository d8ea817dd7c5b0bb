"""The best plan of all threads."""

import math
import threading
from typing import NamedTuple

from antroute.solver.layout import Array


class Objective(NamedTuple):
    """Less is better."""

    missing: float
    cost: float


class Incumbent:
    def __init__(self, tour: Array) -> None:
        self._lock = threading.Lock()
        self._best = Objective(math.inf, math.inf), tour

    @property
    def objective(self) -> Objective:
        return self._best[0]

    @property
    def tour(self) -> Array:
        return self._best[1]

    def offer(self, objective: Objective, tour: Array) -> None:
        with self._lock:
            if objective < self.objective:
                self._best = objective, tour.copy()
