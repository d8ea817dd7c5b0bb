"""Orders that arrive while others are being stored go to Redis together, and share one write to its disk."""

import asyncio
from typing import NamedTuple

from antroute.dispatch.limits import order_faults
from antroute.errors import InputError
from antroute.model.order import Order
from antroute_intake.context import DepotFullError, IntakeContext
from antroute_messaging.inbox import Outcome, Placer


class _Waiting(NamedTuple):
    order: Order
    placer: Placer
    answer: asyncio.Future[tuple[Outcome, float] | Exception]


class GroupCommit:
    def __init__(self, context: IntakeContext) -> None:
        self._context = context
        self._waiting: list[_Waiting] = []
        self._task: asyncio.Task[None] | None = None

    async def place(self, order: Order, placer: Placer) -> tuple[Outcome, float]:
        """As `IntakeContext.place`, and the time of it."""
        self._waiting.append(waiting := _Waiting(order, placer, asyncio.Future()))
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._drain())
        if isinstance(result := await asyncio.shield(waiting.answer), Exception):
            raise result
        if result[0] == "full":
            raise DepotFullError(self._context.settings)
        return result

    async def _drain(self) -> None:
        while self._waiting:
            placer = self._waiting[0].placer
            group = [each for each in self._waiting if each.placer == placer]
            self._waiting = [each for each in self._waiting if each.placer != placer]
            try:
                results = await asyncio.to_thread(self._store, [each.order for each in group], placer)
            except Exception as fault:
                group, self._waiting = group + self._waiting, []  # those behind would only wait for the same
                for each in group:
                    each.answer.set_result(fault)
            else:
                for each, result in zip(group, results, strict=True):
                    each.answer.set_result(result)

    def _store(self, orders: list[Order], placer: Placer) -> list[tuple[Outcome, float] | Exception]:
        now = self._context.clock.now()
        faults = ["\n".join(order_faults(order, now)) for order in orders]
        sound = [order for order, fault in zip(orders, faults, strict=True) if not fault]
        outcomes = iter(self._context.place_many(sound, now, placer))
        return [InputError(fault) if fault else (next(outcomes), now) for fault in faults]
