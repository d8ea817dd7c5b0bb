"""Drafting a burst of orders in a thread, while the scheduler goes on hearing couriers."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from antroute.dispatch.bursts import draft, to_draft
from antroute.dispatch.cycle import Cycle
from antroute.dispatch.state import DispatchState
from antroute.model.order import Order, Sequences

DRAFT_S = 1.5

log = logging.getLogger(__name__)


class Drafts:
    """One at a time. A draft is only advice, and an order that it does not place is then planned like any other."""

    def __init__(self, cycle: Cycle, is_servable: Callable[[Order], bool]) -> None:
        self._cycle, self._is_servable, self._thread = cycle, is_servable, ThreadPoolExecutor(1, "draft")
        self._running: Future[list[Sequences]] | None = None
        self._parts: list[Sequences] = []
        self._tried: set[str] = set()
        self.withheld: set[str] = set()
        """The orders that are waiting for the draft."""

    @property
    def is_waiting(self) -> bool:
        return self._running is not None and not self._running.done()

    def next_part(self, depot: DispatchState, now: float) -> Sequences | None:
        """Begin a draft if there is a burst. Returns a part of one that is ready."""
        if self.is_waiting:
            self.withheld |= set(self._burst(depot, now))
            return None
        if self._running:
            self._collect(self._running)
        if self._parts:
            self.withheld |= set(self._burst(depot, now))
            return self._parts.pop()
        self.withheld = set()
        if keys := [key for key in self._burst(depot, now) if self._is_servable(depot.orders[key].order)]:
            self._tried, self.withheld = self._tried | set(keys), set(keys)
            self._running = self._thread.submit(draft, depot, keys, self._cycle.policy, now, DRAFT_S)
        return None

    def _burst(self, depot: DispatchState, now: float) -> list[str]:
        waiting = self._cycle.waiting(depot).keys()
        self._tried &= waiting
        untried = [key for key in waiting if key not in self._tried and key not in self.withheld]
        return to_draft(depot, untried, self._cycle.policy, now)

    def _collect(self, finished: Future[list[Sequences]]) -> None:
        self._running = None
        try:
            self._parts = finished.result()
        except Exception:
            log.exception("a draft failed; its orders are planned a few at a time")
