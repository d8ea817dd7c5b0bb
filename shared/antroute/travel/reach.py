"""Which places a depot can serve. An order at any other is held, and the rest are planned."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np

from antroute.model.place import Place
from antroute.travel.matrix import Cells, Matrix, Travel, is_straight, straight_km
from antroute.travel.table import USUAL_DETOUR, USUAL_SECONDS_PER_KM

SWAPPED = "; its lat and lon look swapped"
LOOKS_NEAR_KM = 200.0


def outside_area(depot: Place | None, radius_km: float, places: Sequence[Place]) -> dict[Place, str]:
    """Each with the reason. A depot that is not on the map has no service area."""
    if depot is None or not depot.on_map:
        return {}
    km = straight_km([depot], places)[0]
    return {
        places[n]: f"is {km[n]:,.0f} km from the depot, outside the service area of {radius_km:g} km"
        for n in np.flatnonzero(km > radius_km).tolist()
    }


class Reach:
    """Travel in which there is no way to a place outside the service area, off the roads, or cut off from the depot.

    Between all other places there is one, if only by estimate.
    """

    def __init__(self, travel: Travel, radius_km: float | None) -> None:
        self._travel, self.radius_km = travel, radius_km or math.inf
        self.depot: Place | None = None
        self.excused: Callable[[], Collection[Place]] = tuple
        """Where couriers are, or must go with what they carry. These are never ruled out."""

    def matrix(self, origins: Sequence[Place], destinations: Sequence[Place], profile: str) -> Matrix:
        faults = self.faults((*origins, *destinations), profile)
        if not faults:
            return self._bridged(origins, destinations, profile)
        rows, columns = ([n for n, place in enumerate(side) if place not in faults] for side in (origins, destinations))
        rest = self._bridged([origins[n] for n in rows], [destinations[n] for n in columns], profile)

        def spread(cells: Cells) -> Cells:
            whole = np.full((len(origins), len(destinations)), np.inf)
            whole[np.ix_(rows, columns)] = cells
            return whole

        return Matrix(spread(rest.km), None if rest.seconds is None else spread(rest.seconds), rest.estimated, faults)

    def is_straight(self, places: Sequence[Place]) -> bool:
        return is_straight(self._travel, places) and not self.outside(places)

    def faults(self, places: Iterable[Place], profile: str) -> dict[Place, str]:
        if self.depot is None or not self.depot.on_map:
            return {}
        places = [place for place in dict.fromkeys(places) if place != self.depot]
        faults = self.outside(places)
        inside = [] if is_straight(self._travel, places) else [place for place in places if place not in faults]
        out, back = (self._travel.matrix(*ends, profile) for ends in (([self.depot], inside), (inside, [self.depot])))
        if self.depot not in out.faults:
            cut_off = np.flatnonzero(np.isinf(out.km[0] + back.km[:, 0])).tolist()
            faults |= {inside[n]: "cannot be reached by road from the depot, or has no way back" for n in cut_off}
        faults |= {place: out.faults[place] for place in inside if place in out.faults}
        ruled_out = ((place, fault) for place, fault in faults.items() if place not in self.excused())
        return {place: fault + SWAPPED * self._looks_swapped(place) for place, fault in ruled_out}

    def outside(self, places: Sequence[Place]) -> dict[Place, str]:
        """No provider need be asked about these."""
        faults = outside_area(self.depot, self.radius_km, places)
        return {place: fault for place, fault in faults.items() if place not in self.excused()}

    def _looks_swapped(self, place: Place) -> bool:
        assert self.depot is not None
        given, swapped = straight_km([self.depot], [place, place._replace(x=place.y, y=place.x)])[0].tolist()
        return bool(swapped < min(LOOKS_NEAR_KM, given / 4))

    def _bridged(self, origins: Sequence[Place], destinations: Sequence[Place], profile: str) -> Matrix:
        matrix = self._travel.matrix(origins, destinations, profile)
        gaps = np.isinf(matrix.km)
        if not gaps.any():
            return matrix._replace(faults={})
        guess = straight_km(origins, destinations) * USUAL_DETOUR
        seconds = None if matrix.seconds is None else np.where(gaps, guess * USUAL_SECONDS_PER_KM, matrix.seconds)
        return Matrix(np.where(gaps, guess, matrix.km), seconds, matrix.estimated or bool(guess[gaps].any()))
