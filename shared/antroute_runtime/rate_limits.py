"""Rate limits, counted in this process's memory by pyrate-limiter. Its `Limiter` is not used, as it starts a thread."""

import math
from collections import OrderedDict
from collections.abc import Hashable
from time import monotonic

from pyrate_limiter import InMemoryBucket, Rate, RateItem, TokenBucket

MOST_REMEMBERED = 10_000
QUOTA_WINDOW_S = 62
"""A minute, and the time that a request may take to arrive."""


class RateLimit:
    """A token bucket for each name. The one unused for longest is forgotten first."""

    def __init__(self, most: int, per_s: int, burst: int) -> None:
        self._algorithm, self._rates = TokenBucket(), [Rate(most, per_s * 1000, burst=burst)]
        self._full = self._algorithm.initial(self._rates)
        self._buckets: OrderedDict[Hashable, tuple[float, ...]] = OrderedDict()

    def wait_s(self, name: Hashable, spend: bool = True) -> int:
        """0 if there is a token."""
        before = self._buckets.pop(name, self._full)
        after, decision = self._algorithm.step(self._rates, before, _now_ms(), 1)
        self._buckets[name] = after if spend else before
        if len(self._buckets) > MOST_REMEMBERED:
            self._buckets.popitem(last=False)
        return math.ceil((decision.retry_after_ms or 0) / 1000)


class Quota:
    """At most `per_min` in any minute, or any amount if that is None."""

    def __init__(self, per_min: int | None) -> None:
        self._window = None if per_min is None else InMemoryBucket([Rate(per_min, QUOTA_WINDOW_S * 1000)])

    @property
    def left(self) -> float:
        if self._window is None:
            return math.inf
        self._window.leak(_now_ms())
        return self._window.rates[0].limit - self._window.count()

    def spend(self, amount: int) -> None:
        if self._window is not None and not self._window.put(RateItem("quota", _now_ms(), amount)):
            raise ValueError(f"{amount} is more than is left of the quota")


def _now_ms() -> int:
    return int(monotonic() * 1000)
