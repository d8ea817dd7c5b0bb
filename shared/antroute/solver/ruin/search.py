"""The default search: build a plan, squeeze it into fewer vehicles, then anneal its cost."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from antroute.solver.budget import Budget, Found, Progress
from antroute.solver.layout import NOBODY, Array, Instance
from antroute.solver.ruin.cooling import cool
from antroute.solver.ruin.fleet import shrink_fleet
from antroute.solver.ruin.neighbours import find_neighbours
from antroute.solver.ruin.noticeboard import Noticeboard
from antroute.solver.ruin.searcher import Searcher


def _run(searcher: Searcher, start: Array) -> None:
    searcher.construct(start)
    if searcher.spent < 1:
        shrink_fleet(searcher)
        cool(searcher)


def search(instance: Instance, start: Array, budget: Budget, seed: int, threads: int) -> Found:
    """Each thread begins every squeeze, every round and the polish from the best plan of them all."""
    board, neighbours = Noticeboard(start), find_neighbours(instance)
    searchers = [Searcher(instance, neighbours, seed + 1_000_003 * number, budget, board) for number in range(threads)]
    leader, others = searchers[0], searchers[1:]

    def report() -> None:
        if budget.on_progress:
            standing, tour = board.standing, board.tour
            served = tour != NOBODY
            vehicles, delivered = (
                np.count_nonzero(served[:-1] & ~served[1:]),
                np.count_nonzero(served & (tour & 1 == 1)),
            )
            iterations = sum(searcher.iterations for searcher in searchers)
            unserved = len(instance.orders) - int(delivered)
            budget.on_progress(Progress(leader.spent, iterations, standing.cost, int(vehicles), unserved))

    leader.after_slice = report
    with ThreadPoolExecutor(threads) as pool:
        running = [pool.submit(_run, searcher, start) for searcher in others]
        try:
            _run(leader, start)
        except BaseException:
            budget.stop.set()
            raise
        for thread in running:
            thread.result()
    return Found(board.tour, leader.current_tour(), sum(searcher.iterations for searcher in searchers))
