"""Subtractive clustering (Chiu, 1994) of the orders' midpoints, one cluster to a vehicle (section 3.2)."""

from collections.abc import Callable

import numpy as np

from antroute.solver.layout import NO_WAY, NOBODY, Array, Instance

SQUASH = 1.5
"""A centre lowers potentials over this many radii."""
ACCEPT, REJECT = 0.5, 0.15
"""Shares of the first centre's potential: above the one a point is a centre, below the other it is not."""
FIRST_RADIUS = 0.01
"""As a share of the distance between the farthest midpoints."""


def midpoint_gaps(distance: Array, pickups: Array, deliveries: Array) -> Array:
    """The squared distances between the orders' midpoints, by Euler's quadrilateral theorem.

    That is exact on a plane, and needs no coordinates, so it serves for a road matrix too.
    """
    capped = np.minimum(distance, distance[distance < NO_WAY].max())
    squares = ((capped + capped.T) / 2) ** 2
    across, own = squares[np.ix_(pickups, deliveries)], squares[pickups, deliveries]
    sides = squares[np.ix_(pickups, pickups)] + squares[np.ix_(deliveries, deliveries)] + across + across.T
    gaps: Array = np.maximum(0.0, (sides - own[:, None] - own) / 4)
    np.fill_diagonal(gaps, 0.0)
    return gaps


def potentials(gaps: Array, radius: float) -> Array:
    return np.asarray(np.exp(-4 * gaps / radius**2).sum(axis=1))


def centres(gaps: Array, radius: float) -> list[int]:
    potential = potentials(gaps, radius)
    first = potential.max()
    found: list[int] = []
    while (share := potential[point := int(potential.argmax())] / first) >= REJECT:
        if share > ACCEPT or np.sqrt(gaps[point, found].min()) / radius + share >= 1:
            found.append(point)
            potential -= potential[point] * np.exp(-4 * gaps[point] / (SQUASH * radius) ** 2)
        else:
            potential[point] = 0.0
    return found


def clusters(gaps: Array, most: int, growth: float, out_of_time: Callable[[], bool]) -> Array:
    """Each point's centre, at the first radius that gives no more than `most`. In a hurry, the strongest `most`."""
    radius = FIRST_RADIUS * np.sqrt(gaps.max()) or 1.0
    while len(found := centres(gaps, radius)) > most and not out_of_time():
        radius *= growth
    kept = np.array(found[:most])
    return np.asarray(kept[gaps[:, kept].argmin(axis=1)])


def assign_clusters(instance: Instance, growth: float, out_of_time: Callable[[], bool]) -> Array:
    """Each order's vehicle. The largest cluster chooses first: the vehicle that suits most of it, then the nearest."""
    vehicle_for, fleet = np.full(len(instance.orders), NOBODY), instance.vehicles
    orders = np.flatnonzero(instance.orders["carrier"] == NOBODY)
    places, distance = instance.stops["place"], instance.distance[fleet[0]["roads"]]
    firsts = places[instance.orders["first"][orders]]
    gaps = midpoint_gaps(distance, firsts, places[instance.orders["last"][orders]])
    centre_of = clusters(gaps, len(fleet), growth, out_of_time)
    starts, taken = places[fleet["start"]], np.zeros(len(fleet), bool)
    found, sizes = np.unique(centre_of, return_counts=True)
    for centre in found[np.argsort(-sizes, kind="stable")]:
        members = orders[centre_of == centre]
        suited = instance.suits[instance.orders["suits"][members]].sum(axis=0)
        vehicle = np.lexsort((distance[starts, firsts[centre]], -suited, taken))[0]
        vehicle_for[members], taken[vehicle] = vehicle, True
    return vehicle_for
