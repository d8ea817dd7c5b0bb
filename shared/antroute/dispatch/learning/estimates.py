"""How the settings' times are corrected.

A time is predicted from a few corrections, such as the profile's pace, the hour's and the courier's. Each starts at
zero and has a variance. A surprise is shared among them in proportion to their variances, which it then lowers: a
Kalman filter with no covariances. So a courier or a door with few data stays near its group. With time, each drifts
back to its start.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from antroute.dispatch.limits import DAY_S
from antroute.model.fields import Model

MOST_DEVIATIONS = 2.5
"""No surprise counts for more."""


class Kind(NamedTuple):
    deviation: float
    """Before anything is known."""
    memory_s: float


KINDS = {
    "profile": Kind(0.2, 60 * DAY_S),
    "hour": Kind(0.04, 90 * DAY_S),
    "courier": Kind(0.09, 60 * DAY_S),
    "lately": Kind(0.08, 3 * 3600),
    "doors": Kind(60, 60 * DAY_S),
    "door": Kind(40, 180 * DAY_S),
    "kitchens": Kind(120, 30 * DAY_S),
    "kitchen": Kind(60, 30 * DAY_S),
}
"""Paces are shares of the settings' travel time, and the rest are seconds. A name is its kind, a slash and anything."""


class Estimate(Model):
    mean: float
    variance: float
    at: float
    count: int = 0


Estimates = dict[str, Estimate]
Terms = Mapping[str, float]
"""The corrections in one prediction, each with what it is multiplied by."""


def kind_of(name: str) -> str:
    return name.partition("/")[0]


def estimate_at(estimates: Estimates, name: str, now: float) -> Estimate:
    deviation = KINDS[kind_of(name)].deviation
    if (last := estimates.get(name)) is None:
        return Estimate.model_construct(mean=0.0, variance=deviation**2, at=now, count=0)
    kept = _share_kept(name, last, now)
    return last.but(mean=last.mean * kept, variance=kept**2 * last.variance + (1 - kept**2) * deviation**2, at=now)


def correction(estimates: Estimates, terms: Terms, now: float) -> float:
    return sum([weight * mean_at(estimates, name, now) for name, weight in terms.items()])


def mean_at(estimates: Estimates, name: str, now: float) -> float:
    last = estimates.get(name)
    return 0.0 if last is None else last.mean * _share_kept(name, last, now)


def _share_kept(name: str, last: Estimate, now: float) -> float:
    return math.exp(-abs(now - last.at) / KINDS[kind_of(name)].memory_s)


def updated(estimates: Estimates, terms: Terms, excess: float, noise: float, now: float) -> tuple[Estimates, float]:
    """The terms' new estimates, and the surprise in deviations.

    `excess` is over the settings' time, and `noise` its deviation from one stop to the next.
    """
    before, after = {name: estimate_at(estimates, name, now) for name in terms}, {}
    variance = noise**2 + sum(weight**2 * before[name].variance for name, weight in terms.items())
    surprise = (excess - correction(estimates, terms, now)) / math.sqrt(variance)
    counted = max(-MOST_DEVIATIONS, min(MOST_DEVIATIONS, surprise)) * math.sqrt(variance)
    for name, weight in terms.items():
        old = before[name]
        gain = weight * old.variance / variance
        after[name] = old.but(
            mean=old.mean + gain * counted, variance=old.variance * (1 - gain * weight), count=old.count + 1
        )
    return after, surprise
