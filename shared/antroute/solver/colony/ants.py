"""The new ant generator (sections 2.1 and 3.3)."""

from antroute.solver.colony.feasible_set import ANY_LATENESS, MOST_REFUSALS, go_home, list_moves, set_off, try_move
from antroute.solver.colony.state import Colony, depot_node
from antroute.solver.jit import inline, inner
from antroute.solver.layout import EPSILON, NOBODY, Array, Instance
from antroute.solver.rng import below, shuffle, uniform

LEAST_COST_S = 1.0
"""Added to every move's cost, because a second pickup at the same place costs nothing."""


@inline
def _power(base: float, exponent: float) -> float:
    whole = int(exponent)
    return float(base**whole if whole == exponent else base**exponent)


@inline
def attraction(pheromone: float, cost_s: float, alpha: float, beta: float) -> float:
    """The numerator of Eq. 1, where eta is the inverse of the move's cost."""
    return _power(pheromone, alpha) / _power(cost_s + LEAST_COST_S, beta)


@inner
def choose(weights: Array, count: int, q0: float, rng: Array) -> int:
    """The pseudorandom proportional rule: the heaviest with chance q0, and otherwise a draw by Eq. 1."""
    heaviest, total = 0, 0.0
    for index in range(count):
        total += weights[index]
        heaviest = index if weights[index] > weights[heaviest] else heaviest
    if uniform(rng) >= q0:
        left = uniform(rng) * total
        for index in range(count):
            left -= weights[index]
            if left < 0:
                return index
    return heaviest


@inner
def take_a_move(instance: Instance, colony: Colony, count: int, q0: float) -> bool:
    """Choose among the weighted moves until one works. False if the route is finished."""
    walker, walk = colony.walker, colony.walker.walk[0]
    owes = walk.served < walk.size
    for refusals in range(min(count, MOST_REFUSALS) if owes else count):
        last = count - refusals - 1
        index = choose(walker.weights, last + 1, q0, colony.rng)
        if try_move(instance, colony, walker.moves[index]):
            return True
        walker.moves[index], walker.weights[index] = walker.moves[last], walker.weights[last]
    return bool(owes and try_move(instance, colony, walker.path[walk.served]))


@inline
def _weigh_moves(instance: Instance, colony: Colony, count: int) -> None:
    """Pheromone is taken relative to its upper limit, which cancels in Eq. 1 and keeps the powers in range."""
    walker, walk, settings = colony.walker, colony.walker.walk[0], colony.settings
    trail = colony.pheromone[walk.here if walk.served else depot_node(instance, walk.vehicle)]
    scale = 1 / colony.tally[0].most_pheromone
    for index in range(count):
        stop, drive, start = walker.moves[index], walker.drives[index], walker.starts[index]
        cost_s = drive + settings.waiting_weight * max(0.0, start - walk.clock - drive)
        cost_s += settings.urgency_weight * max(0.0, colony.deadlines[stop] - start)
        walker.weights[index] = attraction(trail[stop] * scale, cost_s, settings.alpha, settings.beta)


@inline
def _line_up(instance: Instance, colony: Colony, q0: float) -> int:
    """Put the best plan's vehicles first, in random order, and return how many of them the ant drives.

    An exploring ant may drive one fewer, or swap one for an idle vehicle of another kind.
    """
    lineup, busy, idle = colony.lineup, 0, len(colony.lineup)
    for vehicle in range(len(lineup)):
        if colony.best.heads[vehicle].size:
            lineup[busy], busy = vehicle, busy + 1
        else:
            lineup[idle - 1], idle = vehicle, idle - 1
    shuffle(colony.rng, lineup, busy)
    if busy and uniform(colony.rng) >= q0:
        other = below(colony.rng, len(lineup))
        if other >= busy and instance.vehicles[lineup[other]].kind != instance.vehicles[lineup[0]].kind:
            lineup[0], lineup[other] = lineup[other], lineup[0]
        elif busy > 1 and uniform(colony.rng) < colony.settings.one_vehicle_fewer:
            return busy - 1
    return busy


@inner
def build_ant(instance: Instance, colony: Colony, q0: float) -> None:
    """Make the trial plan anew, one vehicle after another. It may leave orders out.

    A move may be late only by what costs less than the vehicle's hire.
    """
    walker, walk, late_rate = colony.walker, colony.walker.walk[0], instance.terms.late_rate
    walk.uncollected = 0
    for order in range(len(instance.orders)):
        colony.trial.vehicle_of[order] = NOBODY
        if instance.orders[order].carrier == NOBODY:
            walker.uncollected[walk.uncollected] = order
            walk.uncollected += 1
    driven = _line_up(instance, colony, q0)
    for turn in range(len(colony.lineup)):
        vehicle = colony.lineup[turn]
        affordable_s = instance.vehicles[vehicle].hire / late_rate if late_rate else ANY_LATENESS
        set_off(instance, colony, vehicle, max(EPSILON, affordable_s))
        going = turn < driven
        while going:
            count = list_moves(instance, colony)
            _weigh_moves(instance, colony, count)
            going = take_a_move(instance, colony, count, q0)
        go_home(instance, colony)
