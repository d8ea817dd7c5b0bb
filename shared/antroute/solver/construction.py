"""A first plan by least-cost insertion, within the budget."""

import time

import numpy as np

from antroute.solver.budget import Budget
from antroute.solver.layout import NOBODY, Instance, Routes
from antroute.solver.locality import orders_by_place
from antroute.solver.placement import Placer, insert_cheapest, most_urgent_first

SLICE_S = 0.01
MOST_OF_BUDGET = 0.8
LEAST_S = 0.5
"""However small the budget, construction has this long before it hurries."""
MANY_ORDERS = 2000
"""With more than this to insert, each is tried on the routes near it, and neighbours go in one after another."""


def insert_within(instance: Instance, routes: Routes, placer: Placer, budget: Budget) -> None:
    """Insert the absent orders, the most urgent first. Once time is up, the rest are only tried at routes' ends."""
    if np.count_nonzero(routes.vehicle_of == NOBODY) > MANY_ORDERS:
        by_place = orders_by_place(instance)
        placer = placer._replace(by_place=by_place, ranks=np.argsort(by_place))
        orders = most_urgent_first(instance, placer.ranks)
    else:
        orders = most_urgent_first(instance)
    orders, count, began = orders[routes.vehicle_of[orders] == NOBODY], 16, time.perf_counter()
    while len(orders):
        now = time.perf_counter()
        is_over = budget.seconds is not None and budget.elapsed_s() > MOST_OF_BUDGET * budget.seconds
        is_hurried = (is_over or budget.stop.is_set()) and now - began > LEAST_S
        insert_cheapest(instance, routes, placer, orders[:count], is_hurried)
        orders, count = orders[count:], max(1, min(2 * count, int(count * SLICE_S / (time.perf_counter() - now))))
