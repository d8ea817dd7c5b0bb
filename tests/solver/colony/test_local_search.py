"""Or-opt, disturbance and the exchange memory, with the ants skipped."""

import itertools

import numpy as np
import pytest

from antroute.evaluator.plans import InfeasibleError, evaluate
from antroute.solver.solving import solve
from tests.builders import order, problem, refs, stop, vehicle
from tests.solver.colony.nests import Stepped, carrying, written
from tests.solver.random_problems import random_problem


def disturbed(day, start, times, **parameters):
    """The first of those times searches the plan as it is."""
    nest = Stepped(day, start, ants=1, disturbed_ants=10_000, **parameters)
    nest.tally["step"] = 1
    return nest.run(times)


def neighbours(sequence, slice_size, reach):
    for size, first in itertools.product(range(1, slice_size + 1), range(len(sequence))):
        piece, rest = sequence[first : first + size], sequence[:first] + sequence[first + size :]
        for at in range(max(0, first - reach), min(len(rest), first + reach) + 1):
            yield rest[:at] + piece + rest[at:]


@pytest.mark.parametrize(("reach", "route"), [(2, "-2 -3 -4 -1"), (3, "-1 -2 -3 -4")])
def test_or_opt_moves_a_stop_no_further_than_its_reach(reach, route):
    orders = [order("1", 1), *(order(str(x), stop(x, closes=x)) for x in (2, 3, 4))]  # 1 fits only first or last
    day = problem(orders, [vehicle(open_route=True)], states=carrying(*"1234"))
    assert disturbed(day, {"v1": "-2 -3 -4 -1"}, 1, slice_size=1, reach=reach).best == {"v1": route}


@pytest.mark.parametrize(("slice_size", "km"), [(1, 20), (2, 10)])
def test_or_opt_moves_a_pair_only_as_a_slice_of_two(slice_size, km):
    orders = [order("far", 10, 9, load=1), order("near", 2, 1, load=1)]
    day = problem(orders, [vehicle(capacity=1, open_route=True)])
    nest = disturbed(day, {"v1": "+far -far +near -near"}, 1, slice_size=slice_size)
    assert nest.tally["best"]["cost"] == pytest.approx(km)


@pytest.mark.parametrize("seed", range(30))
def test_or_opt_leaves_no_move_that_the_evaluator_finds_cheaper(seed):
    day = random_problem(seed, orders=6, vehicles=1, without=("live",))
    start = written(solve(day, method="aco", iterations=0).sequences)
    sequence = refs(disturbed(day, start, 1, slice_size=2, reach=3).best.get("v0", ""))
    cost = evaluate(day, {"v0": sequence}).total_cost
    for other in neighbours(sequence, 2, 3):
        try:
            assert evaluate(day, {"v0": other}).total_cost > cost - 1e-4
        except InfeasibleError:
            continue


def test_a_shift_moves_an_order_to_another_vehicle():
    day = problem([order("a", 4), order("b", 5)], [vehicle(key, hire_cost=10) for key in "xy"])
    nest = disturbed(day, {"x": "+a -a", "y": "+b -b"}, 2, disturbance_moves=1, switch_share=0)
    assert (len(nest.best), nest.tally["best"]["cost"]) == pytest.approx((1, 20))


@pytest.mark.parametrize(("switch_share", "x_takes"), [(0, "+w -w"), (1, "+e -e")])
def test_only_a_switch_trades_two_orders(switch_share, x_takes):
    orders = [order("e", stop(2, closes=20), stop(1, closes=9, service_s=600))]
    orders += [order("w", stop(-2, closes=20), stop(-1, closes=9, service_s=600))]
    fleet = [vehicle("x", start={"x": 3, "y": 0}), vehicle("y", start={"x": -3, "y": 0})]
    start = {"x": "+w -w", "y": "+e -e"}
    nest = disturbed(problem(orders, fleet), start, 50, disturbance_moves=1, switch_share=switch_share)
    assert nest.best["x"] == x_takes


def test_goods_aboard_are_never_moved():
    day = problem([order("a", 9)], [vehicle(), vehicle("v2", start={"x": 9, "y": 0})], states=carrying("a"))
    assert disturbed(day, {}, 50).best == {"v1": "-a"}


def test_the_memory_holds_each_plan_once_whichever_twin_vehicle_drives_it():
    day = problem([order("a", 5)], [vehicle(key) for key in "xyz"])
    assert np.count_nonzero(disturbed(day, {"x": "+a -a"}, 50).colony.memory) == 1


def test_a_plan_in_the_memory_is_not_searched_again():
    day = problem([order(str(x), x) for x in (1, 2, 3)], [vehicle(open_route=True)], states=carrying(*"123"))
    start = {"v1": "-3 -1 -2"}
    nest = disturbed(day, start, 1)
    assert nest.best == {"v1": "-1 -2 -3"}
    remembered = nest.colony.memory.copy()
    again = disturbed(day, start, 0)
    again.colony.memory[:] = remembered
    assert again.run(1).best == start
