import threading
from functools import partial

import pytest
from pydantic import ValidationError

import antroute
from antroute.evaluator.plans import evaluate
from antroute.simulation.restaurant import restaurant_day
from antroute.solver.budget import Budget
from antroute.solver.colony.parameters import ColonyParameters
from antroute.solver.solving import optimise
from antroute.travel.legs import Legs
from tests.builders import order, problem, refs, stop, vehicle
from tests.solver.colony.nests import Stepped
from tests.solver.random_problems import random_problem

DAY = restaurant_day(orders=30)
solve = partial(antroute.solve, method="aco")


@pytest.mark.parametrize("seed", range(120))
def test_best_and_latest_pass_the_evaluator_with_any_mix_of_features(seed):
    day, seen = random_problem(seed, orders=10, vehicles=3), []
    colony = ColonyParameters(initial=("clustered", "nearest")[seed % 2], evaporation=0.9)
    budget = Budget(iterations=400, on_progress=seen.append)
    outcome = optimise(day, Legs(day), {}, budget, seed, method="aco", colony=colony)
    best, _ = evaluate(day, outcome.best), evaluate(day, outcome.latest)
    assert (outcome.iterations, len(best.unserved)) == (400, seen[-1].unserved)
    if not day.states:  # overdue goods carry a penalty that only the search counts
        assert best.total_cost == pytest.approx(seen[-1].cost)


@pytest.mark.parametrize("seed", range(60))
def test_every_ant_keeps_every_rule(seed):
    day = random_problem(seed, orders=10, vehicles=3)
    nest = Stepped(day, {}, seed, ants=12, q0=0, beta=1).run(12)
    for tour in nest.colony.ant_tours:
        evaluate(day, nest.encoding.sequences(tour))  # raises on a broken rule


def test_a_seed_repeats_exactly_and_another_seed_differs():
    first, again, other = (solve(DAY, iterations=300, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first != other


def test_a_given_plan_is_the_starting_point_and_is_never_lost():
    good = antroute.solve(DAY, iterations=3000)
    assert solve(DAY, iterations=0, start=good).sequences == good.sequences
    assert solve(DAY, iterations=3000, start=good).total_cost <= good.total_cost + 1e-9


def test_each_thread_spends_the_iterations_and_the_best_colony_wins():
    assert optimise(DAY, Legs(DAY), {}, Budget(iterations=100), 1, 2, "aco").iterations == 200
    gains = [
        solve(DAY, iterations=100, seed=seed).total_cost - solve(DAY, iterations=100, seed=seed, threads=3).total_cost
        for seed in range(5)
    ]
    assert min(gains) >= 0
    assert max(gains) > 0


def test_stopping_returns_the_best_so_far():
    halt = threading.Event()
    assert not solve(DAY, seconds=3600, stop=halt, on_progress=lambda _: halt.set()).unserved


def test_no_time_at_all_still_gives_a_plan():
    assert not solve(DAY, seconds=0).unserved


def test_restarting_finds_what_a_stalled_colony_does_not():
    def cost(restart_after, seed):
        colony = ColonyParameters(restart_after=restart_after, ants=1, top_ants=0, disturbed_ants=0, q0=0, q0_decay=0)
        return solve(DAY, iterations=200, seed=seed, colony=colony.but(greedy_ant=False, alpha=8, beta=1)).total_cost

    assert sum(cost(1, seed) for seed in range(5)) < sum(cost(0, seed) for seed in range(5))


@pytest.mark.parametrize("late_per_min", [None, 0, 0.001])
def test_under_hard_windows_the_plan_is_on_time_however_cheap_lateness_is(late_per_min):
    orders = [order("a", stop(5, closes=5)), order("b", stop(-5, closes=14))]
    fleet = [vehicle(key, hire_cost=500) for key in "xy"]
    plan = solve(problem(orders, fleet, hard_windows=True, prices={"late_per_min": late_per_min}), iterations=300)
    assert (len(plan.routes), plan.unserved) == (2, ())


def test_under_soft_windows_a_low_price_on_lateness_is_paid():
    orders = [order("a", stop(5, closes=5)), order("b", stop(-5, closes=14))]
    day = problem(orders, [vehicle(key, hire_cost=500) for key in "xy"], prices={"late_per_min": 1})
    assert solve(day, iterations=300).total_cost == pytest.approx(521)


def test_orders_that_cannot_be_served_do_not_fail_the_rest():
    orders = [order("a", 1), order("big", 1, load=9), order("late", stop(9, closes=1))]
    plan = solve(problem(orders, [vehicle(capacity=1)], hard_windows=True), iterations=200)
    assert (plan.sequences, [each.order for each in plan.unserved]) == ({"v1": refs("+a -a")}, ["big", "late"])


def test_an_accepted_order_is_not_given_up_for_two_new_ones():
    orders = [order("old", stop(5, closes=5)), order("x", stop(-5, closes=5)), order("y", stop(-5, closes=5))]
    plan = solve(problem(orders, hard_windows=True, told={"old": "v1"}), iterations=500)
    assert plan.sequences == {"v1": refs("+old -old")}


def test_a_whole_route_moves_to_a_cheaper_kind_of_vehicle():
    day = problem([order(x, x) for x in range(1, 9)], [vehicle("van", hire_cost=90), vehicle("bike", hire_cost=60)])
    start = {"van": refs(" ".join(f"+{x} -{x}" for x in range(1, 9)))}
    assert list(solve(day, iterations=2000, start=start).sequences) == ["bike"]


def test_a_plan_that_costs_nothing_divides_by_nothing():
    plan = solve(problem([order(key, 0) for key in "abc"]), iterations=200)
    assert (plan.total_cost, plan.unserved) == (0, ())


@pytest.mark.parametrize("fields", [{"q0": 1.5}, {"evaporation": 1}, {"ants": 0}, {"top_ants": 99}, {"antz": 3}])
def test_a_bad_parameter_is_named(fields):
    with pytest.raises(ValidationError, match=next(iter(fields))):
        ColonyParameters(**fields)
