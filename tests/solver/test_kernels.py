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
from antroute.solver.chance import seeded
from antroute.solver.encoding import Encoding
from antroute.solver.layout import NOBODY, empty_routes
from antroute.solver.placement import insert_cheapest, new_placer
from antroute.solver.pricing import OVERDUE_COST
from antroute.solver.routes import load_tour
from antroute.solver.solving import optimise, solve
from antroute.travel.legs import Legs
from tests.solver.random_problems import random_problem


def loaded(day, legs, sequences):
    encoding = Encoding(day, legs)
    routes = empty_routes(encoding.instance)
    load_tour(encoding.instance, routes, encoding.tour(sequences))
    return encoding, routes


def random_sequence(chance, day, vehicle_id):
    carried = {key for state in day.states.values() for key in state.aboard}
    sequence = [StopRef("delivery", key) for key in day.starting_states()[vehicle_id].aboard]
    for order in chance.sample(day.orders, chance.randint(1, 3)):
        if order.id not in carried:
            first = chance.randint(0, len(sequence))
            sequence.insert(first, StopRef("pickup", order.id))
            sequence.insert(chance.randint(first + 1, len(sequence)), StopRef("delivery", order.id))
    return sequence


def test_kernels_and_evaluator_agree_on_any_sequence():
    verdicts = {True: 0, False: 0}
    for seed in range(600):
        day, chance = random_problem(seed, orders=5, vehicles=2), random.Random(seed)
        legs, number = Legs(day), chance.randrange(2)
        sequence = random_sequence(chance, day, f"v{number}")
        route, fault = Timer(day, legs).time(f"v{number}", sequence)
        head = loaded(day, legs, {f"v{number}": sequence})[1].heads[number]
        assert (head["size"] == len(sequence)) == (fault is None), (seed, fault)
        if fault is None and head["cost"] < OVERDUE_COST:
            assert head["cost"] == pytest.approx(route.cost.total, abs=0.01), seed
        verdicts[fault is None] += 1
    assert min(verdicts.values()) > 150


def test_insertion_finds_the_cheapest_place():
    """Its bounds lean on the triangle inequality, and on pickups not being put off."""
    compared = 0
    for seed in range(200):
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
        insert_cheapest(encoding.instance, routes, new_placer(routes, seeded(0)), np.array([5]))
        added = math.inf if routes.vehicle_of[5] == NOBODY else routes.heads["cost"].sum() - before
        assert added == pytest.approx(cheapest, abs=0.01), seed
        compared += cheapest < math.inf
    assert compared > 100


def brute_force(day):
    """The fewest orders left out, and then the least cost."""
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
            outcomes.append((owners.count(None), cost))
    return min(outcomes)


def test_the_search_matches_brute_force_on_tiny_problems():
    compared = 0
    for seed in range(120):
        day, seen = random_problem(seed, orders=3, vehicles=2, without=["matrix"]), []
        plan, (unserved, cost) = solve(day, iterations=1500, seed=seed, on_progress=seen.append), brute_force(day)
        assert len(plan.unserved) == unserved, seed
        if seen[-1].cost < OVERDUE_COST:  # otherwise the search rightly puts overdue goods before cost
            assert plan.total_cost == pytest.approx(cost, abs=0.01), seed
            compared += 1
    assert compared > 100


def test_a_search_ends_on_sound_plans_whose_cost_it_knows():
    for seed in range(150):
        day, seen = random_problem(seed, orders=14, vehicles=4), []
        legs = Legs(day)
        outcome = optimise(day, legs, {}, Budget(iterations=400, on_progress=seen.append), seed)
        evaluate(day, outcome.latest, legs)
        plan = evaluate(day, outcome.best, legs)
        assert seen[-1].unserved == len(plan.unserved), seed
        if seen[-1].cost < OVERDUE_COST:
            assert seen[-1].cost == pytest.approx(plan.total_cost, abs=0.05), seed


def test_a_search_frees_its_arrays_without_the_garbage_collector():
    """The scheduler searches at every new order, and collects seldom."""
    day = random_problem(1, orders=14, vehicles=4)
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
