"""Plans made of the parts of others: routes merged into the best plan, and partitions of pooled routes."""

import random

import numba
import numpy as np
import pytest

from antroute.evaluator.plans import evaluate
from antroute.model.order import StopRef
from antroute.model.problem import Problem
from antroute.solver.budget import Budget
from antroute.solver.encoding import Encoding
from antroute.solver.layout import empty_routes
from antroute.solver.lns import partition as partitioning
from antroute.solver.lns.best import merge_improved_routes, new_best, note_if_best
from antroute.solver.lns.parameters import PartitionParameters, SearchParameters
from antroute.solver.lns.pool import add_route, new_pool
from antroute.solver.routes import load_tour
from antroute.solver.solving import optimise
from antroute.travel.legs import Legs

CORNERS = {"a": (10, 0), "b": (10, 1), "c": (-10, 0), "d": (-10, 1)}
TWO_TOWNS = {**CORNERS, **{key.upper(): (y, x) for key, (x, y) in CORNERS.items()}}
"""Neighbours are `ab`, `cd`, `AB` and `CD`."""


def day_of(points, vehicles, **details):
    orders = [{"id": key, "load": 1, "delivery": {"x": x, "y": y, **details}} for key, (x, y) in points.items()]
    return Problem.model_validate({"now": 0, "depot": {"x": 0, "y": 0}, "vehicles": vehicles, "orders": orders})


def loaded(encoding, *groups):
    sequences = {
        str(number): [StopRef(kind, key) for kind in ("pickup", "delivery") for key in group]
        for number, group in enumerate(groups)
    }
    routes = empty_routes(encoding.instance)
    load_tour(encoding.instance, routes, encoding.tour(sequences))
    return routes


def groups_in(encoding, tour):
    return {
        vehicle: "".join(ref.order for ref in refs if ref.kind == "delivery")
        for vehicle, refs in encoding.sequences(tour).items()
    }


@numba.njit(_nrt=False)
def merged(instance, first, second, best):
    note_if_best(first, best, 0.0, first.heads["cost"].sum())
    merge_improved_routes(instance, second, best)


@numba.njit(_nrt=False)
def pooled(instance, routes, pool):
    for vehicle in range(len(routes.heads)):
        if routes.heads[vehicle].size:
            add_route(instance, routes, pool, vehicle)


@pytest.fixture(scope="module")
def towns():
    day = day_of(TWO_TOWNS, [{"id": number, "hire_cost": 7} for number in range(4)])
    return Encoding(day, Legs(day))


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (("ab", "cd", "AC", "BD"), ("ab", "cd", "AB", "CD")),
        (("ab", "cd", "A", "CD"), ("ab", "cd", "AB", "CD")),
        (("ab", "c", "AB", "CD"), ("ac", "bd", "AB", "CD")),
        (("ab", "cA", "dC", "BD"), ("ac", "bd", "AB", "CD")),
    ],
    ids=["better in one town", "an order absent elsewhere", "an order absent there", "the towns entangled"],
)
def test_the_best_plan_takes_whole_groups_that_are_cheaper(towns, other, expected):
    best = new_best(towns.instance)
    merged(towns.instance, loaded(towns, "ac", "bd", "AB", "CD"), loaded(towns, *other), best)
    assert tuple(groups_in(towns, best.tour).values()) == expected
    assert best.objective[0]["cost"] == pytest.approx(loaded(towns, *expected).heads["cost"].sum())


def test_a_merge_leaves_out_the_orders_that_the_best_plan_does(towns):
    best = new_best(towns.instance)
    merged(towns.instance, loaded(towns, "ac", "bd", "AC", "B"), loaded(towns, "ab", "cd", "AB", "CD"), best)
    assert tuple(groups_in(towns, best.tour).values()) == ("ab", "cd", "AC", "B")


def partition_of(encoding, plans, fleet, is_over=lambda: False):
    pool = new_pool(len(encoding.instance.orders), len(encoding.instance.vehicles))
    for plan in plans:
        pooled(encoding.instance, loaded(encoding, *plan), pool)
    return partitioning.partition(
        encoding.instance, pool, np.array(fleet), 10.0, PartitionParameters(), np.random.default_rng(0), is_over
    )


def test_a_partition_joins_routes_that_never_met(towns):
    plans = [("ab", "cA", "dB", "CD"), ("cd", "aC", "bD", "AB")]
    found = partition_of(towns, plans, [4])
    assert (found.absent, set(groups_in(towns, found.tour).values())) == (0, {"ab", "cd", "AB", "CD"})
    assert partition_of(towns, plans, [3]).absent == 2
    assert partition_of(towns, plans, [4], is_over=lambda: True) is None


def test_a_partition_gives_each_route_to_its_own_kind_of_vehicle():
    day = day_of(CORNERS, [{"id": 0, "cost_per_km": 5}, {"id": 1, "cost_per_km": 1}])
    encoding = Encoding(day, Legs(day))
    found = partition_of(encoding, [("ab", "cd"), ("bcd", "a")], [1, 1])
    assert groups_in(encoding, found.tour) == {"0": "ab", "1": "cd"}


def test_a_long_search_of_short_routes_recombines_them_and_still_repeats(monkeypatch):
    chance, found, real = random.Random(1), [], partitioning.partition
    points = {str(number): (chance.uniform(-5, 5), chance.uniform(-5, 5)) for number in range(30)}
    day = day_of(points, [{"id": n, "hire_cost": 50, "cost_per_km": 1 + n % 2} for n in range(30)], latest=1700)
    day = day.but(hard_windows=True)
    monkeypatch.setattr(partitioning, "partition", lambda *given: found.append(real(*given)) or found[-1])
    monkeypatch.setattr(partitioning, "SLICE_PIVOTS", 5)
    short_rounds = SearchParameters(single_annealing={"round_steps": 250}, single_fleet={"most_of_budget": 0.3})
    first, second = (
        optimise(day, Legs(day), {}, Budget(iterations=120_000), 1, search=short_rounds).best for _ in "ab"
    )
    assert first == second
    assert not evaluate(day, first).unserved
    assert any(each.absent == 0 for each in found)
