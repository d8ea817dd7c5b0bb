"""A route's times as VROOM gives them: whole seconds, and the latest departure that still ends earliest."""

from collections.abc import Sequence
from typing import NamedTuple


class Step(NamedTuple):
    """A task, a break or the route's end."""

    windows: Sequence[Sequence[int]]
    busy_s: int
    leg_s: int
    """The drive that begins after the step before. Breaks share the leg of the first of them, and may split it."""
    is_break: bool = False


class Times(NamedTuple):
    arrival: int
    waiting_s: int
    driven_s: int
    """Since the route's start."""


def timetable(steps: Sequence[Step], free_at: int) -> tuple[int, list[Times]]:
    """When to leave, and the times of each step. The steps are those of a verified route."""
    leaves, best = free_at, _drive(steps, free_at)
    if best is None:
        raise AssertionError("a verified route misses a window")
    ends = best[-1].arrival
    too_late = leaves + sum(times.waiting_s for times in best) + 1
    while too_late - leaves > 1:
        middle = (leaves + too_late) // 2
        if (other := _drive(steps, middle)) and other[-1].arrival <= ends:
            leaves, best = middle, other
        else:
            too_late = middle
    return leaves, best


def _drive(steps: Sequence[Step], clock: int) -> list[Times] | None:
    """None if a window is missed. Before a break, the vehicle drives on until the break's window opens."""
    times, left_s, driven_s = [], 0, 0
    for windows, busy_s, leg_s, is_break in steps:
        left_s += leg_s
        soonest = clock if is_break else clock + left_s
        start = next((max(opens, soonest) for opens, closes in windows if soonest <= closes), None)
        if start is None:
            return None
        drive_s = min(left_s, start - clock)
        left_s, driven_s = left_s - drive_s, driven_s + drive_s
        times.append(Times(clock + drive_s, start - clock - drive_s, driven_s))
        clock = start + busy_s
    return times
