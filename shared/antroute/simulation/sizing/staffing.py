"""How many couriers work in each hour."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple, Self


class Staffing(NamedTuple):
    first_hour: int
    """Local. Those after midnight go on from 24."""
    couriers: tuple[int, ...]

    @property
    def hours(self) -> int:
        return sum(self.couriers)

    @property
    def shifts(self) -> list[tuple[int, int]]:
        """The hour at which each starts and ends. The longest come first."""
        shifts = []
        for rank in range(max(self.couriers, default=0)):
            hour = self.first_hour
            for works, run in groupby(count > rank for count in self.couriers):
                hour += (length := len(list(run)))
                shifts += [(hour - length, hour)] if works else []
        return shifts

    def with_more(self, index: int, more: int) -> Self:
        counts = tuple(count + more * (each == index) for each, count in enumerate(self.couriers))
        return self._replace(couriers=counts)


def in_proportion(first_hour: int, workload: Sequence[float], most: int, hours: int) -> Staffing:
    """Share out so many courier hours, each to the hour whose couriers have the most work. None gets over `most`."""
    seats = [(index, seat) for index in range(len(workload)) for seat in range(most)]
    seats.sort(key=lambda each: -workload[each[0]] / (each[1] + 0.3))
    counts = Counter(index for index, _ in seats[:hours])
    return Staffing(first_hour, tuple(counts[index] for index in range(len(workload))))
