"""`antroute size`."""

import multiprocessing
import os
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.policy import Policy
from antroute.errors import InputError
from antroute.formats.writing import check_writable, write_text
from antroute.model.problem import Problem
from antroute.simulation.conditions import Conditions
from antroute.simulation.sizing.own_depot import as_learnt, at_depot, past_orders
from antroute.simulation.sizing.past_days import past_days, unusable_note
from antroute.simulation.sizing.proposal import Outcome, Rates, Sizing
from antroute.simulation.sizing.staffing import Staffing
from antroute_cli.console import counted, out, printable, progress_bar, table_of
from antroute_cli.kernels import ready_kernels
from antroute_cli.stores import opened_store
from antroute_cli.surroundings import Surroundings
from antroute_runtime.garbage import collect_seldom
from antroute_settings.business import Pay
from antroute_settings.settings import Settings
from antroute_storage.clock import Clock
from antroute_storage.history import all_records
from antroute_storage.store import Reader
from antroute_worker.background import give_way

if TYPE_CHECKING:
    from antroute.simulation.sizing.replays import Replayed, Replays

BAR_WIDTH = 16
_shared: "list[Replays]" = []
"""The forks find it here, so that the days and their travel are not sent with every replay."""


class Past(NamedTuple):
    problems: Sequence[Problem]
    pay: Pay
    conditions: Conditions
    learnt: Learnt = Learnt()


def own_past(folder: Path | None, settings: Settings, conditions: Conditions) -> Past:
    """The depot's history, at the paces that it has learnt unless the flags give others."""
    with opened_store(folder, settings) as redis:
        stored, records, now = Reader(redis, settings).load(), all_records(redis), Clock(redis).now()
    past = Past([at_depot(stored.depot, past_orders(records.values()))], stored.settings.pay, conditions)
    if not conditions.are_as_planned:
        return past
    world, learnt = as_learnt(stored.depot, now)
    return past._replace(conditions=world._replace(seed=conditions.seed), learnt=learnt)


def with_own_rules(folder: Path, settings: Settings) -> Settings:
    """For a spreadsheet, which has no depot and no time zone."""
    with opened_store(folder, settings) as redis:
        return settings.model_copy(update={"rules": Reader(redis, settings).load().depot.rules})


def size_and_show(
    past: Past, target: float, weekdays: Sequence[str], policy: Policy, around: Surroundings, path: Path | None
) -> bool:
    """Whether the target is reached."""
    if path:
        if path.suffix.lower() != ".json":
            raise InputError(f"--out {path}: the name must end in .json")
        check_writable(path)
    days = past_days(past.problems, weekdays)
    ready_kernels()
    ready_kernels(policy.method)
    from antroute.simulation.sizing.replays import Replays
    from antroute.simulation.sizing.search import size_fleet

    is_billed = around.settings is not None and around.settings.travel.provider == "google"
    replays = Replays.of(days, around.travel, is_billed, policy, past.conditions, past.learnt)
    rates = Rates.of(vars(past.pay))
    collect_seldom()
    _shared[:] = [replays]
    processes = min(len(days), os.cpu_count() or 1)
    with ProcessPoolExecutor(processes, multiprocessing.get_context("fork"), give_way) as pool:
        pool.submit(int).result()  # it forks now, before the progress bar has a thread
        with progress_bar() as show:
            sizing = size_fleet(replays, target, rates, lambda each: show(*each), partial(pool.map, _play))
    sizing = sizing.but(notes=(*unusable_note(past.problems), *sizing.notes))
    if path:
        write_text(path, sizing.model_dump_json(indent=2) + "\n")
    _show(sizing, days[0].problem.timezone)
    return sizing.is_reached


def _play(number: int, staffing: Staffing) -> "Replayed":
    return _shared[0].play(number, staffing)


def _bar(share: float) -> str:
    return ("█" if out.encoding.startswith("utf") else "#") * round(BAR_WIDTH * share)


def _fleets_table(fleets: Iterable[Outcome], highest_cost: float) -> object:
    table = table_of(">couriers", ">on time", "", ">worst day", ">cost a day", "")
    for each in fleets:
        punctuality, cost = (f"{each.punctuality:.1%}", _bar(each.punctuality)), f"{each.cost:,.2f}"
        table.add_row(str(each.couriers), *punctuality, f"{each.worst_day:.1%}", cost, _bar(each.cost / highest_cost))
    return table


def _show(sizing: Sizing, zone: str) -> None:
    days, best = len(sizing.days), sizing.proposal
    orders, first = counted(sum(day.orders for day in sizing.days), "order"), sizing.by_hour[0].start
    out.print(f"{orders} on {counted(days, 'day')}, in {zone}. With every courier there from {first} on:\n")
    out.print(_fleets_table(sizing.fleets, max(each.cost for each in sizing.fleets) or 1), "")
    hours = table_of("hour", ">orders to go out", ">couriers", "")
    for hour in sizing.by_hour:
        hours.add_row(hour.start, f"{hour.orders:.1f}", f"{hour.couriers:g}", _bar(hour.couriers / best.couriers))
    out.print(hours, "")
    if not sizing.is_reached:
        missed = f"No fleet has {100 * sizing.target:g}% on time: more couriers do not help."
        out.print(missed, style="yellow", soft_wrap=True)
    out.print(
        f"With {counted(best.hours, 'courier hour')} a day, {best.punctuality:.1%} are on time for {best.cost:,.2f}:",
        style="bold",
    )
    for shift in sizing.shifts:
        out.print(f"  {shift.start}-{shift.end}  {counted(shift.couriers, 'courier')}")
    for note in sizing.notes:
        out.print(printable(note), style="dim", soft_wrap=True)
