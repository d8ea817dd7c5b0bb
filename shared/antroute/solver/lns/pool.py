"""The routes that a search has met: for each set of orders, number of trips and kind of vehicle, the cheapest."""

from typing import NamedTuple

import numpy as np

from antroute.solver.by_reference import by_reference
from antroute.solver.jit import inner
from antroute.solver.layout import NEVER, Array, Instance, Routes

ENTRY = np.dtype([("key", "u8"), ("cost", "f8"), ("kind", "i4"), ("first", "i4"), ("size", "i4"), ("seen", "i4")])
"""Its cost leaves out the hire, and its stops are `size` of the pool's, from `first`."""
FILL = np.dtype([("entries", "i8"), ("stops", "i8"), ("bar", "f8")])
"""A route gets in only if it costs no more than `bar` above its worth."""
ENTRIES_PER_ORDER, MOST_ENTRIES, STOPS_PER_ENTRY = 1000, 250_000, 16


@by_reference
class Pool(NamedTuple):
    fill: Array  # one FILL. A full pool takes no new set of orders.
    entries: Array
    stops: Array
    slots: Array  # a hash table of entry numbers, counted from 1
    keys: Array  # by order, and then by kind: a route's key is the sum of its own
    worth: Array  # likewise


def new_pool(orders: int, vehicles: int) -> Pool:
    rows, room = orders + vehicles, min(ENTRIES_PER_ORDER * orders, MOST_ENTRIES)
    return Pool(
        fill=np.array([(0, 0, NEVER)], FILL),
        entries=np.zeros(room, ENTRY),
        stops=np.zeros(STOPS_PER_ENTRY * room, np.int32),
        slots=np.zeros(2 << room.bit_length(), np.int32),
        keys=np.random.SeedSequence(0).generate_state(rows, np.uint64),
        worth=np.zeros(rows),
    )


NO_POOL = new_pool(0, 0)
"""For a search that adds no route. A real one takes megabytes, which a short search would notice."""


@inner
def add_route(instance: Instance, routes: Routes, pool: Pool, vehicle: int) -> None:
    visits, head, fill, traits = routes.visits[vehicle], routes.heads[vehicle], pool.fill[0], instance.vehicles[vehicle]
    row, cost, mask = len(instance.orders) + traits.kind, head.cost - traits.hire, len(pool.slots) - 1
    key, worth = pool.keys[row], pool.worth[row]
    for position in range(1, head.size + 1):
        stop = instance.stops[visits[position].stop]
        if stop.completes:
            key, worth = key + pool.keys[stop.order], worth + pool.worth[stop.order]
        else:
            key += np.uint64(stop.is_depot)
    if cost - worth > fill.bar:
        return
    slot = np.int64(key >> np.uint64(1)) & mask
    while pool.slots[slot] and pool.entries[pool.slots[slot] - 1].key != key:
        slot = (slot + 1) & mask
    if not pool.slots[slot]:
        if fill.entries == len(pool.entries) or fill.stops + head.size > len(pool.stops):
            return
        entry = pool.entries[fill.entries]
        entry.key, entry.cost, entry.kind, entry.first, entry.size = key, np.inf, traits.kind, fill.stops, head.size
        fill.entries, fill.stops = fill.entries + 1, fill.stops + head.size
        pool.slots[slot] = fill.entries
    entry = pool.entries[pool.slots[slot] - 1]
    entry.seen += 1
    if cost < entry.cost:
        entry.cost = cost
        for position in range(head.size):
            pool.stops[entry.first + position] = visits[position + 1].stop
