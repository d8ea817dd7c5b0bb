"""The cycle of the paper's Fig. 3, written so that it can pause between any two plans, or within a local search.

A cycle sends out the ants; searches the top ones, if the colony has stalled; disturbs the best plan, if nothing has
beaten it; and updates the pheromone. Each plan made on the way is one iteration.
"""

from antroute.solver.colony.ants import build_ant
from antroute.solver.colony.disturbance import disturb, place_the_rest
from antroute.solver.colony.exchange_memory import is_new
from antroute.solver.colony.or_opt import mark_for_search, or_opt
from antroute.solver.colony.pheromone import limits, stall_limit, update_pheromone
from antroute.solver.colony.state import SLICE_WORK, Colony, copy_changes, is_cheaper
from antroute.solver.jit import inline, inner, kernel
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Record
from antroute.solver.routes import load_tour, write_tour


def begin_from(instance: Instance, colony: Colony, tour: Array) -> None:
    """Make a tour the best plan, and forget all that came before."""
    tally, settings = colony.tally[0], colony.settings
    load_tour(instance, colony.trial, tour)
    colony.changed.fill(True)
    colony.unsearched.fill(0)
    colony.memory.fill(0)
    colony.pheromone.fill(settings.initial_pheromone)
    tally["best"] = tally["latest"] = NEVER, NEVER
    tally["step"], tally["stall_limit"] = 0, stall_limit(settings.evaporation, len(colony.pheromone))
    _judge(instance, colony)
    tally["gained"] = tally["in_hand"] = False


@kernel
def run_cycles(instance: Instance, colony: Colony, iterations: int) -> int:
    """Carry on for that many iterations, or for one slice if that is sooner. Returns how many were finished."""
    tally, finished = colony.tally[0], 0
    tally.work = 0
    while finished < iterations and tally.work < SLICE_WORK:
        if not tally.in_hand:
            _make_trial(instance, colony)
        tally.in_hand = not or_opt(instance, colony)
        if not tally.in_hand:
            _judge(instance, colony)
            _next_step(instance, colony)
            finished += 1
    return finished


@inline
def _change_all(colony: Colony) -> None:
    for vehicle in range(len(colony.changed)):
        colony.changed[vehicle] = True


@inner
def _make_trial(instance: Instance, colony: Colony) -> None:
    """The trial plan equals the best when this begins."""
    tally, settings = colony.tally[0], colony.settings
    is_ant, is_top_ant = tally.step < settings.ants, tally.step < settings.ants + settings.top_ants
    if is_ant:
        build_ant(instance, colony, 1.0 if settings.greedy_ant and tally.step == 0 else tally.q0)
    elif is_top_ant:
        load_tour(instance, colony.trial, colony.ant_tours[_take_top_ant(colony)])
        _change_all(colony)
    elif tally.best_searched:
        disturb(instance, colony)
    else:
        _change_all(colony)  # search it once as it is, so that a disturbance need only search the routes it changes
        tally.best_searched = True
    place_the_rest(instance, colony)
    if not is_ant and is_new(instance, colony.trial, colony.memory):
        mark_for_search(colony)


@inline
def _beats(missing: float, cost: float, other: Record) -> bool:
    return bool(missing < other.missing or (missing == other.missing and is_cheaper(cost, other.cost)))


@inline
def _take_top_ant(colony: Colony) -> int:
    objectives, top = colony.ant_objectives, 0
    for ant in range(1, len(objectives)):
        top = ant if _beats(objectives[ant].missing, objectives[ant].cost, objectives[top]) else top
    objectives[top].missing = 2 * NEVER
    return top


@kernel
def _judge(instance: Instance, colony: Colony) -> None:
    """Keep the trial plan if it beats the best, and otherwise put the best back in its place."""
    tally, trial, missing, cost = colony.tally[0], colony.trial, 0.0, 0.0
    for order in range(len(instance.orders)):
        missing += instance.orders[order].weight if trial.vehicle_of[order] == NOBODY else 0.0
    for vehicle in range(len(trial.heads)):
        cost += trial.heads[vehicle].cost  # Eq. 3
    missing = NEVER if cost >= NEVER else missing
    tally.work += 50 + len(colony.latest)
    is_ant = tally.step < colony.settings.ants
    if is_ant:
        write_tour(trial, colony.ant_tours[tally.step])
        colony.ant_objectives[tally.step].missing, colony.ant_objectives[tally.step].cost = missing, cost
    if missing < NEVER and _beats(missing, cost, tally.latest):
        write_tour(trial, colony.latest)
        tally.latest.missing, tally.latest.cost = missing, cost
    if _beats(missing, cost, tally.best):
        copy_changes(trial, colony.best, colony.changed)
        tally.best.missing, tally.best.cost, tally.best_searched = missing, cost, not is_ant
        tally.least_pheromone, tally.most_pheromone = limits(cost, colony.settings.evaporation, len(colony.pheromone))
        tally.gained, tally.gains, tally.stall, tally.q0 = True, tally.gains + 1, 0, colony.settings.q0
    else:
        copy_changes(colony.best, trial, colony.changed)


@inner
def _next_step(instance: Instance, colony: Colony) -> None:
    tally, settings = colony.tally[0], colony.settings
    disturbances = settings.ants + settings.top_ants
    tally.step += 1
    if tally.step == settings.ants and tally.stall <= tally.stall_limit:
        tally.step = disturbances
    if tally.step == disturbances + settings.disturbed_ants or (tally.step == disturbances and tally.gained):
        update_pheromone(instance, colony)
        if not tally.gained:
            tally.stall += 1
            tally.q0 *= 1 - settings.q0_decay  # section 4.2
        tally.step, tally.gained, tally.latest.missing = 0, False, NEVER
