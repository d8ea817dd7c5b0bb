"""Looking up the addresses of the orders that wait as `needs_location`, however they came in."""

import hashlib
import logging
import time
from collections.abc import Iterator
from typing import NamedTuple

from pydantic import TypeAdapter

from antroute.dispatch.state import DispatchState
from antroute.model.order import StopKind
from antroute.model.place import Place
from antroute_intake.context import IntakeContext
from antroute_intake.geocoding.nominatim import Finding, Nominatim
from antroute_messaging.messages import AddressLookedUp
from antroute_runtime.http_client import OutsideError
from antroute_runtime.logs import fields
from antroute_runtime.pacing import Backoff
from antroute_storage import keys

LOOK_EVERY_S = 0.1
REMEMBER_MISS_S = 3600
SAY_AGAIN_AFTER_S = 60
OUTAGE = Finding(None, "the geocoder is failing, and will be asked again")

log = logging.getLogger(__name__)
_FINDING = TypeAdapter(Finding)


class _Question(NamedTuple):
    order: str
    kind: StopKind
    address: str


class Locator:
    def __init__(self, context: IntakeContext) -> None:
        self._context, self._settings = context, context.settings.geocoder
        self._server, self._backoff = Nominatim(self._settings), Backoff(0.5, 30)
        self._said: dict[_Question, tuple[Finding, float]] = {}

    def step(self) -> None:
        time.sleep(LOOK_EVERY_S)
        depot = self._context.reader.load().depot
        if depot.rules.depot is None or not depot.rules.depot.place.on_map:
            return
        questions = list(_questions(depot))
        self._said = {question: self._said[question] for question in questions if question in self._said}
        # Those never tried come first, so that an address that makes the server fail holds up no other.
        for question in sorted(questions, key=lambda question: self._said.get(question, (None, 0.0))[1]):
            said, said_at = self._said.get(question, (None, 0.0))
            if said is None or said is OUTAGE or time.monotonic() - said_at > SAY_AGAIN_AFTER_S:
                self._answer(question, depot.rules.depot.place, said, said_at)

    def _answer(self, question: _Question, near: Place, said: Finding | None, said_at: float) -> None:
        failures, finding = self._backoff.failures, self._find(question.address, near)
        if finding.point or finding != said:
            self._context.inbox.send(
                AddressLookedUp(at=self._context.clock.now(), **question._asdict(), **finding._asdict())
            )
        skipped = finding is OUTAGE and self._backoff.failures == failures
        self._said[question] = finding, said_at if skipped else time.monotonic()

    def _find(self, address: str, near: Place) -> Finding:
        settings, redis = self._settings, self._context.redis
        asked = settings.url, settings.within_km, settings.least_rank, near, " ".join(address.casefold().split())
        key = keys.geocoded(hashlib.sha256(repr(asked).encode()).hexdigest())
        if kept := redis.get(key):
            return _FINDING.validate_json(kept)
        if self._backoff.left_s:
            return OUTAGE
        try:
            finding = self._server.find(address, near)
        except OutsideError as fault:
            if not self._backoff.failures:
                log.warning("the geocoder fails; addresses wait", extra=fields(cause=str(fault)))
            self._backoff.fail()
            return OUTAGE
        self._backoff.succeed()
        keep_s = settings.cache_s if finding.point else min(settings.cache_s, REMEMBER_MISS_S)
        redis.set(key, _FINDING.dump_json(finding, exclude_none=True), ex=round(keep_s))
        return finding


def _questions(depot: DispatchState) -> Iterator[_Question]:
    for key, record in depot.orders.items():
        if record.lacks_location:
            for kind in ("pickup", "delivery"):
                stop = record.order.stop(kind)
                if stop.address and not stop.located:
                    yield _Question(key, kind, stop.address)
