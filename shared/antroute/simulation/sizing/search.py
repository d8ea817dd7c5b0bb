"""The smallest fleet that is punctual enough, and then the fewest hours."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import compress, repeat
from statistics import fmean, median
from typing import NamedTuple

from antroute.simulation.sizing import notes
from antroute.simulation.sizing.proposal import Hour, Rates, ReplayedDay, Sizing, on_the_clock, proposed_shifts
from antroute.simulation.sizing.replays import (
    Replayed,
    Replays,
    assured_punctuality,
    delivered_share,
    mean_by_hour,
    mean_overtime,
    outcome_of,
    punctuality,
)
from antroute.simulation.sizing.staffing import Span, Staffing, in_proportion

ORDERS_AN_HOUR = 3
"""For each courier: only the first guess."""
MOST_COURIERS = 1000
NO_GAIN = 0.005
CHARTED = (0.7, 0.85, 1.2, 1.5)
"""Shares of the smallest punctual fleet."""
MOST_TRIMS, TRIMMED_SHARE = 6, 0.02
PARTS_OF_AN_HOUR, SHORTEST_SHIFT_H = (0.5, 0.25), 1
MOST_MADE_UP = 0.75
"""A shift is no shorter if this share of what is taken off it is worked as overtime."""
USUAL_STAFFINGS = 25

Play = Callable[[Iterable[int], Iterable[Staffing]], Iterable[Replayed]]
"""Maps `Replays.play` over days and staffings, perhaps in other processes."""


class Progress(NamedTuple):
    share: float
    doing: str


class Goal(NamedTuple):
    on_time: float
    """On the past days."""
    assured: float
    """On others like them."""
    delivered: float = 0
    """On the past days."""


def _attainable(target: float, best: float) -> float:
    return target if best >= target else best - NO_GAIN


def size_fleet(
    replays: Replays,
    target: float,
    rates: Rates,
    watch: Callable[[Progress], None] = lambda _: None,
    play: Play | None = None,
) -> Sizing:
    search = _Search(replays, watch, play or (lambda days, staffings: map(replays.play, days, staffings)))
    ample = search.ample_fleet(target)
    best, with_ample = search.assured(search.all_day(ample)), search.result(search.all_day(ample))
    refuses_late = any(day.problem.hard_windows for day in replays.days)
    delivered = min(target if refuses_late else 1, delivered_share(with_ample))
    goal = Goal(_attainable(target, punctuality(with_ample)), _attainable(target, best), delivered)
    fleet = search.fewest(search.all_day, ample, goal)
    for size in {max(1, fleet - 1), fleet + 1, *(max(1, round(share * fleet)) for share in CHARTED)}:
        search.result(search.all_day(size))
    fleets = [outcome_of(each, search.result(each), rates) for each in sorted(search.played, key=lambda s: s.couriers)]
    trimmed = dict.fromkeys(search.trimmed(each, goal) for each in search.by_the_hour(fleet, goal))
    fewest_hours = min(each.hours for each in trimmed)
    fitted = (search.fitted(each, goal) for each in trimmed if each.hours == fewest_hours)
    staffing = min(fitted, key=lambda each: (each.hours, -search.assured(each)))
    by_hour = [
        Hour(start=on_the_clock(hour), couriers=staffing.couriers_in(hour), orders=orders)
        for hour, orders in zip(search.hours, search.orders, strict=True)
    ]
    while not (by_hour[-1].orders or by_hour[-1].couriers):
        by_hour.pop()
    is_reached = punctuality(search.result(staffing)) >= target
    margin = notes.margin(target, best, search.leanest(goal), staffing)
    return Sizing(
        target=target,
        is_reached=is_reached,
        days=[ReplayedDay(day=each.day, orders=len(each.problem.orders)) for each in replays.days],
        fleets=fleets,
        proposal=outcome_of(staffing, search.result(staffing), rates),
        by_hour=by_hour,
        shifts=proposed_shifts(staffing.shifts),
        notes=(
            *notes.why_undelivered(with_ample),
            *(margin if is_reached else notes.why_late(with_ample)),
            *notes.left_undelivered(search.result(staffing), with_ample),
            *notes.kinds_by_shift(replays.days[0], staffing),
            *notes.warnings(search.result(staffing), rates, replays.days[0].problem.vehicles),
            *replays.notes,
        ),
    )


class _Search:
    def __init__(self, replays: Replays, watch: Callable[[Progress], None], play: Play) -> None:
        self._days, self._watch, self._play = replays.days, watch, play
        hours = [day.hours for day in self._days]
        self.hours = range(min(each.start for each in hours), max(each.stop for each in hours))
        starts = [Counter(map(math.floor, day.starts)) for day in self._days]
        self.orders, self._peak = mean_by_hour(starts, self.hours), max(max(each.values()) for each in starts)
        self._all_days = len(replays.all_days)
        self.played: dict[Staffing, list[Replayed]] = {}

    def all_day(self, couriers: int) -> Staffing:
        return Staffing.of([Span(self.hours.start, self.hours.stop)] * couriers)

    def _on_first(self, days: int, staffing: Staffing) -> list[Replayed]:
        played = self.played.setdefault(staffing, [])
        if missing := range(len(played), days):
            self._tell(staffing)
            for day in self._play(missing, repeat(staffing, len(missing))):
                played.append(day)
                self._tell(staffing)
        return played[:days]

    def _tell(self, staffing: Staffing) -> None:
        """How many replays it will take is not known, so the last tenth is only ever approached."""
        done = sum(map(len, self.played.values())) / (USUAL_STAFFINGS * fmean((len(self._days), self._all_days)))
        share = done if done < 0.9 else 1 - 0.1 * math.exp(-3 * (done - 0.9))
        couriers = staffing.couriers
        self._watch(Progress(share, f"{couriers} courier{'s' * (couriers > 1)}, {staffing.hours:g} hours"))

    def result(self, staffing: Staffing) -> list[Replayed]:
        """On the past days themselves."""
        return self._on_first(len(self._days), staffing)

    def assured(self, staffing: Staffing, days: int | None = None) -> float:
        """Judged by the first so many days, or all."""
        return assured_punctuality(self._on_first(days or self._all_days, staffing), self._all_days, len(self._days))

    def suffices(self, staffing: Staffing, goal: Goal) -> bool:
        """For the past days."""
        days = self.result(staffing)
        return punctuality(days) >= goal.on_time and delivered_share(days) >= goal.delivered

    def meets(self, staffing: Staffing, goal: Goal) -> bool:
        """One that is clearly short of it is not played on every day."""
        if not staffing.hours or not self.suffices(staffing, goal):
            return False
        counts = (*range(2 * len(self._days), self._all_days, 2 * len(self._days)), self._all_days)
        return all(self.assured(staffing, count) >= goal.assured for count in counts)

    def leanest(self, goal: Goal) -> Staffing:
        """Of those that were tried and sufficed."""
        return min((each for each in self.played if self.suffices(each, goal)), key=lambda each: each.hours)

    def workload(self, staffing: Staffing) -> list[float]:
        """Of each hour. A redrawn day may have work in an hour in which no past one had."""
        return mean_by_hour([day.busy_hours for day in self._on_first(self._all_days, staffing)], self.hours)

    def overtime(self, staffing: Staffing) -> float:
        return mean_overtime(self.result(staffing))

    def ample_fleet(self, target: float) -> int:
        """One that meets the target, or one beyond which more couriers are no help."""
        fleet, before = min(MOST_COURIERS, math.ceil(self._peak / ORDERS_AN_HOUR)), -1.0
        while not self.meets(self.all_day(fleet), Goal(target, target)) and fleet < MOST_COURIERS:
            reached = punctuality(self.result(self.all_day(fleet)))
            if fleet >= self._peak and reached < before + NO_GAIN:
                break
            fleet, before = min(MOST_COURIERS, 2 * fleet), reached
        return fleet

    def fewest(self, staffing_of: Callable[[int], Staffing], enough: int, goal: Goal, too_few: int = 0) -> int:
        """By bisection, to within about one part in fifty."""
        while enough - too_few > max(1, TRIMMED_SHARE * enough):
            middle = (enough + too_few) // 2
            enough, too_few = (middle, too_few) if self.meets(staffing_of(middle), goal) else (enough, middle)
        return enough

    def by_the_hour(self, fleet: int, goal: Goal) -> list[Staffing]:
        """Each hour is staffed in proportion to its work, with one courier more at the peak if that does no harm.

        An hour more is offered too if it adds a courier in the rush, which can save hours on both sides of it.
        So is the fleet itself in every hour in which it has work, if that comes to no more.
        """
        most = fleet + self.meets(self.all_day(fleet + 1), goal)
        workload, own_work = self.workload(self.all_day(most)), self.workload(self.all_day(fleet))

        def staffing_of(hours: int) -> Staffing:
            return Staffing.by_the_hour(self.hours.start, in_proportion(workload, most, hours))

        hours = self.fewest(staffing_of, most * len(self.hours), goal, math.floor(0.8 * sum(workload)))
        fewest, more = staffing_of(hours), staffing_of(hours + 1)
        level = Staffing.by_the_hour(self.hours.start, [fleet if work else 0 for work in own_work])
        offered = compress((more, level), (more.couriers > fewest.couriers, level.hours <= more.hours))
        return [fewest, *(each for each in offered if self.meets(each, goal))]

    def busy_shares(self, staffing: Staffing) -> dict[int, float]:
        """Of the couriers' time, in each hour that has any."""
        rows = zip(self.hours, self.workload(staffing), map(staffing.couriers_in, self.hours), strict=True)
        return {hour: work / couriers for hour, work, couriers in rows if couriers}

    def trimmed(self, staffing: Staffing, goal: Goal) -> Staffing:
        """Take couriers from the hours in which they have the least to do, where the goal is still met."""
        needed: set[int] = set()
        for _ in range(MOST_TRIMS):
            if not (spare := [(busy, hour) for hour, busy in self.busy_shares(staffing).items() if hour not in needed]):
                break
            _, idlest = min(spare)
            couriers = {hour: round(staffing.couriers_in(hour)) for hour in self.hours}
            couriers[idlest] -= math.ceil(couriers[idlest] / 10)
            if self.meets(fewer := Staffing.by_the_hour(self.hours.start, list(couriers.values())), goal):
                staffing = fewer
            else:
                needed.add(idlest)
        return staffing

    def fitted(self, staffing: Staffing, goal: Goal) -> Staffing:
        """From couriers by the hour to shifts that begin and end with their work."""
        staffing = self.lengthened(staffing, goal)
        for part in PARTS_OF_AN_HOUR:
            staffing = self.shortened(staffing, part, goal)
        return self.without_unused(staffing, goal)

    def lengthened(self, staffing: Staffing, goal: Goal) -> Staffing:
        """Whole hours that a courier usually works past its shift belong to it, as when it collects ahead for slots."""
        overtimes = zip(*(day.overtime_hours for day in self.result(staffing)), strict=True)
        shifts = (
            Span(start, min(end + math.floor(median(overtime)), self.hours.stop))
            for (start, end), overtime in zip(staffing.shifts, overtimes, strict=True)
        )
        return longer if self.meets(longer := staffing._replace(shifts=tuple(shifts)), goal) else staffing

    def without_unused(self, staffing: Staffing, goal: Goal) -> Staffing:
        """A shift may be too short for any trip."""
        by_shift = zip(*(day.is_used for day in self._on_first(self._all_days, staffing)), strict=True)
        used = staffing.only(list(map(any, by_shift)))
        return used if self.meets(used, goal) else staffing

    def shortened(self, staffing: Staffing, part: float, goal: Goal) -> Staffing:
        """Take so much of an hour off the idlest ends of shifts, if that is a share of the whole worth trying for."""
        needed: set[float] = set()
        for _ in range(MOST_TRIMS if part >= TRIMMED_SHARE * staffing.hours else 0):
            busy = self.busy_shares(staffing)
            cuts = [
                (busy[math.floor(cut_from)], cut_from, staffing.with_shift(index, shorter))
                for index, (start, end) in enumerate(staffing.shifts)
                for cut_from, shorter in ((start, Span(start + part, end)), (end - part, Span(start, end - part)))
                if shorter.hours >= SHORTEST_SHIFT_H and cut_from not in needed
            ]
            if not cuts:
                break
            _, cut_from, fewer = min(cuts)
            if self.overtime(fewer) < self.overtime(staffing) + MOST_MADE_UP * part and self.meets(fewer, goal):
                staffing = fewer
            else:
                needed.add(cut_from)
        return staffing
