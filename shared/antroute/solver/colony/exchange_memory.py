"""The plans that have had their local search, so that none has it twice (section 3.3)."""

import numpy as np

from antroute.solver.jit import inline, inner
from antroute.solver.layout import Array, Instance, Routes

MIXER = np.uint64(0x9E3779B97F4A7C15)


@inline
def _fingerprint(instance: Instance, routes: Routes) -> np.uint64:
    """It does not change when two vehicles of one kind trade routes."""
    total = np.uint64(1)
    for vehicle in range(len(routes.heads)):
        bits = np.uint64(instance.vehicles[vehicle].kind + 1) * MIXER
        for position in range(1, routes.heads[vehicle].size + 1):
            bits = (bits + np.uint64(routes.visits[vehicle, position].stop + 1)) * MIXER
            bits ^= bits >> np.uint64(29)
        total += bits
    return total


@inner
def is_new(instance: Instance, routes: Routes, memory: Array) -> bool:
    """Whether the plan is not in the memory, which it then is. It displaces any other plan in its slot."""
    fingerprint = _fingerprint(instance, routes)
    slot = fingerprint % np.uint64(len(memory))
    known, memory[slot] = memory[slot] == fingerprint, fingerprint
    return not known
