"""Which source of travel the settings ask for. Each is imported only if it is used, to keep start-up short."""

from collections.abc import Sequence
from functools import cache, partial

from antroute.errors import InputError
from antroute.formats.vroom.schema import CAR
from antroute.model.events import VehicleBrokeDown, VehicleSet
from antroute.model.place import Place
from antroute.model.problem import Problem
from antroute.model.rules import Rules
from antroute.model.vehicle import DEFAULT_PROFILE
from antroute.travel.legs import places_of
from antroute.travel.matrix import Matrix, StraightLine, Travel, default_travel
from antroute.travel.reach import Reach
from antroute_matrix.source import Source
from antroute_settings.integrations import TravelSettings
from antroute_settings.settings import Settings


def road_source(settings: TravelSettings) -> Source | None:
    if settings.provider == "osrm":
        from antroute_matrix.osrm import Osrm

        return Osrm(settings)
    if settings.provider == "google":
        from antroute_matrix.google import Google

        return Google(settings)
    return None


def file_travel(settings: Settings, rules: Rules) -> Travel:
    """For `solve` and `simulate`. Given a whole problem, it fetches OSRM's cells in one go."""
    wanted = settings.travel
    if rules.matrices or rules.depot is None or not rules.depot.place.on_map:
        return default_travel(rules)
    source = road_source(wanted)
    if source is None and wanted.service_radius_km is None:
        return default_travel(rules)
    travel: Travel = StraightLine()
    aliased: set[str] = set()
    if source:
        from antroute_matrix.fetching import FetchingTravel

        # Google bills each cell, and a simulated day needs few of those between its first and last orders.
        expected = places_of(rules) if isinstance(rules, Problem) and wanted.provider == "osrm" else []
        travel = FetchingTravel(source, wanted, expected)
        if isinstance(rules, Problem) and rules.vroom and not wanted.covers(CAR) and wanted.covers(DEFAULT_PROFILE):
            travel, aliased = _CarAsDefault(travel), {CAR}
    reach = Reach(travel, wanted.service_radius_km)
    reach.depot = rules.depot.place
    if isinstance(rules, Problem):
        reach.excused = cache(partial(_couriers_places, rules))
        if lacking := [v for v in rules.vehicles if not wanted.covers(v.profile) and v.profile not in aliased]:
            setting = "travel.osrm" if wanted.provider == "osrm" else "travel.google.modes"
            raise InputError(f"vehicle {lacking[0].id!r}: the profile {lacking[0].profile!r} is not in {setting}")
    return reach


class _CarAsDefault:
    """VROOM's default profile is `car`, and ours is `default`."""

    def __init__(self, travel: Travel) -> None:
        self._travel = travel

    def matrix(self, origins: Sequence[Place], destinations: Sequence[Place], profile: str) -> Matrix:
        return self._travel.matrix(origins, destinations, DEFAULT_PROFILE if profile == CAR else profile)


def _couriers_places(problem: Problem) -> set[Place]:
    vehicles = [*problem.vehicles, *(event.vehicle for event in problem.events if isinstance(event, VehicleSet))]
    aboard = {key for state in problem.states.values() for key in state.aboard}
    points = [
        *(point for vehicle in vehicles for point in (vehicle.start, vehicle.end)),
        *(state.at for state in problem.states.values()),
        *(order.delivery for order in problem.orders if order.id in aboard),
        *(event.place for event in problem.events if isinstance(event, VehicleBrokeDown)),
    ]
    return {point.place for point in points if point}
