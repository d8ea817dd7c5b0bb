"""The routes on which an order is cheapest, best first."""

from antroute.solver.insertion import scan_route, try_exactly
from antroute.solver.jit import inline, kernel
from antroute.solver.layout import NEVER, NOBODY, Array, Instance, Routes
from antroute.solver.placement import Placer, begin_choice
from antroute.solver.routes import adopt_sequence, drop_removed, insert

LONG_ROUTE = 100
"""On a late route with more stops than this, nearly every place would have to be priced. Only its end is tried."""


@kernel
def rank_routes(
    instance: Instance,
    routes: Routes,
    placer: Placer,
    stale: Array,
    orders: Array,
    allowed: Array,
    vehicles: Array,
    costs: Array,
) -> None:
    """Fill row `n` of `vehicles` and `costs` for `orders[n]`, from the vehicles in that row of `allowed`.

    The `stale` routes, of which only the stops are right, are timed first. An order that is on no route stays on its
    best one while the later orders are ranked, so that they do not all count on the same room.
    """
    routes.scratch.loadings[0] += 1
    for vehicle in stale:
        for position in range(routes.heads[vehicle].size):
            routes.scratch.sequence[position] = routes.visits[vehicle, position + 1].stop
        adopt_sequence(instance, routes, vehicle, routes.heads[vehicle].size)
    for row, order in enumerate(orders):
        pickup_gap, last_gap = _rank(instance, routes, placer, order, allowed[row], vehicles[row], costs[row])
        if routes.vehicle_of[order] == NOBODY and vehicles[row, 0] != NOBODY:
            insert(instance, routes, order, vehicles[row, 0], pickup_gap, last_gap)
    for row, order in enumerate(orders):
        if vehicles[row, 0] != NOBODY and routes.vehicle_of[order] == vehicles[row, 0]:
            routes.vehicle_of[order] = NOBODY
            drop_removed(instance, routes, vehicles[row, 0])


@inline
def _rank(
    instance: Instance, routes: Routes, placer: Placer, order: int, allowed: Array, vehicles: Array, costs: Array
) -> tuple[int, int]:
    """Returns the gaps on the best route."""
    choice, last, gaps = placer.finder.choice[0], len(costs) - 1, (0, 0)
    for vehicle in range(len(allowed)):
        if not allowed[vehicle] or vehicle == routes.vehicle_of[order] or routes.heads[vehicle].cost >= NEVER:
            continue
        begin_choice(placer, costs[last])
        size = routes.heads[vehicle].size
        final = routes.visits[vehicle, size]
        if size <= LONG_ROUTE or final.finish - final.service <= instance.stops[final.stop].due:
            scan_route(instance, routes, placer.finder, order, vehicle)
        elif size + 4 <= routes.visits.shape[1]:
            try_exactly(instance, routes, placer.finder, order, vehicle, size, size)
        if choice.vehicle != NOBODY:
            rank = last
            while rank and costs[rank - 1] > choice.cost:
                vehicles[rank], costs[rank] = vehicles[rank - 1], costs[rank - 1]
                rank -= 1
            vehicles[rank], costs[rank] = vehicle, choice.cost
            gaps = gaps if rank else (choice.pickup_gap, choice.last_gap)
    return gaps
