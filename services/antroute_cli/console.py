"""What the commands print. Results go to standard output, and progress to standard error."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Table
from rich.text import Text

from antroute.model.plan import LATE_AFTER_S, Plan, PlannedStop, Route
from antroute.model.problem import Problem

if TYPE_CHECKING:
    from antroute.simulation.figures import Figures

MOST_STOPS_LISTED = 120
"""A larger plan is shown a route to the row."""


class _SafeConsole(Console):
    def render_str(self, text: str, **options: Any) -> Text:
        """Every string passes here, a table's cells too."""
        return super().render_str("\n".join(map(printable, text.split("\n"))), **options)


# With markup off, brackets in a user's ids stay text.
out = _SafeConsole(markup=False, highlight=False, emoji=False)
err = _SafeConsole(markup=False, highlight=False, emoji=False, stderr=True)


def printable(text: str) -> str:
    """A user's text, without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Yields a function of the share done and a caption. Nothing is drawn except on a terminal."""
    columns = BarColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("", total=1)
        yield lambda done, caption: bar.update(task, completed=done, description=caption)


def counted(count: float, noun: str) -> str:
    return f"{count:,.15g} {noun}{'s' * (count != 1)}"


def clock_time(problem: Problem, instant: float) -> str:
    """Local time; on a benchmark file, its own minutes."""
    if problem.source != "json":
        return f"{instant / 60:.1f}"
    return f"{datetime.fromtimestamp(instant, problem.zone):%H:%M}"


def table_of(*columns: str) -> Table:
    table = Table(box=None, header_style="bold", pad_edge=False)
    for column in columns:
        table.add_column(column.lstrip(">"), justify="right" if column.startswith(">") else "left")
    return table


def show_plan(problem: Problem, plan: Plan) -> None:
    listed = problem.source == "json" and sum(len(route.stops) for route in plan.routes) <= MOST_STOPS_LISTED
    if plan.routes:
        out.print(_stops_table(problem, plan) if listed else _routes_table(problem, plan), "")
    for left_out in plan.unserved:
        out.print(f"unserved {left_out.order}: {printable(left_out.reason)}", style="yellow", soft_wrap=True)
    served, stops = len(problem.orders) - len(plan.unserved), [stop for route in plan.routes for stop in route.stops]
    late = sum(stop.late_s > LATE_AFTER_S for stop in stops)
    distance = f"{plan.km:,.2f} km" if problem.source in ("json", "grubhub") else f"distance {plan.km:,.2f}"
    vehicles = len({route.vehicle for route in plan.routes if route.sequence})
    out.print(
        f"{served} of {len(problem.orders)} orders, {vehicles} vehicles, {distance}, {late} late",
        style="bold",
    )
    terms = " + ".join(f"{name.replace('_', ' ')} {cost:,.2f}" for name, cost in plan.cost if cost >= 0.005)
    out.print(f"cost {plan.total_cost:,.2f}" + (f" = {terms}" if terms else ""), soft_wrap=True)
    if plan.estimated:
        out.print("Some travel is a straight-line estimate: the provider had no answer.", style="yellow")


def _stops_table(problem: Problem, plan: Plan) -> Table:
    table = table_of("vehicle", "time", "stop", "window", ">km", ">load", "")
    for route in plan.routes:
        for number, stop in enumerate(route.stops):
            what = f"{stop.kind} {stop.order}" if stop.order else "home" if stop.kind == "depot" else stop.kind
            what += f", {stop.service_s / 60:.0f} min" if stop.kind == "break" else ""
            load = "/".join(f"{amount:g}" for amount in stop.load)
            late = f"{stop.late_s / 60:.1f} min late" if stop.late_s > LATE_AFTER_S else ""
            cells = clock_time(problem, stop.start), what, _window(problem, stop), f"{stop.km:.2f}", load, late
            table.add_row("" if number else _name(route), *cells, style="red" if late else None)
    return table


def _name(route: Route) -> str:
    return route.vehicle if route.shift is None else f"{route.vehicle}, shift {route.shift + 1}"


def _window(problem: Problem, stop: PlannedStop) -> str:
    window = stop.window
    opens, closes = ("" if edge is None else clock_time(problem, edge) for edge in (window.earliest, window.latest))
    return f"{opens}-{closes}" if opens and closes else f"from {opens}" if opens else f"by {closes}" if closes else ""


def _routes_table(problem: Problem, plan: Plan) -> Table:
    table = table_of("vehicle", ">orders", ">first stop", ">last stop", ">distance", ">late")
    for route in plan.routes:
        first, last = (clock_time(problem, stop.start) for stop in (route.stops[0], route.stops[-1]))
        orders, late = sum(s.kind == "delivery" for s in route.stops), sum(s.late_s > LATE_AFTER_S for s in route.stops)
        table.add_row(_name(route), str(orders), first, last, f"{route.km:,.2f}", str(late))
    return table


def show_figures(figures: "Figures") -> None:
    rows: dict[str, Any] = {
        "delivered": f"{figures.delivered} of {figures.orders}",
        "late": f"{figures.late}" + (f", by {figures.late_minutes:.1f} min in all" if figures.late else ""),
        "vehicles": figures.vehicles,
        "km": f"{figures.km:,.2f}",
        "click to door": "-" if figures.click_to_door_minutes is None else f"{figures.click_to_door_minutes:.2f} min",
        "reassigned": f"{figures.reassigned}"
        + (f", and {tentative} while tentative" if (tentative := figures.replanned - figures.reassigned) > 0 else ""),
    }
    if etas := figures.first_etas:
        rows["first ETA"] = f"{etas.mean_error_minutes:.2f} min off on average, median {etas.median_error_minutes:+.2f}"
        rows[""] = f"{etas.within_five:.0%} within five minutes, {etas.in_range:.0%} within its range"
    for name, value in rows.items():
        out.print(f"{name:14} {value}")
