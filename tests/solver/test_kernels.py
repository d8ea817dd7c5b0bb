"""The kernels against the evaluator and against brute force, over random mixes of the model's features."""

import gc
import math
import random
import tracemalloc
from functools import cache
from itertools import permutations, product

import numpy as np
import pytest

from antroute.evaluator.plans import evaluate
from antroute.evaluator.timing import Timer
from antroute.model.order import StopRef
from antroute.solver.budget import Budget
from antroute.solver.encoding import Encoding
from antroute.solver.layout import NEVER, NOBODY, empty_routes
from antroute.solver.placement import insert_cheapest, new_placer
from antroute.solver.preparation import prepared
from antroute.solver.pricing import OVERDUE_COST
from antroute.solver.rng import seeded
from antroute.solver.routes import load_tour, route_cost
from antroute.solver.solving import optimise, solve
from antroute.travel.legs import Legs
from tests.conftest import examples
from tests.solver.random_problems import random_problem, random_vroom_problem


def loaded(day, legs, sequences):
    encoding = Encoding(day, legs, condenses=False)
    routes = empty_routes(encoding.instance)
    load_tour(encoding.instance, routes, encoding.tour(sequences))
    return encoding, routes


def any_problem(seed, orders, vehicles, without=()):
    is_vroom = seed % 4 == 0 and not without
    return random_vroom_problem(seed, orders, vehicles) if is_vroom else random_problem(seed, orders, vehicles, without)


def random_sequence(chance, timer, vehicle_id):
    carried = {key for state in timer.states.values() for key in state.aboard}
    sequence = [StopRef("delivery", key) for key in timer.states[vehicle_id].aboard]
    for order in chance.sample(timer.problem.orders, chance.randint(1, 4)):
        position = -1
        for ref in () if order.id in carried else timer.refs(order.id):
            sequence.insert(position := chance.randint(position + 1, len(sequence)), ref)
    return sequence


@pytest.mark.parametrize("condenses", [True, False])
def test_kernels_and_evaluator_agree_on_any_sequence(condenses):
    verdicts, kinds = {True: 0, False: 0}, set()
    for seed in range(examples(1500)):
        day, chance = any_problem(seed, orders=5, vehicles=2), random.Random(seed)
        timer, number = Timer(day, Legs(day)), chance.randrange(2)
        encoding, key = Encoding(day, timer.legs, condenses), f"v{number}"
        instance, routes = encoding.instance, empty_routes(encoding.instance)
        tour = encoding.tour({key: random_sequence(chance, timer, key)})
        own = np.split(tour, np.flatnonzero(tour == NOBODY))[number]
        cost = route_cost(instance, routes.scratch, number, own[own != NOBODY])
        route, fault = timer.time(key, encoding.sequences(tour)[key] if len(own[own != NOBODY]) else [])
        assert (cost < NEVER) == (fault is None), (seed, fault)
        load_tour(instance, routes, tour)
        if cost < OVERDUE_COST:
            assert cost == pytest.approx(route.cost.total, abs=0.01), seed
            assert routes.heads[number]["cost"] == pytest.approx(cost, abs=1e-6), seed
        elif cost >= NEVER:
            assert routes.heads[number]["orders"] < sum(stop.kind == "delivery" for stop in route.stops), seed
        verdicts[fault is None] += 1
        kinds.add(type(instance))
    assert min(verdicts.values()) > 400 and len(kinds) == (3 if condenses else 1)


def test_insertion_finds_the_cheapest_place():
    """Its bounds lean on the triangle inequality, and on pickups not being put off."""
    compared = 0
    for seed in range(examples(300)):
        day = random_problem(seed, orders=6, vehicles=2, without=["matrix", "aboard_limit"])
        legs, last = Legs(day), day.orders[-1].id
        sequences = optimise(day.but(orders=day.orders[:-1]), legs, {}, Budget(iterations=0), seed).best
        encoding, routes = loaded(day, legs, sequences)
        before, timer, cheapest = routes.heads["cost"].sum(), Timer(day, legs), math.inf
        if routes.heads["cost"].max() >= OVERDUE_COST:
            continue
        for key in timer.vehicles:
            old = sequences.get(key, [])
            for i, j in product(range(len(old) + 1), repeat=2):
                new = [*old[:i], StopRef("pickup", last), *old[i:j], StopRef("delivery", last), *old[j:]]
                if i <= j and (timed := timer.time(key, new)).fault is None:
                    cheapest = min(cheapest, timed.route.cost.total - timer.time(key, old).route.cost.total)
        insert_cheapest(
            encoding.instance, routes, new_placer(encoding.instance, routes, seeded(0)), np.array([5]), False
        )
        added = math.inf if routes.vehicle_of[5] == NOBODY else routes.heads["cost"].sum() - before
        assert added == pytest.approx(cheapest, abs=0.01), seed
        compared += cheapest < math.inf
    assert compared > 100


def brute_force(day):
    """The least priority left out, then the fewest orders, and then the least cost."""
    timer = Timer(day, Legs(day))
    free = [order.id for order in day.orders if not any(order.id in state.aboard for state in day.states.values())]

    @cache
    def cheapest(key, orders):
        stops = [StopRef(kind, order) for order in orders for kind in ("pickup", "delivery")]
        stops += [StopRef("delivery", order) for order in timer.states[key].aboard]
        ordered = (
            p for p in permutations(stops) if all(p.index(("pickup", o)) < p.index(("delivery", o)) for o in orders)
        )
        timings = (timer.time(key, sequence) for sequence in ordered)
        return min((timed.route.cost.total for timed in timings if timed.fault is None), default=math.inf)

    outcomes = []
    for owners in product([None, *timer.vehicles], repeat=len(free)):
        shares = {
            key: tuple(o for o, owner in zip(free, owners, strict=True) if owner == key) for key in timer.vehicles
        }
        if (cost := sum(cheapest(key, orders) for key, orders in shares.items())) < math.inf:
            left_out = [timer.orders[key] for key, owner in zip(free, owners, strict=True) if owner is None]
            outcomes.append((sum(order.priority for order in left_out), len(left_out), cost))
    return min(outcomes)


def test_the_search_matches_brute_force_on_tiny_problems():
    """With traffic, a limit on time aboard may hold only at a later hour, which the search does not look for."""
    compared = 0
    for seed in range(examples(120)):
        without = ["matrix", "traffic" if seed % 2 else "aboard_limit"]
        day, seen = random_problem(seed, orders=3, vehicles=2, without=without), []
        plan, (*unserved, cost) = (
            solve(day, iterations=1500, seed=seed, on_progress=seen.append),
            brute_force(prepared(day)),
        )
        priorities = [order.priority for order in day.orders if order.id in {each.order for each in plan.unserved}]
        assert [sum(priorities), len(priorities)] == unserved, seed
        if seen[-1].cost < OVERDUE_COST:  # otherwise the search rightly puts overdue goods before cost
            assert plan.total_cost == pytest.approx(cost, abs=0.01), seed
            compared += 1
    assert compared > 100


def test_a_search_ends_on_sound_plans_whose_cost_it_knows():
    for seed in range(examples(300)):
        day, seen = any_problem(seed, orders=14, vehicles=4), []
        legs = Legs(day)
        outcome = optimise(day, legs, {}, Budget(iterations=400, on_progress=seen.append), seed)
        evaluate(day, outcome.latest, legs)
        plan = evaluate(day, outcome.best, legs)
        assert seen[-1].unserved == len(plan.unserved), seed
        if seen[-1].cost < OVERDUE_COST:
            assert seen[-1].cost == pytest.approx(plan.total_cost, abs=0.05), seed


def test_a_search_frees_its_arrays_without_the_garbage_collector():
    """The scheduler searches at every new order, and collects seldom."""
    day = random_problem(1, orders=60, vehicles=12)
    legs = Legs(day)
    optimise(day, legs, {}, Budget(iterations=50), 0)
    gc.disable()
    tracemalloc.start()
    try:
        optimise(day, legs, {}, Budget(iterations=50), 0)
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert kept < peak / 10
