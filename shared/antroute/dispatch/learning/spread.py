"""How far times have lately been from what was expected."""

import math
from functools import cached_property
from statistics import NormalDist
from typing import Self

from antroute.model.fields import Model

COVERAGE = 0.85
KEPT = 100
UNIT_LEAD_S, SHORTEST_LEAD_S, LONGEST_LEAD_S = 1800, 300, 5400
DOUBLING_DRIFT_S = 120
FEWEST = 20
"""With fewer errors than this, the rest are made up from the assumed deviation."""


def leg_scale(lead_s: float) -> float:
    """On a settled route errors partly cancel, so they grow with the root of how far ahead a stop is."""
    return math.sqrt(min(max(lead_s, SHORTEST_LEAD_S), LONGEST_LEAD_S) / UNIT_LEAD_S)


def eta_scale(lead_s: float, drift_s: float) -> float:
    """While the plan may change they grow with all of it, and with how much other ETAs are moving."""
    return leg_scale(lead_s) ** 2 * (1 + drift_s / DOUBLING_DRIFT_S)


class Spread(Model):
    errors: tuple[int, ...] = ()
    """In seconds late, each divided by its scale. The latest is last."""

    def with_error(self, late_s: float, scale: float) -> Self:
        return type(self)(errors=(*self.errors, round(late_s / scale))[-KEPT:])

    def bounds(self, scale: float, assumed_s: float = 0.0) -> tuple[float, float]:
        """The seconds early, as a negative number, and late between which `COVERAGE` of the times fall."""
        lacking = FEWEST - len(self.errors)
        if lacking > 0 and assumed_s:
            made_up = (NormalDist(0, assumed_s).inv_cdf((n + 0.5) / lacking) for n in range(lacking))
            low, high = _middle(sorted((*self.errors, *made_up)))
        else:
            low, high = self._own
        return min(0.0, low) * scale, max(0.0, high) * scale

    @cached_property
    def _own(self) -> tuple[float, float]:
        return _middle(sorted(self.errors)) if self.errors else (0.0, 0.0)


def _middle(ordered: list[float]) -> tuple[float, float]:
    """The next error is as likely to fall in any of the gaps between these, or beyond either end."""
    outside = max(0, round((len(ordered) + 1) * (1 - COVERAGE) / 2) - 1)
    return ordered[outside], ordered[-1 - outside]
