"""Fewer vehicles: dissolve a route, and squeeze its orders into the others with none late."""

import math

import numpy as np

from antroute.solver.encoding import with_strict_windows
from antroute.solver.layout import NOBODY, Instance
from antroute.solver.ruin.noticeboard import Standing
from antroute.solver.ruin.searcher import Searcher
from antroute.solver.ruin.steps import Climate
from antroute.solver.ruin.workspace import Tuning

MOST_OF_BUDGET = 0.7
PATIENCE, NEARLY_THERE = 0.5, 0.12
"""The share of the budget to go on for without a gain, if the absent orders are this share of a route. Less if more."""
TEMPERATURE, ABSENCE, REWARD = 0.4, 5.0, 50.0
"""In mean legs, as in `cooling`."""
RISE, LEAST_RISE = 15.0, 0.35
"""What each order's price would gain in the whole budget, if they took turns at being absent. A gentle squeeze gets
further, but a price gains at least `LEAST_RISE` in as many steps as a route has orders."""
DOUBLING, FADING = 12.0, 3.0
"""A price of `DOUBLING` rises twice as fast as one of nothing. Over the budget, each fades by e to the `FADING`."""
SQUEEZING = Tuning(pair_share=0.7, dearest_first=0.5)


def shrink_fleet(searcher: Searcher) -> None:
    instance, board = searcher.instance, searcher.board
    if instance.terms.customer_rate:
        return  # then every vehicle earns its keep
    strict = with_strict_windows(instance)
    if board.standing.missing and searcher.routes.heads["size"].all():
        searcher.load(strict, board.tour)  # a full fleet that leaves orders out is the same puzzle
        _squeeze(searcher, strict, tolerated=0.0)
    while searcher.spent < MOST_OF_BUDGET and instance.vehicles["hire"].any():
        before = board.standing
        searcher.load(strict, board.tour)
        if searcher.tally["missing"] > before.missing or not _dissolve_a_route(searcher, strict):
            return
        _squeeze(searcher, strict, before.missing)
        if not board.standing < before:
            return


def _dissolve_a_route(searcher: Searcher, strict: Instance) -> bool:
    """The one with the fewest stops for its hire, of those that carry nothing yet."""
    sizes, hires, carriers = searcher.routes.heads["size"], strict.vehicles["hire"], strict.orders["carrier"]
    candidates = (sizes > 0) & (hires > 0)
    candidates[carriers[carriers != NOBODY]] = False
    if np.count_nonzero(sizes) < 2 or not candidates.any():
        return False
    vehicle = min(np.flatnonzero(candidates), key=lambda number: sizes[number] / hires[number])
    tour = searcher.current_tour()
    kept = tour[(tour == NOBODY) | (searcher.routes.vehicle_of[tour >> 1] != vehicle)]
    tour.fill(NOBODY)
    tour[: len(kept)] = kept
    searcher.load(strict, tour)
    return True


def _squeeze(searcher: Searcher, strict: Instance, tolerated: float) -> None:
    """Until the absent orders are placed, by this thread or another, or that looks hopeless."""
    tally, leg, (missing, cost) = searcher.tally, searcher.mean_leg_cost(), searcher.board.standing
    overtaken = Standing(missing, cost - strict.terms.least_hire / 2)
    fewest, gained_at = math.inf, searcher.spent
    per_route = len(strict.orders) / (np.count_nonzero(searcher.routes.heads["size"]) or 1)
    while tally["missing"] > tolerated and not searcher.board.standing < overtaken:
        spent = searcher.spent
        if tally["fewest_absent"] < fewest:
            fewest, gained_at = tally["fewest_absent"], spent
        if spent >= MOST_OF_BUDGET or spent - gained_at > PATIENCE * min(1, NEARLY_THERE * per_route / fewest):
            return
        rise = max(LEAST_RISE / per_route, RISE * len(strict.orders) / searcher.expected_steps)
        prices = leg * TEMPERATURE, leg * ABSENCE, leg * rise, rise / DOUBLING, leg * REWARD
        searcher.run_slice(strict, Climate(*prices, may_hire=False, goal=tolerated, pools=True), SQUEEZING)
        searcher.space.absences[:] *= math.exp(FADING * (spent - searcher.spent))
