"""The fewest couriers that are punctual enough, and then the fewest hours."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from statistics import fmean
from typing import NamedTuple

from antroute.simulation.sizing.proposal import Hour, Rates, ReplayedDay, Sizing, on_the_clock, proposed_shifts
from antroute.simulation.sizing.replays import (
    Replayed,
    Replays,
    assured_punctuality,
    mean_by_hour,
    outcome_of,
    punctuality,
)
from antroute.simulation.sizing.staffing import Staffing, in_proportion

ORDERS_AN_HOUR = 3
"""For each courier: only the first guess."""
MOST_COURIERS = 1000
NO_GAIN = 0.005
CHARTED = (0.7, 0.85, 1.2, 1.5)
"""Shares of the smallest punctual fleet."""
MOST_TRIMS, TRIMMED_SHARE = 6, 0.02
USUAL_STAFFINGS = 16
NOTABLE_OVERTIME = 0.1

Play = Callable[[Iterable[int], Iterable[Staffing]], Iterable[Replayed]]
"""Maps `Replays.play` over days and staffings, perhaps in other processes."""


class Progress(NamedTuple):
    share: float
    doing: str


def size_fleet(
    replays: Replays,
    target: float,
    rates: Rates,
    watch: Callable[[Progress], None] = lambda _: None,
    play: Play | None = None,
) -> Sizing:
    search = _Search(replays, watch, play or (lambda days, staffings: map(replays.play, days, staffings)))
    ample = search.ample_fleet(target)
    best = assured_punctuality(search.result(search.all_day(ample)))
    goal = target if best >= target else best - NO_GAIN
    fleet = search.fewest(search.all_day, ample, goal)
    for size in {max(1, fleet - 1), fleet + 1, *(max(1, round(share * fleet)) for share in CHARTED)}:
        search.result(search.all_day(size))
    fleets = sorted((outcome_of(*each, rates) for each in search.results.items()), key=lambda each: each.couriers)
    staffing = search.trimmed(search.by_the_hour(fleet, goal), goal)
    by_hour = [
        Hour(start=on_the_clock(hour), couriers=couriers, orders=orders)
        for hour, couriers, orders in zip(search.hours, staffing.couriers, search.orders, strict=True)
    ]
    return Sizing(
        target=target,
        is_reached=punctuality(search.result(staffing)) >= target,
        days=[ReplayedDay(day=each.day, orders=len(each.problem.orders)) for each in replays.days],
        fleets=fleets,
        proposal=outcome_of(staffing, search.result(staffing), rates),
        by_hour=by_hour,
        shifts=proposed_shifts(staffing),
        notes=(*_warnings(by_hour, search.result(staffing), rates), *replays.notes),
    )


def _warnings(by_hour: Sequence[Hour], days: Sequence[Replayed], rates: Rates) -> Iterator[str]:
    if unstaffed := [hour.start for hour in by_hour if hour.orders >= 1 and not hour.couriers]:
        yield f"Nobody is on shift in the hour from {' and '.join(unstaffed)}, so its orders wait for the next shift."
    overtime = fmean(day.overtime_hours for day in days)
    if overtime >= NOTABLE_OVERTIME * sum(hour.couriers for hour in by_hour):
        yield f"Couriers work {overtime:.1f} hours a day past their shifts, which the hours and their cost leave out."
    if not rates.per_courier and not rates.per_hour:
        yield "A courier's time costs nothing here. Set business.pay to see what it does."


class _Search:
    def __init__(self, replays: Replays, watch: Callable[[Progress], None], play: Play) -> None:
        self._days, self._watch, self._play = replays.days, watch, play
        self.hours = range(min(day.hours.start for day in self._days), max(day.hours.stop for day in self._days))
        starts = [Counter(map(math.floor, day.starts)) for day in self._days]
        self.orders, self._peak = mean_by_hour(starts, self.hours), max(max(each.values()) for each in starts)
        self.results: dict[Staffing, list[Replayed]] = {}

    def all_day(self, couriers: int) -> Staffing:
        return Staffing(self.hours.start, (couriers,) * len(self.hours))

    def result(self, staffing: Staffing) -> list[Replayed]:
        if staffing not in self.results:
            played: list[Replayed] = []
            self._tell(staffing, 0)
            for day in self._play(range(len(self._days)), repeat(staffing, len(self._days))):
                played.append(day)
                self._tell(staffing, len(played))
            self.results[staffing] = played
        return self.results[staffing]

    def _tell(self, staffing: Staffing, days_done: int) -> None:
        """How many staffings it will take is not known, so the last tenth is only ever approached."""
        done = (len(self.results) + days_done / len(self._days)) / USUAL_STAFFINGS
        share = done if done < 0.9 else 1 - 0.1 * math.exp(-3 * (done - 0.9))
        couriers = max(staffing.couriers)
        self._watch(Progress(share, f"{couriers} courier{'s' * (couriers > 1)}, {staffing.hours} hours"))

    def meets(self, staffing: Staffing, goal: float) -> bool:
        return staffing.hours > 0 and assured_punctuality(self.result(staffing)) >= goal

    def ample_fleet(self, target: float) -> int:
        """One that meets the target, or one beyond which more couriers are no help."""
        fleet, before = min(MOST_COURIERS, math.ceil(self._peak / ORDERS_AN_HOUR)), -1.0
        while not self.meets(self.all_day(fleet), target) and fleet < MOST_COURIERS:
            reached = punctuality(self.result(self.all_day(fleet)))
            if fleet >= self._peak and reached < before + NO_GAIN:
                break
            fleet, before = min(MOST_COURIERS, 2 * fleet), reached
        return fleet

    def fewest(self, staffing_of: Callable[[int], Staffing], enough: int, goal: float, too_few: int = 0) -> int:
        """By bisection, to within about one part in fifty."""
        while enough - too_few > max(1, TRIMMED_SHARE * enough):
            middle = (enough + too_few) // 2
            enough, too_few = (middle, too_few) if self.meets(staffing_of(middle), goal) else (enough, middle)
        return enough

    def by_the_hour(self, fleet: int, goal: float) -> Staffing:
        """Each hour is staffed in proportion to the work that the fleet did in it."""
        workload = mean_by_hour([day.busy_hours for day in self.result(self.all_day(fleet))], self.hours)

        def staffing_of(hours: int) -> Staffing:
            return in_proportion(self.hours.start, workload, fleet, hours)

        return staffing_of(self.fewest(staffing_of, fleet * len(self.hours), goal, math.floor(0.8 * sum(workload))))

    def trimmed(self, staffing: Staffing, goal: float) -> Staffing:
        """Take couriers from the hours in which they have the least to do, where the goal is still met."""
        needed: set[int] = set()
        for _ in range(MOST_TRIMS):
            busy = mean_by_hour([day.busy_hours for day in self.result(staffing)], self.hours)
            spare = [(busy[n] / count, n) for n, count in enumerate(staffing.couriers) if count and n not in needed]
            if not spare:
                break
            _, index = min(spare)
            fewer = staffing.with_more(index, -math.ceil(staffing.couriers[index] / 10))
            if self.meets(fewer, goal):
                staffing = fewer
            else:
                needed.add(index)
        return staffing
