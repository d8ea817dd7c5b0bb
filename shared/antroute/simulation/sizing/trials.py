"""Staffings as a search tries them: each is played on no more days than it takes to judge it, and only once."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import repeat
from statistics import fmean
from typing import NamedTuple

from antroute.simulation.sizing.replays import (
    Replayed,
    Replays,
    assured_punctuality,
    delivered_share,
    mean_by_hour,
    mean_overtime,
    punctuality,
)
from antroute.simulation.sizing.staffing import Span, Staffing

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


class Trials:
    def __init__(self, replays: Replays, watch: Callable[[Progress], None], play: Play) -> None:
        self._days, self._watch, self._play = replays.days, watch, play
        hours = [day.hours for day in self._days]
        self.hours = range(min(each.start for each in hours), max(each.stop for each in hours))
        starts = [Counter(map(math.floor, day.starts)) for day in self._days]
        self.orders, self.peak = mean_by_hour(starts, self.hours), max(max(each.values()) for each in starts)
        self._day_count = len(replays.all_days)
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
        done = sum(map(len, self.played.values())) / (USUAL_STAFFINGS * fmean((len(self._days), self._day_count)))
        share = done if done < 0.9 else 1 - 0.1 * math.exp(-3 * (done - 0.9))
        couriers = staffing.couriers
        self._watch(Progress(share, f"{couriers} courier{'s' * (couriers > 1)}, {staffing.hours:g} hours"))

    def result(self, staffing: Staffing) -> list[Replayed]:
        """On the past days themselves."""
        return self._on_first(len(self._days), staffing)

    def on_all_days(self, staffing: Staffing) -> list[Replayed]:
        """The redrawn ones too."""
        return self._on_first(self._day_count, staffing)

    def assured(self, staffing: Staffing, days: int | None = None) -> float:
        """Judged by the first so many days, or all."""
        return assured_punctuality(self._on_first(days or self._day_count, staffing), self._day_count, len(self._days))

    def suffices(self, staffing: Staffing, goal: Goal) -> bool:
        """For the past days."""
        days = self.result(staffing)
        return punctuality(days) >= goal.on_time and delivered_share(days) >= goal.delivered

    def meets(self, staffing: Staffing, goal: Goal) -> bool:
        """One that is clearly short of it is not played on every day."""
        if not staffing.hours or not self.suffices(staffing, goal):
            return False
        counts = (*range(2 * len(self._days), self._day_count, 2 * len(self._days)), self._day_count)
        return all(self.assured(staffing, count) >= goal.assured for count in counts)

    def leanest(self, goal: Goal) -> Staffing:
        """Of those that were tried and sufficed."""
        return min((each for each in self.played if self.suffices(each, goal)), key=lambda each: each.hours)

    def workload(self, staffing: Staffing) -> list[float]:
        """Of each hour. A redrawn day may have work in an hour in which no past one had."""
        return mean_by_hour([day.busy_hours for day in self.on_all_days(staffing)], self.hours)

    def overtime(self, staffing: Staffing) -> float:
        return mean_overtime(self.result(staffing))
