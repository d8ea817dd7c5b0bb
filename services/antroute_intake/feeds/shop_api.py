"""What the poller needs of a shop's API, and the calls' common rules."""

import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any, Protocol

import requests

from antroute_intake.feeds.updates import Document
from antroute_runtime.http_client import OutsideError, call, session_for
from antroute_settings.feeds import ShopApiSettings

MOST_WAITS = 5
LONGEST_WAIT_S = 3600


class RefusedByShopError(OutsideError):
    """About one order. Asking again would not help."""


class Connection:
    def __init__(self, settings: ShopApiSettings) -> None:
        self._settings, self._session = settings, session_for(settings.url)
        self.longest_wait_s: float = LONGEST_WAIT_S
        self.clock_ahead_s = 0.0
        """The shop's clock, of this machine's."""

    def wait(self, seconds: float) -> None:
        if seconds > self.longest_wait_s:
            raise OutsideError(f"it is over its rate limit for {seconds:,.0f} s")
        time.sleep(max(0.0, seconds))

    def send(self, method: str, path: str, **options: Any) -> requests.Response:
        """It waits for as long as it is asked to, and raises `OutsideError` for what is not the request's fault."""
        settings = self._settings
        for waits in range(MOST_WAITS):
            response = call(self._session, method, settings.url.rstrip("/") + path, settings.timeout_s, **options)
            with suppress(ValueError, TypeError):
                self.clock_ahead_s = parsedate_to_datetime(response.headers.get("date", "")).timestamp() - time.time()
            if response.status_code != 429:
                break
            self.wait(_asked_wait_s(response) or 2**waits)
        if response.is_redirect:
            raise OutsideError("it redirects; give its final address as api.url")
        if response.status_code == 429 or response.status_code >= 500:
            raise OutsideError(f"HTTP {response.status_code}")
        return response


class ShopApi(Protocol):
    """Each method raises `OutsideError`. An id is the shop's own."""

    connection: Connection

    def changed_since(self, since: float) -> Iterator[Document]:
        """In the shape of its webhooks. None is missed that changed before the first page was asked for."""

    def deleted_among(self, ids: Collection[str]) -> set[str]: ...

    def report_delivered(self, order_id: str) -> None:
        """Doing it twice does no harm."""


def _asked_wait_s(response: requests.Response) -> float:
    asked = response.headers.get("retry-after", "")
    with suppress(ValueError, TypeError):
        wait_s = float(asked) if asked[:1].isdigit() else parsedate_to_datetime(asked).timestamp() - time.time()
        return max(0.0, wait_s)
    return 0.0
