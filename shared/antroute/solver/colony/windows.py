"""The colony always prices lateness, as Eq. 3 does. These take a problem with hard windows there and back."""

import numpy as np

from antroute.solver.chance import seeded
from antroute.solver.encoding import HORIZON
from antroute.solver.layout import EPSILON, Array, Instance, empty_routes
from antroute.solver.placement import insert_cheapest, most_urgent_first, new_placer
from antroute.solver.routes import load_tour, save_tour


def with_priced_windows(instance: Instance) -> Instance:
    """The same instance with lateness allowed at its price, or itself if it has no hard window. Shifts stay hard."""
    stops, terms = instance.stops.copy(), instance.terms
    hard = (stops["due"] < HORIZON) & (stops["latest"] == stops["due"] + EPSILON)
    if not hard.any():
        return instance
    stops["latest"][hard] = HORIZON + EPSILON
    late_rate = terms.late_rate or 1.0
    terms = terms._replace(late_rate=late_rate, push_rate=min(terms.push_rate, late_rate))
    return instance._replace(stops=stops, terms=terms)


class Mender:
    """Makes a tour keep every hard limit of an instance, and take in as many of the missing orders as fit."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._routes, self._urgency = instance, empty_routes(instance), most_urgent_first(instance)
        self._placer = new_placer(self._routes, seeded(0))

    def mend(self, tour: Array) -> tuple[tuple[float, float], Array]:
        """The weight of the orders left out and the cost, and then the mended tour."""
        routes, mended = self._routes, np.empty_like(tour)
        load_tour(self._instance, routes, tour)
        insert_cheapest(self._instance, routes, self._placer, self._urgency)
        save_tour(routes, mended)
        missing = self._instance.orders["weight"][routes.vehicle_of < 0].sum()
        return (float(missing), float(routes.heads["cost"].sum())), mended
