"""Python's garbage collector, for a process that plans."""

import gc


def collect_seldom() -> None:
    """Call once the kernels are loaded. Numba's objects live to the end, and planning makes many that die at once."""
    gc.freeze()
    gc.set_threshold(50_000)


def collect_now() -> None:
    """Only a full collection frees the tuples that the interpreter keeps for reuse, of which there are ever more."""
    gc.collect()
