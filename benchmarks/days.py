"""Simulate days under the default policy, and under variants of it, to see what each part contributes."""

import argparse
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import antroute
from antroute.dispatch.learning.accuracy import Accuracy
from antroute.dispatch.policy import Policy
from antroute.formats.trace import trace_csv
from antroute.model.problem import Problem
from antroute.simulation.conditions import Conditions
from antroute.simulation.figures import Figures, etas_in
from antroute.simulation.restaurant import restaurant_day
from antroute.simulation.simulator import simulate
from antroute.solver.solving import load_kernels
from antroute_runtime.garbage import collect_seldom

VARIANTS: dict[str, dict[str, Any]] = {
    "default": {},
    "drive-first": {"waiting": "drive_first"},
    "wait-first": {"waiting": "wait_first"},
    "no-margin": {"margin_s": 0, "learn_margin": False},
    "no-learning": {"learn": False},
    "no-holding": {"least_gain": 0, "slip_weight": 0},
    "no-slack": {"slack_price": 0},
    "no-repositioning": {"reposition": False},
    "no-search": {"polish_iterations": 0, "iterations_per_order": 0},
    "paper": {"name": "paper"},
}
HEADINGS = (
    *("Policy", "Delivered", "Late", "Vehicles", "km", "Click to door", "Changes of courier seen"),
    *("First ETA off (median)", "Within five", "In range", "Slowest day"),
)


def at_once(day: Problem, customer_per_min: float) -> Problem:
    """The day as a new depot would take it: no window opens, and the couriers are there whether they ride or not."""
    orders = tuple(order.but(delivery=order.delivery.but(earliest=None)) for order in day.orders)
    return day.but(orders=orders, prices=day.prices.but(customer_per_min=customer_per_min)).with_hire_cost(0)


def day_of(path: Path) -> Problem:
    """A number is the seed of a synthetic restaurant day."""
    return restaurant_day(int(path.name)) if str(path).isdecimal() else antroute.read(path)


def with_hindsight(path: Path) -> tuple[int, float]:
    plan = antroute.solve(day_of(path), iterations=100_000)
    return len(plan.routes), plan.km


def play(options: argparse.Namespace, variant: str, path: Path) -> tuple[Figures, float]:
    day = day_of(path)
    day = day.but(one_pickup_place=True) if options.one_pickup_place else day
    day = day if options.at_once is None else at_once(day, options.at_once)
    conditions = Conditions(options.noise, options.pace, options.door_delay, options.kitchen_delay, options.seed)
    began = time.perf_counter()
    played = simulate(day, Policy(**VARIANTS[variant]), conditions=conditions)
    if options.traces:
        trace = trace_csv(day, played.trace, etas_in(played.promises))
        (options.traces / f"{path.stem}.{variant}.csv").write_text(trace, newline="")
    return played.figures, time.perf_counter() - began


def row_of(days: Sequence[Figures]) -> list[str]:
    def total(name: str) -> float:
        return sum(getattr(day, name) for day in days)

    def mean(values: Iterable[float | None]) -> float:
        return fmean([value or 0 for value in values], [day.delivered for day in days])

    etas = {name: mean(getattr(day.first_etas, name, 0) for day in days) for name in Accuracy.model_fields}
    return [
        f"{total('delivered')} of {total('orders')}",
        *(f"{total(name)}" for name in ("late", "vehicles")),
        f"{total('km'):,.1f}",
        f"{mean(day.click_to_door_minutes for day in days):.2f}",
        f"{total('reassigned')} of {total('replanned')}",
        f"{etas['mean_error_minutes']:.2f} ({etas['median_error_minutes']:+.2f})",
        *(f"{etas[name]:.1%}" for name in ("within_five", "in_range")),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.days", description=__doc__)
    parser.add_argument("days", nargs="+", type=Path, help="files, or seeds of synthetic restaurant days")
    parser.add_argument("--hindsight", action="store_true", help="also solve each day with every order known")
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=["default"])
    parser.add_argument("--noise", type=float, default=0.0)
    parser.add_argument("--pace", type=float, default=1.0)
    parser.add_argument("--door-delay", type=float, default=0.0, metavar="SECONDS")
    parser.add_argument("--kitchen-delay", type=float, default=0.0, metavar="SECONDS")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--one-pickup-place", action="store_true")
    parser.add_argument("--at-once", type=float, metavar="PRICE", help="as a new depot, at this `customer_per_min`")
    parser.add_argument("--processes", type=int, default=1, help="more than one spoils the seconds, and nothing else")
    parser.add_argument("--traces", type=Path, help="a folder to write each day's trace to")
    options = parser.parse_args()
    load_kernels()
    collect_seldom()
    print("|", " | ".join(HEADINGS), "|\n" + "|---" * len(HEADINGS) + "|")
    with ProcessPoolExecutor(options.processes) as pool:
        for variant in options.variants:
            days, seconds = zip(*pool.map(partial(play, options, variant), options.days), strict=True)
            print("|", " | ".join([variant, *row_of(days), f"{max(seconds):.0f} s"]), "|", flush=True)
        if options.hindsight:
            vehicles, km = map(sum, zip(*pool.map(with_hindsight, options.days), strict=True))
            print(f"| hindsight | | | {vehicles} | {km:,.1f} |")


if __name__ == "__main__":
    main()
