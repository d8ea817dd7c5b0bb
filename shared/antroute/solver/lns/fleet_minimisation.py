"""Fewer vehicles: eliminate a route, and place its orders on the others with none late."""

import math

import numpy as np

from antroute.solver.layout import EPSILON, NOBODY, Array, Instance
from antroute.solver.lns.hardest_first import HardestFirst
from antroute.solver.lns.incumbent import Objective
from antroute.solver.lns.searcher import Searcher
from antroute.solver.lns.steps import Acceptance
from antroute.solver.relaxations import with_strict_windows, without_new_trips

OWN_STEP_PARAMETERS = "pair_share", "dearest_first", "absent_share", "absent_ejection_share", "ejection_share"


def minimise_fleet(searcher: Searcher) -> None:
    instance, incumbent = searcher.instance, searcher.incumbent
    if instance.terms.customer_rate:
        return  # then every vehicle earns its keep
    strict = with_strict_windows(instance)
    parameters, until = searcher.parameters.fleet, searcher.parameters.fleet.most_of_budget
    if incumbent.objective.missing and searcher.routes.heads["size"].all():
        searcher.load(strict, incumbent.tour)  # a full fleet that leaves orders out is the same puzzle
        place_absent(searcher, strict, 0.0, min(until, parameters.overloaded_share))
        if searcher.tally["fewest_absent"] <= parameters.nearly_there * _orders_per_route(searcher):
            place_absent(searcher, strict, 0.0, until)
    until *= _weight_of_hires(searcher)
    while searcher.spent < until:
        before = incumbent.objective
        searcher.load(strict, incumbent.tour)
        if searcher.tally["missing"] > before.missing or not _eliminate_a_route(
            searcher, strict, strict.vehicles["hire"]
        ):
            return
        place_absent(searcher, strict, before.missing, until, restarts=True)
        if not incumbent.objective < before:
            return


def with_one_route_fewer(searcher: Searcher, until: float) -> Instance | None:
    """Even with free vehicles, the shortest plan often has fewer routes. Annealing opens one easily, and closes few.

    Returns the instance, with no room for a new trip, for which the routes are then loaded. None if they are as before.
    """
    instance, tour = searcher.instance, searcher.current_tour()
    if instance.terms.customer_rate:
        return None
    capped = without_new_trips(with_strict_windows(instance))
    searcher.load(capped, tour)
    if not searcher.tally["missing"] and _eliminate_a_route(searcher, capped, np.ones(len(instance.vehicles))):
        place_absent(searcher, capped, 0.0, until)
        if not searcher.tally["missing"]:
            return capped
    searcher.load(instance, tour)
    return None


def _orders_per_route(searcher: Searcher) -> float:
    return len(searcher.instance.orders) / (int(np.count_nonzero(searcher.routes.heads["size"])) or 1)


def _weight_of_hires(searcher: Searcher) -> float:
    """From 0, if vehicles are free, to 1 if they cost as much as all else. A cheap one is not worth a long try."""
    heads = searcher.routes.heads
    hires = float(searcher.instance.vehicles["hire"][heads["size"] > 0].sum())
    return min(1.0, hires / max(heads["cost"].sum() - hires, EPSILON)) ** 2


def _eliminate_a_route(searcher: Searcher, strict: Instance, hires: Array) -> bool:
    """The one with the fewest stops for its hire, of those that carry nothing yet."""
    sizes, carriers = searcher.routes.heads["size"], strict.orders["carrier"]
    candidates = (sizes > 0) & (hires > 0)
    candidates[carriers[carriers != NOBODY]] = False
    if np.count_nonzero(sizes) < 2 or not candidates.any():
        return False
    vehicle = min(np.flatnonzero(candidates), key=lambda number: sizes[number] / hires[number])
    tour, first = searcher.current_tour(), sizes[:vehicle].sum() + vehicle
    kept = np.delete(tour, slice(first, first + sizes[vehicle]))
    tour.fill(NOBODY)
    tour[: len(kept)] = kept
    searcher.load(strict, tour)
    return True


def place_absent(searcher: Searcher, strict: Instance, tolerated: float, until: float, restarts: bool = False) -> None:
    """Until the absent orders are placed, by this thread or another, or that looks hopeless."""
    tally, leg, (missing, cost) = searcher.tally, searcher.mean_leg_cost(), searcher.incumbent.objective
    overtaken, parameters = Objective(missing, cost - strict.terms.least_hire / 2), searcher.parameters.fleet
    tuning = searcher.space.tuning._replace(**{name: getattr(parameters, name) for name in OWN_STEP_PARAMETERS})
    fewest, gained_at, per_route = math.inf, searcher.spent, _orders_per_route(searcher)
    hardest_first = HardestFirst(searcher, strict, tolerated)
    while tally["missing"] > tolerated and not searcher.incumbent.objective < overtaken:
        spent, is_whole = searcher.spent, not tally["withheld"]
        if is_whole and max(1, tally["fewest_absent"]) < fewest:
            fewest, gained_at = max(1, tally["fewest_absent"]), spent
        patience = parameters.patience * min(1, parameters.nearly_there * per_route / fewest)
        if spent >= until or spent - gained_at > patience:
            break
        rise = max(parameters.least_rise / per_route, parameters.rise * len(strict.orders) / searcher.expected_steps)
        rise *= 1 if is_whole else parameters.restart_rise
        temperature = parameters.temperature if is_whole else parameters.restart_temperature
        prices = leg * temperature, leg * parameters.absence, leg * rise, rise / parameters.doubling
        goal = tolerated + tally["withheld"]
        acceptance = Acceptance(*prices, leg * parameters.reward, may_hire=False, goal=goal, pools=is_whole)
        searcher.run_slice(strict, acceptance, tuning)
        searcher.space.absences[:] *= math.exp(parameters.fading * (spent - searcher.spent))
        if restarts:
            hardest_first.advance()
    searcher.space.is_withheld.fill(False)
