"""`antroute simulate`."""

from pathlib import Path

from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.errors import InputError
from antroute.formats.documents import validate
from antroute.formats.trace import trace_csv
from antroute.formats.writing import check_writable, write_text
from antroute.model.problem import Problem
from antroute.simulation.conditions import Conditions
from antroute.simulation.figures import etas_in
from antroute_cli.console import clock_time, err, out, printable, progress_bar, show_figures
from antroute_cli.kernels import ready_kernels
from antroute_cli.surroundings import Surroundings
from antroute_runtime.garbage import collect_seldom


def chosen_policy(configured: Policy, name: str | None, interval_s: float | None) -> Policy:
    """The flags over the settings."""
    fields = configured.model_dump(exclude_unset=True)
    flags = {"name": name, "interval_s": interval_s}
    return validate(Policy, fields | {field: value for field, value in flags.items() if value is not None}, "policy")


def simulate_day(
    day: Problem,
    policy: Policy,
    lookahead_s: float | None,
    conditions: Conditions,
    around: Surroundings,
    trace: Path | None,
    report: Path | None,
) -> None:
    if report and report.suffix.lower() != ".html":
        raise InputError(f"--report {report}: the name must end in .html")
    for path in filter(None, (trace, report)):
        check_writable(path)
    travel = around.travel(day)
    ready_kernels()
    ready_kernels(policy.method)
    from antroute.simulation.simulator import simulate

    collect_seldom()
    finished: set[str] = set()
    with progress_bar() as show:

        def watch(now: float, depot: DispatchState) -> None:
            finished.update(key for key, record in depot.orders.items() if record.finished)
            show(len(finished) / max(1, len(day.orders)), f"{clock_time(day, now)}, {len(finished)} orders done")

        played = simulate(
            day,
            policy,
            lookahead_s=lookahead_s,
            conditions=conditions,
            travel=travel,
            watch=watch if err.is_terminal else None,
        )
    if trace:
        write_text(trace, trace_csv(day, played.trace, etas_in(played.promises)))
    if report:
        from antroute_board.report import day_report

        write_text(report, day_report(day, played.trace, played.figures, around.backdrop))
    for event, reason in played.refused_events:
        out.print(f"{event.type} at {clock_time(day, event.at)} was refused: {printable(reason)}", soft_wrap=True)
    for record in played.orders.values():
        show_undelivered(record.order.id, record.status, record.reason)
    show_figures(played.figures)


def show_undelivered(order_id: str, status: str, reason: str | None) -> None:
    if status != "delivered":
        out.print(f"{status} {order_id}" + (f": {printable(reason)}" if reason else ""), style="yellow", soft_wrap=True)
