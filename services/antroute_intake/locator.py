"""Looking up the addresses of the orders that wait as `needs_location`, however they came in."""

import math
import time
from typing import NamedTuple

from antroute.dispatch.order_record import OrderRecord
from antroute.model.order import StopKind
from antroute.model.place import Point
from antroute_intake.context import IntakeContext
from antroute_maps.addresses.findings import Finding
from antroute_maps.addresses.geocoder import NO_SOURCE
from antroute_maps.addresses.nominatim import OUTAGE
from antroute_maps.addresses.pins import pins_revision
from antroute_messaging.messages import AddressLookedUp

LOOK_EVERY_S = 0.1
ASK_AGAIN_AFTER_S = 60


class Question(NamedTuple):
    order: str
    kind: StopKind
    address: str


class _Asked(NamedTuple):
    record: OrderRecord | None
    finding: Finding | None
    at: float


_NEVER = _Asked(None, None, -math.inf)


def question_of(record: OrderRecord) -> Question | None:
    """About the first stop that has an address and no point."""
    for kind in ("pickup", "delivery") if record.lacks_location else ():
        stop = record.order.stop(kind)
        if stop.address and not stop.located:
            return Question(record.order.id, kind, stop.address)
    return None


def tell_finding(context: IntakeContext, question: Question, finding: Finding, wait_s: float = 0) -> None:
    answer = AddressLookedUp(at=context.clock.now(), **question._asdict(), trouble=finding.trouble)
    if sure := finding.sure:
        context.inbox.send(answer.but(point=Point(lat=sure.lat, lon=sure.lon)), wait_s)
    else:
        context.inbox.send(answer.but(candidates=tuple(finding.matches)), wait_s)


class Locator:
    """Every address is asked about again when the map, the pins or the depot's place changes."""

    def __init__(self, context: IntakeContext) -> None:
        self._context = context
        self._asked: dict[Question, _Asked] = {}
        self._sources: object = None

    def step(self) -> None:
        time.sleep(LOOK_EVERY_S)
        context = self._context
        town, pins = context.town(), pins_revision(context.redis)
        if not (town or pins or context.geocoder.nominatim):
            return
        if (home := context.home) is None:
            return
        depot = context.reader.load().depot
        records = {question: record for record in depot.orders.values() if (question := question_of(record))}
        is_same, self._sources = self._sources == (town, pins, home), (town, pins, home)
        self._asked = {question: self._asked[question] for question in records if is_same and question in self._asked}
        # Those never tried come first, so that an address that makes the server fail holds up no other.
        for question in sorted(records, key=lambda question: self._asked.get(question, _NEVER).at):
            self._ask(question, records[question], home)

    def _ask(self, question: Question, record: OrderRecord, home: Point) -> None:
        """A change to an order clears its candidates, so a changed record is looked at again."""
        last, server = self._asked.get(question, _NEVER), self._context.geocoder.nominatim
        is_retry = last.finding is OUTAGE and server is not None and not server.backoff.left_s
        if not is_retry and record is last.record and time.monotonic() - last.at < ASK_AGAIN_AFTER_S:
            return
        finding = self._context.geocoder.find(question.address, home)
        is_known = tuple(finding.matches) == record.candidates and (record.reason or "").endswith(finding.trouble or "")
        if finding is not NO_SOURCE and (finding.sure or not is_known):
            tell_finding(self._context, question, finding)
        self._asked[question] = _Asked(record, finding, time.monotonic())
