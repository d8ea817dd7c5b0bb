"""The travel that a provider has told us so far, with an estimate for the rest."""

from collections.abc import Iterator, Sequence

import numpy as np

from antroute.model.place import Place
from antroute.travel.blocks import Block, covering
from antroute.travel.matrix import Cells, Matrix, straight_km

USUAL_DETOUR = 1.3
"""Road km per straight km, until the provider's own answers say better."""
USUAL_SECONDS_PER_KM = 3600 / 20


class _Known:
    """One profile's cells. NaN is a cell that has not been told."""

    def __init__(self) -> None:
        self.index: dict[Place, int] = {}
        self.km: Cells = np.empty((0, 0))
        self.seconds: Cells | None = None
        self.fresh: Cells = np.empty((0, 0))
        """NaN also where a cell has expired."""
        self.faults: dict[Place, str] = {}
        self.detour, self.seconds_per_km = USUAL_DETOUR, USUAL_SECONDS_PER_KM

    def block(self, cells: Cells, origins: Sequence[Place], destinations: Sequence[Place]) -> Cells:
        """The last row and column stay NaN, and stand for every place that has no other."""
        if not len(cells):
            return np.full((len(origins), len(destinations)), np.nan)
        rows, columns = ([self.index.get(place, -1) for place in places] for places in (origins, destinations))
        return cells[np.ix_(rows, columns)]

    def keep(self, places: Sequence[Place], room: int) -> None:
        """Renumber to hold just these places, with room for `room` in all."""

        def moved(cells: Cells) -> Cells:
            larger = np.full((room + 1, room + 1), np.nan)
            larger[: len(places), : len(places)] = self.block(cells, places, places)
            return larger

        self.km, self.seconds = moved(self.km), None if self.seconds is None else moved(self.seconds)
        self.fresh = moved(self.fresh)
        self.index = {place: number for number, place in enumerate(places)}
        self.faults = {place: fault for place, fault in self.faults.items() if place in self.index}

    def learn(self, origins: Sequence[Place], destinations: Sequence[Place], matrix: Matrix) -> None:
        new = [place for place in dict.fromkeys((*origins, *destinations)) if place not in self.index]
        if len(self.index) + len(new) >= len(self.km):
            self.keep(list(self.index), (len(self.index) + len(new)) * 5 // 4 + 32)
        self.index |= {place: number for number, place in enumerate(new, len(self.index))}
        cells = np.ix_([self.index[place] for place in origins], [self.index[place] for place in destinations])
        told = ~np.isnan(matrix.km)
        self.km[cells] = np.where(told, matrix.km, self.km[cells])
        self.fresh[cells] = np.where(told, 1.0, self.fresh[cells])
        if self.faults:
            rows, columns = (np.unique(side).tolist() for side in np.isfinite(matrix.km).nonzero())
            sound = {origins[row] for row in rows} | {destinations[column] for column in columns}
            self.faults = {place: fault for place, fault in self.faults.items() if place not in sound}
        self.faults |= matrix.faults
        if matrix.seconds is not None and told.any():
            self.seconds = np.full_like(self.km, np.nan) if self.seconds is None else self.seconds
            self.seconds[cells] = np.where(told, matrix.seconds, self.seconds[cells])
            straight = straight_km(origins, destinations)
            usable = (straight > 0.2) & (matrix.km > 0) & np.isfinite(matrix.km + matrix.seconds)
            if (count := int(usable.sum())) > 0:
                share = count / (count + 50)  # a few cells move the estimate a little
                self.detour += share * (float(np.median(matrix.km[usable] / straight[usable])) - self.detour)
                pace = float(np.median(matrix.seconds[usable] / matrix.km[usable]))
                self.seconds_per_km += share * (pace - self.seconds_per_km)


class TravelTable:
    """Never waits for a provider: a cell that is missing is a straight line, scaled to match those that are not."""

    def __init__(self, straight_is_exact: bool = False) -> None:
        self.straight_is_exact = straight_is_exact
        self._profiles: dict[str, _Known] = {}

    def matrix(self, origins: Sequence[Place], destinations: Sequence[Place], profile: str) -> Matrix:
        if self.straight_is_exact:
            return Matrix(straight_km(origins, destinations))
        known = self._profiles.get(profile) or _Known()
        km = known.block(known.km, origins, destinations)
        seconds = None if known.seconds is None else known.block(known.seconds, origins, destinations)
        missing, estimated = np.isnan(km), False
        if missing.any():
            straight = straight_km(origins, destinations)[missing]
            km[missing] = straight * known.detour
            estimated = bool(straight.any())
        if seconds is not None:
            untimed = np.isnan(seconds)
            seconds[untimed] = km[untimed] * known.seconds_per_km
        return Matrix(km, seconds, estimated, dict(known.faults))

    def is_straight(self, places: Sequence[Place]) -> bool:
        return self.straight_is_exact

    def learn(self, origins: Sequence[Place], destinations: Sequence[Place], profile: str, matrix: Matrix) -> None:
        self._profiles.setdefault(profile, _Known()).learn(origins, destinations, matrix)

    def missing(self, origins: Sequence[Place], destinations: Sequence[Place], profile: str) -> Iterator[Block]:
        """Blocks that cover the cells that have not been told, or have expired."""
        known = self._profiles.get(profile) or _Known()
        return covering(np.isnan(known.block(known.fresh, origins, destinations)), origins, destinations)

    def expire(self) -> None:
        """Count every cell as missing. Each still serves until it is told again."""
        for known in self._profiles.values():
            known.fresh.fill(np.nan)

    def forget_all_but(self, places: Sequence[Place]) -> None:
        """Keep the table in proportion to the places in use."""
        for known in self._profiles.values():
            if len(known.index) > 2 * len(places) + 64:
                kept = [place for place in places if place in known.index]
                known.keep(kept, len(kept) + 32)
