"""The loop of the search: ruin, recreate, and accept or undo.

An order may be left out at a price that rises for as long as it is absent. That lets the search cross between
plans of a tight fleet, and it is also what squeezes the orders of a dissolved route into the others.
"""

import math
from typing import NamedTuple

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
"""How many absent orders a step tries, so that many hopeless ones do not slow it."""


class Climate(NamedTuple):
    """What a slice of steps accepts. Prices are in units of cost."""

    temperature: float
    absence: float  # the price of leaving out an order of unit weight
    impatience: float  # what each step adds to the price of an absent order
    may_hire: bool
    goal: float  # the slice ends once the absent weight is down to this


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
    if tally.missing < tally.best_missing or (
        tally.missing == tally.best_missing and tally.cost < tally.best_cost - 1e-9
    ):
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
def anneal(instance: Instance, routes: Routes, space: Workspace, placer: Placer, steps: int, climate: Climate) -> int:
    """Take up to `steps` steps, and return how many were taken."""
    tally, chance = space.tally[0], placer.finder.chance
    _begin_slice(routes, space, placer)
    tally.may_hire = climate.may_hire
    for step in range(steps):
        if tally.missing <= climate.goal:
            return step
        allowance = -climate.temperature * math.log(1.0 - uniform(chance))
        if _disturb(instance, routes, space, chance) and _recreate(instance, routes, space, placer, climate, allowance):
            keep_step(instance, routes, space)
            _note_if_best(routes, space)
        else:
            undo_step(routes, space)
        for order in space.absent[: tally.absent]:
            space.absences[order] += climate.impatience
    return steps


@inline
def _absence_price(instance: Instance, space: Workspace, climate: Climate, order: int) -> float:
    if instance.orders[order].carrier != NOBODY:
        return NEVER
    return float(climate.absence * instance.orders[order].weight + space.absences[order])


@inline
def _recreate(
    instance: Instance, routes: Routes, space: Workspace, placer: Placer, climate: Climate, allowance: float
) -> bool:
    """Whether the step is accepted. What is left of the allowance bounds each insertion, so most steps end early."""
    tally, chance = space.tally[0], placer.finder.chance
    retried = min(tally.absent, RETRIED_ABSENT)
    for index in range(retried):
        other = index + below(chance, tally.absent - index)
        space.absent[index], space.absent[other] = space.absent[other], space.absent[index]
        loosen(routes, space, space.absent[index])
        allowance += _absence_price(instance, space, climate, space.absent[index])
    sort_loose(instance, space, chance)
    # An insertion can save waiting, so with a price on that, what is left bounds nothing.
    left = NEVER / 2 if instance.terms.waiting_rate else allowance - cost_change(routes, space)
    for order in space.loose[: tally.loose]:
        if place(instance, routes, space, placer, order, left):
            left -= placer.finder.choice[0].cost
        else:
            price = _absence_price(instance, space, climate, order)
            left, allowance = left - price, allowance - price
            if left < 0:
                return False
    for order in space.absent[retried : tally.absent]:
        loosen(routes, space, order)
    return cost_change(routes, space) <= allowance and not _trades_orders_for_a_hire(instance, routes, space)


@inline
def _trades_orders_for_a_hire(instance: Instance, routes: Routes, space: Workspace) -> bool:
    """Giving up a vehicle would pay for any number of absences, so only a step that leaves none out may."""
    tally, gives_up = space.tally[0], False
    for row in range(tally.touched):
        vehicle = space.journal.vehicles[row]
        if routes.heads[vehicle].size == 0 and space.journal.heads[row].size and instance.vehicles[vehicle].hire:
            gives_up = True
    if not gives_up:
        return False
    missing = 0.0
    for order in space.loose[: tally.loose]:
        missing += instance.orders[order].weight if routes.vehicle_of[order] == NOBODY else 0.0
    return bool(missing > tally.best_missing)
