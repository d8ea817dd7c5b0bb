"""Orders as days that can be played with any couriers."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from pydantic import ValidationError

from antroute.dispatch.limits import DAY_S
from antroute.errors import InputError
from antroute.evaluator.reasons import unsuited
from antroute.model.events import Happening, NobodyHome, OrderCancelled, OrderChanged, OrderPlaced, TrafficSet
from antroute.model.hours import WEEKDAYS
from antroute.model.order import Order
from antroute.model.problem import Problem
from antroute.model.vehicle import Shift, Vehicle
from antroute.simulation.sizing.overtime import allows_overtime, last_trip_h
from antroute.simulation.sizing.staffing import Staffing

LEAD_S = 1800
"""Work on an order begins about this long before its window."""
MOST_DAYS = 31
SHORTEST_LULL_H, NIGHT_ENDS_H = 3, 6

Timed = tuple[float, Order]
"""With the time at which its work begins."""
DayOfFile = tuple[Problem, date, list[Timed]]


class PastDay(NamedTuple):
    day: date
    problem: Problem
    """Its vehicles are only the kinds to choose from."""

    def instant(self, hour: float) -> float:
        return (datetime.combine(self.day, time(), self.problem.zone) + timedelta(hours=hour)).timestamp()

    def hour_of(self, when: float) -> float:
        local = datetime.fromtimestamp(when, self.problem.zone).replace(tzinfo=None)
        return (local - datetime.combine(self.day, time())) / timedelta(hours=1)

    @property
    def starts(self) -> list[float]:
        """The hour at which the work on each order can begin."""
        return [self.hour_of(work_begins(order) or 0.0) for order in self.problem.orders]

    @property
    def hours(self) -> range:
        """In which there may be work."""
        windows = (order.delivery.window_at(work_begins(order) or 0.0) for order in self.problem.orders)
        closes = (self.hour_of(window.latest) for window in windows if window.latest)
        first, last = math.floor(min(self.starts)), max([max(self.starts) + 0.5, *closes]) + last_trip_h(self.problem)
        return range(first, min(math.ceil(last), max(first + 24, math.floor(max(self.starts)) + 1)))

    def kind_at(self, rank: int) -> Vehicle:
        """The kinds take turns."""
        return self.problem.vehicles[rank % len(self.problem.vehicles)]

    def staffed(self, staffing: Staffing) -> Problem:
        vehicles = []
        for number, ((start, end), rank) in enumerate(zip(staffing.shifts, staffing.ranks, strict=True), 1):
            kind = self.kind_at(rank)
            shift = Shift(start=max(0.0, self.instant(start)), end=self.instant(end), overtime=allows_overtime(kind))
            vehicles.append(kind.but(id=f"courier-{number}", name=None, shift=shift, shifts=None, breaks=()))
        return self.problem.but(vehicles=tuple(vehicles))


def work_begins(order: Order) -> float | None:
    known = [when for when in (order.placed_at, order.pickup.earliest) if when is not None]
    due = order.delivery.earliest or (None if known else order.pickup.latest or order.delivery.latest)
    return max([*known, *([max(0.0, due - LEAD_S)] if due else [])], default=None)


def past_days(problems: Sequence[Problem], weekdays: Collection[str] = ()) -> list[PastDay]:
    """An order with no place or no time at all is left out."""
    prepared = (_with_ablest_first(_with_final_windows(problem)) for problem in problems)
    usable = [(problem, list(_usable_orders(problem))) for problem in prepared]
    hours = {datetime.fromtimestamp(at, problem.zone).hour for problem, orders in usable for at, _ in orders}
    if not hours:
        lack = "a time, such as when it was placed or due"
        if not any(order.located for problem in problems for order in problem.orders):
            lack = "a sure place; give lat and lon, or prepare the town with `antroute map`"
        raise InputError(f"there is nothing to replay, since no order has {lack}")
    if not all(problem.vehicles for problem in problems):
        raise InputError("there is no vehicle to take as the kind that couriers use; add one")
    opens = _first_hour(hours)
    found = ((problem, day, timed) for problem, orders in usable for day, timed in _by_day(problem, orders, opens))
    days = [_day_of(*each) for each in _with_overlaps_merged(found)]
    if not (chosen := [each for each in days if not weekdays or WEEKDAYS[each.day.weekday()] in weekdays]):
        first, last = min(each.day for each in days), max(each.day for each in days)
        raise InputError(f"none of the days is such a weekday: they run from {first:%a} {first} to {last:%a} {last}")
    if len(chosen) > MOST_DAYS:
        raise InputError(f"there are {len(chosen)} days, and up to {MOST_DAYS} are replayed; choose a weekday or fewer")
    return chosen


def _by_day(problem: Problem, orders: Iterable[Timed], first_hour: int) -> list[tuple[date, list[Timed]]]:
    by_day: dict[date, list[Timed]] = defaultdict(list)
    for at, order in orders:
        by_day[(datetime.fromtimestamp(at, problem.zone) - timedelta(hours=first_hour)).date()].append((at, order))
    return sorted(by_day.items())


def _with_overlaps_merged(found: Iterable[DayOfFile]) -> list[DayOfFile]:
    """A file with events of its own stays apart."""
    merged: list[DayOfFile] = []
    for problem, day, timed in found:
        same = (earlier for _, other, earlier in merged if other == day and _overlap(earlier, timed))
        if not problem.events and (earlier := next(same, None)):
            known = {order.id for _, order in earlier}
            earlier += [each for each in timed if each[1].id not in known]
        else:
            merged.append((problem, day, timed))
    return merged


def _overlap(one: Sequence[Timed], other: Sequence[Timed]) -> bool:
    """As two exports do. Two versions of a day also share ids, but for other orders."""
    by_id = {order.id: order for _, order in one}
    shared = [by_id[order.id] == order for _, order in other if order.id in by_id]
    return bool(shared) and all(shared)


def _first_hour(hours: Collection[int]) -> int:
    """A day begins after the night's lull, so that an evening past midnight stays whole, or else the longest lull."""
    lulls = (
        (any(hour % 24 < NIGHT_ENDS_H for hour in range(before + 1, after)), after - before, after % 24)
        for before, after in pairwise([*sorted(hours), min(hours) + 24])
        if after - before > SHORTEST_LULL_H
    )
    return max(lulls, default=(False, 0, 0))[-1]


def unusable_note(problems: Sequence[Problem]) -> list[str]:
    orders = [order for problem in problems for order in problem.orders]
    count = sum(not order.located or work_begins(order) is None for order in orders)
    return [f"{count} of {len(orders)} orders are left out, for want of a sure place or a time."] if count else []


def _with_final_windows(problem: Problem) -> Problem:
    """Every order is among its `orders`. One that is given another window belongs to that time, and has it at once."""
    later = (
        problem.complete_order(event.order.but(placed_at=event.order.placed_at or event.at))
        for event in problem.events
        if isinstance(event, OrderPlaced)
    )
    orders, events = {order.id: order for order in (*problem.orders, *later)}, []
    for event in sorted(problem.events, key=lambda each: each.at):
        if isinstance(event, OrderChanged) and (order := orders.get(event.order)):
            with suppress(ValidationError, InputError):
                changed = problem.complete_order(order.patched(event.changes))
                was, now = order.delivery, changed.delivery
                if (was.earliest, was.latest) != (now.earliest, now.latest):
                    orders[order.id] = changed
                    continue
        events.append(event)
    return problem.but(orders=tuple(orders.values()), events=tuple(events))


def _with_ablest_first(problem: Problem) -> Problem:
    """So that even a small fleet has the vehicle that some orders need."""
    kinds = {(each.skills, each.capacity): each for each in problem.vehicles}
    orders = [order.but(pinned_to=None) for order in problem.orders]
    misfits = {kind: sum(bool(unsuited(vehicle, order)) for order in orders) for kind, vehicle in kinds.items()}
    return problem.but(vehicles=tuple(sorted(problem.vehicles, key=lambda each: misfits[each.skills, each.capacity])))


def _usable_orders(problem: Problem) -> Iterator[Timed]:
    for order in problem.orders:
        if order.located and (at := work_begins(order)) is not None:
            yield at, order.but(pinned_to=None)


def _day_of(problem: Problem, day: date, timed: list[Timed]) -> PastDay:
    """An order that was placed on an earlier day is known from an hour before the first."""
    begins = max(0.0, min(at for at, _ in timed) // 3600 * 3600 - 3600)
    orders = [order.but(placed_at=order.placed_at and max(order.placed_at, begins)) for _, order in timed]
    keys = {order.id for order in orders}

    def is_kept(event: Happening) -> bool:
        if isinstance(event, OrderChanged | OrderCancelled | NobodyHome):
            return event.order in keys and "pinned_to" not in getattr(event, "changes", ())
        return isinstance(event, TrafficSet) and begins <= event.at < begins + DAY_S

    events = tuple(event.but(at=max(event.at, begins)) for event in problem.events if is_kept(event))
    return PastDay(day, problem.but(orders=tuple(orders), events=events, now=begins, states={}, told={}))
