"""How soon an outside server may be asked again."""

import time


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
