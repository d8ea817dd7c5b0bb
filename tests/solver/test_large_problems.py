"""What keeps the search quick and its plans sound where routes are full or orders many. Nothing here is timed."""

import random

import numpy as np
import pytest

import antroute
from antroute.solver.budget import Budget
from antroute.solver.encoding import Encoding
from antroute.solver.layout import NOBODY, empty_routes, empty_tour
from antroute.solver.lns.fleet_minimisation import with_one_route_fewer
from antroute.solver.lns.incumbent import Incumbent
from antroute.solver.lns.parameters import SearchParameters
from antroute.solver.lns.searcher import Searcher
from antroute.solver.placement import insert_cheapest, new_placer
from antroute.solver.rng import seeded
from antroute.solver.routes import load_tour
from antroute.travel.legs import Legs
from tests.builders import order, problem, refs, stop, vehicle


def compiled(orders, vehicles, **fields):
    day = problem(orders, vehicles, **fields)
    return Encoding(day, Legs(day))


def test_no_place_is_priced_on_a_route_that_fills_its_shift():
    orders = [order(str(n), stop(n + 1, closes=99), n) for n in range(1, 20)] + [order("off", stop(5, 9), stop(4, 9))]
    encoding = compiled(orders, [vehicle(shift={"end": 41 * 60})], prices={"late_per_min": 1})
    instance, routes = encoding.instance, empty_routes(encoding.instance)
    load_tour(instance, routes, encoding.tour({"v1": refs(" ".join(f"+{n} -{n}" for n in range(1, 20)))}))
    placer = new_placer(instance, routes, seeded(0))
    insert_cheapest(instance, routes, placer, np.array([19]), False)
    assert (routes.heads["orders"][0], routes.vehicle_of[19], placer.finder.choice["priced"][0]) == (19, NOBODY, 0)


@pytest.mark.parametrize("pairs", [False, True])
def test_many_orders_are_put_with_their_neighbours(monkeypatch, pairs):
    rng, towns = random.Random(1), [(100, 0), (0, 100), (-100, 0), (0, -100)]

    def spot(number):
        return stop(*(axis + rng.random() for axis in towns[number % 4]))

    orders = [order(str(n), spot(n), spot(n) if pairs else None) for n in range(128)]
    day = problem(orders, [vehicle(str(n), max_orders=16) for n in range(8)])
    as_listed = antroute.solve(day, iterations=0)
    monkeypatch.setattr("antroute.solver.construction.MANY_ORDERS", 100)
    plan = antroute.solve(day, iterations=0)
    assert not plan.unserved and plan.km < as_listed.km / 2


@pytest.mark.parametrize(("capacity", "trips"), [(3, 2), (2, 3)])
def test_a_trip_is_eliminated_only_if_the_others_can_take_its_orders(capacity, trips):
    orders = [order(key, stop(10, n, closes=500), load=1) for n, key in enumerate("abcdef")]
    encoding = compiled(orders, [vehicle(key, capacity=capacity) for key in "xyz"])
    start = encoding.tour({"x": refs("+a +b -a -b"), "y": refs("+c +d -c -d"), "z": refs("+e +f -e -f")})
    incumbent = Incumbent(empty_tour(encoding.instance))
    searcher = Searcher(encoding.instance, SearchParameters(), 0, Budget(iterations=2000), incumbent)
    searcher.construct(start)
    capped, heads = with_one_route_fewer(searcher, until=1.0), searcher.routes.heads
    assert (capped is not None, heads["orders"].sum(), heads["size"].sum() - 6) == (trips == 2, 6, trips)
