"""The depot's time: the wall clock, unless a replay has set an accelerated one for all services."""

import time
from typing import Any

from antroute.model.fields import Model
from antroute_storage import keys

REREAD_S = 0.2


class Pace(Model):
    """The depot's time is `origin` until the wall clock reaches `starts`, and runs `speed` times as fast from then."""

    origin: float = 0
    starts: float = 0
    speed: float = 1

    def at(self, wall: float) -> float:
        return self.origin + max(0.0, wall - self.starts) * self.speed


class Clock:
    def __init__(self, redis: Any) -> None:
        self._redis, self._pace, self._read_at = redis, Pace(), -float("inf")

    @property
    def pace(self) -> Pace:
        if time.monotonic() - self._read_at > REREAD_S:
            stored = self._redis.get(keys.CLOCK)
            self._pace, self._read_at = Pace.model_validate_json(stored) if stored else Pace(), time.monotonic()
        return self._pace

    def now(self) -> float:
        return self.pace.at(time.time())

    def hold(self, origin: float, speed: float) -> None:
        """Stop every service's clock at `origin`."""
        self._set(Pace(origin=origin, starts=1e12, speed=speed))

    def release(self) -> Pace:
        """Start it, once all services will have heard."""
        self._set(self.pace.but(starts=time.time() + 2 * REREAD_S))
        return self._pace

    def _set(self, pace: Pace) -> None:
        self._redis.set(keys.CLOCK, pace.model_dump_json())
        self._pace = pace
