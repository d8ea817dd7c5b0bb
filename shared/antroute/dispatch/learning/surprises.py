"""A late tap looks like a slow drive or a slow door. They differ in that the slowness goes on."""

from collections.abc import Iterable

from antroute.dispatch.learning.estimates import MOST_DEVIATIONS

SURPRISING_DEVIATIONS, LASTING_RUN = 1.0, 3
MOST_MOVED_S = 60
MOST_RUNS = 500

Runs = dict[str, int]
"""For a correction, how many of its times in a row have been surprising: positive if slow, and negative if fast."""


def count_surprise(runs: Runs, names: Iterable[str], surprise: float) -> None:
    step = 1 if surprise > 0 else -1
    for name in names:
        run = runs.pop(name, 0)
        if abs(surprise) >= SURPRISING_DEVIATIONS:
            runs[name] = run + step if run * step > 0 else step
    while len(runs) > MOST_RUNS:
        del runs[next(iter(runs))]


def is_lasting(runs: Runs, name: str) -> bool:
    return abs(runs.get(name, 0)) >= LASTING_RUN


def is_far_off(surprise: float, moved_s: float) -> bool:
    """`moved_s` is how far the time would move if it were believed."""
    return abs(surprise) > (SURPRISING_DEVIATIONS if abs(moved_s) > MOST_MOVED_S else MOST_DEVIATIONS)
