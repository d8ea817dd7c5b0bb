"""Fleet minimisation, on problems that are made from a known plan with no time to spare."""

import math
import random

import numpy as np
import pytest

from antroute.evaluator.plans import evaluate
from antroute.solver.budget import Budget
from antroute.solver.lns import fleet_minimisation
from antroute.solver.lns.hardest_first import HardestFirst
from antroute.solver.lns.parameters import SearchParameters
from antroute.solver.solving import optimise, solve
from antroute.travel.legs import Legs
from tests.builders import problem, vehicle
from tests.conftest import examples
from tests.solver.random_problems import random_problem

NO_EJECTION = {"ejection_share": 0, "absent_ejection_share": 0}
RESTLESS = {"restart_steps": 0.1, "restart_growth": 1, "patience": 1, "nearly_there": 100}


def planted(seed, routes, orders_each, width_s):
    """Each window lies around the time at which one of that many random routes passes."""
    draw, orders = random.Random(seed), []
    for _ in range(routes):
        clock, here, stops = 0.0, (0, 0), []
        for _ in range(2 * orders_each):
            there = draw.uniform(-10, 10), draw.uniform(-10, 10)
            clock, here = clock + 60 * math.dist(here, there), there
            opens = max(0.0, clock - draw.uniform(0, width_s))
            stops.append({"x": there[0], "y": there[1], "earliest": opens, "latest": opens + width_s})
        while stops:
            pickup, delivery = stops.pop(0), stops.pop(draw.randrange(min(5, len(stops))))
            orders.append({"id": f"o{len(orders)}", "pickup": pickup, "delivery": delivery})
    return problem(orders, [vehicle(f"v{n}", hire_cost=10_000) for n in range(3 * routes)], hard_windows=True)


def routes_needed(**search):
    plans = [solve(planted(seed, 8, 15, 60), iterations=5000, seed=seed, search=search) for seed in range(8)]
    assert not any(plan.unserved for plan in plans)
    return sum(len(plan.routes) for plan in plans)


def test_ejection_reaches_fleets_that_ruin_alone_does_not():
    assert routes_needed() + 2 <= routes_needed(step=NO_EJECTION, fleet=NO_EJECTION)


def test_no_vehicle_is_hired_back_while_an_eliminated_routes_orders_are_placed(monkeypatch):
    gained, place = [], fleet_minimisation.place_absent

    def noted(searcher, *given, **named):
        before = np.count_nonzero(searcher.routes.heads["size"])
        place(searcher, *given, **named)
        gained.append(np.count_nonzero(searcher.routes.heads["size"]) - before)

    monkeypatch.setattr(fleet_minimisation, "place_absent", noted)
    for seed in range(4):
        day = planted(seed, 8, 15, 60)
        kinds = (each.but(hire_cost=500, max_orders=50 + number % 2) for number, each in enumerate(day.vehicles))
        solve(day.but(vehicles=tuple(kinds)), iterations=5000, seed=seed)
    assert max(gained) == 0


@pytest.fixture
def restarts(monkeypatch):
    seen, withhold = [], HardestFirst._withhold_the_easy

    def noted(self):
        withhold(self)
        seen.append(self._searcher.space.is_withheld.sum())

    monkeypatch.setattr(HardestFirst, "_withhold_the_easy", noted)
    return seen


@pytest.mark.parametrize("threads", [1, 2])
def test_orders_that_are_withheld_when_time_runs_out_are_in_the_plan(restarts, threads):
    day, search = planted(1, 4, 10, 300), SearchParameters(fleet=RESTLESS)
    for iterations in range(2000, 6000, 500):
        outcome = optimise(day, Legs(day), {}, Budget(iterations=iterations), 1, threads, search=search)
        assert not evaluate(day, outcome.best, Legs(day)).unserved
        assert not evaluate(day, outcome.latest, Legs(day)).unserved
    assert max(restarts) > len(day.orders) / 2


def test_ejecting_restarting_and_repairing_end_on_sound_plans_with_any_feature(restarts):
    eager = {"ejection_share": 0.8, "absent_ejection_share": 0.9}
    rounds = {"least_steps": 0, "round_steps": 5, "stalled_rounds": 1}
    search = SearchParameters(step=eager, fleet=eager | RESTLESS, annealing=rounds)
    for seed in range(examples(200)):
        day, seen = random_problem(seed, orders=14, vehicles=5, without=["rounds", "returns", "customer"]), []
        day = day.but(hard_windows=True).with_hire_cost(1000)
        legs = Legs(day)
        outcome = optimise(day, legs, {}, Budget(iterations=1200, on_progress=seen.append), seed, search=search)
        evaluate(day, outcome.latest, legs)
        assert seen[-1].unserved == len(evaluate(day, outcome.best, legs).unserved), seed
    assert len(restarts) > 50
