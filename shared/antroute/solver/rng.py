"""Random numbers whose whole state is one word that the caller owns, so that a seed repeats on any thread."""

import numpy as np

from antroute.solver.jit import inline, inner
from antroute.solver.layout import Array


def seeded(seed: int) -> Array:
    return np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64)


@inline
def uniform(rng: Array) -> float:
    """In [0, 1), by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(rng: Array, count: int) -> int:
    return int(uniform(rng) * count)


@inner
def shuffle(rng: Array, items: Array, count: int) -> None:
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
