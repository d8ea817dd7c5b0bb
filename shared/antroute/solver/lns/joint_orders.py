"""Orders that are feasible only together, as on a one-way ring or wherever a direct leg is slower than a detour.

No insertion of one order reaches such a route. So the search is run briefly with travel's limits priced, and
whatever then keeps the real limits is kept.
"""

from dataclasses import replace

import numpy as np

from antroute.solver.layout import NEVER, NOBODY, Array, Instance, empty_routes, empty_tour
from antroute.solver.lns.annealing import cool
from antroute.solver.lns.incumbent import Incumbent
from antroute.solver.lns.searcher import Searcher
from antroute.solver.placement import insert_cheapest
from antroute.solver.relaxations import with_priced_travel
from antroute.solver.routes import load_tour, route_cost


def place_joint_orders(searcher: Searcher) -> None:
    instance, budget, parameters = searcher.instance, searcher.budget, searcher.parameters.joint_orders
    absent = np.flatnonzero(searcher.routes.vehicle_of == NOBODY)
    relaxed = with_priced_travel(instance)
    tried = absent[: parameters.most_tried]
    if not any(_fits_alone(searcher, relaxed, order) > _fits_alone(searcher, instance, order) for order in tried):
        return
    seconds = None if budget.seconds is None else budget.elapsed_s() + parameters.most_of_budget * budget.seconds
    steps = min(parameters.most_steps, parameters.steps_per_order * len(instance.orders))
    own_budget = replace(budget, seconds=seconds, iterations=steps, on_progress=None)
    start = searcher.incumbent.tour
    other = Searcher(relaxed, searcher.parameters, searcher.iterations, own_budget, Incumbent(start))
    other.construct(start)
    cool(other, other.mean_leg_cost(), searcher.parameters.annealing.last, until=1.0)
    searcher.construct(_within_limits(searcher, relaxed, other.incumbent.tour))


def _fits_alone(searcher: Searcher, instance: Instance, order: int) -> bool:
    routes, carried = empty_routes(instance), np.flatnonzero(instance.orders["carrier"] != NOBODY)
    load_tour(instance, routes, empty_tour(instance))
    insert_cheapest(instance, routes, searcher.placer, np.append(carried, order), False)
    return bool(routes.vehicle_of[order] != NOBODY)


def _within_limits(searcher: Searcher, relaxed: Instance, tour: Array) -> Array:
    """From each route that breaks a limit, remove the order that costs the most until it does not."""
    instance, scratch, kept, first = searcher.instance, searcher.routes.scratch, list[int](), 0
    for vehicle in range(len(instance.vehicles)):
        beyond = first + int(np.argmax(tour[first:] == NOBODY))
        stops, first = tour[first:beyond], beyond + 1
        while route_cost(instance, scratch, vehicle, stops) >= NEVER and not searcher.budget.stop.is_set():
            orders = instance.order_of[stops]
            free = (
                order for order in np.unique(orders[orders != NOBODY]) if instance.orders["carrier"][order] == NOBODY
            )
            stops = min(
                (stops[orders != order] for order in free), key=lambda rest: route_cost(relaxed, scratch, vehicle, rest)
            )
        kept += [*stops.tolist(), NOBODY]
    mended = empty_tour(instance)
    mended[: len(kept)] = kept
    return mended
