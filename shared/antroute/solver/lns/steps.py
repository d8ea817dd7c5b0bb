"""The loop of the search: ruin, recreate, and accept or undo.

An order may be left out at a price that rises for as long as it is absent. That lets the search cross between
plans of a tight fleet, and it is also what places the orders of an eliminated route on the others.
"""

import math
from typing import NamedTuple

from antroute.solver.jit import inline, inner, kernel
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.lns.best import merge_improved_routes, note_if_best
from antroute.solver.lns.ejection import draws_ejection, insert_with_ejection
from antroute.solver.lns.neighbours import ranked
from antroute.solver.lns.pool import add_route
from antroute.solver.lns.recreate import choose, place_as_chosen, sort_removed, spread_trips
from antroute.solver.lns.ruin import ruin
from antroute.solver.lns.tails import exchange_tails, exchange_vehicles
from antroute.solver.lns.workspace import Workspace, cost_change, keep_step, remove, undo_step
from antroute.solver.placement import Placer, prefer_first_spares
from antroute.solver.rng import below, uniform

ANY_SIZE = 2**30


class Acceptance(NamedTuple):
    """What a slice of steps accepts. Prices are in units of cost."""

    temperature: float
    absence: float = NEVER  # the price of leaving out an order of unit prize; with NEVER, no more weight may be
    impatience: float = 0.0  # what each step adds to the price of an absent order
    interest: float = 0.0  # and this share of what it has gained so far, up to `absence`
    reward: float = 0.0  # for a step that leaves fewer orders out
    may_hire: bool = True
    goal: float = -1.0  # the slice ends once the absent weight is down to this
    pools: bool = False  # changed routes go into the pool: until it has a bar, only those of accepted steps


@kernel
def take_stock(instance: Instance, routes: Routes, space: Workspace) -> None:
    """Call whenever the routes have been changed from outside."""
    tally = space.tally[0]
    tally.fewest_absent, tally.withheld = len(instance.orders), 0.0
    for order in range(len(instance.orders)):
        if space.is_withheld[order]:
            tally.withheld += instance.orders[order].weight
        elif routes.vehicle_of[order] == NOBODY:
            remove(routes, space, order)
    keep_step(instance, routes, space)
    note_if_best(routes, space.best, tally.missing, tally.cost)


@inline
def _begin_slice(instance: Instance, routes: Routes, space: Workspace, placer: Placer) -> None:
    tally = space.tally[0]
    tally.busy = tally.busy_below = 0
    for vehicle in range(len(routes.heads)):
        if routes.heads[vehicle].size:
            tally.busy, tally.busy_below = tally.busy + 1, vehicle + 1
    tally.nearby = tally.busy > space.tuning.small_fleet
    placer.finder.choice[0].blink = space.tuning.blink
    prefer_first_spares(instance, placer)


@inner
def _disturb(instance: Instance, routes: Routes, space: Workspace, placer: Placer, absence: float) -> bool:
    """Ruin around a random stop. It is often an absent one if there are any, which then heads their list."""
    tally, tuning, rng, stops = space.tally[0], space.tuning, placer.finder.rng, instance.terms.order_stops
    seed, draw, tally.has_ejected = below(rng, stops), uniform(rng), False
    if uniform(rng) < tuning.stay_share:  # each stop is the centre as often, so sparse parts get their share
        nearest = space.neighbours.stops[ranked(instance, space.neighbours, tally.seed)]
        seed = nearest[below(rng, min(len(nearest), tuning.stay_within))]
    else:
        tally.seed = seed
    is_absent = tally.absent > 0 and uniform(rng) < tuning.absent_share
    if is_absent:
        _swap(space.absent, 0, below(rng, tally.absent))
        seed = instance.orders[space.absent[0]].first if draw < 0.5 else instance.orders[space.absent[0]].last
    if draws_ejection(instance, routes, space, rng, instance.order_of[seed], is_absent):
        if not insert_with_ejection(instance, routes, space, rng, instance.order_of[seed], absence):
            return False
        tally.has_ejected = is_absent
        if uniform(rng) >= tuning.ejection_ruin_share:
            return True
        if tally.removed and (is_absent or draw < 0.5):
            ejected = instance.orders[space.removed[below(rng, tally.removed)]]
            seed = ejected.first if uniform(rng) < 0.5 else ejected.last
    elif not is_absent and draw < tuning.vehicle_share and len(instance.kinds) > 1:
        if not exchange_vehicles(instance, routes, space, placer, seed):
            undo_step(instance, routes, space)
        elif tally.removed >= tuning.enough_removed or uniform(rng) < 0.5:
            return True
    elif not is_absent and 1 - draw < tuning.tail_share:
        at_cut = exchange_tails(instance, routes, space, rng, seed)
        if at_cut == NOBODY:
            undo_step(instance, routes, space)
        elif tally.removed >= tuning.enough_removed:
            return True
        else:
            seed = at_cut
    placed_share = 1 - tally.absent / len(instance.orders)
    return ruin(instance, routes, space, rng, seed, max(1.0, stops * placed_share / max(1, tally.busy)))


@kernel
def anneal(
    instance: Instance, routes: Routes, space: Workspace, placer: Placer, steps: int, acceptance: Acceptance
) -> int:
    """Take up to `steps` steps, and return how many were taken."""
    tally, rng = space.tally[0], placer.finder.rng
    _begin_slice(instance, routes, space, placer)
    tally.may_hire = acceptance.may_hire
    for step in range(steps):
        if tally.missing <= acceptance.goal:
            return step
        allowance = -acceptance.temperature * math.log(1.0 - uniform(rng))
        splits = instance.terms.depot != NOBODY and uniform(rng) < space.tuning.split_trip_share
        placer.finder.choice[0].splits_up_to = ANY_SIZE if splits else 0
        sound = _disturb(instance, routes, space, placer, acceptance.absence)
        accepted = sound and _recreate(instance, routes, space, placer, acceptance, allowance)
        if acceptance.pools and (accepted or (sound and space.pool.fill[0].bar < NEVER)):
            _pool_changed_routes(instance, routes, space)
        if accepted:
            spread_trips(instance, routes, space, placer)
            keep_step(instance, routes, space)
            note_if_best(routes, space.best, tally.missing, tally.cost)
        else:
            undo_step(instance, routes, space)
        for order in space.absent[: tally.absent if acceptance.impatience else 0]:
            interest = min(acceptance.interest * space.absences[order], acceptance.absence)
            space.absences[order] += acceptance.impatience + interest
        if (steps - step) % space.tuning.merge_every == 1:
            merge_improved_routes(instance, routes, space.best)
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
def _absence_price(instance: Instance, space: Workspace, acceptance: Acceptance, order: int) -> float:
    if instance.orders[order].carrier != NOBODY or acceptance.absence == NEVER:
        return NEVER
    return float(acceptance.absence * instance.orders[order].prize + space.absences[order])


@inline
def _recreate(
    instance: Instance, routes: Routes, space: Workspace, placer: Placer, acceptance: Acceptance, allowance: float
) -> bool:
    """Whether the step is accepted. What is left of the allowance bounds each insertion, so most steps end early.

    Where absence has no price, the weight that the step has `gained` comes before any cost.
    """
    tally, rng, retried, gained, is_priced = space.tally[0], placer.finder.rng, 0, 0.0, acceptance.absence < NEVER
    for index in range(min(tally.absent, space.tuning.retried_absent)):
        _swap(space.absent, index, index + below(rng, tally.absent - index) if index else 0)
        order = space.absent[index]
        price, is_inserted = _absence_price(instance, space, acceptance, order), index == 0 and tally.has_ejected
        if is_inserted or choose(instance, routes, space, placer, order, price):  # or the ruin has made no room for it
            _swap(space.absent, index, retried)
            if not is_inserted:
                remove(routes, space, order)
            retried += 1
            allowance, gained = (
                (allowance + price, 0.0) if is_priced else (allowance, gained + instance.orders[order].weight)
            )
    sort_removed(instance, space, rng)
    allowance, dropped = allowance + (acceptance.reward if retried else 0.0), 0
    left = NEVER / 2 if instance.terms.saves_by_inserting else allowance - cost_change(routes, space)
    saved = -cost_change(routes, space) - _hires_saved(instance, routes, space)
    reserve = 0.0 if gained else space.tuning.reserve_share * max(0.0, saved) / max(1, tally.removed)
    for turn, order in enumerate(space.removed[: tally.removed], 1):
        kept_back = reserve * max(0, tally.removed - turn - space.tuning.unreserved)
        if choose(instance, routes, space, placer, order, NEVER if gained else left - kept_back):
            left -= placer.finder.choice[0].cost
            place_as_chosen(instance, routes, space, placer, order)
        elif is_priced or instance.orders[order].carrier != NOBODY:
            dropped += 1
            price = _absence_price(instance, space, acceptance, order)
            price += acceptance.reward if dropped == retried else 0.0
            left, allowance = left - price, allowance - price
            if left < kept_back:
                return False
        else:
            gained -= instance.orders[order].weight
            if gained < 0:
                return False
    if not gained and (
        cost_change(routes, space) > allowance or _trades_orders_for_a_hire(instance, routes, space, retried)
    ):
        return False
    if not tally.may_hire and _hires_saved(instance, routes, space) < 0:
        return False  # it has filled again a vehicle whose route it gave to a spare one
    for order in space.absent[retried : tally.absent]:
        remove(routes, space, order)
    return True


@inline
def _hires_saved(instance: Instance, routes: Routes, space: Workspace) -> float:
    saved = 0.0
    for row, vehicle in enumerate(space.journal.vehicles[: space.tally[0].touched]):
        freed = (space.journal.heads[row].size > 0) - (routes.heads[vehicle].size > 0)
        saved += freed * instance.vehicles[vehicle].hire
    return saved


@inline
def _trades_orders_for_a_hire(instance: Instance, routes: Routes, space: Workspace, retried: int) -> bool:
    """Giving up a vehicle would pay for any number of absences, so only a step that leaves none out may."""
    if _hires_saved(instance, routes, space) <= 0:
        return False
    tally, missing = space.tally[0], space.tally[0].withheld
    for order in space.removed[: tally.removed]:
        missing += instance.orders[order].weight if routes.vehicle_of[order] == NOBODY else 0.0
    for order in space.absent[retried : tally.absent]:
        missing += instance.orders[order].weight
    return bool(missing > space.best.objective[0].missing)
