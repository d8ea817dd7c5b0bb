"""A trip runs from one visit to the depot to the next. A route has just the visits that its stops need."""

from antroute.solver.jit import inner
from antroute.solver.layout import NOBODY, Array, Instance


@inner
def with_depot_visits(instance: Instance, sequence: Array, size: int) -> int:
    """Drop the visits that load and unload nothing, and add one at either end if it is lacking. Returns the size."""
    stops, depot = instance.stops, instance.terms.depot
    if instance.is_pdptw or depot == NOBODY:
        return size
    kept, unloads, has_visited, lacks_first = 0, False, False, False
    for position in range(size):
        stop = sequence[position]
        if stop != depot:
            unloads, lacks_first = (
                unloads or stops[stop].to_depot,
                lacks_first or (stops[stop].from_depot and not has_visited),
            )
        else:
            ahead = position + 1
            while ahead < size and sequence[ahead] != depot and not stops[sequence[ahead]].from_depot:
                ahead += 1
            loads = ahead < size and sequence[ahead] != depot
            if not (loads or unloads) or (kept and sequence[kept - 1] == depot):
                continue
            unloads, has_visited = False, True
        sequence[kept] = stop
        kept += 1
    if unloads:
        sequence[kept] = depot
        kept += 1
    if lacks_first:
        for position in range(kept, 0, -1):
            sequence[position] = sequence[position - 1]
        sequence[0] = depot
    return kept + lacks_first
