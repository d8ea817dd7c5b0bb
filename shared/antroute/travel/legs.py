"""Travel between the places of one problem, for each of its vehicles."""

import math
from typing import NamedTuple

import numpy as np

from antroute.errors import InputError
from antroute.model.place import Place
from antroute.model.problem import Problem
from antroute.model.rules import Rules
from antroute.model.vehicle import Vehicle
from antroute.travel.matrix import (
    Cells,
    Matrix,
    OwnMatrices,
    Travel,
    default_travel,
    is_straight,
    line_km,
    unit_points,
)
from antroute.travel.traffic import Traffic, traffic_from

MOST_STORED_LINES = 3000
"""Straight lines between more places than this are computed as they are needed, and not stored."""
MOST_MATRIX_PLACES = 15_000
NO_CELLS: Cells = np.empty((0, 0))


class Ride(NamedTuple):
    """How one vehicle gets about: a leg is `km[a, b]` long and takes `time[a, b] * pace` seconds on empty roads."""

    km: Cells
    time: Cells
    pace: float
    priced: Cells
    """What `cost_per_km` is paid on: the km, unless a problem in VROOM's JSON has a matrix of costs."""


class Leg(NamedTuple):
    km: float
    seconds: float
    priced: float


class Legs:
    """Vehicles that differ only in speed share their matrices."""

    def __init__(self, problem: Problem, travel: Travel | None = None, most_stored: float = MOST_STORED_LINES) -> None:
        places, self._problem = places_of(problem), problem
        travel = travel or default_travel(problem)
        self.index = {place: number for number, place in enumerate(places)}
        self.on_map = bool(places) and places[0].on_map
        self.points: Cells | None = None
        """By place, where legs are computed and every matrix is empty."""
        profiles = dict.fromkeys(vehicle.profile for vehicle in problem.vehicles)
        if len(places) > most_stored and not (problem.round_up_s or problem.vroom) and is_straight(travel, places):
            self.points, self.matrices = unit_points(places, self.on_map), dict.fromkeys(profiles, Matrix(NO_CELLS))
        elif len(places) > MOST_MATRIX_PLACES:
            raise InputError(f"there are {len(places):,} places, and a matrix may have {MOST_MATRIX_PLACES:,}")
        else:
            self.matrices = {profile: travel.matrix(places, places, profile) for profile in profiles}
        self.estimated = any(matrix.estimated for matrix in self.matrices.values())
        self.traffic = Traffic() if problem.traffic or problem.vroom else traffic_from(problem, problem.begins)
        self._rides: dict[tuple[str, float, float], Ride] = {}

    @classmethod
    def sparing(cls, problem: Problem, travel: Travel) -> "Legs":
        """For a few look-ups among many places: straight lines are not stored."""
        return cls(problem, travel, most_stored=-1)

    def ride(self, vehicle: Vehicle) -> Ride:
        problem = self._problem
        key = vehicle.profile, vehicle.speed_kmh, problem.vroom.vehicle(vehicle.id).speed_factor if problem.vroom else 1
        if key not in self._rides:
            ride = ride_on(self.matrices[vehicle.profile], vehicle, problem.round_up_s, problem.traffic or 1.0)
            self._rides[key] = self._in_whole_units(ride, vehicle.profile, key[2]) if problem.vroom else ride
        ride, pace = self._rides[key], problem.live.paces.get(vehicle.own_id) if problem.live.paces else None
        return ride._replace(pace=ride.pace * pace) if pace else ride

    def _in_whole_units(self, ride: Ride, profile: str, speed_factor: float) -> Ride:
        assert self._problem.vroom is not None
        if alike := next((other for key, other in self._rides.items() if key[0] == profile), None):
            km, priced = alike.km, alike.priced
        else:
            km = priced = np.floor(ride.km * 1000 + 0.5) / 1000
            if costs := self._problem.vroom.costs.get(profile):
                priced = OwnMatrices({profile: costs}).matrix(list(self.index), list(self.index), profile).km
        time = np.floor(ride.time * (ride.pace / speed_factor) + 0.5)
        return Ride(km, np.where(np.isinf(priced), np.inf, time), 1.0, priced)

    def between(self, vehicle: Vehicle, origin: Place, destination: Place) -> Leg:
        ride, cell = self.ride(vehicle), (self.index[origin], self.index[destination])
        if self.points is not None:
            km = line_km(math.dist(self.points[cell[0]].tolist(), self.points[cell[1]].tolist()), self.on_map)
            return Leg(km, km * ride.pace, km)
        return Leg(ride.km.item(cell), ride.time.item(cell) * ride.pace, ride.priced.item(cell))


def ride_on(matrix: Matrix, vehicle: Vehicle, round_up_s: float, traffic: float) -> Ride:
    time, pace = (matrix.km, 3600 / vehicle.speed_kmh) if matrix.seconds is None else (matrix.seconds, 1.0)
    if round_up_s:
        return Ride(matrix.km, np.ceil(time * (pace / round_up_s) - 1e-9) * round_up_s, traffic, matrix.km)
    return Ride(matrix.km, time, pace * traffic, matrix.km)


def one_drive(
    matrix: Matrix, vehicle: Vehicle, rules: Rules, traffic: float | None, set_off: float
) -> tuple[float, float]:
    """The km and seconds of a matrix's only leg. `traffic` overrides the hour's."""
    ride = ride_on(matrix, vehicle, rules.round_up_s, traffic or 1.0)
    km, seconds = ride.km.item(), ride.time.item() * ride.pace
    if traffic or not rules.hourly_traffic:
        return km, seconds
    return km, traffic_from(rules, set_off, hours=48).arrival(set_off, seconds) - set_off


def places_of(problem: Problem) -> list[Place]:
    points = [stop for order in problem.orders for stop in (order.pickup, order.delivery) if stop.located]
    ends = [point for vehicle in problem.vehicles for point in (vehicle.start, vehicle.end) if point]
    return list(dict.fromkeys(point.place for point in (*ends, *(s.at for s in problem.states.values()), *points)))
