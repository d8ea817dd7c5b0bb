"""What `solve`, `simulate` and `replay` have beyond their file: addresses, roads, and a map to draw on."""

from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from antroute.errors import InputError
from antroute.formats.geojson import Paths, no_paths
from antroute.model.events import OrderPlaced, VehicleSet
from antroute.model.order import Order
from antroute.model.problem import Problem
from antroute.travel.matrix import Travel
from antroute_cli.console import err, printable
from antroute_cli.problems import settings_if_any

if TYPE_CHECKING:
    from antroute_board.report import Backdrop
    from antroute_maps.addresses.pins import Pins
    from antroute_maps.town import Town
    from antroute_settings.settings import Settings


class Surroundings:
    """With no settings and no map there is nothing, and none of the machinery is loaded."""

    def __init__(self, config: Path | None, data_dir: Path | None, usual_dir: Path, needs_map: bool = True) -> None:
        """With `needs_map`, a `data_dir` that is given must have one."""
        self._needs_map = needs_map
        self._stack, self._config, self._data_dir, self._usual_dir = ExitStack(), config, data_dir, usual_dir
        self.town: Town | None = None
        """Once a problem is read, the prepared town if it covers that problem's depot."""

    def close(self) -> None:
        self._stack.close()

    @cached_property
    def settings(self) -> "Settings | None":
        has_map = self._data_dir is not None or (self._usual_dir / "map").exists()
        return settings_if_any(self._config, required=has_map)

    def located(self, problem: Problem) -> Problem:
        """Its addresses are looked up, and an order with one that is not sure goes unserved."""
        settings, depot = self.settings, problem.depot
        if settings is None or problem.matrices or depot is None or not depot.place.on_map:
            return problem
        from antroute_maps.addresses.files import with_points
        from antroute_maps.addresses.geocoder import Geocoder

        self.town = self._town_around(problem, settings)
        if (self.town is None and settings.geocoder.url is None) or all(order.located for order in _orders_in(problem)):
            return problem
        geocoder = Geocoder(settings.geocoder, lambda: self.town, self._pins(settings))
        problem, unsure = with_points(problem, geocoder)
        for address, finding in unsure.items():
            nearest = f"; the closest is {finding.matches[0].address}" if finding.matches else ""
            err.print(printable(f"{address}: {finding.trouble}{nearest}"), style="yellow", soft_wrap=True)
        return problem

    def _pins(self, settings: "Settings") -> "Pins":
        """Those of the depot whose town is used, whether it is running or not."""
        from antroute_cli.stores import opened_store
        from antroute_maps.addresses.pins import PinStore, no_pins

        folder = self._data_dir or self._usual_dir
        if self.town is None or not (folder / "appendonlydir").is_dir():
            return no_pins
        try:
            with opened_store(folder, settings) as redis:
                return PinStore(redis).snapshot()
        except InputError as fault:
            err.print(printable(f"The depot's pins are not used: {fault}"), style="yellow", soft_wrap=True)
            return no_pins

    def _town_around(self, problem: Problem, settings: "Settings") -> "Town | None":
        from antroute_maps.coverage import covers
        from antroute_maps.town import IN_DATA_DIR, town_in

        folder = settings.map.dir or (self._data_dir or self._usual_dir) / IN_DATA_DIR
        town = town_in(folder)
        if town and problem.depot and covers(town.manifest.cells, problem.depot.place):
            return town
        if self._data_dir and self._needs_map:
            fault = "its map does not cover the file's depot" if town else "it has no map; make one with `antroute map`"
            raise InputError(f"--data-dir {self._data_dir}: {fault}")
        return None

    def travel(self, problem: Problem) -> Travel | None:
        """It starts OSRM on the town, for the profiles that the problem uses."""
        if (settings := self.settings) is None:
            return None
        from antroute_maps.roads import travel_on, wants_roads
        from antroute_matrix.providers import file_travel

        if self.town and wants_roads(settings):
            from antroute_cli.roads import osrm_servers

            profiles = _profiles_in(problem)
            if unknown := sorted(profiles - settings.map.modes.keys()):
                raise InputError(
                    f"the profile {unknown[0]!r} is not in map.profiles; say if it is car, bicycle or foot"
                )
            roads = self._stack.enter_context(osrm_servers(self.town, {settings.map.modes[each] for each in profiles}))
            self.settings = settings = settings.model_copy(update={"travel": travel_on(roads, settings, None)})
        return file_travel(settings, problem)

    @property
    def paths(self) -> Paths:
        if self.settings is None:
            return no_paths
        from antroute_maps.paths import StreetPaths

        return StreetPaths(self.settings.travel)

    @property
    def backdrop(self) -> "Backdrop":
        from antroute_board.report import Backdrop

        return Backdrop(self.paths, self.town, self.settings is not None and self.settings.travel.provider == "google")


def _orders_in(problem: Problem) -> list[Order]:
    return [*problem.orders, *(event.order for event in problem.events if isinstance(event, OrderPlaced))]


def _profiles_in(problem: Problem) -> set[str]:
    joining = (event.vehicle for event in problem.events if isinstance(event, VehicleSet))
    return {vehicle.profile for vehicle in (*problem.vehicles, *joining)}
