"""When couriers work."""

from collections import Counter
from collections.abc import Sequence
from itertools import compress, groupby
from typing import NamedTuple, Self


class Span(NamedTuple):
    """A shift or a piece of work, in local hours. Those after midnight go on from 24."""

    start: float
    end: float

    @property
    def hours(self) -> float:
        return self.end - self.start

    def share_of(self, hour: int) -> float:
        return max(0, min(self.end, hour + 1) - max(self.start, hour))


class Staffing(NamedTuple):
    shifts: tuple[Span, ...]
    ranks: tuple[int, ...]
    """Of each shift: 0 for an hour's first courier, 1 for its second. It decides the kind of vehicle."""

    @classmethod
    def of(cls, shifts: Sequence[Span]) -> Self:
        """With a courier for each."""
        return cls(tuple(shifts), tuple(range(len(shifts))))

    @classmethod
    def by_the_hour(cls, first_hour: int, couriers: Sequence[int]) -> Self:
        """The shifts that give so many couriers in each hour. The longest come first."""
        shifts, ranks = [], []
        for rank in range(max(couriers, default=0)):
            hour = first_hour
            for works, run in groupby(count > rank for count in couriers):
                hour += (length := len(list(run)))
                if works:
                    shifts.append(Span(hour - length, hour))
                    ranks.append(rank)
        return cls(tuple(shifts), tuple(ranks))

    @property
    def hours(self) -> float:
        return sum(shift.hours for shift in self.shifts)

    @property
    def couriers(self) -> int:
        """At the peak."""
        starts = {shift.start for shift in self.shifts}
        return max((sum(shift.start <= at < shift.end for shift in self.shifts) for at in starts), default=0)

    def couriers_in(self, hour: int) -> float:
        """On average over it."""
        return sum(shift.share_of(hour) for shift in self.shifts)

    def with_shift(self, index: int, shift: Span) -> Self:
        return self._replace(shifts=(*self.shifts[:index], shift, *self.shifts[index + 1 :]))

    def only(self, is_kept: Sequence[bool]) -> Self:
        return type(self)(tuple(compress(self.shifts, is_kept)), tuple(compress(self.ranks, is_kept)))


def in_proportion(workload: Sequence[float], most: int, hours: int) -> list[int]:
    """Share out so many courier hours, each to the hour whose couriers have the most work. None gets over `most`."""
    seats = [(index, seat) for index in range(len(workload)) for seat in range(most)]
    seats.sort(key=lambda each: -workload[each[0]] / (each[1] + 0.3))
    counts = Counter(index for index, _ in seats[:hours])
    return [counts[index] for index in range(len(workload))]
