"""How long the scheduler takes to give one more order a courier, as the depot grows. The orders are synthetic.

python -m benchmarks.scheduler_step [OPEN_ORDERS ...]
"""

import statistics
import sys
import time

from antroute.dispatch.cycle import Cycle
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.model.events import OrderPlaced, VehicleSet
from antroute.solver.solving import load_kernels
from antroute.travel.matrix import StraightLine
from antroute_scheduler.service import MOST_POLISHED_ORDERS
from benchmarks.intake import KITCHEN, synthetic_orders

NOW = 1_780_000_000
ORDERS_PER_VEHICLE = 5
TIMED = 5


def step_times(size):
    cycle, depot, times = Cycle(Policy(), StraightLine(), MOST_POLISHED_ORDERS), DispatchState(), []
    events = [OrderPlaced(at=NOW, order=order | {"placed_at": NOW}) for order in synthetic_orders(size + TIMED)]
    for number in range(size // ORDERS_PER_VEHICLE):
        depot = cycle.apply(
            depot, VehicleSet(at=NOW, vehicle={"id": f"v{number}", "start": KITCHEN, "capacity": 10}), NOW
        )
    for event in events[:size]:
        depot = cycle.apply(depot, event, NOW)
    depot = cycle.settle(depot, NOW)
    for event in events[size:]:
        began = time.perf_counter()
        depot = cycle.settle(cycle.apply(depot, event, NOW), NOW)
        times.append(time.perf_counter() - began)
    assert all(record.vehicle for record in depot.orders.values())
    return times


if __name__ == "__main__":
    load_kernels()
    for size in map(int, sys.argv[1:] or (100, 500, 1000, 2000)):
        print(f"{size:5} open orders: {statistics.median(step_times(size)):.2f} s", flush=True)
