"""A problem as a search takes it, and its plan as the caller gets it back."""

from collections.abc import Iterator
from itertools import pairwise

from antroute.model.plan import Plan
from antroute.model.problem import Problem
from antroute.model.vehicle import Shift, Vehicle, VehicleState, shift_key


def prepared(problem: Problem) -> Problem:
    """Each shift is a vehicle of its own, and a customer whose order has no `placed_at` waits from the beginning."""
    begins, vehicles, states = problem.begins, list[Vehicle](), dict[str, VehicleState]()
    for vehicle in problem.vehicles:
        state = problem.states.get(vehicle.id)
        shifts = list(_shifts_from(vehicle, max(begins, state.free_at) if state else begins))
        states |= {shifts[0].id: state} if state else {}
        vehicles += shifts
    orders = problem.orders
    if problem.prices.customer_per_min:
        orders = tuple(order.but(placed_at=begins) if order.placed_at is None else order for order in orders)
    return problem.but(now=begins, vehicles=tuple(vehicles), states=states, orders=orders)


def _shifts_from(vehicle: Vehicle, when: float) -> Iterator[Vehicle]:
    """Overtime would run into the next shift, so only the last may have it."""
    if len(vehicle.rota) == 1:
        yield vehicle.working(vehicle.rota[0])
        return
    for number, (shift, following) in enumerate(pairwise((*vehicle.rota, Shift()))):
        if not shift.is_over(when) or following.start is None:
            own = shift.but(overtime=shift.overtime and following.start is None)
            yield vehicle.working(own).but(id=shift_key(vehicle.id, number), breaks=vehicle.breaks_in(shift))


def by_vehicle(plan: Plan) -> Plan:
    """The routes of a `prepared` problem, each with its vehicle's own id and the number of its shift."""
    keys = (route.vehicle.partition("/") for route in plan.routes)
    routes = (r.but(vehicle=key, shift=int(n)) if n else r for r, (key, _, n) in zip(plan.routes, keys, strict=True))
    return plan.but(routes=tuple(routes))
