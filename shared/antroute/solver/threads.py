"""Several searches on one budget."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from antroute.solver.budget import Budget

SEED_STRIDE = 1_000_003


def seeds_for(seed: int, threads: int) -> list[int]:
    return [seed + SEED_STRIDE * number for number in range(threads)]


def run_together(leader: Callable[[], None], others: Sequence[Callable[[], None]], budget: Budget) -> None:
    """The leader runs on this thread, where signals arrive. If it fails, the others are stopped."""
    with ThreadPoolExecutor(max(1, len(others))) as pool:
        running = [pool.submit(other) for other in others]
        try:
            leader()
        except BaseException:
            budget.stop.set()
            raise
        for thread in running:
            thread.result()
