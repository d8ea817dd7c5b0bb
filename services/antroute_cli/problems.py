"""The problem in a file, as the flags and the settings shape it."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from antroute.errors import InputError
from antroute.formats.reading import read_any
from antroute.model.problem import Problem
from antroute_cli.flags import FleetFlags, SheetFlags, given

if TYPE_CHECKING:
    from antroute_settings.settings import Settings


def settings_if_any(config: Path | None, required: bool = False) -> "Settings | None":
    """Loading settings takes time, which a run without any does not spend."""
    if config is None and not required and not any(name.upper().startswith("ANTROUTE_") for name in os.environ):
        return None
    from antroute_settings.settings import load_settings

    return load_settings(config)


def read_problem(
    path: Path,
    settings: "Settings | None",
    reading: SheetFlags,
    fleet: FleetFlags,
    one_pickup_place: bool,
    hire_cost: float | None = None,
    is_past: bool = False,
) -> Problem:
    unused = [name for name in given(reading) | given(fleet) if name != "encoding"]

    def read_sheet(data: bytes, source: str) -> Problem:
        from antroute_cli.sheets import problem_of_sheet

        unused.clear()
        return problem_of_sheet(data, source, reading, fleet, settings.rules if settings else None, is_past)

    problem = read_any(path, reading.encoding, read_sheet)
    if unused:
        raise InputError(f"--{unused[0].replace('_', '-')} is for spreadsheets, and {path} is not one")
    if problem.vroom and one_pickup_place:
        raise InputError(f"--one-pickup-place does not apply to the format of {path}")
    problem = problem if hire_cost is None else problem.with_hire_cost(hire_cost)
    return problem.but(one_pickup_place=True) if one_pickup_place else problem


def read_day(
    path: Path,
    settings: "Settings",
    reading: SheetFlags,
    fleet: FleetFlags,
    one_pickup_place: bool,
    is_past: bool = False,
) -> Problem:
    """For `simulate`, `replay` and `size`."""
    day = read_problem(path, settings, reading, fleet, one_pickup_place, is_past=is_past)
    if day.vroom:
        rules = "rule out reloads" if day.source == "vrplib" else "follow VROOM's rules"
        raise InputError(f"{path}: live dispatch does not {rules}; plan this file with `antroute solve`")
    return day


def note_straight_lines(problem: Problem, settings: "Settings | None") -> None:
    """VROOM's users expect roads."""
    if problem.vroom and not problem.matrices and (settings is None or settings.travel.provider == "haversine"):
        print("Travel is by straight lines. For roads, set travel.provider or give matrices.", file=sys.stderr)
