"""Less cost: simulated annealing, in as many rounds as the budget allows.

In a round, orders may be left out at a price that starts low and rises while they are absent, so that the prices
come to reflect which orders are hard to fit. A quick pass before the rounds makes sure of a decent plan, and a cold
one after them polishes the best.
"""

from antroute.solver.layout import HORIZON, NEVER, Instance
from antroute.solver.lns.fleet_minimisation import place_absent, with_one_route_fewer
from antroute.solver.lns.parameters import Round
from antroute.solver.lns.recombining import Recombiner
from antroute.solver.lns.searcher import Searcher
from antroute.solver.lns.steps import Acceptance


def minimise_cost(searcher: Searcher, is_new_plan: bool) -> None:
    instance, incumbent, parameters = searcher.instance, searcher.incumbent, searcher.parameters.annealing
    searcher.load(instance, incumbent.tour)
    cool(searcher, searcher.mean_leg_cost(), parameters.first, until=min(1.0, searcher.spent + parameters.first_share))
    leg = searcher.mean_leg_cost()
    if is_new_plan and searcher.expected_steps >= parameters.least_steps * len(instance.orders):
        cool(searcher, leg, parameters.heating, min(1.0, searcher.spent + parameters.heating_share))
    searcher.space.absences.fill(0)
    first, last = searcher.spent, 1 - parameters.last_share
    steps = searcher.expected_steps * (last - first) / len(instance.orders)
    is_windowed = is_new_plan and steps >= parameters.ample_steps and (instance.stops["due"] < HORIZON).any()
    eliminates = bool(is_windowed and parameters.windowed_rounds)
    if eliminates:
        parameters = parameters.but(rounds=parameters.windowed_rounds, round_steps=parameters.windowed_round_steps)
    kinds = parameters.rounds if steps >= parameters.least_steps else (parameters.short_round,)
    rounds = max(1, round(steps / parameters.round_steps))
    recombiner, length, number = Recombiner(searcher, leg, rounds), (last - first) / rounds, 0
    goes_on, stalled = is_new_plan and parameters.heating_share > 0, 0
    while searcher.spent < last:
        repairs = is_new_plan and parameters.repair_share > 0 and not incumbent.objective.missing
        before, diversifies = incumbent.objective, repairs and stalled >= parameters.stalled_rounds
        searcher.space.absences[:] *= parameters.diversifying_kept_price if diversifies else parameters.kept_price
        if not recombiner.load_start(number) and not goes_on:
            searcher.load(instance, incumbent.tour)
        until = searcher.spent + length if searcher.spent + 1.5 * length < last else last
        turns = (parameters.short_round, parameters.selection) if incumbent.objective.missing else kinds
        kind = parameters.diversifying if diversifies else turns[number % len(turns)]
        eliminates_until = searcher.spent + parameters.elimination_share * length
        capped = with_one_route_fewer(searcher, eliminates_until) if eliminates and number % 2 else None
        cool(searcher, leg, kind, until, recombiner.is_on, capped)
        if repairs and searcher.tally["missing"]:
            _repair(searcher, leg, length, recombiner.is_on)
        number, stalled = number + 1, 0 if incumbent.objective < before else stalled + 1
        goes_on = repairs and stalled > parameters.stalled_rounds
    searcher.load(instance, incumbent.tour)
    cool(searcher, leg, parameters.last, until=1.0)


def _repair(searcher: Searcher, leg: float, length: float, pools: bool) -> None:
    """In a tight fleet most rounds end with an order out, and what they found would be lost."""
    parameters, prices = searcher.parameters.annealing, searcher.space.absences.copy()
    last = 1 - parameters.last_share
    place_absent(searcher, searcher.instance, 0.0, min(last, searcher.spent + parameters.repair_share * length))
    searcher.space.absences[:] = prices
    if not searcher.tally["missing"]:
        cool(searcher, leg, parameters.repaired, min(last, searcher.spent + parameters.repaired_share * length), pools)


def cool(
    searcher: Searcher, leg: float, kind: Round, until: float, pools: bool = False, capped: Instance | None = None
) -> None:
    """On a `capped` instance, no route is opened."""
    first, orders = searcher.spent, len(searcher.instance.orders)
    while (spent := searcher.spent) < until:
        cooled = max(0.0, (spent - first) / (until - first) - kind.hold) / (1 - kind.hold)
        temperature = kind.hot * (kind.cold / kind.hot) ** cooled
        impatience = kind.rise * orders / (searcher.expected_steps * (until - first))
        absence = NEVER if kind.absence is None else leg * kind.absence
        acceptance = Acceptance(leg * temperature, absence, leg * impatience, may_hire=capped is None, pools=pools)
        searcher.run_slice(capped or searcher.instance, acceptance)
