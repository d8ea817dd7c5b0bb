"""The default search: build a plan, squeeze it into fewer vehicles, then anneal its cost."""

from functools import partial

from antroute.solver.budget import Budget, Found, Progress
from antroute.solver.layout import Array, Instance
from antroute.solver.ruin.cooling import cool
from antroute.solver.ruin.fleet import shrink_fleet
from antroute.solver.ruin.neighbours import find_neighbours
from antroute.solver.ruin.noticeboard import Noticeboard
from antroute.solver.ruin.searcher import Searcher
from antroute.solver.threads import run_together, seeds_for


def _run(searcher: Searcher, start: Array) -> None:
    searcher.construct(start)
    if searcher.spent < 1:
        shrink_fleet(searcher)
        cool(searcher)


def search(instance: Instance, start: Array, budget: Budget, seed: int, threads: int) -> Found:
    """Each thread begins every squeeze, every round and the polish from the best plan of them all."""
    board, neighbours = Noticeboard(start), find_neighbours(instance)
    searchers = [Searcher(instance, neighbours, own_seed, budget, board) for own_seed in seeds_for(seed, threads)]
    leader = searchers[0]

    def iterations() -> int:
        return sum(searcher.iterations for searcher in searchers)

    def report() -> None:
        if budget.on_progress:
            cost, orders = board.standing.cost, len(instance.orders)
            budget.on_progress(Progress.of_tour(board.tour, orders, cost, leader.spent, iterations()))

    leader.after_slice = report
    runs = [partial(_run, searcher, start) for searcher in searchers]
    run_together(runs[0], runs[1:], budget)
    del leader.after_slice  # a cycle, which would keep every array until the next full garbage collection
    return Found(board.tour, leader.current_tour(), iterations())
