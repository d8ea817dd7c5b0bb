"""`antroute solve`."""

import gc
import signal
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from antroute.errors import InputError
from antroute.formats.geojson import plan_geojson
from antroute.formats.plans import read_plan
from antroute.formats.vroom.problem import VroomProblem
from antroute.formats.writing import WRITERS, check_writable, write_text
from antroute.model.plan import Plan
from antroute.model.problem import Problem
from antroute_cli.console import err, progress_bar, show_plan
from antroute_cli.kernels import ready_kernels
from antroute_cli.surroundings import Surroundings


def solve_and_show(problem: Problem, search: Callable[[Problem], Plan], out: Path | None, around: Surroundings) -> None:
    if out:
        _writer_for(out, around)
        check_writable(out)
    plan = search(problem)
    if out:
        write_text(out, _writer_for(out, around)(problem, plan))
    show_plan(problem, plan)


def search_plan(problem: Problem, start: Path | None, method: Any, **search: Any) -> Plan:
    first = read_plan(start, problem) if start else problem.start if isinstance(problem, VroomProblem) else None
    gc.disable()  # loading Numba makes a million objects that all live to the end
    ready_kernels(method)
    gc.freeze()
    gc.enable()
    from antroute.solver.budget import Progress
    from antroute.solver.solving import solve

    stop = threading.Event()

    def on_ctrl_c(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second one does not wait for a slow provider

    signal.signal(signal.SIGINT, on_ctrl_c)
    with progress_bar() as show:

        def on_progress(now: Progress) -> None:
            unserved = f", {now.unserved} unserved" if now.unserved else ""
            show(now.done, f"cost {now.cost:,.2f}, {now.vehicles} vehicles{unserved}, {now.iterations:,} iterations")

        watcher = on_progress if err.is_terminal else None
        plan = solve(problem, method=method, start=first, on_progress=watcher, stop=stop, **search)
    if stop.is_set():
        err.print("Stopped early: this is the best plan so far.")
    return plan


def _writer_for(path: Path, around: Surroundings) -> Callable[[Problem, Plan], str]:
    suffix = path.suffix.lower()
    if suffix == ".html":
        from antroute_board.report import plan_report

        return lambda problem, plan: plan_report(problem, plan, around.backdrop)
    if suffix == ".geojson":
        return lambda problem, plan: plan_geojson(problem, plan, around.paths)
    if suffix not in WRITERS:
        raise InputError(f"{path}: the name must end in one of {', '.join(WRITERS)}, .html")
    return WRITERS[suffix]
