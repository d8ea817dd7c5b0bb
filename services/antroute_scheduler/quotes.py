"""Quotes and previews wait here, so that no courier's report waits for them."""

import logging
import time
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from antroute.dispatch.cycle import Cycle
from antroute.dispatch.state import DispatchState, RefusedError
from antroute.model.order import Order
from antroute_messaging.messages import QUOTE_WAIT_S, PreviewAsked, Question, QuoteAsked, Verdict

SLICE_S = 0.02
"""After answering for this long, the scheduler reads its messages again."""

log = logging.getLogger(__name__)


class _Asked(NamedTuple):
    reply_to: str
    question: Question
    expires_at: float


class Quotes:
    """A quote changes nothing, so one that a crash loses is only asked again."""

    def __init__(self, cycle: Cycle) -> None:
        self._cycle, self._queue = cycle, deque[_Asked]()

    def add(self, reply_to: str, question: Question, age_s: float) -> None:
        self._queue.append(_Asked(reply_to, question, time.monotonic() + QUOTE_WAIT_S - age_s))

    @property
    def orders(self) -> list[Order]:
        """Those that somebody is still waiting to hear about."""
        return [each.question.order for each in self._awaited() if isinstance(each.question, QuoteAsked)]

    def _awaited(self) -> deque[_Asked]:
        while self._queue and self._queue[0].expires_at < time.monotonic():
            self._queue.popleft()
        return self._queue

    def are_due(self, depot: DispatchState) -> bool:
        """Not while accepted orders are queued, since an answer has to count them."""
        return bool(self._awaited()) and not self._cycle.has_queue(depot)

    def answers(self, depot: DispatchState, now: float) -> Iterator[tuple[str, Verdict]]:
        until = time.monotonic() + SLICE_S
        while self.are_due(depot):
            reply_to, question, _ = self._queue.popleft()
            yield reply_to, self._answer(depot, question, now)
            if time.monotonic() > until:
                return

    def _answer(self, depot: DispatchState, question: Question, now: float) -> Verdict:
        try:
            if isinstance(question, PreviewAsked):
                return Verdict(preview=self._cycle.preview(depot, question.change, now))
            if question.for_feed:
                return Verdict(quote=self._cycle.discreet_quote(depot, question.order, now, question.at))
            return Verdict(quote=self._cycle.quote(depot, question.order, now))
        except RefusedError as refusal:
            return Verdict(refusal=refusal.cause, reason=str(refusal))
        except Exception as fault:
            log.exception("a quote failed")
            return Verdict(refusal="invalid", reason=f"dispatch could not plan this order ({type(fault).__name__})")
