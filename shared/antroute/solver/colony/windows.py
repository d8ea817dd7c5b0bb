"""The colony always prices lateness, as Eq. 3 does. This takes its plans back to a problem's hard windows."""

import numpy as np

from antroute.solver.budget import Budget
from antroute.solver.construction import insert_within
from antroute.solver.layout import Array, Instance, empty_routes
from antroute.solver.placement import new_placer
from antroute.solver.rng import seeded
from antroute.solver.routes import load_tour, save_tour


class Mender:
    """Makes a tour keep every hard limit of an instance, and take in as many of the missing orders as fit."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        self._instance, self._routes, self._budget = instance, empty_routes(instance), budget
        self._placer = new_placer(instance, self._routes, seeded(0))

    def mend(self, tour: Array) -> tuple[tuple[float, float], Array]:
        """The weight of the orders left out and the cost, and then the mended tour."""
        routes, mended = self._routes, np.empty_like(tour)
        load_tour(self._instance, routes, tour)
        insert_within(self._instance, routes, self._placer, self._budget)
        save_tour(routes, mended)
        missing = self._instance.orders["weight"][routes.vehicle_of < 0].sum()
        return (float(missing), float(routes.heads["cost"].sum())), mended
