"""Less cost: anneal, in as many short rounds as the budget allows.

In a round, orders may be left out at a price that starts low and rises while they are absent. The plan melts, and
sets again as the prices come to reflect which orders are hard to fit. A quick pass before the rounds
makes sure of a decent plan, and a cold one after them polishes the best.
"""

from typing import NamedTuple

from antroute.solver.ruin.recombining import Recombiner
from antroute.solver.ruin.searcher import Searcher
from antroute.solver.ruin.steps import Climate

NO_ABSENCE = 1e9


class Round(NamedTuple):
    """Temperatures and prices are in mean legs."""

    hot: float
    cold: float
    absence: float = NO_ABSENCE
    rise: float = 0.0
    """What each order's price would gain in the round, if they took turns at being absent."""


QUENCH, QUENCH_SHARE = Round(0.5, 0.015), 0.05
POLISH, POLISH_SHARE = Round(0.1, 0.015), 0.04
FIRM = Round(1.5, 0.015)
MELTS = Round(0.7, 0.15, 2.0, 2.0), Round(1.5, 0.15, 4.0, 5.0)
"""They take turns."""
ROUND_STEPS = 250
"""For each order."""
MELTING_STEPS = 100
"""For each order. With fewer, a melted plan would not set again in time, so no order is left out."""
KEPT_PRICE = 0.75
"""From one round to the next."""


def cool(searcher: Searcher) -> None:
    instance, board = searcher.instance, searcher.board
    searcher.load(instance, board.tour)
    _anneal(searcher, searcher.mean_leg_cost(), QUENCH, until=min(1.0, searcher.spent + QUENCH_SHARE))
    searcher.space.absences.fill(0)
    leg, first, last = searcher.mean_leg_cost(), searcher.spent, 1 - POLISH_SHARE
    steps = searcher.expected_steps * (last - first) / len(instance.orders)
    kinds = MELTS if steps >= MELTING_STEPS and not board.standing.missing else (FIRM,)
    rounds = max(1, round(steps / ROUND_STEPS))
    recombiner, length, number = Recombiner(searcher, leg, rounds), (last - first) / rounds, 0
    while searcher.spent < last:
        searcher.space.absences[:] *= KEPT_PRICE
        if not recombiner.load_start(number):
            searcher.load(instance, board.tour)
        until = searcher.spent + length if searcher.spent + 1.5 * length < last else last
        _anneal(searcher, leg, kinds[number % len(kinds)], until, recombiner.is_on)
        number += 1
    searcher.load(instance, board.tour)
    _anneal(searcher, leg, POLISH, until=1.0)


def _anneal(searcher: Searcher, leg: float, kind: Round, until: float, pools: bool = False) -> None:
    first, orders = searcher.spent, len(searcher.instance.orders)
    while (spent := searcher.spent) < until:
        temperature = kind.hot * (kind.cold / kind.hot) ** ((spent - first) / (until - first))
        impatience = kind.rise * orders / (searcher.expected_steps * (until - first))
        absence = NO_ABSENCE if kind.absence == NO_ABSENCE else leg * kind.absence
        searcher.run_slice(searcher.instance, Climate(leg * temperature, absence, leg * impatience, pools=pools))
