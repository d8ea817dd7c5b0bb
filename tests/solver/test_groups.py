"""A large plan, searched a group of routes at a time."""

import random

import numpy as np
import pytest

from antroute.evaluator.plans import evaluate
from antroute.model.place import Point
from antroute.solver.budget import Budget
from antroute.solver.groups import Course, GroupSearch, route_groups
from antroute.solver.lns.parameters import SearchParameters
from tests.builders import order, problem, refs, stop, vehicle

VANS, ORDERS = 16, 48


def courses_around(*towns, each):
    rng = random.Random(0)

    def somewhere(town):
        return Point(x=town[0] + rng.uniform(-5, 5), y=town[1] + rng.uniform(-5, 5)).place

    return {
        f"{name}{n}": Course(somewhere(town), [somewhere(town)], [somewhere(town), somewhere(town)])
        for name, town in zip("abcd", towns, strict=False)
        for n in range(each)
    }


def grouped(courses, count, seed):
    return route_groups(courses, count, np.random.default_rng(seed))


@pytest.mark.parametrize("count", [1, 2, 3, 7, 50])
def test_every_route_is_in_one_group_even_an_empty_one(count):
    courses = courses_around((0, 0), each=30) | {"idle": Course(Point(x=0, y=0).place, [], [])}
    groups = grouped(courses, count, seed=0)
    assert sorted(key for group in groups for key in group) == sorted(courses)
    assert all(groups) and (len(groups) == count or count > len(courses))


@pytest.mark.parametrize("seed", range(5))
def test_distant_towns_are_kept_apart(seed):
    groups = grouped(courses_around((0, 0), (200, 0), each=10), 2, seed)
    strays = (min(sum(key.startswith(town) for key in group) for town in "ab") for group in groups)
    assert not any(strays)


def test_the_seed_decides_the_groups():
    courses = courses_around((0, 0), each=30)
    assert grouped(courses, 3, seed=0) == grouped(courses, 3, seed=0)
    assert len({frozenset(map(frozenset, grouped(courses, 3, seed))) for seed in range(5)}) > 1


def scattered(**fields):
    rng = random.Random(0)

    def spot():
        return stop(rng.uniform(-20, 20), rng.uniform(-20, 20), closes=900)

    orders = [order(str(n), spot(), spot()) for n in range(ORDERS)]
    return problem(orders, [vehicle(f"v{n}", max_orders=4) for n in range(VANS)], **fields)


def dealt():
    """The orders go to the vans in turn, wherever they are."""
    return {f"v{van}": refs(" ".join(f"+{n} -{n}" for n in range(van, ORDERS, VANS))) for van in range(VANS)}


def searched(day, start, iterations, seed=0):
    search = SearchParameters(groups={"orders": 12})
    return GroupSearch(day, start, None, seed).run(Budget(iterations=iterations), 50 * ORDERS, search)


def test_search_after_search_serves_every_order_and_is_never_dearer():
    day, best = scattered(), dealt()
    costs = [evaluate(day, best).cost.total]
    for seed, iterations in enumerate([5, 300, 20_000, 5, 30, 300]):
        plan = evaluate(day, best := searched(day, best, iterations, seed).best)
        assert not plan.unserved and plan.cost.total <= costs[-1] + 1e-3
        costs.append(plan.cost.total)
    assert costs[-1] < 0.8 * costs[0]


def test_orders_on_no_route_are_placed_once():
    day = scattered()
    assert not evaluate(day, searched(day, dealt() | {"v0": []}, 20_000).best).unserved


@pytest.mark.parametrize("iterations", [0, 7, 1000])
def test_the_groups_share_one_budget(iterations):
    assert iterations / 2 <= searched(scattered(), dealt(), iterations).iterations <= iterations


def test_goods_aboard_stay_with_their_courier_even_if_the_start_leaves_them_out():
    states = {f"v{n}": {"at": stop(0), "free_at": 0, "hired": True, "aboard": {str(n): 0}} for n in range(VANS)}
    start = {key: sequence[2 if key in ("v0", "v1", "v2") else 1 :] for key, sequence in dealt().items()}
    best = searched(day := scattered(states=states), start, 20_000).best
    assert not evaluate(day, best).unserved
    for n in range(VANS):
        assert [ref for ref in best[f"v{n}"] if ref.order == str(n)] == refs(f"-{n}")


def test_passes_grow_milder_down_to_a_floor():
    search = SearchParameters(groups={"first_pass": {"hot": 1.2}, "mildest": 0.2})
    assert [search.for_pass(number).annealing.short_round.hot for number in (1, 2, 4, 100)] == [1.2, 0.6, 0.3, 0.2]
