"""Less cost: anneal, in as many rounds as the budget allows.

In a round, orders may be left out at a price that starts low and rises while they are absent. The plan melts, and
sets again as the prices come to reflect which orders are hard to fit. A quick pass before the rounds
makes sure of a decent plan, and a cold one after them polishes the best.
"""

from antroute.solver.ruin.searcher import Searcher
from antroute.solver.ruin.steps import Climate

HOT, COLD = 1.5, 0.015
"""Temperatures and prices are in mean legs."""
ABSENCE = 3.0
RISE = 22.0
"""What each order's price would gain in a round, if they took turns at being absent."""
ROUND_STEPS = 3000
"""For each order. A longer budget makes several rounds."""
MELTING_STEPS = 100
"""For each order. With fewer, a melted plan would not set again in time, so no order is left out."""
QUENCH_SHARE, QUENCH_HOT = 0.06, 0.5
POLISH_SHARE, POLISH_HOT = 0.05, 0.1
NO_ABSENCE = 1e9


def cool(searcher: Searcher) -> None:
    instance, board, orders = searcher.instance, searcher.board, len(searcher.instance.orders)
    searcher.load(instance, board.tour)
    leg = searcher.mean_leg_cost()
    _anneal(searcher, leg, QUENCH_HOT, until=min(1.0, searcher.spent + QUENCH_SHARE), melts=False)
    leg = searcher.mean_leg_cost()
    first, last = searcher.spent, 1 - POLISH_SHARE
    steps = searcher.expected_steps * (last - first) / orders
    rounds = max(1, round(steps / ROUND_STEPS))
    for number in range(1, rounds + 1):
        if searcher.spent >= last:
            break
        searcher.load(instance, board.tour)
        melts = steps >= MELTING_STEPS and not board.standing.missing
        _anneal(searcher, leg, HOT, first + (last - first) * number / rounds, melts)
    searcher.load(instance, board.tour)
    _anneal(searcher, leg, POLISH_HOT, until=1.0, melts=False)


def _anneal(searcher: Searcher, leg: float, hot: float, until: float, melts: bool) -> None:
    first, orders = searcher.spent, len(searcher.instance.orders)
    searcher.space.absences.fill(0)
    while (spent := searcher.spent) < until:
        share = (spent - first) / (until - first)
        absence, impatience = NO_ABSENCE, 0.0
        if melts:
            absence, impatience = leg * ABSENCE, leg * RISE * orders / (searcher.expected_steps * (until - first))
        searcher.run_slice(
            searcher.instance, Climate(leg * hot * (COLD / hot) ** share, absence, impatience, True, -1.0)
        )
