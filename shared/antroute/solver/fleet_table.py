"""A problem's vehicles and their matrices, as the kernels' arrays."""

from typing import Any, NamedTuple

import numpy as np

from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle, VehicleState
from antroute.model.vroom import PLAIN_VEHICLE, BreakRule
from antroute.solver.layout import EPSILON, HORIZON, NEVER, NO_WAY, NOBODY, VEHICLE, Array
from antroute.solver.resources import TIE_S
from antroute.travel.legs import Legs, Ride

ANY_NUMBER = 2**30
BLANK_VEHICLE = dict.fromkeys(VEHICLE.names or (), 0)


class Matrices(NamedTuple):
    distance: Array
    distance_to: Array
    time: Array
    time_to: Array


class MatrixStack:
    """Each distinct matrix once, however many vehicles and purposes it serves."""

    def __init__(self, rides: list[Ride]) -> None:
        self._distances = {id(cells): cells for ride in rides for cells in (ride.km, ride.priced)}
        self._times = {id(ride.time): ride.time for ride in rides}

    def numbers(self, ride: Ride) -> dict[str, int]:
        distances, times = list(self._distances), list(self._times)
        roads, priced = distances.index(id(ride.km)), distances.index(id(ride.priced))
        return {"roads": roads, "priced": priced, "timing": times.index(id(ride.time))}

    def stacked(self) -> Matrices:
        distances, times = list(self._distances.values()), list(self._times.values())
        pairs = zip(distances, times, strict=False)
        is_same = len(distances) == len(times) and all(a is b or np.array_equal(a, b) for a, b in pairs)
        stack = _stacked(distances)
        return Matrices(*stack, *(stack if is_same else _stacked(times)))


def _stacked(matrices: list[Array]) -> tuple[Array, Array]:
    """The matrices with the place `nowhere` added, and their transposes, which are the same array if they can be."""
    size = len(matrices[0])
    stack = np.zeros((len(matrices), size + 1, size + 1))
    for layer, matrix in zip(stack, matrices, strict=True):
        np.minimum(matrix, NO_WAY, out=layer[:size, :size])
    transposed = stack.transpose(0, 2, 1)
    return stack, stack if np.array_equal(stack, transposed) else np.ascontiguousarray(transposed)


def vehicle_traits(
    problem: Problem, legs: Legs, vehicle: Vehicle, state: VehicleState, breaks: tuple[BreakRule, ...], begins: float
) -> dict[str, Any]:
    """The fields of its VEHICLE that follow from the vehicle alone."""
    prices, terms = problem.prices, problem.vroom.vehicle(vehicle.id) if problem.vroom else PLAIN_VEHICLE
    pace, wage, driving_cost = legs.ride(vehicle).pace, vehicle.cost_per_hour / 3600, terms.cost_per_driving_hour / 3600
    least_pace = pace * min(legs.traffic.factors, default=1.0)
    out_s = state.free_at - state.set_off_at if state.hired and state.set_off_at is not None else 0.0
    is_timed = bool(prices.waiting_per_min or wage or vehicle.max_duration_s is not None)
    is_limited = vehicle.max_km is not None or terms.max_driving_s is not None
    max_duration = NEVER if vehicle.max_duration_s is None else vehicle.max_duration_s - out_s + TIE_S / 2
    max_busy = min(max_duration, _working_s(problem, vehicle, state, breaks) + TIE_S)
    return {
        "breaks": len(breaks),
        "is_limited": is_limited or max_busy < NEVER,
        "max_busy": max_busy,
        "handling": NOBODY,
        "max_orders": ANY_NUMBER if vehicle.max_orders is None else vehicle.max_orders - state.orders,
        "max_stops": min(ANY_NUMBER, ANY_NUMBER if terms.max_tasks is None else terms.max_tasks),
        "underway": state.hired,
        "away": state.hired and vehicle.home is not None and state.at.place != vehicle.home.place,
        "may_delay": is_timed and not state.hired,
        "needs_full_pricing": is_timed or bool(terms.cost_per_task_hour or breaks),
        "pace": pace,
        "least_pace": least_pace,
        "km_cost": prices.travel * vehicle.cost_per_km,
        "driving_cost": driving_cost,
        "wage": wage,
        "task_cost": terms.cost_per_task_hour / 3600,
        "time_cost": driving_cost * pace + wage * least_pace,
        "hire": 0.0 if state.hired else prices.hire * vehicle.hire_cost,
        "last_pickup": (HORIZON if vehicle.shift.end is None else vehicle.shift.end - begins) + EPSILON,
        "max_km": NEVER if vehicle.max_km is None else vehicle.max_km - state.km + EPSILON,
        "max_driving": NEVER if terms.max_driving_s is None else terms.max_driving_s + EPSILON,
        "max_duration": max_duration,
    }


def vehicle_row(traits: dict[str, Any]) -> tuple[Any, ...]:
    """A VEHICLE, with 0 for what is not given."""
    return tuple((BLANK_VEHICLE | traits).values())


def _working_s(problem: Problem, vehicle: Vehicle, state: VehicleState, breaks: tuple[BreakRule, ...]) -> float:
    """What is left of the shift, less the breaks that a route of that length cannot end before."""
    if not breaks or vehicle.shift.end is None or vehicle.shift.overtime:
        return NEVER
    surely_at_work = vehicle.shift.end - sum(rule.duration_s for rule in breaks)
    taken = (rule for rule in breaks if problem.vroom or rule.windows[0][0] < surely_at_work)
    return vehicle.shift.end - state.free_at - sum(rule.duration_s for rule in taken)
