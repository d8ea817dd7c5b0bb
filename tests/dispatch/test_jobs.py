"""What the workers are given in each interval."""

import random
from itertools import pairwise

import pytest

from antroute.dispatch.jobs import LONGEST_REST, Jobs
from antroute.model.events import OrderPlaced
from tests.builders import order, stop, vehicle
from tests.dispatch.desk import Desk

LARGE = 300


@pytest.fixture(autouse=True)
def small_groups(monkeypatch):
    monkeypatch.setattr("antroute.dispatch.jobs.FEWEST_GROUP_ORDERS", LARGE // 3)


def desk_with(orders, **policy):
    """Nobody has to leave for an hour, so only a test changes a route."""
    desk = Desk(*(vehicle(f"v{n}", max_orders=12) for n in range(2 + orders // 10)), polish_iterations=0, **policy)
    rng = random.Random(0)
    for n in range(orders):
        delivery = stop(rng.uniform(-9, 9), rng.uniform(-9, 9), opens=100, closes=900)
        event = OrderPlaced(at=0, order=order(f"o{n}", delivery, stop(0, opens=90)))
        desk.depot = desk.cycle.apply(desk.depot, event, 0)
    desk.at(0).turn()
    assert all(record.vehicle for record in desk.depot.orders.values())
    return desk, Jobs(desk.cycle.policy)


def next_jobs(desk, jobs, workers):
    return jobs.for_interval(desk.turn().depot, workers)


def ids(members):
    return frozenset(each.id for each in members)


def test_every_worker_tries_the_whole_of_a_small_depot():
    desk, jobs = desk_with(5)
    first, *others = next_jobs(desk, jobs, workers=3)
    assert others == [first, first] and ids(first.problem.orders) == desk.depot.orders.keys()


def test_a_large_depot_is_shared_out_differently_in_each_interval():
    (desk, jobs), groupings = desk_with(LARGE), []
    while len(groupings) < 2:
        assert desk.depot.interval < 2 * LONGEST_REST
        if shares := next_jobs(desk, jobs, workers=3):
            assert len(shares) == 3
            assert sorted(each.id for job in shares for each in job.problem.vehicles) == sorted(desk.depot.couriers)
            assert sorted(each.id for job in shares for each in job.problem.orders) == sorted(desk.depot.orders)
            assert all(desk[o.id].vehicle in ids(job.problem.vehicles) for job in shares for o in job.problem.orders)
            groupings.append({ids(job.problem.vehicles) for job in shares})
    assert groupings[0] != groupings[1]


def test_workers_beyond_the_groups_make_independent_tries():
    desk, jobs = desk_with(LARGE)
    shares = next_jobs(desk, jobs, workers=5)
    assert len(shares) == 5 and len(set(map(id, shares))) == 3


def test_an_unserved_order_is_offered_to_one_group():
    desk, jobs = desk_with(LARGE)
    desk.place(order("frozen", stop(1, closes=60), skills=["cold"]))
    assert sum("frozen" in ids(job.problem.orders) for job in next_jobs(desk, jobs, workers=3)) == 1


@pytest.mark.parametrize("orders", [5, LARGE])
def test_workers_rest_ever_longer_while_nothing_gains_and_wake_when_a_route_changes(orders):
    desk, jobs = desk_with(orders)
    busy = [n for n in range(4 * LONGEST_REST) if next_jobs(desk, jobs, workers=3)]
    waits = [after - before for before, after in pairwise(busy)]
    assert waits == sorted(waits) and waits[0] < waits[-1] == LONGEST_REST
    assert any(next_jobs(desk, jobs, workers=3) for _ in range(LONGEST_REST))
    assert not next_jobs(desk, jobs, workers=3)
    changed = desk["o0"].vehicle
    desk.tell("order_cancelled", order="o0")
    assert any(changed in ids(job.problem.vehicles) for job in next_jobs(desk, jobs, workers=3))


def test_the_published_system_is_never_split_and_never_rests():
    desk, jobs = desk_with(LARGE, name="paper", insert_on_arrival=True)
    for _ in range(3):
        assert [len(job.problem.orders) for job in next_jobs(desk, jobs, workers=3)] == [LARGE] * 3


def test_a_job_says_how_often_its_orders_have_been_searched():
    desk, jobs = desk_with(4)
    assert next_jobs(desk, jobs, workers=2)[0].searches == 0
    desk.place(order("new", stop(1, opens=100, closes=900), stop(0, opens=90)))
    assert next_jobs(desk, jobs, workers=2)[0].searches == 4 / 5
