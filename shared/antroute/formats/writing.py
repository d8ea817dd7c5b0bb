"""A plan as a file: JSON, a benchmark solution, CSV or GeoJSON."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from antroute.errors import InputError
from antroute.formats.geojson import plan_geojson
from antroute.formats.tables import as_csv
from antroute.formats.vrplib.solutions import vrplib_solution
from antroute.model.order import StopRef
from antroute.model.plan import Plan
from antroute.model.problem import Problem

CSV_COLUMNS = ("vehicle", "stop", "kind", "order", "set_off", "start", "late_min", "km", "lat", "lon", "x", "y")


def plan_json(problem: Problem, plan: Plan) -> str:
    return plan.model_dump_json(indent=1, exclude_none=True, context={"zone": problem.zone}) + "\n"


def node_numbers(problem: Problem) -> dict[StopRef, str]:
    """A benchmark's own. Otherwise the n-th order has the stops 2n - 1 and 2n, as in the paper."""
    numbers: dict[StopRef, str] = {}
    own = problem.source in ("li-lim", "sartori-buriol")
    for n, order in enumerate(problem.orders, 1):
        pickup, _, delivery = (order.id if own else f"{2 * n - 1}-{2 * n}").partition("-")
        numbers |= {StopRef("pickup", order.id): pickup, StopRef("delivery", order.id): delivery}
    return numbers


def plan_sol(problem: Problem, plan: Plan) -> str:
    if problem.source == "vrplib":
        return vrplib_solution(plan)
    numbers = node_numbers(problem)
    routes = (" ".join(numbers[ref] for ref in refs) for refs in plan.sequences.values())
    return "".join(f"Route {number} : {stops}\n" for number, stops in enumerate(routes, 1))


def plan_csv(problem: Problem, plan: Plan) -> str:
    rows: list[tuple[object, ...]] = []
    for route in plan.routes:
        for number, stop in enumerate(route.stops, 1):
            times = _local(problem, stop.set_off), _local(problem, stop.start), round(stop.late_s / 60, 1)
            where = round(stop.km, 3), stop.lat, stop.lon, stop.x, stop.y, stop.address, stop.notes
            rows.append(
                (
                    route.vehicle,
                    number,
                    stop.kind,
                    stop.order,
                    *times,
                    *where,
                    _local(problem, stop.finish),
                    route.shift,
                )
            )
    blank = (None,) * (len(CSV_COLUMNS) - 3)
    rows += [
        (None, None, "unserved", left_out.order, *blank, left_out.reason, None, None) for left_out in plan.unserved
    ]
    return as_csv((*CSV_COLUMNS, "address", "notes", "finish", "shift"), rows)


def _local(problem: Problem, instant: float) -> str:
    return datetime.fromtimestamp(round(instant), problem.zone).isoformat()


WRITERS: dict[str, Callable[[Problem, Plan], str]] = {
    ".json": plan_json,
    ".sol": plan_sol,
    ".csv": plan_csv,
    ".geojson": plan_geojson,
}


def check_writable(path: Path) -> None:
    """Find out before the work is done, and leave an existing file as it is."""
    existed = path.exists()
    try:
        path.open("a").close()
    except OSError as fault:
        raise InputError(f"{path}: {fault.strerror}") from None
    if not existed:
        path.unlink()


def write_text(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", newline="")
    except OSError as fault:
        raise InputError(f"{path}: {fault.strerror}") from None
