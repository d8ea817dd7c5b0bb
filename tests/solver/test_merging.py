"""Merging plans route by route. Each town has two vans and two orders, and is best served by one van."""

from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from antroute.evaluator.plans import evaluate
from antroute.solver.merging import merge
from antroute.travel.legs import Legs
from tests.builders import order, problem, refs, stop, vehicle
from tests.conftest import examples

ORDERS = {"a": 10, "b": 11, "y": -10, "z": -11}
VANS = ("east1", "east2", "west1", "west2")
EAST_APART, EAST_TOGETHER = {"east1": "+a -a", "east2": "+b -b"}, {"east1": "+a +b -a -b"}
WEST_APART, WEST_TOGETHER = {"west1": "+y -y", "west2": "+z -z"}, {"west1": "+y +z -y -z"}


def plan(routes):
    return {key: refs(text) for key, text in routes.items()}


def merged(*candidates, orders=ORDERS, by_route=True):
    day = problem([order(key, stop(x, closes=500)) for key, x in orders.items()], [vehicle(key) for key in VANS])
    return merge(day, Legs(day), [plan(each) for each in candidates], by_route)


def test_gains_in_different_routes_add_up():
    candidates = EAST_APART | WEST_APART, EAST_TOGETHER | WEST_APART, EAST_APART | WEST_TOGETHER
    assert merged(*candidates) == (2, plan(EAST_TOGETHER | WEST_TOGETHER))
    assert merged(*candidates, by_route=False) == (1, plan(EAST_TOGETHER | WEST_APART))


def test_a_worse_group_is_not_taken_with_a_better_one():
    result = EAST_TOGETHER | {"west1": "+y -y +z -z"}
    assert merged(EAST_APART | WEST_TOGETHER, result) == (1, plan(EAST_TOGETHER | WEST_TOGETHER))


def test_a_result_that_is_nowhere_better_does_not_win():
    deployed, as_good = EAST_TOGETHER | WEST_TOGETHER, {"east2": EAST_TOGETHER["east1"]}
    assert merged(deployed, as_good | WEST_APART) == (0, plan(deployed))


def test_a_result_that_is_stale_for_one_group_gives_its_gain_in_another():
    """Since the search began, z was cancelled and x was placed."""
    west_now, orders = {"west2": "+x +y -x -y"}, {"a": 10, "b": 11, "x": -9, "y": -10}
    assert merged(EAST_APART | west_now, EAST_TOGETHER | WEST_APART, orders=orders) == (
        1,
        plan(EAST_TOGETHER | west_now),
    )


def test_a_dearer_group_is_taken_if_it_serves_more():
    """Only `cold` can take b, and it has room for one order."""
    fleet = [vehicle("cold", skills=["cold"], max_orders=1), vehicle("plain")]
    day = problem([order("a", 1), order("b", 9, skills=["cold"])], fleet)
    one, both = plan({"cold": "+a -a"}), plan({"cold": "+b -b", "plain": "+a -a"})
    assert merge(day, Legs(day), [one, both], by_route=True) == (1, both)
    assert merge(day, Legs(day), [both, one], by_route=True) == (0, both)


SPOTS = st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=8, max_size=8)
CHOICES = st.lists(st.sampled_from([*VANS, "a van that has left"]), min_size=8, max_size=8)


@settings(max_examples=examples(100))
@given(SPOTS, st.lists(CHOICES, min_size=2, max_size=4), st.integers(1, 4))
def test_no_order_is_lost_or_doubled_and_no_candidate_is_better(spots, choices, most_orders):
    orders = [order(str(n), stop(*spot, closes=500)) for n, spot in enumerate(spots)]
    day = problem(orders, [vehicle(key, max_orders=most_orders) for key in VANS])
    candidates = [
        plan({van: " ".join(f"+{n} -{n}" for n, chosen in enumerate(each) if chosen == van) for van in each})
        for each in choices
    ]
    sequences = merge(day, Legs(day), candidates, by_route=True).sequences
    stops = Counter(ref for sequence in sequences.values() for ref in sequence)
    assert list(stops.values()) == [1] * 2 * min(len(orders), most_orders * len(VANS))
    alone = (evaluate(day, merge(day, Legs(day), [each]).sequences).cost.total for each in candidates)
    assert evaluate(day, sequences).cost.total <= min(alone) + 1e-3
