"""A burst's draft."""

import random

from antroute.dispatch import bursts
from antroute.model.events import OrderPlaced
from tests.builders import order, stop, vehicle
from tests.dispatch.desk import Desk
from tests.dispatch.promise import check_promise

EARLIER, BURST = 40, 400


def drafted():
    """Some orders have their couriers when the burst comes."""
    desk, rng = Desk(*(vehicle(f"v{n}", max_orders=8) for n in range(70)), polish_iterations=0), random.Random(0)
    for n in range(EARLIER + BURST):
        pickup, delivery = (stop(rng.uniform(-9, 9), rng.uniform(-9, 9), opens=60, closes=900) for _ in range(2))
        desk.depot = desk.cycle.apply(desk.depot, OrderPlaced(at=0, order=order(f"o{n}", delivery, pickup)), 0)
        if n == EARLIER - 1:
            desk.at(0)
    return desk, bursts.draft(desk.depot, list(desk.cycle.waiting(desk.depot)), desk.cycle.policy, 0, seconds=600)


def km_of_all(desk, parts):
    for part in parts:
        desk.depot = desk.cycle.adopt_draft(desk.depot, part, 0)
    assert all(record.vehicle for record in desk.depot.orders.values())
    check_promise(desk.depot)
    return sum(each.km for courier in desk.depot.couriers.values() for each in courier.route)


def test_each_part_can_be_adopted_without_the_others():
    desk, parts = drafted()
    assert len(parts) > 1
    for part in parts:
        adopted = desk.cycle.adopt_draft(desk.depot, part, 0).sequences
        assert adopted == {key: sequence for key, sequence in (desk.depot.sequences | part).items() if sequence}


def test_a_draft_is_shorter_than_insertion_alone(monkeypatch):
    searched = km_of_all(*drafted())
    monkeypatch.setattr(bursts, "POLISH_STEPS", 0)
    assert searched < 0.95 * km_of_all(*drafted())
