"""One solver on one file, with its answer verified."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import antroute
from antroute.evaluator.plans import InfeasibleError, evaluate
from antroute.formats.plans import read_plan
from antroute.model.order import Sequences
from antroute.model.problem import Problem
from benchmarks.race.peers import PEERS, Whole


class Heat(NamedTuple):
    race: str
    file: str
    solver: str
    seconds: float
    vehicles: int | None
    """None if the answer was not feasible."""
    distance: float | None


def run_heat(race: str, path: Path, solver: str, seconds: float, seed: int, distance_only: bool) -> Heat:
    problem = antroute.read(path)
    problem = problem.with_hire_cost(0) if distance_only else problem
    if solver == "antroute":
        sequences = _by_command(path, problem, seconds, seed)
    else:
        whole = Whole(problem)
        routes = [[whole.refs[node - 1] for node in route] for route in PEERS[solver](whole, seconds, seed) if route]
        sequences = {f"v{number}": route for number, route in enumerate(routes, 1)}
    try:
        plan = evaluate(problem, sequences)
    except InfeasibleError:
        plan = None
    figures = (None, None) if plan is None or plan.unserved else (len(plan.routes), plan.km)
    return Heat(race, path.stem, solver, seconds, *figures)


def _by_command(path: Path, problem: Problem, seconds: float, seed: int) -> Sequences:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "plan.sol"
        flags = [
            f"--seconds={seconds}",
            f"--seed={seed}",
            f"--hire-cost={problem.vehicles[0].hire_cost}",
            f"--out={out}",
        ]
        subprocess.run(
            [sys.executable, "-m", "antroute_cli", "solve", path, *flags], check=True, stdout=subprocess.DEVNULL
        )
        return read_plan(out, problem)
