"""Fewer vehicles: dissolve a route, and squeeze its orders into the others with none late."""

import math

import numpy as np

from antroute.solver.encoding import with_strict_windows
from antroute.solver.layout import NOBODY, Instance
from antroute.solver.ruin.noticeboard import Standing
from antroute.solver.ruin.searcher import Searcher
from antroute.solver.ruin.steps import Climate
from antroute.solver.ruin.workspace import Tuning

MOST_OF_BUDGET = 0.6
PATIENCE, NEARLY_THERE = 0.25, 8
"""The share of the budget to go on for without a gain, if no more than this many are absent. Less if more are."""
TEMPERATURE, ABSENCE, RISE = 0.5, 4.0, 120.0
"""In mean legs, as in `cooling`. The more steps there are, the gentler the squeeze, and the shorter the routes stay."""
WIDE_RUIN = Tuning(mean_removed=10.0, longest_string=10.0)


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
    while tally["missing"] > tolerated and not searcher.board.standing < overtaken:
        spent = searcher.spent
        if tally["fewest_absent"] < fewest:
            fewest, gained_at = tally["fewest_absent"], spent
        if spent >= MOST_OF_BUDGET or spent - gained_at > PATIENCE * min(1, NEARLY_THERE / fewest):
            return
        impatience = leg * RISE * len(strict.orders) / searcher.expected_steps
        searcher.run_slice(strict, Climate(leg * TEMPERATURE, leg * ABSENCE, impatience, False, tolerated), WIDE_RUIN)
