"""The arrays that kernels work on. Times are seconds since the problem begins.

On a route, an order is one of these:

- a pair: its pickup, and later its delivery;
- one stop whose goods are loaded at the depot visit before it, or unloaded at the one after it, or both;
- one stop, the delivery of goods that are aboard already.

Those stops are numbered first. After them come the depot, each vehicle's start and end, the breaks, and the
depot's side of each order that has one, which is never on a route.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from antroute.solver.by_reference import by_reference

Array = NDArray[Any]
Record = Any  # one element of a structured array; compiled code reads its fields as attributes

NEVER = 1e15
"""Stands in for infinity as a time, a distance or a cost, and keeps arithmetic defined."""
HORIZON = 5e9
"""Every route ends by then, which is how an impossible leg breaks a limit."""
NO_WAY = 1e13
"""The length and time of an impossible leg: beyond the horizon at any speed."""
NOBODY = -1
EPSILON = 1e-6
"""Rounding allowed against a limit, well inside the evaluator's tolerance."""
CHANGE, DROP, COLLECT = range(3)
"""The layers of `Instance.loads`, as the fields of STOP with those meanings."""


def _record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


STOP = _record(
    place="u4",
    door="i4",  # consecutive stops with one door share their set-up and teardown
    order="i4",  # or NOBODY
    first_closure="u4",
    closures="u2",  # the gaps between its windows, as rows of `Instance.closures`
    pairing="i1",  # 1 for a pair's pickup, and -1 for its delivery
    picks_up="?",  # it must start within the shift
    delivers="?",  # a customer is waiting for it
    completes="?",  # it is its order's last stop
    is_depot="?",
    at_depot="?",
    from_depot="?",
    to_depot="?",
    earliest="f8",
    free_until="f8",  # starting later than this costs at least `push_rate` a second
    due="f8",  # lateness counts from here
    latest="f8",  # hard
    service="f8",
    setup="f8",
    teardown="f8",
    change="f8",  # of the load in the first dimension, for a pair or goods aboard
    drop="f8",  # what it takes from the depot
    collect="f8",  # what it brings to the depot
    ready="f8",  # when its goods can be loaded at the depot
    depot_service="f8",  # the time to load or unload them there
)
ORDER = _record(
    first="i8",  # its stops on a route, which are the same unless it is a pair
    last="i8",
    pickup="i8",  # as a pair, with the depot's side written out
    delivery="i8",
    carrier="i8",  # the vehicle that has it aboard, or NOBODY
    told="i4",  # the owner of the vehicle that was told of it, or NOBODY
    source="i4",  # the place of its pickup
    suits="i4",  # its row in `Instance.suits`
    load="f8",  # the first dimension
    work="f8",  # seconds of service
    placed="f8",  # NEVER where unknown
    dearer_from="f8",  # its promised time, or with none `placed`
    dearer_by="f8",  # a second's waiting from then counts as so many further ones
    move_price="f8",  # on another vehicle than the one that was told of it
    max_span="f8",  # from the pickup's start to the delivery's
    weight="f8",  # plans are ranked by the weight that they leave out
    prize="f8",  # scales the price of leaving it out, where there is one
)
VEHICLE = _record(
    start="i8",  # a stop; the next is its end
    first_break="i8",
    breaks="i8",
    roads="u4",  # its matrix of distances
    priced="u4",  # the one that `km_cost` is paid on
    timing="u4",  # its matrix of times
    owner="i4",  # the shifts of one vehicle have the same
    kind="i4",  # while empty, vehicles of one kind are interchangeable
    next_alike="i4",  # of its kind, in a ring
    handling="i4",  # its layer of `Instance.handling`, or NOBODY
    max_orders="i4",
    max_stops="i4",
    underway="?",  # it has set off
    away="?",  # it drives home even with nothing to deliver
    may_delay="?",  # leaving later can save something
    needs_full_pricing="?",  # the cached visits alone cannot price or check its route
    needs_screening="?",  # it `is_limited`, or loads have several dimensions
    is_limited="?",  # in km, driving or time at work
    pace="f8",
    least_pace="f8",  # in the lightest traffic
    km_cost="f8",
    driving_cost="f8",  # these three are by the second
    wage="f8",
    task_cost="f8",
    time_cost="f8",  # the least that driving costs, by the unit of its matrix of times
    hire="f8",
    capacity="f8",  # the first dimension
    last_pickup="f8",
    max_km="f8",
    max_driving="f8",
    max_duration="f8",
    max_busy="f8",  # driving and serving, without waits and breaks
)
VISIT = _record(
    stop="u4",
    place="u4",
    trip_end="u2",  # at the start or a depot: the position of the next depot, or else of the end
    leeway="u2",  # where lateness has a price: seconds after `latest` until a hard limit is broken, or AMPLE
    push_rate="f4",  # the least that each second after `latest` costs
    leg="f8",  # the cost of the drive to the next visit
    drive="f8",  # seconds from finishing here to being set up at the next visit
    service="f8",
    finish="f8",  # the earliest end of service
    latest="f8",  # the latest start that adds no cost and breaks no limit, here or further on
    load="f8",  # aboard on leaving, in the first dimension
)
"""One line of the processor's cache."""
AMPLE, LONGEST_ROUTE = 2**16 - 1, 65_000
HEAD = _record(
    size="i8",  # stops between the start and the end
    orders="i8",
    cost="f8",  # NEVER if the route breaks a limit
    credit="f8",  # the part of that which the visits do not account for, and an insertion might save
    km_left="f8",  # these three only where the vehicle `is_limited`, and as `resources.usage` counts
    driving_left="f8",
    time_left="f8",
    mark="u8",  # a hash of the vehicle and its stops
)
LABEL = _record(overdue="f8", late="f8", clock="f8", idle="f8", arrival="f8", start="f8", before="i8")
"""The best way to a stop with a given number of breaks taken."""
PRICED = _record(mark="u8", cost="f8")
PRICED_SLOTS = 8192


class Terms(NamedTuple):
    """Prices, by the second, and which features are in use."""

    late_rate: float
    waiting_rate: float
    customer_rate: float  # the least that a second of a customer's waiting costs
    push_rate: float  # the least that a second past a visit's `latest` costs; NEVER where it is forbidden
    least_hire: float
    traffic_begins: float
    sphere_radius: float  # where legs are computed from `points`; 0 on a plane
    order_stops: int  # how many stops belong to orders
    depot: int  # the stop at which trips begin and end, or NOBODY
    depot_times: bool  # a visit to it may wait for goods, or take time
    loads_at_ends: bool  # the route's own start and end are its only depot visits
    splits_legs: bool  # a break may be taken on the road, and none can be left for after the route
    spans: bool
    one_source: bool
    is_metric: bool  # no detour is quicker than the direct leg, as far as is known
    saves_by_inserting: bool  # an insertion may make a route cheaper


@by_reference
class Instance(NamedTuple):
    """A problem, compiled. There is a last place, nowhere, at which open routes begin or end."""

    stops: Array
    order_of: Array  # by stop
    orders: Array
    vehicles: Array
    kinds: Array  # the first vehicle of each
    distance: Array  # [matrix, from, to]
    distance_to: Array  # [matrix, to, from], so that both look-ups of an insertion read along a row
    time: Array  # [matrix, from, to]
    time_to: Array
    points: Array  # [place, axis], in place of the matrices if there are any
    traffic: Array  # by hour, as `travel.traffic.Traffic`
    closures: Array  # [row, (closes, opens again)]
    handling: Array  # [layer, stop, (set-up, service)], where set-up comes after the window opens
    loads: Array  # [stop, layer, dimension]; a break's CHANGE is the most that may be aboard
    capacities: Array  # [vehicle, dimension]
    suits: Array  # [ORDER.suits, vehicle]: skills and pins allow it
    terms: Terms

    @property
    def is_general(self) -> bool:
        return True

    @property
    def is_pdptw(self) -> bool:
        return False


class PlainInstance(Instance):
    """One with no computed legs, traffic, several windows, breaks, limits or second dimension.

    Kernels are compiled apart for it, without their tests for those.
    """

    @property
    def is_general(self) -> bool:
        return False


class PdptwInstance(PlainInstance):
    """A plain one with nothing but pairs and goods aboard, no set-up or teardown, and no price on driving time."""

    @property
    def is_pdptw(self) -> bool:
        return True


@by_reference
class Scratch(NamedTuple):
    """Room for pricing one sequence of stops. All but the last four are by position."""

    sequence: Array
    drives: Array
    services: Array
    opens: Array
    not_before: Array
    starts: Array
    first_starts: Array
    labels: Array  # [position, breaks taken]
    position: Array  # by order: where in the sequence its pickup is
    is_overdue: Array  # one element: the sequence last priced only delivers, and breaks a limit in time
    priced: Array  # a hash table of sequences that were priced lately
    loadings: Array  # one element: how often the routes have been loaded, each time perhaps for another instance


@by_reference
class Routes(NamedTuple):
    """A plan being worked on. Row `v` of `visits` holds vehicle v's start, its stops and its end."""

    visits: Array
    heads: Array
    vehicle_of: Array  # by order; NOBODY while it is on no route
    scratch: Scratch


def empty_routes(instance: Instance, width: int | None = None) -> Routes:
    """By default with room for routes of four times the mean length, and of 1,000 stops. `load_tour` fills it."""
    orders, vehicles = len(instance.orders), len(instance.vehicles)
    carried = int((instance.orders["carrier"] != NOBODY).sum())
    width = width or min(2 * orders, LONGEST_ROUTE, max(1000, 8 * orders // vehicles, carried)) + 2
    room = width + 4
    scratch = Scratch(
        np.zeros(room, np.int32),
        *np.zeros((6, room)),
        labels=np.zeros((room, instance.vehicles["breaks"].max() + 1), LABEL),  # type: ignore[misc]
        position=np.zeros(orders, np.int32),
        is_overdue=np.zeros(1, bool),
        priced=np.zeros(PRICED_SLOTS, PRICED),
        loadings=np.zeros(1, np.uint64),
    )
    return Routes(np.zeros((vehicles, width), VISIT), np.zeros(vehicles, HEAD), np.zeros(orders, np.int64), scratch)


def empty_tour(instance: Instance) -> Array:
    """A tour is a plan in one row: each vehicle's stops in turn, with NOBODY after each vehicle."""
    return np.full(2 * len(instance.orders) + len(instance.vehicles), NOBODY, np.int32)
