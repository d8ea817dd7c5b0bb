"""`antroute up`."""

import signal
from contextlib import suppress
from pathlib import Path

from antroute_cli.console import out
from antroute_cli.kernels import ready_kernels
from antroute_cli.local_depot import local_depot
from antroute_cli.signals import stop_on_any_signal
from antroute_maps.roads import Roads
from antroute_maps.town import IN_DATA_DIR, CurrentTown
from antroute_runtime.logs import set_up_logging
from antroute_settings.settings import CONFIG_VARIABLE, load_settings


def run_depot(data_dir: Path, host: str | None, port: int | None, workers: int, config: Path | None) -> None:
    flags = {name: value for name, value in (("host", host), ("port", port)) if value is not None}
    settings = load_settings(config).model_copy(update=flags)
    set_up_logging("up", settings)
    stop_on_any_signal()
    environment = {CONFIG_VARIABLE: str(config.resolve())} if config else {}
    with suppress(KeyboardInterrupt), local_depot(data_dir, settings, environment) as depot:
        ready_kernels()
        ready_kernels(settings.policy.method)
        depot.start_services(workers)
        key = "the one you set" if settings.api_key else f"{depot.key}  (kept in {data_dir / 'api-key'})"
        out.print(f"antroute is up at {depot.url}", style="bold")
        out.print(f"Board     {depot.url}/  (sign in with the key)", soft_wrap=True)
        out.print(f"API docs  {depot.url}/docs\nAPI key   {key}", soft_wrap=True)
        out.print(f"Map       {_map_summary(settings.map.dir or data_dir / IN_DATA_DIR, depot.roads)}", soft_wrap=True)
        out.print("Ctrl-C stops it.")
        while True:
            signal.pause()


def _map_summary(folder: Path, roads: Roads | None) -> str:
    if (town := CurrentTown(folder)()) is None:
        return "none; `antroute map FILE.osm.pbf` adds a town's addresses and roads"
    return f"{town.manifest.houses:,} addresses" + (f", and roads for {', '.join(roads.servers)}" if roads else "")
