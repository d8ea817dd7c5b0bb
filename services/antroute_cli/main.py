"""The commands and their flags. Each imports its machinery only when it runs, so that `--help` is instant."""

import io
import os
import re
import sys
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from antroute.errors import InputError
from antroute_cli.durations import seconds_in
from antroute_cli.flags import FleetFlags, SheetFlags, SizedFleetFlags, WorldFlags, given, grouped, share_in, weekday_in

if TYPE_CHECKING:
    from antroute.model.plan import Plan
    from antroute.model.problem import Problem

app = typer.Typer(
    help="Self-hosted, real-time courier dispatch.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

DATA_DIR = Path("antroute-data")

Service = Literal["intake", "matrix", "scheduler", "worker", "notifier", "roads"]
Day = Annotated[
    Path, Argument(help="Problem JSON, a spreadsheet, a Grubhub folder, or a Li & Lim or Sartori & Buriol file.")
]
ProblemFile = Annotated[
    Path, Argument(help="Problem JSON, VROOM's JSON, a spreadsheet, VRPLIB, Li & Lim, Sartori & Buriol, or Grubhub.")
]
Seed = Annotated[int, Option(help="Seeds every random choice.")]
Workers = Annotated[int, Option(min=0, max=64, help="Solver workers to start.")]
Config = Annotated[Path | None, Option(help="A TOML file of settings.")]
TraceFile = Annotated[Path | None, Option(help="Write what the couriers did to this CSV file.")]
PolicyName = Annotated[Literal["default", "paper"] | None, Option("--policy", help="`paper` is the published system.")]
Interval = Annotated[float | None, Option(parser=seconds_in, metavar="15m", help="How long an interval lasts.")]
Lookahead = Annotated[
    float | None, Option(parser=seconds_in, metavar="45m", help="Reveal an order this long before its window opens.")
]
OnePlace = Annotated[bool, Option("--one-pickup-place", help="Carry one pickup place's goods at a time.")]
DataDir = Annotated[
    Path | None, Option(help="The folder of `antroute up`.", show_default=f"ANTROUTE_REDIS_URL, or else {DATA_DIR}")
]
MapDir = Annotated[
    Path | None,
    Option(
        "--data-dir", help="Use the town that `antroute map` prepared here.", show_default=f"{DATA_DIR}, if it has one"
    ),
]
NewFile = Annotated[Path, Argument(help="A new file, or - for standard output.")]
LocalDay = Annotated[
    date | None, Option(parser=date.fromisoformat, metavar="2026-06-12", help="A local day, included.")
]


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"antroute {version('antroute')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@app.command()
@grouped
def solve(
    file: ProblemFile,
    reading: SheetFlags,
    fleet: FleetFlags,
    seconds: Annotated[float | None, Option(min=0, help="The search's budget.", show_default="5")] = None,
    iterations: Annotated[int | None, Option(min=0, help="A budget that repeats exactly on one thread.")] = None,
    seed: Seed = 0,
    threads: Annotated[int, Option(min=1, help="Searches to run at once.")] = 1,
    method: Annotated[Literal["ruin", "aco"], Option(help="`aco` is the paper's ant colony.")] = "ruin",
    hire_cost: Annotated[float | None, Option(min=0, max=1e9, help="Replaces every vehicle's.")] = None,
    one_pickup_place: OnePlace = False,
    start: Annotated[Path | None, Option(help="Begin from this plan, as .json or .sol.")] = None,
    out: Annotated[Path | None, Option(help="Write the plan as .json, .sol, .csv, .geojson or .html.")] = None,
    output_format: Annotated[
        Literal["vroom"] | None, Option("--format", help="Answer VROOM's input with its output JSON, errors included.")
    ] = None,
    data_dir: MapDir = None,
    config: Config = None,
) -> None:
    """Plan a problem whose orders are all known. Ctrl-C returns the best plan so far."""
    from antroute_cli.problems import note_straight_lines, read_problem
    from antroute_cli.solve import search_plan, solve_and_show
    from antroute_cli.surroundings import Surroundings
    from antroute_cli.vroom_format import solve_as_vroom

    around = Surroundings(config, data_dir, DATA_DIR)

    def read() -> "Problem":
        return around.located(read_problem(file, around.settings, reading, fleet, one_pickup_place, hire_cost))

    def search(problem: "Problem") -> "Plan":
        travel, chosen = around.travel(problem), around.settings
        note_straight_lines(problem, chosen)
        budget = {
            "seconds": seconds,
            "iterations": iterations,
            "threads": threads,
            "colony": chosen and chosen.policy.colony,
            "search": chosen and chosen.policy.search,
        }
        return search_plan(problem, start, method, seed=seed, travel=travel, **budget)

    with closing(around):
        if output_format == "vroom":
            raise typer.Exit(solve_as_vroom(read, search, out))
        solve_and_show(read(), search, out, around)


@app.command()
@grouped
def simulate(
    day: Day,
    reading: SheetFlags,
    fleet: FleetFlags,
    world: WorldFlags,
    policy: PolicyName = None,
    interval: Interval = None,
    lookahead: Lookahead = None,
    seed: Seed = 0,
    one_pickup_place: OnePlace = False,
    config: Config = None,
    trace: TraceFile = None,
    report: Annotated[Path | None, Option(help="Write the day as an HTML page that works offline.")] = None,
    data_dir: MapDir = None,
) -> None:
    """Play a day on a virtual clock, hiding each order until it is placed."""
    from antroute_cli.problems import read_day
    from antroute_cli.simulate import chosen_policy, simulate_day
    from antroute_cli.surroundings import Surroundings
    from antroute_settings.settings import load_settings

    settings = load_settings(config)
    with closing(Surroundings(config, data_dir, DATA_DIR)) as around:
        problem = around.located(read_day(day, settings, reading, fleet, one_pickup_place))
        chosen = chosen_policy(settings.policy, policy, interval)
        simulate_day(problem, chosen, lookahead, world.conditions(seed), around, trace, report)


@app.command()
@grouped
def size(
    reading: SheetFlags,
    fleet: SizedFleetFlags,
    world: WorldFlags,
    days: Annotated[
        list[Path] | None, Argument(help="Spreadsheets or days' files of past orders.", show_default="the depot's own")
    ] = None,
    punctuality: Annotated[
        float | None, Option(parser=share_in, metavar="95%", help="The share of orders to have on time.")
    ] = None,
    weekday: Annotated[
        list[str] | None, Option(parser=weekday_in, metavar="fri", help="Replay only such days. May be repeated.")
    ] = None,
    seed: Seed = 0,
    one_pickup_place: OnePlace = False,
    out: Annotated[Path | None, Option(help="Write the answer to this JSON file.")] = None,
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Replay past days with more and fewer couriers, and propose shifts. The exit status is 1 if no fleet will do."""
    from antroute.simulation.sizing.proposal import USUAL_TARGET
    from antroute_cli.problems import read_day
    from antroute_cli.size import Past, own_past, size_and_show, with_own_rules
    from antroute_cli.stores import depot_at
    from antroute_cli.surroundings import Surroundings

    (folder, settings), conditions = depot_at(data_dir, config, DATA_DIR), world.conditions(seed)
    flags = {**given(reading), **given(fleet)}
    if unused := [name for name in flags if not days or name in ("vehicles", "shift")]:
        why = "sizing finds the couriers and their shifts" if days else "the depot's history is no spreadsheet"
        raise InputError(f"--{unused[0].replace('_', '-')} does not apply: {why}")
    if days and data_dir and not (settings.rules.depot or fleet.depot or fleet.fleet):
        settings = with_own_rules(data_dir, settings)
    with closing(Surroundings(config, data_dir, DATA_DIR, needs_map=False)) as around:
        read = [read_day(path, settings, reading, fleet, False, is_past=True) for path in dict.fromkeys(days or ())]
        past = Past(read, settings.business.pay, conditions) if read else own_past(folder, settings, conditions)
        ruled = (each.but(one_pickup_place=True) if one_pickup_place else each for each in past.problems)
        past = past._replace(problems=[around.located(each) for each in ruled])
        is_reached = size_and_show(past, punctuality or USUAL_TARGET, weekday or (), settings.policy, around, out)
    raise typer.Exit(0 if is_reached else 1)


@app.command("import")
@grouped
def import_orders(
    file: Annotated[Path, Argument(help="Orders as CSV, xlsx, xls or ods.")],
    reading: SheetFlags,
    url: Annotated[str, Option(help="The depot's address.")] = "http://127.0.0.1:8000",
    data_dir: Annotated[Path, Option(help="Where the depot's key is, unless ANTROUTE_API_KEY is set.")] = DATA_DIR,
    dry_run: Annotated[bool, Option("--dry-run", help="Show how the file is read, and store nothing.")] = False,
    skip_bad_rows: Annotated[bool, Option("--skip-bad-rows", help="Store the good rows even if some are bad.")] = False,
) -> None:
    """Send a spreadsheet's orders to a running depot. Importing a file twice adds nothing."""
    from antroute_cli.imports import import_file

    import_file(file, url, data_dir, dry_run, skip_bad_rows, reading)


@app.command()
def up(
    data_dir: Annotated[Path, Option(help="Where the depot's data is kept.")] = DATA_DIR,
    port: Annotated[int | None, Option(min=0, max=65535, help="0 takes any free port.", show_default="8000")] = None,
    host: Annotated[str | None, Option(help="The address to listen on.", show_default="127.0.0.1")] = None,
    workers: Workers = 1,
    config: Config = None,
) -> None:
    """Run a whole depot: every service, and an embedded Valkey server."""
    from antroute_cli.up import run_depot

    run_depot(data_dir, host, port, workers, config)


@app.command("map")
def map_command(
    source: Annotated[str, Argument(metavar="FILE_OR_URL", help="An OpenStreetMap extract: .osm.pbf or .osm.")],
    data_dir: Annotated[Path | None, Option(help="The folder of `antroute up`.", show_default=str(DATA_DIR))] = None,
    around: Annotated[str | None, Option(metavar="LAT,LON", help="Keep only what lies around this point.")] = None,
    km: Annotated[float | None, Option(help="How far around it.", show_default="15")] = None,
    config: Config = None,
) -> None:
    """Prepare a town's addresses, roads and base map. It replaces the last one, and the depot may be running."""
    from antroute_cli.map_command import map_town

    map_town(source, data_dir, DATA_DIR, around, km, config)


@app.command()
def serve(service: Service, config: Config = None) -> None:
    """Run one service against the Redis at ANTROUTE_REDIS_URL."""
    from antroute_cli.serve import run_service

    run_service(service, config)


@app.command()
def status(data_dir: DataDir = None, config: Config = None) -> None:
    """Say how a depot is doing, and what is wrong with it. The exit status is 1 if anything is."""
    from antroute_cli.status import show_status
    from antroute_cli.stores import depot_at

    raise typer.Exit(0 if show_status(*depot_at(data_dir, config, DATA_DIR)) else 1)


@app.command()
def doctor(data_dir: DataDir = None, config: Config = None) -> None:
    """Check a depot's settings, map, providers, feeds, clock and disk. The exit status is 1 if any needs mending."""
    from antroute_cli.doctor.report import examine

    raise typer.Exit(0 if examine(data_dir, config, DATA_DIR) else 1)


@app.command()
def backup(file: NewFile, data_dir: DataDir = None, config: Config = None) -> None:
    """Save all of a depot's data as of one instant. The depot may be running."""
    from antroute_cli import backups, stores

    backups.back_up(file, *stores.depot_at(data_dir, config, DATA_DIR))


@app.command()
def restore(
    file: Annotated[Path, Argument(help="A backup, or - for standard input.")],
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Put a backup into a new data folder or an empty Redis. Nothing is ever overwritten."""
    from antroute_cli import backups, stores

    backups.restore(file, *stores.depot_at(data_dir, config, DATA_DIR))


@app.command()
def export(
    file: NewFile, since: LocalDay = None, until: LocalDay = None, data_dir: DataDir = None, config: Config = None
) -> None:
    """Write the orders that finished within the retention as CSV."""
    from antroute_cli import backups, stores

    backups.export(file, *stores.depot_at(data_dir, config, DATA_DIR), since, until)


@app.command(hidden=True)
def probe(service: Service) -> None:
    """A container's health check: exit 0 if this host runs a live process of the service."""
    from antroute_cli.serve import runs_here

    raise typer.Exit(0 if runs_here(service) else 1)


@app.command()
@grouped
def replay(
    day: Day,
    reading: SheetFlags,
    fleet: FleetFlags,
    world: WorldFlags,
    speed: Annotated[float, Option(min=0.1, max=100_000, help="How many times faster than life.")] = 60,
    workers: Workers = 1,
    policy: PolicyName = None,
    interval: Interval = None,
    lookahead: Lookahead = None,
    seed: Seed = 0,
    one_pickup_place: OnePlace = False,
    config: Config = None,
    trace: TraceFile = None,
    data_dir: MapDir = None,
) -> None:
    """Play a day through the real services, on a temporary depot with an accelerated clock."""
    from antroute_cli.problems import read_day
    from antroute_cli.replay import Replay, replay_day
    from antroute_cli.simulate import chosen_policy
    from antroute_cli.surroundings import Surroundings
    from antroute_settings.settings import load_settings

    settings, around = load_settings(config), Surroundings(config, data_dir, DATA_DIR)
    problem = around.located(read_day(day, settings, reading, fleet, one_pickup_place))
    chosen = chosen_policy(settings.policy, policy, interval)
    town = settings.map.but(dir=around.town and around.town.folder.parent.resolve())
    replay_day(Replay(problem, chosen, speed, workers, lookahead, world.conditions(seed), settings.travel, town), trace)


@app.command()
def demo(seconds: Annotated[float, Option(min=5, max=86_400, help="About how long the day takes.")] = 110) -> None:
    """Watch a synthetic restaurant day go through the real services."""
    from antroute_cli.demo import run_demo

    run_demo(seconds)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads spin, and nothing here needs them
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal's encoding lacks
    try:
        app()
    except InputError as fault:
        print(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", f"error: {fault}"), file=sys.stderr)
        sys.exit(2)
