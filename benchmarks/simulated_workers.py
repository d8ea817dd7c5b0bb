"""What more workers would add, in the simulator. Each takes as many steps in an interval, as if it had its own core."""

import argparse
from contextlib import suppress

from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.model.problem import Problem
from antroute.simulation.simulator import simulate
from benchmarks.rush_hour import DISTANCE_ALONE, ORDERS_EACH, RushHour

BEGINS = 1_781_280_000
READINGS = (0, 1, 2, 4, 8)
"""After this many intervals of search."""


class _EnoughError(Exception):
    """The day need not be played out."""


def rush_day(orders: int, seed: int) -> Problem:
    """Its orders come just after it begins, or they would be searched in advance."""
    rush = RushHour(BEGINS, seed)
    fleet, placed = (
        list(rush.couriers(orders // ORDERS_EACH)),
        [rush.order() | {"placed_at": BEGINS + 1} for _ in range(orders)],
    )
    return Problem.model_validate(
        {"now": BEGINS, "depot": rush.somewhere(), "vehicles": fleet, "orders": placed, "prices": DISTANCE_ALONE}
    )


def plan_lengths(day: Problem, workers: int, iterations: int) -> list[float]:
    km: list[float] = []

    def watch(now: float, depot: DispatchState) -> None:
        if depot.interval == len(km) + 2:  # the first interval began with no orders
            km.append(sum(stop.km for courier in depot.couriers.values() for stop in courier.route))
        if len(km) > READINGS[-1]:
            raise _EnoughError

    with suppress(_EnoughError):
        simulate(day, Policy(slack_price=0, reposition=False), watch=watch, workers=workers, iterations=iterations)
    return [km[intervals] for intervals in READINGS]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.simulated_workers", description=__doc__)
    parser.add_argument("--orders", type=int, default=3000)
    parser.add_argument("--iterations", type=int, default=50_000, help="of one worker in one interval")
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2, 4, 8])
    options = parser.parse_args()
    day = rush_day(options.orders, seed=1)
    print("Workers", *(f"km after {intervals}" for intervals in READINGS), sep=" | ")
    for workers in options.workers:
        print(workers, *(f"{km:,.0f}" for km in plan_lengths(day, workers, options.iterations)), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
