"""All that a depot has learnt, and the times that follow from it."""

import hashlib
import math
from collections.abc import Collection, Iterable
from datetime import datetime, tzinfo
from typing import Self

from pydantic import Field

from antroute.dispatch.learning.estimates import Estimates, Terms, correction, kind_of, mean_at, updated
from antroute.dispatch.learning.observations import KitchenTiming, Observation, Timing
from antroute.dispatch.learning.spread import Spread
from antroute.dispatch.learning.surprises import Runs, count_surprise, is_far_off, is_lasting
from antroute.model.fields import Model
from antroute.model.place import Point
from antroute.model.vehicle import Vehicle

FASTEST_PACE, SLOWEST_PACE = 0.5, 3.0
MOST_AT_A_DOOR_S, MOST_KITCHEN_S = 900, 1200
DRIVE_NOISE, LEAST_NOISE_S, DOOR_NOISE_S, KITCHEN_NOISE_S = 0.12, 20, 120, 180
MOST_HIDDEN_S = 420
"""A courier who comes this much later than a kitchen usually is learns nothing of it."""
MOST_ESTIMATES, KEPT_ESTIMATES = 3000, 2900
"""Beyond the first, the doors, kitchens and couriers that were seen longest ago are dropped, down to the second."""
REOPENED_DEVIATION = 0.25
"""Of what was learnt lately, once drives keep surprising."""
LATELY, DOORS, KITCHENS = "lately/", "doors/", "kitchens/"


def name_of_place(point: Point) -> str:
    """The same within about ten metres."""
    place = point.place
    digits = 4 if place.on_map else 2
    return hashlib.sha256(f"{place.x:.{digits}f} {place.y:.{digits}f}".encode()).hexdigest()[:12]


def name_of_courier(vehicle: Vehicle) -> str:
    return f"courier/{vehicle.id}/{vehicle.profile}"


def _profile_terms(profile: str, zone: tzinfo, when: float) -> Terms:
    local = datetime.fromtimestamp(when, zone)
    return dict.fromkeys((f"profile/{profile}", f"hour/{profile}/{24 * local.weekday() + local.hour}", LATELY), 1.0)


def _pace_terms(vehicle: Vehicle, zone: tzinfo, when: float, weight: float) -> Terms:
    return dict.fromkeys((*_profile_terms(vehicle.profile, zone, when), name_of_courier(vehicle)), weight)


def _door_terms(door: str) -> Terms:
    return {DOORS: 1.0, f"door/{door}": 1.0}


def _kitchen_terms(kitchen: str) -> Terms:
    return {KITCHENS: 1.0, f"kitchen/{kitchen}": 1.0}


class Learnt(Model):
    is_on: bool = True
    """The dispatcher's switch. Without it, or without the next, the estimates rest and only the spreads go on."""
    is_allowed: bool = True
    """By the policy."""
    estimates: Estimates = Field(default_factory=dict)
    runs: Runs = Field(default_factory=dict)
    legs: Spread = Spread()
    """Of stops, against what was expected as the courier set off."""
    first_etas: Spread = Spread()
    drift_s: float = 0
    """A moving mean of how far the open orders' ETAs are from their first."""

    @property
    def in_use(self) -> Estimates:
        return self.estimates if self.is_on and self.is_allowed else {}

    def mean(self, name: str, now: float) -> float:
        return mean_at(self.in_use, name, now)

    def seen(self, name: str) -> int:
        return self.in_use[name].count if name in self.in_use else 0

    def paces(self, vehicles: Collection[Vehicle], zone: tzinfo, now: float) -> dict[str, float]:
        """By id, what each one's travel times are multiplied by."""
        profiles = {vehicle.profile for vehicle in vehicles}
        shared = {each: 1 + correction(self.in_use, _profile_terms(each, zone, now), now) for each in profiles}
        paces = ((each.id, shared[each.profile] + self.mean(name_of_courier(each), now)) for each in vehicles)
        return {key: max(FASTEST_PACE, min(SLOWEST_PACE, pace)) for key, pace in paces}

    def door_s(self, door: str, now: float) -> float:
        """Beyond the stop's own times. It may be negative."""
        return min(MOST_AT_A_DOOR_S, correction(self.in_use, _door_terms(door), now))

    def kitchen_s(self, kitchen: str, now: float) -> float:
        """How late it is on average."""
        return max(0.0, min(MOST_KITCHEN_S, correction(self.in_use, _kitchen_terms(kitchen), now)))

    def after(self, observations: Iterable[tuple[Vehicle, Observation]], zone: tzinfo) -> Self:
        learnt, learns = self.but(estimates=dict(self.estimates), runs=dict(self.runs)), self.is_on and self.is_allowed
        for vehicle, seen in sorted(observations, key=lambda each: each[1].at):
            if learns and not all(learnt._timed(timing, vehicle, zone, seen.at) for timing in seen.timings):
                continue
            if seen.kitchen and learns:
                learnt._cooked(seen.kitchen, seen.at)
            if seen.leg:
                learnt = learnt.but(legs=learnt.legs.with_error(seen.leg.late_s, seen.leg.scale))
            if miss := seen.first_eta:
                learnt = learnt.but(first_etas=learnt.first_etas.with_error(miss.late_s, miss.scale))
        estimates = learnt.estimates
        if len(estimates) > MOST_ESTIMATES:
            places = [name for name in estimates if kind_of(name) in ("door", "kitchen", "courier")]
            for name in sorted(places, key=lambda name: estimates[name].at)[: len(estimates) - KEPT_ESTIMATES]:
                del estimates[name]
        return learnt

    def without(self, point: Point) -> Self:
        names = {f"{kind}/{name_of_place(point)}" for kind in ("door", "kitchen")}
        if not any(name in self.estimates or name in self.runs for name in names):
            return self
        estimates = {name: each for name, each in self.estimates.items() if name not in names}
        return self.but(estimates=estimates, runs={name: run for name, run in self.runs.items() if name not in names})

    def _timed(self, timing: Timing, vehicle: Vehicle, zone: tzinfo, at: float) -> bool:
        """Whether it taught anything. A tap that is far off may be late, so it only corrects what keeps being off."""
        terms = {
            **(_pace_terms(vehicle, zone, at, timing.settings_s) if timing.settings_s else {}),
            **(_door_terms(timing.door) if timing.door else {}),
        }
        # A door's time varies about as much as it is long.
        door_noise_s = min(DOOR_NOISE_S, 45 + abs(self.door_s(timing.door, at))) if timing.door else 0.0
        noise_s = math.hypot(DRIVE_NOISE * timing.settings_s, LEAST_NOISE_S, door_noise_s)
        after, surprise = updated(self.estimates, terms, timing.excess_s, noise_s, at)
        count_surprise(self.runs, terms, surprise)
        moved_s = correction(after, terms, at) - correction(self.estimates, terms, at)
        if timing.is_by_tap_alone and is_far_off(surprise, moved_s):
            after = {name: estimate for name, estimate in after.items() if is_lasting(self.runs, name)}
        self.estimates.update(after)
        if timing.settings_s and is_lasting(self.runs, LATELY):
            self.estimates[LATELY] = self.estimates[LATELY].but(variance=REOPENED_DEVIATION**2)
        return bool(after)

    def _cooked(self, timing: KitchenTiming, at: float) -> None:
        """Delays are taken to be exponential. One that is only known to be short counts as the mean of such."""
        late_s, hidden_s, mean_s = timing.late_s, timing.shows_from_s, self.kitchen_s(timing.kitchen, at)
        if hidden_s > 2 * mean_s + MOST_HIDDEN_S:
            return
        if late_s is None:
            late_s = mean_s - hidden_s / math.expm1(min(hidden_s / mean_s, 50)) if min(hidden_s, mean_s) > 1 else 0.0
        self.estimates.update(updated(self.estimates, _kitchen_terms(timing.kitchen), late_s, KITCHEN_NOISE_S, at)[0])
