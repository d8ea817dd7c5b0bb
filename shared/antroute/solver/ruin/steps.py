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
from antroute.solver.ruin.best import graft, note_if_best
from antroute.solver.ruin.pool import add_route
from antroute.solver.ruin.recreation import choose, place_as_chosen, sort_loose
from antroute.solver.ruin.removal import ruin
from antroute.solver.ruin.tails import exchange_tails
from antroute.solver.ruin.workspace import Workspace, cost_change, keep_step, loosen, undo_step

RETRIED_ABSENT = 8
"""How many absent orders a step tries, so that many hopeless ones do not slow it."""
ENOUGH_LOOSE = 3
"""An exchange of tails that loosens fewer orders is followed by a ruin at the cut."""
GRAFT_EVERY = 64


class Climate(NamedTuple):
    """What a slice of steps accepts. Prices are in units of cost."""

    temperature: float
    absence: float  # the price of leaving out an order of unit weight
    impatience: float  # what each step adds to the price of an absent order
    interest: float = 0.0  # and this share of what it has gained so far, up to `absence`
    reward: float = 0.0  # for a step that leaves fewer orders out
    may_hire: bool = True
    goal: float = -1.0  # the slice ends once the absent weight is down to this
    pools: bool = False  # changed routes go into the pool: until it has a bar, only those of accepted steps


@kernel
def take_stock(instance: Instance, routes: Routes, space: Workspace) -> None:
    """Call whenever the routes have been changed from outside."""
    tally = space.tally[0]
    tally.fewest_absent = len(instance.orders)
    for order in range(len(instance.orders)):
        if routes.vehicle_of[order] == NOBODY:
            loosen(routes, space, order)
    keep_step(instance, routes, space)
    note_if_best(routes, space.best, tally.missing, tally.cost)


@inline
def _begin_slice(routes: Routes, space: Workspace, placer: Placer) -> None:
    tally = space.tally[0]
    tally.busy = tally.busy_below = 0
    for vehicle in range(len(routes.heads)):
        if routes.heads[vehicle].size:
            tally.busy, tally.busy_below = tally.busy + 1, vehicle + 1
    tally.nearby = tally.busy > space.tuning.small_fleet
    placer.finder.choice[0].blink = space.tuning.blink


@inner
def _disturb(instance: Instance, routes: Routes, space: Workspace, chance: Array) -> bool:
    """Ruin around a random stop. Half the time it is an absent one if there are any, which then heads their list."""
    tally, orders = space.tally[0], len(instance.orders)
    seed = below(chance, 2 * orders)
    if tally.absent and uniform(chance) < 0.5:
        _swap(space.absent, 0, below(chance, tally.absent))
        seed = 2 * space.absent[0] + (seed & 1)
    elif uniform(chance) < space.tuning.tail_share:
        at_cut = exchange_tails(instance, routes, space, chance, seed)
        if at_cut == NOBODY:
            undo_step(routes, space)
        elif tally.loose >= ENOUGH_LOOSE:
            return True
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
        sound = _disturb(instance, routes, space, chance)
        accepted = sound and _recreate(instance, routes, space, placer, climate, allowance)
        if climate.pools and (accepted or (sound and space.pool.fill[0].bar < NEVER)):
            _pool_changed_routes(instance, routes, space)
        if accepted:
            keep_step(instance, routes, space)
            note_if_best(routes, space.best, tally.missing, tally.cost)
        else:
            undo_step(routes, space)
        for order in space.absent[: tally.absent]:
            space.absences[order] += climate.impatience + min(climate.interest * space.absences[order], climate.absence)
        if (steps - step) % GRAFT_EVERY == 1:
            graft(routes, space.best)
    return steps


@inline
def _pool_changed_routes(instance: Instance, routes: Routes, space: Workspace) -> None:
    for row in range(space.tally[0].touched):
        vehicle = space.journal.vehicles[row]
        if routes.heads[vehicle].size and routes.heads[vehicle].mark != space.journal.heads[row].mark:
            add_route(instance, routes, space.pool, vehicle)


@inline
def _swap(items: Array, first: int, second: int) -> None:
    items[first], items[second] = items[second], items[first]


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
    tally, chance, retried = space.tally[0], placer.finder.chance, 0
    for index in range(min(tally.absent, RETRIED_ABSENT)):
        _swap(space.absent, index, index + below(chance, tally.absent - index) if index else 0)
        order = space.absent[index]
        price = _absence_price(instance, space, climate, order)
        if choose(instance, routes, space, placer, order, price):  # or the ruin has made no room for it
            _swap(space.absent, index, retried)
            loosen(routes, space, order)
            retried, allowance = retried + 1, allowance + price
    sort_loose(instance, space, chance)
    allowance, dropped = allowance + (climate.reward if retried else 0.0), 0
    # An insertion can save waiting, so with a price on that, what is left bounds nothing.
    left = NEVER / 2 if instance.terms.waiting_rate else allowance - cost_change(routes, space)
    for order in space.loose[: tally.loose]:
        if choose(instance, routes, space, placer, order, left):
            left -= placer.finder.choice[0].cost
            place_as_chosen(instance, routes, space, placer, order)
        else:
            dropped += 1
            price = _absence_price(instance, space, climate, order) + (climate.reward if dropped == retried else 0.0)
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
    return bool(missing > space.best.standing[0].missing)
