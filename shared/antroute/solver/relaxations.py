"""The same instance under stricter or looser rules, for a part of a search."""

import numpy as np

from antroute.solver.layout import EPSILON, HORIZON, NEVER, NO_WAY, Array, Instance

FAR = 100
"""An impossible leg counts as this many of the longest possible one."""


def with_strict_windows(instance: Instance) -> Instance:
    """Lateness is forbidden."""
    stops = instance.stops.copy()
    stops["latest"] = np.minimum(stops["latest"], stops["due"] + EPSILON)
    stops["free_until"] = np.minimum(stops["free_until"], stops["latest"])
    terms = instance.terms._replace(push_rate=instance.terms.customer_rate or NEVER)
    return instance._replace(stops=stops, terms=terms)


def without_new_trips(instance: Instance) -> Instance:
    """The depot's side of each order is shut, so an insertion can only join a trip that there is."""
    stops = instance.stops.copy()
    sides = stops["is_depot"] & (np.arange(len(stops)) != instance.terms.depot)
    stops["free_until"][sides] = stops["latest"][sides] = -HORIZON
    return instance._replace(stops=stops)


def with_priced_windows(instance: Instance) -> Instance:
    """Lateness is allowed at its price, and shifts stay hard. It is the instance itself if no window is hard."""
    stops, terms = instance.stops.copy(), instance.terms
    hard = (stops["due"] < HORIZON) & (stops["latest"] == stops["due"] + EPSILON)
    if not hard.any():
        return instance
    stops["latest"][hard] = HORIZON + EPSILON
    late_rate = terms.late_rate or 1.0
    terms = terms._replace(late_rate=late_rate, push_rate=min(terms.push_rate, late_rate))
    return instance._replace(stops=stops, terms=terms)


def with_priced_travel(instance: Instance) -> Instance:
    """Every leg can be driven and every limit in time or distance passed, at a price."""
    stops, vehicles, late_rate = instance.stops.copy(), instance.vehicles.copy(), instance.terms.late_rate or 1.0
    stops["due"], stops["latest"] = np.minimum(stops["due"], stops["latest"]), HORIZON
    stops["free_until"] = np.minimum(stops["free_until"], stops["due"])
    for limit in ("max_km", "max_driving", "max_duration", "last_pickup"):
        vehicles[limit] = NEVER
    vehicles["km_cost"] = np.maximum(vehicles["km_cost"], EPSILON)
    terms = instance.terms._replace(late_rate=late_rate, push_rate=min(instance.terms.push_rate, late_rate))
    matrices = {name: _capped(getattr(instance, name)) for name in ("distance", "distance_to", "time", "time_to")}
    return instance._replace(stops=stops, vehicles=vehicles, terms=terms, **matrices)


def _capped(cells: Array) -> Array:
    if cells.max() < NO_WAY:
        return cells
    return np.minimum(cells, FAR * max(1.0, cells[cells < NO_WAY].max()))
