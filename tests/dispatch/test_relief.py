"""In a large depot, late orders go to couriers who have time, with no worker's help."""

import random

from antroute.dispatch.parts import SMALL_DEPOT
from antroute.model.events import OrderPlaced
from tests.builders import order, stop, vehicle
from tests.dispatch.desk import Desk
from tests.dispatch.promise import check_promise

ORDERS = SMALL_DEPOT + 40


def swamped(*vehicles, **fields):
    desk, rng = Desk(*vehicles, silent_after_s=None), random.Random(0)
    for n in range(ORDERS):
        delivery = stop(rng.uniform(-5, 5), rng.uniform(-5, 5), closes=60, service_s=120)
        desk.depot = desk.cycle.apply(desk.depot, OrderPlaced(at=0, order=order(f"o{n}", delivery, **fields)), 0)
    return desk.at(0)


def late(desk):
    check_promise(desk.depot)
    return sum(record.late_s > 60 for record in desk.depot.orders.values())


def test_couriers_who_clock_in_take_the_late_orders():
    desk = swamped(vehicle(capacity=8), load=1)
    assert late(desk) > ORDERS / 2
    for n in range(15):
        desk.tell("vehicle_set", vehicle=vehicle(f"new{n}", capacity=8))
    assert late(desk) == 0


def test_a_pinned_order_stays_however_late():
    desk = swamped(vehicle(), pinned_to="v1").tell("vehicle_set", vehicle=vehicle("new"))
    assert late(desk) > 0 and not desk.depot.couriers["new"].has_orders


def test_an_idle_courier_takes_orders_that_have_fallen_behind():
    desk = swamped(*(vehicle(f"v{n}", capacity=8) for n in range(15)), load=1)
    idle = [key for key, courier in desk.depot.couriers.items() if not courier.has_orders]
    assert idle and late(desk) == 0
    for minute in (25, 26):  # nobody taps: the first interval's end finds the routes late
        desk.at(minute).turn()
    assert any(desk.depot.couriers[key].has_orders for key in idle)
