"""How fast the search runs: threads, features, size, and starting up. Run nothing beside it.

FILE is a Li & Lim file. The large problems are synthetic.
"""

import argparse
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import antroute
from antroute.model.problem import Problem
from antroute.solver.budget import Budget
from antroute.solver.solving import load_kernels, optimise
from antroute.travel.legs import Legs

ROUNDS = 3
"""Variants take turns this many times, so that a noisy moment does not favour one."""


def rate(problem: Problem, seconds: float, threads: int = 1) -> float:
    """Iterations a second, once the first plan is built."""
    marks: list[tuple[float, int]] = []
    budget = Budget(seconds, on_progress=lambda progress: marks.append((time.perf_counter(), progress.iterations)))
    legs = Legs(problem)
    budget.began = time.perf_counter()
    optimise(problem, legs, {}, budget, seed=1, threads=threads)
    return (marks[-1][1] - marks[0][1]) / (marks[-1][0] - marks[0][0])


def compare_rates(plain: Problem) -> None:
    mixed = tuple(
        vehicle.but(
            speed_kmh=vehicle.speed_kmh * (1 + number % 3 / 10),
            cost_per_km=1 + number % 3 / 5,
            capacity=(vehicle.capacity[0] * (1 - number % 2 / 4),),
        )
        for number, vehicle in enumerate(plain.vehicles)
    )
    variants = {
        "plain": (plain, 1),
        "two threads": (plain, 2),
        "soft windows and a mixed fleet": (plain.but(hard_windows=False, vehicles=mixed), 1),
    }
    runs = [{name: rate(problem, 1.5, threads) for name, (problem, threads) in variants.items()} for _ in range(ROUNDS)]
    for name in variants:
        speed, ratio = median(run[name] for run in runs), median(run[name] / run["plain"] for run in runs)
        print(f"{name}: {speed:,.0f} iterations a second, {ratio:.2f} times plain")


def city(orders: int) -> Problem:
    """Distinct places all over a 20 km square, with windows of an hour through a ten-hour day."""
    chance = random.Random(1)

    def stop(opens: float) -> dict[str, float]:
        where = {"x": chance.uniform(0, 20), "y": chance.uniform(0, 20)}
        return {**where, "earliest": opens, "latest": opens + 3600, "service_s": 120}

    def order(number: int) -> dict[str, object]:
        opens = chance.uniform(1800, 8 * 3600)
        return {"id": number, "load": chance.randint(1, 3), "pickup": stop(opens), "delivery": stop(opens + 1800)}

    fleet = [{"id": number, "capacity": 15, "speed_kmh": 30, "hire_cost": 50} for number in range(orders // 8)]
    fields = {"now": 0, "depot": {"x": 10, "y": 10}, "vehicles": fleet, "orders": list(map(order, range(orders)))}
    return Problem.model_validate(fields)


def command(*arguments: object) -> tuple[float, str]:
    began = time.perf_counter()
    words = [sys.executable, "-m", "antroute_cli", *map(str, arguments)]
    said = subprocess.run(words, check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - began, said


def measure_commands(file: Path) -> None:
    print(f"--help: {median(command('--help')[0] for _ in range(ROUNDS)):.2f} s")
    walls = [command("solve", file, "--seconds", 0.2)[0] for _ in range(ROUNDS)]
    print(f"solve, beyond its budget: {median(walls) - 0.2:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "city.json").write_text(city(2500).model_dump_json(exclude_defaults=True))
        seconds, said = command("solve", path, "--seconds", 3)
    gigabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    print(f"2,500 orders with --seconds 3: {seconds:.1f} s, {gigabytes:.2f} GB; {said.splitlines()[-2]}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("file", type=Path)
    file = parser.parse_args().file
    load_kernels()
    compare_rates(antroute.read(file))
    measure_commands(file)
    for orders in (100, 500, 2500):
        print(f"{orders} orders: {1e6 / rate(city(orders), 6):.0f} microseconds an iteration")


if __name__ == "__main__":
    main()
