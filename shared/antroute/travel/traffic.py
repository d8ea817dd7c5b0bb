"""Traffic that changes along the day (Ichoua, Gendreau & Potvin, 2003).

A vehicle moves at the pace of the hour that it is in, and changes pace on the road when the hour does. So leaving
later never arrives sooner.
"""

import math
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from antroute.model.rules import Rules

HOUR_S = 3600
KNOWN_HOURS = 15 * 24
"""After these the last day repeats, which is right unless the clocks change."""
LONGEST_DRIVE_S = 30 * 86_400
"""A longer one takes no notice of traffic."""


class Traffic(NamedTuple):
    begins: float = 0.0
    factors: tuple[float, ...] = ()
    """For each hour from `begins`. Without any, every drive takes its own time."""

    def factor(self, hour: int) -> float:
        last_day = len(self.factors) - 24
        return self.factors[hour if 0 <= hour < last_day else last_day + hour % 24]

    def arrival(self, set_off: float, drive_s: float) -> float:
        """`drive_s` is the drive's time on empty roads."""
        if not self.factors or drive_s > LONGEST_DRIVE_S:
            return set_off + drive_s
        clock, hour = set_off, math.floor((set_off - self.begins) / HOUR_S)
        while (covered_s := (self.begins + (hour + 1) * HOUR_S - clock) / self.factor(hour)) < drive_s:
            drive_s, hour = drive_s - covered_s, hour + 1
            clock = self.begins + hour * HOUR_S
        return clock + drive_s * self.factor(hour)

    def departure(self, arrival: float, drive_s: float) -> float:
        """The inverse of `arrival`."""
        if not self.factors or drive_s > LONGEST_DRIVE_S or math.isinf(arrival):
            return arrival - drive_s
        clock, hour = arrival, math.floor((arrival - self.begins) / HOUR_S)
        while (covered_s := (clock - self.begins - hour * HOUR_S) / self.factor(hour)) < drive_s:
            drive_s, clock, hour = drive_s - covered_s, self.begins + hour * HOUR_S, hour - 1
        return clock - drive_s * self.factor(hour)

    def free_flow_s(self, set_off: float, arrival: float) -> float:
        """The time on empty roads of a drive between these two."""
        if not self.factors or arrival - set_off > LONGEST_DRIVE_S:
            return arrival - set_off
        first, last = (math.floor((when - self.begins) / HOUR_S) for when in (set_off, arrival))
        turns = [set_off, *(self.begins + hour * HOUR_S for hour in range(first + 1, last + 1)), arrival]
        return sum((end - start) / self.factor(hour) for hour, (start, end) in enumerate(pairwise(turns), first))


def traffic_from(rules: Rules, when: float, hours: int = KNOWN_HOURS) -> Traffic:
    if not rules.hourly_traffic:
        return Traffic()
    local = datetime.fromtimestamp(when, rules.zone)
    begins = math.floor(when) - 60 * local.minute - local.second
    return Traffic(begins, tuple(rules.traffic_at(begins + (hour + 0.5) * HOUR_S) for hour in range(hours)))
