"""How soon an outside server may be asked again."""

import math
import time
from collections import deque

QUOTA_WINDOW_S = 62.0
"""A minute, and the time that a request may take to arrive."""


class Backoff:
    """Each failure in a row doubles the pause."""

    def __init__(self, first_s: float, longest_s: float) -> None:
        self._first_s, self._longest_s, self._until = first_s, longest_s, 0.0
        self.failures = 0

    @property
    def left_s(self) -> float:
        return max(0.0, self._until - time.monotonic())

    @property
    def failed_lately(self) -> bool:
        return self.failures > 0 and time.monotonic() < self._until + self._longest_s

    def fail(self) -> None:
        self._until = time.monotonic() + min(self._first_s * 2 ** min(self.failures, 30), self._longest_s)
        self.failures += 1

    def succeed(self) -> None:
        self.failures, self._until = 0, 0.0


class Quota:
    """At most `per_min` in any minute, or any amount if that is None."""

    def __init__(self, per_min: int | None) -> None:
        self._per_min = per_min
        self._spent: deque[tuple[float, int]] = deque()

    @property
    def left(self) -> float:
        while self._spent and self._spent[0][0] < time.monotonic() - QUOTA_WINDOW_S:
            self._spent.popleft()
        return math.inf if self._per_min is None else self._per_min - sum(amount for _, amount in self._spent)

    def spend(self, amount: int) -> None:
        if self._per_min is not None:
            self._spent.append((time.monotonic(), amount))
