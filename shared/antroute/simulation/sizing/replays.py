"""One past day with one staffing, and what several such add up to."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean, stdev
from typing import NamedTuple, Self

from antroute.dispatch.horizon import cause_of
from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.policy import Policy
from antroute.model.plan import LATE_AFTER_S
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle
from antroute.simulation.conditions import AS_PLANNED, Conditions
from antroute.simulation.simulator import Watch, simulate
from antroute.simulation.sizing.past_days import PastDay
from antroute.simulation.sizing.proposal import Outcome, Rates
from antroute.simulation.sizing.redrawn_days import FEW_DAYS, redrawn_days
from antroute.simulation.sizing.staffing import Span, Staffing
from antroute.simulation.world import Trace
from antroute.travel.matrix import Travel
from antroute.travel.table import TravelTable

SAFETY = 2
"""Standard errors by which a staffing must clear its target. Of the many that are tried, some are lucky."""


class Replayed(NamedTuple):
    orders: int
    """All but the cancelled."""
    on_time: int
    delivered: int
    km: float
    waiting_minutes: float
    """From click to door, summed."""
    busy_hours: Mapping[int, float]
    """Of driving and serving, by the hour in which it needs a courier on shift."""
    overtime_hours: Sequence[float]
    """Of each shift."""
    is_used: Sequence[bool]
    """Whether each shift had any work."""
    undelivered: Sequence[str]
    """The reason for each such order."""
    most_late_s: float
    vehicles_cost: float


@dataclass(frozen=True)
class Replays:
    days: Sequence[PastDay]
    travels: Sequence[Travel | None]
    """One for each day."""
    policy: Policy
    conditions: Conditions = AS_PLANNED
    learnt: Learnt = field(default_factory=Learnt)
    """What dispatch knows as each day begins."""
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        days: Sequence[PastDay],
        travel_for: Callable[[Problem], Travel | None],
        is_billed: bool,
        policy: Policy,
        conditions: Conditions,
        learnt: Learnt,
    ) -> Self:
        """A provider that bills for each cell is not asked."""
        travels = [TravelTable() if is_billed else travel_for(day.problem) for day in days]
        notes = (
            is_billed and "Travel is estimated from straight lines, since the provider bills for every leg.",
            len(days) < FEW_DAYS and "So few days say little of how one differs from the next. Give five or more.",
            len({day.day for day in days}) < len(days) and "Some files share a date, and count as a day each.",
            not conditions.are_as_planned and _in_words(conditions),
            _promise_in_words(days[0].problem),
        )
        said = tuple(note for note in notes if isinstance(note, str))
        return cls(days, travels, policy, conditions, learnt, said)

    @cached_property
    def all_days(self) -> Sequence[PastDay]:
        """The past days, and then the redrawn ones."""
        return (*self.days, *redrawn_days(self.days))

    def play(self, number: int, staffing: Staffing, watch: Watch | None = None) -> Replayed:
        day = self.all_days[number]
        conditions = self.conditions._replace(seed=self.conditions.seed + number)
        problem, travel = day.staffed(staffing), self.travels[number % len(self.days)]
        played = simulate(
            problem, self.policy, conditions=conditions, travel=travel, watch=watch, learnt=self.learnt, is_brief=True
        )
        stops = [stop for done in played.trace.values() for stop in done]
        wanted = {key for key, record in played.orders.items() if "cancelled" not in (record.status, record.ends_as)}
        deliveries = [stop for stop in stops if stop.kind == "delivery"]
        on_time = {stop.order for stop in deliveries if stop.late_s <= LATE_AFTER_S}
        on_time &= {key for key in wanted if played.orders[key].status == "delivered"}
        figures = played.figures
        waiting = (figures.click_to_door_minutes or 0.0) * figures.delivered
        shift_ends = ((each.shift.end or math.inf, played.trace.get(each.id)) for each in problem.vehicles)
        overtime = [max(0.0, done[-1].finish - end) / 3600 if done else 0.0 for end, done in shift_ends]
        busy = _busy_hours(day, problem.vehicles, played.trace)
        left = (played.orders[key] for key in sorted(wanted) if played.orders[key].status != "delivered")
        reasons = [cause_of(record) or f"it is {record.status}" for record in left]
        is_used = [any(stop.order for stop in played.trace.get(each.id, ())) for each in problem.vehicles]
        counts = len(wanted), len(on_time), figures.delivered
        most_late_s = max((stop.late_s for stop in deliveries), default=0.0)
        cost = _vehicles_cost(staffing, problem.vehicles, overtime, played.trace)
        return Replayed(*counts, figures.km, waiting, busy, overtime, is_used, reasons, most_late_s, cost)


def _vehicles_cost(staffing: Staffing, vehicles: Sequence[Vehicle], overtime: Sequence[float], trace: Trace) -> float:
    """One that works at lunch and at dinner is hired once."""
    cost = sum(each.hire_cost for each in dict(zip(staffing.ranks, vehicles, strict=True)).values())
    for vehicle, shift, more in zip(vehicles, staffing.shifts, overtime, strict=True):
        km = sum(stop.km for stop in trace.get(vehicle.id, ()))
        cost += vehicle.cost_per_hour * (shift.hours + more) + vehicle.cost_per_km * km
    return cost


def _busy_hours(day: PastDay, vehicles: Iterable[Vehicle], trace: Trace) -> dict[int, float]:
    """With overtime, a trip needs its courier on shift only as it begins, so it counts in the hour of its pickup."""
    busy: dict[int, float] = defaultdict(float)
    for vehicle in vehicles:
        needed_at = None
        for stop in (stop for stop in trace.get(vehicle.id, ()) if stop.kind != "move"):
            if stop.kind == "pickup" or needed_at is None:
                needed_at = math.floor(day.hour_of(stop.start))
            for begins, ends in ((stop.set_off, stop.arrive), (stop.start, stop.finish)):
                work = Span(day.hour_of(begins), day.hour_of(ends))
                for hour in range(math.floor(work.start), math.ceil(work.end)):
                    busy[needed_at if vehicle.shift.overtime else hour] += work.share_of(hour)
    return busy


def _in_words(conditions: Conditions) -> str:
    door, kitchen = (f"{seconds / 60:.1f} min" for seconds in (conditions.door_delay_s, conditions.kitchen_delay_s))
    pace = f"Travel takes {conditions.pace:.2f} times what the settings say"
    return f"{pace}, a door takes {door} more, and kitchens run {kitchen} late."


def _promise_in_words(problem: Problem) -> str | None:
    """Nothing if no order is due as the promise says."""
    opens_s, closes_s = problem.promise.earliest_s, problem.promise.latest_s
    if not any(each.placed_at and each.delivery.latest == each.placed_at + closes_s for each in problem.orders):
        return None
    return f"An order with no window is due {opens_s / 60:g} to {closes_s / 60:g} minutes after it is placed."


def punctuality(days: Sequence[Replayed]) -> float:
    """An order that was not delivered is not on time."""
    orders = sum(day.orders for day in days)
    return sum(day.on_time for day in days) / orders if orders else 1.0


def delivered_share(days: Sequence[Replayed]) -> float:
    orders = sum(day.orders for day in days)
    return sum(day.delivered for day in days) / orders if orders else 1.0


def mean_overtime(days: Sequence[Replayed]) -> float:
    return fmean(sum(day.overtime_hours) for day in days)


def outcome_of(staffing: Staffing, days: Sequence[Replayed], rates: Rates) -> Outcome:
    km, delivered = fmean(day.km for day in days), fmean(day.delivered for day in days)
    amounts = staffing.couriers, staffing.hours + mean_overtime(days), km, delivered
    pay = sum(rate * amount for rate, amount in zip(rates, amounts, strict=True))
    return Outcome(
        couriers=staffing.couriers,
        hours=staffing.hours,
        punctuality=punctuality(days),
        worst_day=min(punctuality([day]) for day in days),
        km=km,
        click_to_door_minutes=fmean(day.waiting_minutes for day in days) / (delivered or 1) or None,
        cost=pay if any(rates) else fmean(day.vehicles_cost for day in days),
    )


def assured_punctuality(days: Sequence[Replayed], in_all: int, others: int) -> float:
    """Less an allowance for so many other days being worse: from how these differ, or from how few orders they have.

    Until `in_all` days are played, it is what the rest may bring it to, if they are a standard error better.
    """
    share, orders = punctuality(days), max(1, sum(day.orders for day in days))
    between = stdev(punctuality([day]) for day in days) if len(days) > 1 else 0.0
    late = (orders * (1 - share) + 1) / (orders + 2)  # none late among a few orders proves little
    by_chance = math.sqrt(late * (1 - late) * len(days) / orders)
    errors = math.sqrt(1 / len(days) - 1 / in_all) - SAFETY * math.sqrt(1 / in_all + 1 / others)
    return share + errors * max(between, by_chance)


def mean_by_hour(days: Sequence[Mapping[int, float]], hours: range) -> list[float]:
    """What falls before or after counts in the first or the last hour."""
    means = [0.0] * len(hours)
    for hour, amount in (each for day in days for each in day.items()):
        means[min(max(hour - hours.start, 0), len(hours) - 1)] += amount / len(days)
    return means
