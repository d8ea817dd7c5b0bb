"""When a search stops, and what it reports on the way."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from antroute.solver.layout import NOBODY, Array, Instance


class Progress(NamedTuple):
    done: float
    """The share of the budget that is spent."""
    iterations: int
    cost: float
    vehicles: int
    unserved: int

    @classmethod
    def of_tour(cls, instance: Instance, tour: Array, cost: float, done: float, iterations: int) -> "Progress":
        served = tour != NOBODY
        vehicles, delivered = (
            int((served[:-1] & ~served[1:]).sum()),
            int(instance.stops["completes"][tour[served]].sum()),
        )
        return cls(done, iterations, cost, vehicles, len(instance.orders) - delivered)


class Found(NamedTuple):
    """What a search returns, as tours."""

    best: Array
    latest: Array
    iterations: int


@dataclass
class Budget:
    """Seconds, iterations, or whichever ends first. This is the only wall clock in the library."""

    seconds: float | None = None
    iterations: int | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    """Set it, from any thread or a signal handler, to have the best plan so far."""
    on_progress: Callable[[Progress], None] | None = None
    began: float = field(default_factory=time.perf_counter)

    def restart(self) -> None:
        self.began = time.perf_counter()

    def elapsed_s(self) -> float:
        return time.perf_counter() - self.began

    def rest(self, iterations: int, at_most: int) -> "Budget":
        """What is left of it after so many iterations, for a search that should take `at_most` more."""
        left = self.share(iterations, 1.0)
        return replace(left, iterations=at_most if left.iterations is None else min(at_most, left.iterations))

    def share(self, iterations: int, fraction: float) -> "Budget":
        """Of what is left of it after so many iterations."""
        seconds = None if self.seconds is None else fraction * max(0.0, self.seconds - self.elapsed_s())
        most = None if self.iterations is None else math.ceil(fraction * (self.iterations - iterations))
        return Budget(seconds, most, self.stop)

    def spent(self, iterations: int) -> float:
        """From 0 to 1. Without `seconds` it depends on nothing but the count, so a run repeats."""
        shares = [1.0 if self.stop.is_set() else 0.0]
        for used, limit in ((self.elapsed_s(), self.seconds), (iterations, self.iterations)):
            if limit is not None:
                shares.append(used / limit if limit else math.inf)
        return min(1.0, max(shares))


@dataclass
class Rounds:
    """Shares of a budget, each with twice the iterations of the last. Add what each one takes to `iterations`.

    They end when what is left is under half of what the last one spent.
    """

    budget: Budget
    first: int
    iterations: int = 0

    def __iter__(self) -> Iterator[Budget]:
        for number in itertools.count():
            began = self.budget.spent(self.iterations)
            yield self.budget.rest(self.iterations, 2**number * self.first)
            spent = self.budget.spent(self.iterations)
            if 1 - spent <= (spent - began) / 2:
                return
