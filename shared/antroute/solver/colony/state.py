"""What one colony keeps between slices.

The graph's nodes are the orders' stops and then one depot node for each vehicle, as in the paper's section 3.1.
"""

from typing import NamedTuple

import numpy as np

from antroute.solver.by_reference import by_reference
from antroute.solver.colony.parameters import ColonyParameters
from antroute.solver.jit import inline, inner
from antroute.solver.layout import HORIZON, Array, Instance, Routes, empty_routes, empty_tour
from antroute.solver.placement import Placer, most_urgent_first, new_placer
from antroute.solver.rng import seeded

SLICE_WORK = 120_000
"""A kernel returns to Python after about this many looks at a stop, which is a few milliseconds."""

OBJECTIVE = np.dtype([("missing", "f8"), ("cost", "f8")])
"""Plans compare by the weight of the orders that they leave out, and then by Eq. 3."""
TALLY = np.dtype(
    [
        ("best", OBJECTIVE),
        ("latest", OBJECTIVE),
        ("gains", "i8"),  # how often the best plan has changed
        ("step", "i8"),  # within the cycle: the ants, then the top ants, then the disturbances
        ("stall", "i8"),  # whole cycles since the last gain
        ("work", "i8"),  # in this slice
        ("stall_limit", "f8"),
        ("q0", "f8"),
        ("most_pheromone", "f8"),
        ("least_pheromone", "f8"),
        ("gained", "?"),  # in this cycle
        ("in_hand", "?"),  # the trial plan is built, and not yet judged
        ("best_searched", "?"),  # or-opt has nothing left to find in the best plan
    ],
    align=True,
)
WALK = np.dtype(
    [
        ("vehicle", "i8"),
        ("here", "i8"),  # the stop last served
        ("served", "i8"),  # how many stops of the path are behind it
        ("size", "i8"),  # of the whole path
        ("uncollected", "i8"),  # how many orders it may still choose from
        ("clock", "f8"),
        ("load", "f8"),
        ("late_s", "f8"),  # the lateness of the deliveries that it owes
        ("tolerance_s", "f8"),  # the lateness that one move may add
    ]
)


class Settings(NamedTuple):
    """The parameters that kernels read."""

    ants: int
    greedy_ant: bool
    q0: float
    q0_decay: float
    alpha: float
    beta: float
    waiting_weight: float
    urgency_weight: float
    one_vehicle_fewer: float
    initial_pheromone: float
    evaporation: float
    top_ants: int
    slice_size: int
    reach: int
    disturbed_ants: int
    disturbance_moves: int
    switch_share: float


@by_reference
class Walker(NamedTuple):
    """One vehicle's route while it is built stop by stop."""

    walk: Array  # one WALK
    path: Array  # the stops served, and then the deliveries owed, in an order that is known to work
    uncollected: Array
    moves: Array  # the stops that could come next
    drives: Array  # by move: the seconds to get there
    starts: Array  # by move: when its service would start
    weights: Array  # by move: how attractive it is
    detours: Array  # by position in the path


@by_reference
class Colony(NamedTuple):
    settings: Settings
    tally: Array  # one TALLY
    best: Routes
    trial: Routes
    changed: Array  # by vehicle: its route in the trial plan may differ from the best plan's
    latest: Array  # the tour of the best plan made in the current cycle
    pheromone: Array  # [from node, to node]
    deadlines: Array  # by stop: when it stops being possible to serve its order on time
    ant_tours: Array  # by ant of this cycle
    ant_objectives: Array
    lineup: Array  # the vehicles, in the order in which an ant drives them
    unsearched: Array  # by vehicle: the positions that or-opt must still try in vain before it is done
    cursor: Array  # by vehicle: the position that or-opt tries next
    memory: Array
    urgency: Array  # the orders, most urgent first
    walker: Walker
    placer: Placer
    rng: Array


def new_colony(instance: Instance, parameters: ColonyParameters, seed: int) -> Colony:
    """Its plans and its pheromone are blank until `static_solver.begin_from` has been called."""
    orders, fleet, rng = len(instance.orders), len(instance.vehicles), seeded(seed)
    nodes, trial, tour = instance.terms.order_stops + fleet, empty_routes(instance), empty_tour(instance)
    whole, real = (np.zeros((count, 2 * orders + 2), kind) for count, kind in ((3, np.int64), (4, np.float64)))
    return Colony(
        settings=Settings(*(kind(getattr(parameters, name)) for name, kind in Settings.__annotations__.items())),
        tally=np.zeros(1, TALLY),
        best=empty_routes(instance),
        trial=trial,
        changed=np.zeros(fleet, bool),
        latest=tour,
        pheromone=np.zeros((nodes, nodes)),
        deadlines=_deadlines(instance),
        ant_tours=np.tile(tour, (parameters.ants, 1)),
        ant_objectives=np.zeros(parameters.ants, OBJECTIVE),
        lineup=np.zeros(fleet, np.int64),
        unsearched=np.zeros(fleet, np.int64),
        cursor=np.zeros(fleet, np.int64),
        memory=np.zeros(parameters.memory, np.uint64),
        urgency=most_urgent_first(instance),
        walker=Walker(np.zeros(1, WALK), *whole, *real),
        placer=new_placer(instance, trial, rng),
        rng=rng,
    )


def _deadlines(instance: Instance) -> Array:
    """A stop with no window counts as due with the last that has one."""
    stops, traits = instance.stops[: instance.terms.order_stops], instance.vehicles[0]
    due: Array = np.minimum(stops["due"], stops["due"][stops["due"] < HORIZON].max(initial=0.0))
    pickups = np.flatnonzero(stops["pairing"] > 0)
    ride = instance.time[traits["timing"], stops["place"][pickups], stops["place"][pickups + 1]] * traits["pace"]
    due[pickups] = np.minimum(due[pickups], due[pickups + 1] - ride - stops["service"][pickups])
    return due


@inline
def depot_node(instance: Instance, vehicle: int) -> int:
    return instance.terms.order_stops + vehicle


@inline
def is_cheaper(cost: float, than: float) -> bool:
    """By more than rounding."""
    return cost < than * (1 - 1e-12) - 1e-7


@inner
def copy_changes(source: Routes, target: Routes, changed: Array) -> None:
    """Make two plans equal, given the vehicles in which they may differ."""
    for vehicle in range(len(changed)):
        if changed[vehicle]:
            changed[vehicle] = False
            target.heads[vehicle] = source.heads[vehicle]
            for position in range(source.heads[vehicle].size + 2):
                target.visits[vehicle, position] = source.visits[vehicle, position]
    for order in range(len(source.vehicle_of)):
        target.vehicle_of[order] = source.vehicle_of[order]
