"""Travel between the places of one problem, for each of its vehicles."""

from typing import NamedTuple

import numpy as np

from antroute.model.place import Place
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle
from antroute.travel.matrix import Cells, Matrix, Travel, default_travel


class Ride(NamedTuple):
    """How one vehicle gets about: a leg is `km[a, b]` long and takes `time[a, b] * pace` seconds."""

    km: Cells
    time: Cells
    pace: float


class Legs:
    """Vehicles that differ only in speed share their matrices. Traffic is taken as it is when the problem begins."""

    def __init__(self, problem: Problem, travel: Travel | None = None) -> None:
        places = places_of(problem)
        travel = travel or default_travel(problem)
        profiles = dict.fromkeys(vehicle.profile for vehicle in problem.vehicles)
        self.index = {place: number for number, place in enumerate(places)}
        self.matrices = {profile: travel.matrix(places, places, profile) for profile in profiles}
        self.estimated = any(matrix.estimated for matrix in self.matrices.values())
        self._traffic = problem.traffic or (problem.traffic_at(problem.begins) if problem.hourly_traffic else 1.0)
        self._round_up_s = problem.round_up_s
        self._rides: dict[tuple[str, float], Ride] = {}

    def ride(self, vehicle: Vehicle) -> Ride:
        key = vehicle.profile, vehicle.speed_kmh
        if key not in self._rides:
            self._rides[key] = ride_on(self.matrices[vehicle.profile], vehicle, self._round_up_s, self._traffic)
        return self._rides[key]

    def between(self, vehicle: Vehicle, origin: Place, destination: Place) -> tuple[float, float]:
        """One leg's km and seconds."""
        ride, cell = self.ride(vehicle), (self.index[origin], self.index[destination])
        return ride.km.item(cell), ride.time.item(cell) * ride.pace


def ride_on(matrix: Matrix, vehicle: Vehicle, round_up_s: float, traffic: float) -> Ride:
    time, pace = (matrix.km, 3600 / vehicle.speed_kmh) if matrix.seconds is None else (matrix.seconds, 1.0)
    if round_up_s:
        return Ride(matrix.km, np.ceil(time * (pace / round_up_s) - 1e-9) * round_up_s, traffic)
    return Ride(matrix.km, time, pace * traffic)


def places_of(problem: Problem) -> list[Place]:
    points = [stop for order in problem.orders for stop in (order.pickup, order.delivery) if stop.located]
    ends = [point for vehicle in problem.vehicles for point in (vehicle.start, vehicle.end) if point]
    return list(dict.fromkeys(point.place for point in (*ends, *(s.at for s in problem.states.values()), *points)))
