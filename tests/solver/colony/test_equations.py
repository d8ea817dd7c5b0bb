"""Each expected value is worked out by hand, in the test's comments."""

import numpy as np
import pytest

import antroute
from antroute.solver.colony.pheromone import stall_limit
from tests.builders import order, problem, stop, vehicle
from tests.solver.colony.nests import Stepped, carrying

ONE_ORDER = problem([order("a", 5, 2)], [vehicle(hire_cost=10)])  # 10 km and the hire: 20. Nodes: +a, -a, the depot.
ONLY_PLAN = {"v1": "+a -a"}


def share_going_to_a(pheromone, **parameters):
    """Of 1,000 ants that choose between a, 59 s away, and b, 119 s away. With the guard, those cost 60 and 120."""
    day = problem([order("a", 59 / 60), order("b", -119 / 60)], states=carrying("a", "b"))
    nest = Stepped(day, {}, ants=1000, **{"greedy_ant": False, **parameters})
    nest.colony.pheromone[2, [0, 1]] = pheromone
    nest.run(1000)
    return np.mean([nest.ant(number) == {"v1": "-a -b"} for number in range(1000)])


@pytest.mark.parametrize(
    ("pheromone", "alpha", "beta", "expected"),
    [
        ((1, 1), 1, 1, 2 / 3),  # 1/60 against 1/120
        ((1, 1), 1, 3, 8 / 9),
        ((1, 8), 1, 1, 2 / 10),
        ((1, 2), 2, 1, 2 / 6),
        ((1, 16), 0.5, 0, 1 / 5),
    ],
)
def test_eq_1_gives_each_move_its_chance(pheromone, alpha, beta, expected):
    assert share_going_to_a(pheromone, q0=0, alpha=alpha, beta=beta) == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize(("q0", "expected"), [(1, 0), (0.5, 0.1)])
def test_with_chance_q0_the_most_attractive_move_is_taken(q0, expected):
    assert share_going_to_a((1, 8), q0=q0, beta=1) == pytest.approx(expected, abs=0.025)  # (1 - q0) * 2/10


@pytest.mark.parametrize(("greedy", "routes"), [(True, {"-a -b"}), (False, {"-a -b", "-b -a"})])
def test_the_first_ant_is_greedy_whatever_q0_is(greedy, routes):
    day = problem([order("a", 1), order("b", -1.1)], states=carrying("a", "b"))
    assert {Stepped(day, {}, seed, q0=0, greedy_ant=greedy).run(1).ant()["v1"] for seed in range(20)} == routes


def test_pheromone_starts_at_a_half_on_a_square_of_stops_and_depots():
    assert Stepped(ONE_ORDER, ONLY_PLAN).colony.pheromone.tolist() == [[0.5] * 3] * 3


def test_eq_2_evaporates_every_edge_and_feeds_those_of_the_best_plan():
    nest = Stepped(ONE_ORDER, ONLY_PLAN, ants=1, disturbed_ants=0, evaporation=0.05).run(1)
    idle, used = 0.475, 0.525  # 0.95 * 0.5, and 1/20 more; the limits are 1/6 and 1
    assert nest.colony.pheromone == pytest.approx(
        np.array([[idle, used, idle], [idle, idle, used], [used, idle, idle]])
    )


def test_eqs_13_and_14_bound_the_pheromone():
    nest = Stepped(ONE_ORDER, ONLY_PLAN, ants=1, disturbed_ants=0, evaporation=0.25).run(30)
    assert (nest.colony.pheromone.max(), nest.colony.pheromone.min()) == pytest.approx((0.2, 0.2 / 6))  # 1/(0.25*20)


def test_the_limits_move_with_the_best_plan():
    nest = Stepped(problem([order("a", 1), order("b", 4)]), {"v1": "+a -a +b -b"}, evaporation=0.1)
    before = float(nest.tally["most_pheromone"])  # 10 km, and then 8
    nest.run(1)
    assert (before, nest.tally["most_pheromone"], nest.tally["least_pheromone"]) == pytest.approx((1, 1.25, 0.125))


def test_eq_15_is_the_cycles_from_the_upper_limit_to_the_lower():
    assert stall_limit(0.5, 64) == pytest.approx(7)  # halving 7 times gives 1/128
    assert stall_limit(0.1, 131) == pytest.approx(52.85, abs=0.01)  # 5.5683 / 0.10536


def test_top_ants_are_searched_only_after_the_stall_of_eq_15():
    nest = Stepped(ONE_ORDER, ONLY_PLAN, ants=2, top_ants=1, disturbed_ants=0, evaporation=0.5)  # log2(6) = 2.58
    steps = [int(nest.run(1).tally["step"]) for _ in range(12)]
    assert steps == [1, 0] * 3 + [1, 2, 0] * 2


def test_q0_loses_a_fifth_in_each_cycle_without_a_gain():
    nest = Stepped(ONE_ORDER, ONLY_PLAN, ants=1, disturbed_ants=0)
    assert [float(nest.run(1).tally["q0"]) for _ in range(3)] == pytest.approx([0.72, 0.576, 0.4608])


def test_a_gain_restores_q0_and_spares_the_cycle_its_disturbances():
    nest = Stepped(problem([order("a", 1), order("b", 4)]), {"v1": "+a -a +b -b"}, ants=1)
    nest.tally["q0"], nest.tally["stall"] = 0.1, 1
    nest.run(1)
    assert (nest.tally["q0"], nest.tally["stall"], nest.tally["step"]) == (0.9, 0, 0)


def test_eq_3_weighs_travel_hire_lateness_and_waiting():
    prices = {"travel": 2, "hire": 3, "late_per_min": 5, "waiting_per_min": 7}
    day = problem([order("a", stop(5, opens=9), stop(2, closes=1))], [vehicle(hire_cost=10)], prices=prices)
    # It collects at minute 2, and waits from 5 to 9: 2 * 10 km + 3 * 10 + 5 * 1 late + 7 * 4 waiting.
    assert Stepped(day, ONLY_PLAN).tally["best"]["cost"] == pytest.approx(83)


@pytest.mark.parametrize(("price", "first"), [(0, "near"), (1, "far")])
def test_a_price_on_waiting_changes_the_plan(price, first):
    orders = [order("near", stop(1, opens=20), stop(0, closes=0)), order("far", 5)]
    day = problem(orders, [vehicle(open_route=True)], prices={"waiting_per_min": price})
    plan = antroute.solve(day, method="aco", iterations=200)  # 5 km and 19 minutes of waiting, or 9 km and 11
    assert next(ref.order for ref in plan.sequences["v1"] if ref.kind == "delivery") == first


def test_eqs_4_to_9_an_ant_serves_each_order_once_within_capacity_and_after_the_goods_aboard_make_room():
    orders = [order("old", 9, load=2), order("a", 1, load=2), order("b", 2, load=2)]
    nest = Stepped(problem(orders, [vehicle(capacity=3)], states=carrying("old")), {}, ants=50, q0=0, beta=0).run(50)
    assert {nest.ant(number)["v1"] for number in range(50)} == {"-old +a -a +b -b", "-old +b -b +a -a"}


def test_eqs_10_and_11_count_service_and_wait_for_the_window():
    day = problem([order("a", stop(5, opens=4), stop(2, opens=3, service_s=120))])
    stops = antroute.solve(day, method="aco", iterations=10).routes[0].stops
    assert [each.start / 60 for each in stops] == [3, 8, 13]  # there at 2; 3 + 2 of service + 3 km; 5 km home
