"""`antroute map`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from antroute.errors import InputError
from antroute.formats.sheets.numbers import lat_lon
from antroute.model.place import Point
from antroute_cli.console import err, out, printable, progress_bar
from antroute_cli.signals import stop_on_any_signal
from antroute_cli.stores import opened_store
from antroute_maps.osrm import MODES
from antroute_maps.preparing.cutting import Circle
from antroute_maps.preparing.town import Prepared, prepare_town
from antroute_maps.town import IN_DATA_DIR
from antroute_settings.settings import Settings, load_settings
from antroute_storage.store import stored_place

USUAL_KM = 15


def map_town(
    source: str, data_dir: Path | None, usual_dir: Path, around: str | None, km: float | None, config: Path | None
) -> None:
    settings, circle = load_settings(config), _circle(around, km)
    store = None if data_dir is None and settings.map.dir and settings.redis_url else data_dir or usual_dir
    folder = settings.map.dir or (data_dir or usual_dir) / IN_DATA_DIR
    if store:
        with suppress(OSError):  # preparing says what is wrong with the folder
            store.mkdir(mode=0o700, parents=True, exist_ok=True)
    stop_on_any_signal()
    depot = _depot(store, settings)
    with town_progress() as show:
        prepared = prepare_town(source, folder, circle, depot, show)
    _report(prepared)
    start = f"antroute up --data-dir {store}" if store else "the services"
    out.print(printable(f"The map is in {folder}. A running depot takes it up now; or start {start}"), soft_wrap=True)


@contextmanager
def town_progress() -> Iterator[Callable[[float, str], None]]:
    """A bar on a terminal, and elsewhere a line for each stage."""
    said = set()
    with progress_bar() as bar:

        def show(done: float, caption: str) -> None:
            bar(done, caption)
            if not err.is_terminal and (stage := caption.partition(",")[0]) not in said:
                said.add(stage)
                print(stage, file=sys.stderr)

        yield show


def _circle(around: str | None, km: float | None) -> Circle | None:
    if around is None:
        if km is not None:
            raise InputError("--km needs --around LAT,LON")
        return None
    if km is not None and not 0.1 <= km <= 200:
        raise InputError("--km: give a radius from 0.1 to 200")
    try:
        lat, lon = lat_lon(around)
    except ValueError as fault:
        raise InputError(f"--around: {around!r} {fault}") from None
    return Circle(lat, lon, km or USUAL_KM)


def _depot(store: Path | None, settings: Settings) -> Point | None:
    """Where the depot is, if it has been placed on a map."""
    depot = settings.rules.depot
    if depot is None and ((store / "appendonlydir").is_dir() if store else settings.redis_url):
        with opened_store(store, settings) as redis:
            depot = stored_place(redis)
    return depot if depot and depot.place.on_map else None


def _report(prepared: Prepared) -> None:
    town, modes = prepared.manifest, [mode for mode in MODES if mode not in prepared.no_roads]
    out.print(f"{town.houses:,} addresses, {town.streets:,} streets and {town.places:,} named places", style="bold")
    if modes:
        out.print(f"Roads for: {', '.join(modes)}")
    for cause in dict.fromkeys(prepared.no_roads.values()):
        lacking = ", ".join(mode for mode, why in prepared.no_roads.items() if why == cause)
        warning = f"No roads for {lacking}: {cause}. Addresses and the map work, and travel is estimated."
        out.print(printable(warning), style="yellow", soft_wrap=True)
    if not town.houses:
        out.print("It has no house numbers, so every address will wait for a person.", style="yellow", soft_wrap=True)
    out.print("Map data © OpenStreetMap contributors, ODbL.")
