"""The initial solution's routes (section 3.2)."""

from antroute.solver.colony.ants import take_a_move
from antroute.solver.colony.feasible_set import ANY_LATENESS, go_home, list_moves, set_off
from antroute.solver.colony.state import Colony
from antroute.solver.jit import kernel
from antroute.solver.layout import NOBODY, Array, Instance
from antroute.solver.resources import distance


@kernel
def nearest_neighbour(instance: Instance, colony: Colony, vehicle_for: Array) -> None:
    """Make the trial plan by always driving to the nearest stop that breaks no hard limit, late or not.

    `vehicle_for` gives each order its cluster's vehicle, or NOBODY if any may take it.
    """
    walker, walk = colony.walker, colony.walker.walk[0]
    for order in range(len(instance.orders)):
        colony.trial.vehicle_of[order] = NOBODY
    for vehicle in range(len(instance.vehicles)):
        walk.uncollected = 0
        for order in range(len(instance.orders)):
            free = instance.orders[order].carrier == NOBODY and colony.trial.vehicle_of[order] == NOBODY
            if free and (vehicle_for[order] == vehicle or vehicle_for[order] == NOBODY):
                walker.uncollected[walk.uncollected] = order
                walk.uncollected += 1
        set_off(instance, colony, vehicle, ANY_LATENESS)
        going = True
        while going:
            count = list_moves(instance, colony)
            roads, here = instance.vehicles[vehicle].roads, instance.stops[walk.here].place
            for index in range(count):
                walker.weights[index] = -distance(instance, roads, here, instance.stops[walker.moves[index]].place)
            going = take_a_move(instance, colony, count, 1.0)
        go_home(instance, colony)
