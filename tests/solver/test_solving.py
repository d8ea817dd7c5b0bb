import threading
from pathlib import Path

import pytest

import antroute
from antroute.simulation.restaurant import restaurant_day
from antroute.solver.merging import merge
from antroute.travel.legs import Legs
from tests.builders import order, problem, refs, stop, vehicle

DAY = restaurant_day(orders=30)


def test_a_seed_repeats_exactly_and_another_seed_differs():
    first, again, other = (antroute.solve(DAY, iterations=300, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first != other


def test_searching_improves_on_construction():
    assert antroute.solve(DAY, iterations=3000).total_cost < 0.95 * antroute.solve(DAY, iterations=0).total_cost


def test_a_given_plan_is_the_starting_point():
    good = antroute.solve(DAY, iterations=3000)
    assert antroute.solve(DAY, iterations=0, start=good).sequences == good.sequences


def test_threads_each_spend_the_iterations():
    seen = []
    plan = antroute.solve(DAY, iterations=2000, threads=2, on_progress=seen.append)
    assert not plan.unserved
    assert seen[-1].iterations > 2000


def test_stopping_returns_the_best_so_far():
    halt = threading.Event()
    plan = antroute.solve(DAY, seconds=3600, stop=halt, on_progress=lambda _: halt.set())
    assert not plan.unserved


def test_by_default_nothing_is_late_to_save_a_hire():
    orders = [order("a", stop(5, closes=5)), order("b", stop(-5, closes=14.95))]
    plan = antroute.solve(problem(orders, [vehicle(key, hire_cost=500) for key in "xy"]), iterations=500)
    assert (len(plan.routes), plan.cost.lateness) == (2, 0)


def test_a_low_price_on_lateness_is_paid():
    orders = [order("a", stop(5, closes=5)), order("b", stop(-5, closes=14))]
    day = problem(orders, [vehicle(key, hire_cost=500) for key in "xy"], prices={"late_per_min": 1})
    plan = antroute.solve(day, iterations=500)
    assert (len(plan.routes), plan.cost.lateness) == (1, 1)


def test_a_vehicle_returns_to_reload():
    plan = antroute.solve(problem([order(key, 2, load=1) for key in "abc"], [vehicle(capacity=1)]), iterations=100)
    assert (plan.km, plan.unserved) == (12, ())


def test_an_impossible_order_does_not_fail_the_rest():
    plan = antroute.solve(problem([order("a", 1), order("big", 1, load=9)], [vehicle(capacity=1)]), iterations=100)
    assert (plan.sequences, [left_out.order for left_out in plan.unserved]) == ({"v1": refs("+a -a")}, ["big"])


def test_an_accepted_order_is_not_given_up_for_two_new_ones():
    orders = [order("old", stop(5, closes=5)), order("x", stop(-5, closes=5)), order("y", stop(-5, closes=5))]
    plan = antroute.solve(problem(orders, hard_windows=True, told={"old": "v1"}), iterations=500)
    assert plan.sequences == {"v1": refs("+old -old")}


@pytest.mark.parametrize("day", [problem([]), problem([order("a", 1)], [])])
def test_nothing_to_plan_is_a_plan(day):
    assert antroute.solve(day).routes == ()


@pytest.mark.parametrize("option", [{"seconds": -1}, {"seconds": float("nan")}, {"threads": 0}, {"method": "guess"}])
def test_a_bad_option_is_named(option):
    with pytest.raises(antroute.InputError, match=next(iter(option))):
        antroute.solve(DAY, **option)


def test_merging_mends_a_stale_or_senseless_candidate():
    states = {"v1": {"at": stop(0), "free_at": 0, "aboard": {"a": 0}}}
    day = problem([order("a", 1), order("b", 2)], [vehicle(), vehicle("v2", hire_cost=9)], states=states)
    nonsense = {"v2": refs("+a -a -b +gone -gone"), "v9": refs("+b -b")}
    assert set(merge(day, Legs(day), [nonsense]).sequences["v1"]) == set(refs("-a +b -b"))


def test_merging_prefers_the_cheaper_candidate_and_then_the_earlier():
    day = problem([order("a", 1), order("b", 2)])
    dear, cheap = {"v1": refs("+a -a +b -b")}, {"v1": refs("+a +b -a -b")}
    assert merge(day, Legs(day), [dear, cheap, cheap]) == (1, cheap)


def test_the_example_of_the_python_page_serves_both_orders(capsys):
    page = (Path(__file__).parents[2] / "docs/python.md").read_text()
    exec(page.split("```python")[1].split("```")[0], {})
    assert capsys.readouterr().out.count("'delivery'") == 2
