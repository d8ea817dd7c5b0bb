"""Shift and switch, which move whole orders between the vehicles of the best plan (section 3.3)."""

import numpy as np

from antroute.solver.chance import below, uniform
from antroute.solver.colony.state import Colony
from antroute.solver.jit import inline, inner, spliced
from antroute.solver.layout import NOBODY, Instance
from antroute.solver.placement import ANY_COST, begin_choice, list_busy, list_empty, list_vehicle, scan_shortlist
from antroute.solver.routes import close_ranks, insert


@spliced
def disturb(instance: Instance, colony: Colony) -> None:
    """Make a few moves on the trial plan. Each after the first starts from a vehicle that the first one changed."""
    order = below(colony.chance, len(instance.orders))
    for _ in range(1 + below(colony.chance, colony.settings.disturbance_moves)):
        if _is_movable(instance, colony, order):
            source, other = colony.trial.vehicle_of[order], below(colony.chance, len(instance.orders))
            apart = _is_movable(instance, colony, other) and colony.trial.vehicle_of[other] != source
            if apart and uniform(colony.chance) < colony.settings.switch_share:
                switch(instance, colony, order, other)
            else:
                shift(instance, colony, order)
            vehicle = source if uniform(colony.chance) < 0.5 else colony.trial.vehicle_of[order]
            if vehicle == NOBODY or not colony.trial.heads[vehicle].size:
                return
            position = 1 + below(colony.chance, colony.trial.heads[vehicle].size)
            order = int(np.int64(colony.trial.visits[vehicle, position].stop >> 1))
        else:
            order = below(colony.chance, len(instance.orders))


@inline
def _is_movable(instance: Instance, colony: Colony, order: int) -> bool:
    return bool(instance.orders[order].carrier == NOBODY and colony.trial.vehicle_of[order] != NOBODY)


@spliced
def shift(instance: Instance, colony: Colony, order: int) -> None:
    """Move an order to the other vehicle that takes it most cheaply, if any does."""
    source, shortlist = _take_out(instance, colony, order), colony.placer.shortlist
    shortlist.listed[source] = True  # so that it is passed over
    list_empty(instance, colony.trial, shortlist)
    list_busy(colony.trial, shortlist)
    shortlist.listed[source] = False
    _put_in(instance, colony, order)
    shortlist.kind_listed[instance.vehicles[source].kind] = False


@spliced
def switch(instance: Instance, colony: Colony, order: int, other: int) -> None:
    """Give each of two orders the other's vehicle, at the cheapest place on it."""
    source, target = _take_out(instance, colony, order), _take_out(instance, colony, other)
    for moved, vehicle in ((order, target), (other, source)):
        list_vehicle(colony.placer.shortlist, vehicle)
        _put_in(instance, colony, moved)


@inner
def _take_out(instance: Instance, colony: Colony, order: int) -> int:
    vehicle = colony.trial.vehicle_of[order]
    colony.trial.vehicle_of[order], colony.changed[vehicle] = NOBODY, True
    close_ranks(instance, colony.trial, vehicle)
    return int(vehicle)


@inner
def _put_in(instance: Instance, colony: Colony, order: int) -> None:
    """At the cheapest place on the listed vehicles. If there is none, the order is left out."""
    choice = colony.placer.finder.choice[0]
    begin_choice(colony.placer, ANY_COST)
    scan_shortlist(instance, colony.trial, colony.placer, order)
    colony.tally[0].work += 100 + 4 * len(instance.orders)
    if choice.vehicle != NOBODY:
        insert(instance, colony.trial, order, choice.vehicle, choice.pickup_gap, choice.delivery_gap)
        colony.changed[choice.vehicle] = True


@spliced
def place_the_rest(instance: Instance, colony: Colony) -> None:
    """Put each order that the trial plan leaves out where it costs least, most urgent first."""
    for order in colony.urgency:
        if colony.trial.vehicle_of[order] == NOBODY:
            list_empty(instance, colony.trial, colony.placer.shortlist)
            list_busy(colony.trial, colony.placer.shortlist)
            _put_in(instance, colony, order)
