"""Whether shifts proposed from five synthetic days hold on five others, and whether a fifth could be spared."""

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

from antroute.dispatch.policy import Policy
from antroute.simulation.restaurant import restaurant_day
from antroute.simulation.sizing.past_days import past_days
from antroute.simulation.sizing.proposal import Rates
from antroute.simulation.sizing.replays import Replays, punctuality
from antroute.simulation.sizing.search import size_fleet
from antroute.simulation.sizing.staffing import Staffing, in_proportion
from antroute.solver.solving import load_kernels

DAYS = 5


def replays_of(seeds: Sequence[int], orders: int) -> Replays:
    days = past_days([restaurant_day(seed, orders) for seed in seeds])
    return Replays(days, [None] * len(days), Policy())


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sizing", description=__doc__)
    parser.add_argument("--orders", type=int, nargs="+", default=[47, 120], help="a day")
    parser.add_argument("--punctuality", type=float, nargs="+", default=[0.95])
    parser.add_argument("--seed", type=int, default=1, help="of the first day")
    options = parser.parse_args()
    load_kernels()
    print("| Orders a day | Target | Hours | On the five | On five others | A fifth fewer hours |\n" + "|--:" * 6 + "|")
    with ProcessPoolExecutor() as pool:

        def on_time(replays: Replays, staffing: Staffing) -> str:
            return f"{punctuality(list(pool.map(replays.play, range(DAYS), repeat(staffing)))):.1%}"

        for orders in options.orders:
            seeds = range(options.seed, options.seed + 2 * DAYS)
            known, others = replays_of(seeds[:DAYS], orders), replays_of(seeds[DAYS:], orders)
            for target in options.punctuality:
                sizing = size_fleet(known, target, Rates(), play=lambda *each, known=known: pool.map(known.play, *each))
                first, couriers = int(sizing.by_hour[0].start[:2]), tuple(hour.couriers for hour in sizing.by_hour)
                proposed = Staffing(first, couriers)
                fewer = in_proportion(first, couriers, max(couriers), round(0.8 * proposed.hours))
                cells = orders, f"{target:.0%}", proposed.hours, f"{sizing.proposal.punctuality:.1%}"
                print("", *cells, on_time(others, proposed), on_time(others, fewer), "", sep=" | ", flush=True)


if __name__ == "__main__":
    main()
