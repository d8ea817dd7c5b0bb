"""The arrays that kernels work on.

Order `o` has the stops `2o` (pickup) and `2o + 1` (delivery). After all of those, each vehicle has two:
its start and its end. Times are seconds since the problem begins.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from antroute.solver.by_reference import by_reference

Array = NDArray[Any]
Record = Any  # one element of a structured array; compiled code reads its fields as attributes

NEVER = 1e15
"""Stands in for infinity as a time, a distance or a cost, and keeps arithmetic defined."""
NOBODY = -1
EPSILON = 1e-6
"""Rounding allowed against a limit, well inside the evaluator's tolerance."""


def _record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


STOP = _record(
    place="u4",
    door="i4",  # consecutive stops with one door share their set-up and teardown
    earliest="f8",
    free_until="f8",  # starting later than this costs at least `push_rate` a second
    due="f8",  # lateness counts from here
    latest="f8",  # hard
    service="f8",
    setup="f8",
    teardown="f8",
    load="f8",  # change in the first dimension
)
ORDER = _record(
    carrier="i8",  # the vehicle that has it aboard, or NOBODY
    told="i4",  # the vehicle that was told of it, or NOBODY
    source="i4",  # the place of its pickup
    suits="i4",  # its row in `Instance.suits`
    placed="f8",  # NEVER where unknown
    max_span="f8",  # from the pickup's start to the delivery's
    weight="f8",  # how bad it is to leave out
)
VEHICLE = _record(
    roads="u4",  # its matrix of distances
    timing="u4",  # its matrix of times
    kind="i4",  # while empty, vehicles of one kind are interchangeable
    underway="i4",  # it drives home even with nothing to deliver
    pace="f8",
    km_cost="f8",
    hire="f8",
    capacity="f8",  # the first dimension
    last_pickup="f8",
)
VISIT = _record(
    stop="u4",
    place="u4",
    leg="f8",  # distance to the next visit
    drive="f8",  # seconds from finishing here to being set up at the next visit
    finish="f8",  # the earliest end of service
    calm="f8",  # the latest start that adds no cost and breaks no limit, here or further on
    load="f8",  # aboard on leaving, in the first dimension
)
HEAD = _record(
    size="i8",  # stops between the start and the end
    cost="f8",  # NEVER if the route breaks a limit
    credit="f8",  # the most that an insertion could save in waiting
    mark="u8",  # a hash of the vehicle and its stops
)


class Terms(NamedTuple):
    """Prices, by the second, and which features are in use."""

    late_rate: float
    waiting_rate: float
    customer_rate: float
    reassignment: float
    push_rate: float  # the least that a second past `calm` costs; NEVER where it is forbidden
    least_hire: float
    intricate: bool  # the cached visits alone cannot price or check a route
    spans: bool
    one_source: bool


@by_reference
class Instance(NamedTuple):
    """A problem, compiled. Each matrix has a last place, nowhere, at which open routes end."""

    stops: Array
    orders: Array
    vehicles: Array
    distance: Array  # [roads, from, to]
    distance_to: Array  # [roads, to, from], so that both look-ups of an insertion read along a row
    time: Array  # [timing, from, to]
    time_to: Array
    loads: Array  # [order, dimension]
    capacities: Array  # [vehicle, dimension]
    suits: Array  # [ORDER.suits, vehicle]: skills and pins allow it
    terms: Terms


@by_reference
class Scratch(NamedTuple):
    """Room for pricing one sequence of stops."""

    sequence: Array
    starts: Array
    opens: Array
    position: Array  # by order: where in the sequence its pickup is
    load: Array  # by dimension


@by_reference
class Routes(NamedTuple):
    """A plan being worked on. Row `v` of `visits` holds vehicle v's start, its stops and its end."""

    visits: Array
    heads: Array
    vehicle_of: Array  # by order; NOBODY while it is on no route
    scratch: Scratch


def empty_routes(instance: Instance) -> Routes:
    """Room for routes of four times the mean length, and of 1,000 stops at the least. `load_tour` fills it."""
    orders, vehicles = len(instance.orders), len(instance.vehicles)
    carried = int((instance.orders["carrier"] != NOBODY).sum())
    width = min(2 * orders, max(1000, 8 * orders // vehicles, carried)) + 2
    scratch = Scratch(
        np.zeros(width + 2, np.int32),
        np.zeros(width + 2),
        np.zeros(width + 2),
        np.zeros(orders, np.int32),
        np.zeros(instance.loads.shape[1]),
    )
    return Routes(np.zeros((vehicles, width), VISIT), np.zeros(vehicles, HEAD), np.zeros(orders, np.int64), scratch)


def empty_tour(instance: Instance) -> Array:
    """A tour is a plan in one row: each vehicle's stops in turn, with NOBODY after each vehicle."""
    return np.full(2 * len(instance.orders) + len(instance.vehicles), NOBODY, np.int32)
