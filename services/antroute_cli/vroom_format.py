"""`antroute solve --format vroom`: whatever happens, the result is VROOM's output JSON."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

from antroute.errors import InputError
from antroute.formats.vroom.problem import VroomProblem
from antroute.formats.vroom.writing import as_text, vroom_answer, vroom_error
from antroute.formats.writing import check_writable, write_text
from antroute.model.plan import Plan
from antroute.model.problem import Problem
from antroute_cli.console import err, printable


def solve_as_vroom(read: Callable[[], Problem], search: Callable[[Problem], Plan], out: Path | None) -> int:
    """Returns the answer's `code`, which is the exit status."""
    began = time.perf_counter()
    try:
        if out:
            check_writable(out)
        problem = read()
        if not isinstance(problem, VroomProblem):
            raise InputError("--format vroom answers only VROOM's input, which has vehicles, and jobs or shipments")
        loaded = time.perf_counter()
        plan = search(problem)
        answer = vroom_answer(problem, plan, loaded - began, time.perf_counter() - loaded)
        _write(as_text(answer), out)
    except Exception as fault:
        error = vroom_error(fault)
        err.print("\n".join(map(printable, f"error: {error['error']}".split("\n"))), soft_wrap=True)
        try:
            _write(as_text(error), out)
        except InputError:
            _write(as_text(error), None)
        return int(error["code"])
    return 0


def _write(text: str, out: Path | None) -> None:
    if out:
        write_text(out, text)
    else:
        sys.stdout.write(text)
