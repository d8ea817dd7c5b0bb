"""The search from start to finish: construct a plan, minimise its fleet, and then anneal its cost."""

from functools import partial

import numpy as np

from antroute.solver.budget import Budget, Found, Progress
from antroute.solver.layout import NOBODY, Array, Instance
from antroute.solver.lns.annealing import minimise_cost
from antroute.solver.lns.fleet_minimisation import minimise_fleet
from antroute.solver.lns.incumbent import Incumbent
from antroute.solver.lns.joint_orders import place_joint_orders
from antroute.solver.lns.parameters import SearchParameters
from antroute.solver.lns.searcher import Searcher
from antroute.solver.locality import with_near_places_together
from antroute.solver.threads import run_together, seeds_for

LONG_SEARCH = 20
"""Steps for each order, from which it pays to renumber the places."""


def _run(searcher: Searcher, start: Array) -> None:
    searcher.construct(start)
    if searcher.spent < 1 and searcher.incumbent.objective.missing and not searcher.instance.terms.is_metric:
        place_joint_orders(searcher)
    if searcher.spent < 1:
        minimise_fleet(searcher)
        minimise_cost(
            searcher, is_new_plan=2 * int(np.count_nonzero(start != NOBODY)) < searcher.instance.terms.order_stops
        )


def search(
    instance: Instance, start: Array, budget: Budget, seed: int, threads: int, parameters: SearchParameters
) -> Found:
    """Each thread begins every elimination of a route, every round and the polish from the best plan of them all."""
    free = instance.orders[instance.orders["carrier"] == NOBODY]
    if 2 * np.count_nonzero(free["first"] == free["last"]) > len(free):
        parameters = parameters.for_single_stops()
    if budget.iterations is None or budget.iterations > LONG_SEARCH * len(instance.orders):
        instance = with_near_places_together(instance)
    incumbent = Incumbent(start)
    searchers = [Searcher(instance, parameters, own_seed, budget, incumbent) for own_seed in seeds_for(seed, threads)]
    leader = searchers[0]

    def iterations() -> int:
        return sum(searcher.iterations for searcher in searchers)

    def report() -> None:
        if budget.on_progress:
            cost = incumbent.objective.cost
            budget.on_progress(Progress.of_tour(instance, incumbent.tour, cost, leader.spent, iterations()))

    leader.after_slice = report
    runs = [partial(_run, searcher, start) for searcher in searchers]
    run_together(runs[0], runs[1:], budget)
    del leader.after_slice  # a cycle, which would keep every array until the next full garbage collection
    return Found(incumbent.tour, leader.current_tour(), iterations())
