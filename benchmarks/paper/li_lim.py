"""Sections 4.1 to 4.3: the static solver on Li & Lim's files of 100 stops."""

import csv
from functools import cached_property
from pathlib import Path
from statistics import fmean, median, stdev
from typing import Any, NamedTuple

from antroute import InputError, Plan, Problem, read, solve
from antroute.solver.colony.parameters import ColonyParameters
from benchmarks.paper.tables import table

DEFAULTS = ColonyParameters()


class Error(NamedTuple):
    """How far a plan is from the record."""

    vehicles: int
    distance: float


class LiLim:
    def __init__(self, data: Path, iterations: int, seed: int) -> None:
        self._data, self._iterations, self._seed = data, iterations, seed
        self._known: dict[tuple[ColonyParameters, int], dict[str, Error]] = {}

    @cached_property
    def _problems(self) -> dict[str, Problem]:
        folder = self._data / "li-lim" / "100"
        if len(paths := sorted(folder.glob("*.txt"))) < 2:
            raise InputError(f"{folder}: expected Li & Lim's files, such as lc101.txt, and at least two")
        return {path.stem: read(path) for path in paths}

    @cached_property
    def _records(self) -> dict[str, tuple[int, float]]:
        path = self._data / "best-known.csv"
        try:
            rows = {row["instance"]: row for row in csv.DictReader(path.read_text("utf-8-sig").splitlines())}
            return {name: (int(rows[name]["vehicles"]), float(rows[name]["distance"])) for name in self._problems}
        except (KeyError, TypeError, ValueError) as fault:
            if isinstance(fault, InputError):
                raise
            raise InputError(f"{path}: expected instance,vehicles,distance for every file; not so at {fault}") from None

    def _solve(self, problem: Problem, colony: ColonyParameters, iterations: int) -> Plan:
        return solve(problem, method="aco", colony=colony, iterations=iterations, seed=self._seed)

    def _errors(self, colony: ColonyParameters, iterations: int) -> dict[str, Error]:
        if (colony, iterations) not in self._known:
            errors = {}
            for name, problem in self._problems.items():
                (vehicles, distance), plan = self._records[name], self._solve(problem, colony, iterations)
                if plan.unserved:
                    raise InputError(f"{name}: {iterations} iterations left orders unserved; give more")
                errors[name] = Error(len(plan.routes) - vehicles, plan.km / distance - 1)
            self._known[colony, iterations] = errors
        return self._known[colony, iterations]

    def _compared(self, **changes: Any) -> dict[str, str]:
        """A variant's mean errors, each with its mean difference from the defaults' and the standard error of that."""
        usual, errors = (self._errors(each, self._iterations) for each in (DEFAULTS, DEFAULTS.but(**changes)))
        row = {}
        for column, (heading, form) in enumerate((("Extra vehicles", ".2f"), ("Extra distance", ".1%"))):
            differences = [errors[name][column] - usual[name][column] for name in errors]
            row[heading] = format(fmean(error[column] for error in errors.values()), form)
            if errors is not usual:
                spread = stdev(differences) / len(differences) ** 0.5
                row[heading] += f" ({fmean(differences):+{form}} ± {spread:{form}})"
        return row

    def _until_on_time(self, soft: Problem, colony: ColonyParameters) -> int:
        """The first of 0, 1, 2, 4, ... iterations that gives a plan with no lateness."""
        iterations = 0
        while self._solve(soft, colony, iterations).cost.lateness and iterations < self._iterations:
            iterations = 2 * iterations or 1
        return iterations

    def clustering(self) -> str:
        soft, rows = [problem.but(hard_windows=False) for problem in self._problems.values()], []
        for name, initial in (("Clustered", "clustered"), ("Plain nearest neighbour", "nearest")):
            colony = DEFAULTS.but(initial=initial)
            plans = [self._solve(problem, colony, 0) for problem in soft]
            late_s = [sum(stop.late_s for route in plan.routes for stop in route.stops) for plan in plans]
            start = {
                "Its vehicles": f"{fmean(len(plan.routes) for plan in plans):.1f}",
                "Its minutes late": f"{fmean(late_s) / 60:,.0f}",
                "Iterations until none is late": f"{median(self._until_on_time(each, colony) for each in soft):g}",
            }
            rows.append({"Initial solution": name, **start, **self._compared(initial=initial)})
        return table(rows)

    def q0_schedules(self) -> str:
        schedules = ((0.9, 0.2), (0.9, 0.05), (0.9, 0.5), (0.9, 0), (0.5, 0), (0, 0))
        return table(
            [
                {"q0": q0, "Fall per cycle": f"{decay:.0%}", **self._compared(q0=q0, q0_decay=decay)}
                for q0, decay in schedules
            ]
        )

    def greedy_ant(self) -> str:
        variants = {"One a cycle": True, "None": False}
        return table([{"Greedy ant": name, **self._compared(greedy_ant=on)} for name, on in variants.items()])

    def departures(self) -> str:
        variants: dict[str, dict[str, Any]] = {
            "Defaults": {},
            "One move a disturbance, no restart, no vehicle fewer": {
                "disturbance_moves": 1,
                "restart_after": 0,
                "one_vehicle_fewer": 0,
            },
            "A move costs its drive alone": {"waiting_weight": 0, "urgency_weight": 0},
        }
        return table([{"Colony": name, **self._compared(**changes)} for name, changes in variants.items()])

    def families(self, iterations: int) -> str:
        families: dict[str, list[Error]] = {}
        for name, error in self._errors(DEFAULTS, iterations).items():
            families.setdefault(name[:-2], []).append(error)
        return table(
            [
                {
                    "Family": family,
                    "At the record fleet": f"{sum(error.vehicles <= 0 for error in errors)} of {len(errors)}",
                    "Extra vehicles": f"{fmean(error.vehicles for error in errors):.2f}",
                    "Extra distance": f"{fmean(error.distance for error in errors):.1%}",
                }
                for family, errors in families.items()
            ]
        )
