"""How often each caller may ask, counted in this process's memory."""

from collections.abc import Hashable

from fastapi import HTTPException, status

from antroute_runtime.rate_limits import MOST_REMEMBERED, RateLimit
from antroute_settings.settings import Limits

BURST_S = 2


class Throttle:
    """Only the event loop's thread may use it."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._keyed = RateLimit(limits.key_requests_per_s, per_s=1, burst=BURST_S * limits.key_requests_per_s)
        self._keyless = RateLimit(limits.address_requests_per_s, per_s=1, burst=BURST_S * limits.address_requests_per_s)
        self._wrong = RateLimit(limits.wrong_credentials_per_min, per_s=60, burst=limits.wrong_credentials_per_min)
        self._proven: dict[Hashable, None] = {}

    def count(self, address: str, key: Hashable | None) -> None:
        if key and (wait_s := self._keyed.wait_s(key)):
            raise _too_many(
                f"this key is over its limit of {self._limits.key_requests_per_s} requests a second", wait_s
            )
        if not key and (wait_s := self._keyless.wait_s(address)):
            most = self._limits.address_requests_per_s
            raise _too_many(f"this address is over its limit of {most} requests a second without a key", wait_s)

    def vet(self, address: str, credential: Hashable | None) -> None:
        """Count a credential that was shown; None is a wrong one.

        An address that has guessed too often gets the same answer for a right one, so that it learns nothing.
        One that has already worked from there still does, so that a neighbour's mistakes lock nobody out.
        """
        pair = address, credential
        if pair not in self._proven and (wait_s := self._wrong.wait_s(address, spend=credential is None)):
            most = self._limits.wrong_credentials_per_min
            raise _too_many(f"this address is over its limit of {most} wrong credentials a minute", wait_s)
        if credential is not None:
            self._proven[pair] = self._proven.pop(pair, None)
            if len(self._proven) > MOST_REMEMBERED:
                del self._proven[next(iter(self._proven))]


def _too_many(cause: str, wait_s: int) -> HTTPException:
    return HTTPException(status.HTTP_429_TOO_MANY_REQUESTS, f"{cause}; wait {wait_s} s", {"Retry-After": str(wait_s)})
