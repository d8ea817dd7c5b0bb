"""The two loops of the search: one anneals the cost, the other squeezes absent orders into a smaller fleet."""

import math

from antroute.solver.chance import below, uniform
from antroute.solver.jit import inline, inner, kernel
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.placement import Placer
from antroute.solver.routes import write_tour
from antroute.solver.ruin.recreation import place, sort_loose
from antroute.solver.ruin.removal import ruin
from antroute.solver.ruin.tails import exchange_tails
from antroute.solver.ruin.workspace import Workspace, cost_change, keep_step, loosen, undo_step

RETRIED_ABSENT = 8
"""How many absent orders an annealing step tries, so that many hopeless ones do not slow it."""


@kernel
def take_stock(instance: Instance, routes: Routes, space: Workspace) -> None:
    """Call whenever the routes have been changed from outside."""
    space.tally[0].fewest_absent = len(instance.orders)
    for order in range(len(instance.orders)):
        if routes.vehicle_of[order] == NOBODY:
            loosen(routes, space, order)
    keep_step(instance, routes, space)
    _note_if_best(routes, space)


@inline
def _note_if_best(routes: Routes, space: Workspace) -> None:
    tally = space.tally[0]
    if tally.missing < tally.best_missing or (tally.missing == tally.best_missing and tally.cost < tally.best_cost - 1e-9):
        tally.best_missing, tally.best_cost = tally.missing, tally.cost
        write_tour(routes, space.best_tour)


@inline
def _begin_slice(routes: Routes, space: Workspace, placer: Placer) -> None:
    tally = space.tally[0]
    tally.busy = 0
    for vehicle in range(len(routes.heads)):
        tally.busy += routes.heads[vehicle].size > 0
    tally.nearby = tally.busy > space.tuning.small_fleet
    placer.finder.choice[0].blink = space.tuning.blink


@inner
def _disturb(instance: Instance, routes: Routes, space: Workspace, chance: Array) -> bool:
    """Ruin around a random stop, which half the time is an absent one if there are any."""
    tally, orders = space.tally[0], len(instance.orders)
    seed = below(chance, 2 * orders)
    if tally.absent and uniform(chance) < 0.5:
        seed = 2 * space.absent[below(chance, tally.absent)] + (seed & 1)
    elif uniform(chance) < space.tuning.tail_share:
        at_cut = exchange_tails(instance, routes, space, chance, seed)
        if at_cut == NOBODY:
            undo_step(routes, space)
        else:
            seed = at_cut
    return ruin(instance, routes, space, chance, seed, max(1.0, 2 * (orders - tally.absent) / max(1, tally.busy)))


@kernel
def anneal(instance: Instance, routes: Routes, space: Workspace, placer: Placer, steps: int, temperature: float) -> int:
    tally, chance = space.tally[0], placer.finder.chance
    _begin_slice(routes, space, placer)
    tally.may_hire = True
    for _ in range(steps):
        allowance = -temperature * math.log(1.0 - uniform(chance))
        if _disturb(instance, routes, space, chance) and _recreate(instance, routes, space, placer, allowance):
            keep_step(instance, routes, space)
            _note_if_best(routes, space)
        else:
            undo_step(routes, space)
    return steps


@inline
def _recreate(instance: Instance, routes: Routes, space: Workspace, placer: Placer, allowance: float) -> bool:
    """Whether the step is accepted. With nothing absent, what is left of the allowance bounds each insertion."""
    tally, chance = space.tally[0], placer.finder.chance
    retried = min(tally.absent, RETRIED_ABSENT)
    for index in range(retried):
        other = index + below(chance, tally.absent - index)
        space.absent[index], space.absent[other] = space.absent[other], space.absent[index]
        loosen(routes, space, space.absent[index])
    sort_loose(instance, space, chance)
    missing = 0.0
    for order in space.absent[retried : tally.absent]:
        missing += instance.orders[order].weight
    # An insertion can save waiting, and then what is left of the allowance bounds nothing.
    unbounded = tally.absent > 0 or instance.terms.waiting_rate > 0
    left = allowance - cost_change(routes, space)
    for order in space.loose[: tally.loose]:
        if place(instance, routes, space, placer, order, NEVER if unbounded else left):
            left -= placer.finder.choice[0].cost
            continue
        missing += instance.orders[order].weight
        if missing > tally.missing or instance.orders[order].carrier != NOBODY:
            return False
    for order in space.absent[retried : tally.absent]:
        loosen(routes, space, order)
    return _all_sound(routes, space) and (missing < tally.missing or cost_change(routes, space) <= allowance)


@inline
def _all_sound(routes: Routes, space: Workspace) -> bool:
    for vehicle in space.journal.vehicles[: space.tally[0].touched]:
        if routes.heads[vehicle].cost >= NEVER:
            return False
    return True


@kernel
def squeeze(instance: Instance, routes: Routes, space: Workspace, placer: Placer, steps: int, tolerated: float) -> int:
    """Hire no vehicle, and accept a step that leaves out fewer orders, or ones that have been absent less often.

    Stops once the absent weight is down to `tolerated`, and returns the steps taken.
    """
    tally, chance = space.tally[0], placer.finder.chance
    _begin_slice(routes, space, placer)
    tally.may_hire = False
    for step in range(steps):
        if tally.missing <= tolerated:
            return step
        if _disturb(instance, routes, space, chance) and _refill(instance, routes, space, placer):
            keep_step(instance, routes, space)
            _note_if_best(routes, space)
        else:
            undo_step(routes, space)
        for order in space.absent[: tally.absent]:
            space.absences[order] += 1
    return steps


@inline
def _refill(instance: Instance, routes: Routes, space: Workspace, placer: Placer) -> bool:
    tally, absences_before = space.tally[0], 0.0
    for order in space.absent[: tally.absent]:
        loosen(routes, space, order)
        absences_before += space.absences[order]
    sort_loose(instance, space, placer.finder.chance)
    left_out, absences = 0, 0.0
    for order in space.loose[: tally.loose]:
        if not place(instance, routes, space, placer, order, NEVER):
            left_out, absences = left_out + 1, absences + space.absences[order]
            if instance.orders[order].carrier != NOBODY or (left_out >= tally.absent and absences > absences_before):
                return False
    return _all_sound(routes, space)
