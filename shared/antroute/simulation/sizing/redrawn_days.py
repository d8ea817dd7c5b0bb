"""Past days as they might have gone. A few small days may all have been spared the rush that makes orders late."""

import random
from collections.abc import Sequence
from itertools import cycle, islice

from antroute.model.order import Order, Stop
from antroute.simulation.sizing.past_days import PastDay, work_begins

FEW_DAYS = 3
ENOUGH_DAYS, ENOUGH_ORDERS = 30, 1500
BOOKED_AHEAD_S = 3600
BLUR_H = 0.25
"""The standard deviation of a drawn time, so that shifts are not fitted to the gaps that a few days happen to have."""


def redrawn_days(days: Sequence[PastDay]) -> list[PastDay]:
    """Each has the orders of a past day in turn. Those not booked ahead come at times drawn from all the days."""
    hours = [day.hour_of(placed_at) for day in days for placed_at in _placed_unbooked(day).values()]
    if len(days) < FEW_DAYS or not hours:
        return []
    orders_a_day = sum(len(day.problem.orders) for day in days) / len(days)
    wanted = max(0, min(ENOUGH_DAYS, round(ENOUGH_ORDERS / orders_a_day)) - len(days))
    chance = random.Random(0)
    return [_redrawn(day, hours, chance) for day in islice(cycle(days), wanted)]


def _placed_unbooked(day: PastDay) -> dict[str, float]:
    """By order. One that an event changes, or that has several windows, keeps its times too."""
    changed = {getattr(event, "order", None) for event in day.problem.events}
    return {
        order.id: order.placed_at
        for order in day.problem.orders
        if order.placed_at is not None and (work_begins(order) or 0.0) < order.placed_at + BOOKED_AHEAD_S
        if order.id not in changed and not (order.pickup.windows or order.delivery.windows)
    }


def _redrawn(day: PastDay, hours: Sequence[float], chance: random.Random) -> PastDay:
    first, last = min(hours), max(hours)

    def drawn() -> float:
        return day.instant(min(max(chance.gauss(chance.choice(hours), BLUR_H), first), last))

    delays = {key: drawn() - at for key, at in _placed_unbooked(day).items()}
    orders = tuple(_delayed(order, delays[order.id]) if order.id in delays else order for order in day.problem.orders)
    begins = min(day.problem.now or 0.0, day.instant(first))
    return day._replace(problem=day.problem.but(orders=orders, now=begins))


def _delayed(order: Order, delay_s: float) -> Order:
    def later(when: float | None) -> float | None:
        return when and when + delay_s

    def moved(stop: Stop) -> Stop:
        return stop.but(earliest=later(stop.earliest), latest=later(stop.latest))

    return order.but(placed_at=later(order.placed_at), pickup=moved(order.pickup), delivery=moved(order.delivery))
