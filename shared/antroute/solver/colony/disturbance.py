"""Shift and switch, which move whole orders between the vehicles of the best plan (section 3.3)."""

import numpy as np

from antroute.solver.colony.state import Colony
from antroute.solver.insertion import scan_route
from antroute.solver.jit import inline, inner
from antroute.solver.layout import NOBODY, Instance
from antroute.solver.placement import ANY_COST, begin_choice, prefer_first_spares, scan_fleet
from antroute.solver.rng import below, uniform
from antroute.solver.routes import drop_removed, insert


@inner
def disturb(instance: Instance, colony: Colony) -> None:
    """Make a few moves on the trial plan. Each after the first starts from a vehicle that the first one changed."""
    order = below(colony.rng, len(instance.orders))
    for _ in range(1 + below(colony.rng, colony.settings.disturbance_moves)):
        if _is_movable(instance, colony, order):
            source, other = colony.trial.vehicle_of[order], below(colony.rng, len(instance.orders))
            apart = _is_movable(instance, colony, other) and colony.trial.vehicle_of[other] != source
            if apart and uniform(colony.rng) < colony.settings.switch_share:
                switch(instance, colony, order, other)
            else:
                shift(instance, colony, order)
            vehicle = source if uniform(colony.rng) < 0.5 else colony.trial.vehicle_of[order]
            if vehicle == NOBODY or not colony.trial.heads[vehicle].size:
                return
            position = 1 + below(colony.rng, colony.trial.heads[vehicle].size)
            order = int(np.int64(instance.order_of[colony.trial.visits[vehicle, position].stop]))
        else:
            order = below(colony.rng, len(instance.orders))


@inline
def _is_movable(instance: Instance, colony: Colony, order: int) -> bool:
    return bool(instance.orders[order].carrier == NOBODY and colony.trial.vehicle_of[order] != NOBODY)


@inner
def shift(instance: Instance, colony: Colony, order: int) -> None:
    """Move an order to the other vehicle that takes it most cheaply, if any does."""
    _put_in(instance, colony, order, NOBODY, _take_out(instance, colony, order))


@inner
def switch(instance: Instance, colony: Colony, order: int, other: int) -> None:
    """Give each of two orders the other's vehicle, at the cheapest place on it."""
    source, target = _take_out(instance, colony, order), _take_out(instance, colony, other)
    for moved, vehicle in ((order, target), (other, source)):
        _put_in(instance, colony, moved, vehicle, NOBODY)


@inner
def _take_out(instance: Instance, colony: Colony, order: int) -> int:
    vehicle = colony.trial.vehicle_of[order]
    colony.trial.vehicle_of[order], colony.changed[vehicle] = NOBODY, True
    drop_removed(instance, colony.trial, vehicle)
    return int(vehicle)


@inner
def _put_in(instance: Instance, colony: Colony, order: int, vehicle: int, except_for: int) -> None:
    """At the cheapest place on the vehicle, or with NOBODY on any but one. If there is none, the order is left out."""
    choice = colony.placer.finder.choice[0]
    begin_choice(colony.placer, ANY_COST)
    if vehicle == NOBODY:
        prefer_first_spares(instance, colony.placer)
        scan_fleet(instance, colony.trial, colony.placer, order, except_for)
    else:
        scan_route(instance, colony.trial, colony.placer.finder, order, vehicle)
    colony.tally[0].work += 100 + 4 * len(instance.orders)
    if choice.vehicle != NOBODY:
        insert(instance, colony.trial, order, choice.vehicle, choice.pickup_gap, choice.last_gap)
        colony.changed[choice.vehicle] = True


@inner
def place_the_rest(instance: Instance, colony: Colony) -> None:
    """Put each order that the trial plan leaves out where it costs least, most urgent first."""
    for order in colony.urgency:
        if colony.trial.vehicle_of[order] == NOBODY:
            _put_in(instance, colony, order, NOBODY, NOBODY)
