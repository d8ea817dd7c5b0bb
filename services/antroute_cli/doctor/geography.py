"""The prepared town, and the servers that give travel and addresses."""

import time
from collections.abc import Iterator

from antroute.errors import InputError
from antroute.model.place import Point
from antroute_cli.doctor.findings import Finding, Installation
from antroute_maps.addresses.nominatim import Nominatim
from antroute_maps.coverage import covers
from antroute_maps.osrm import MODES, installed_osrm, is_prepared
from antroute_maps.roads import PublishedRoads, travel_on, wants_roads
from antroute_maps.town import MANIFEST, town_in
from antroute_matrix.providers import road_source
from antroute_runtime.heartbeat import alive
from antroute_runtime.http_client import OutsideError
from antroute_settings.integrations import TravelSettings

OLD_AFTER_DAYS = 365
NEARBY_DEGREES = 0.001


def check_map(depot: Installation) -> Iterator[Finding]:
    try:
        town = town_in(depot.map_folder) if depot.map_folder else None
    except InputError as fault:
        yield Finding("mend", f"{str(fault)[0].upper()}{str(fault)[1:]}.")
        return
    if town is None:
        lacks = "" if depot.settings.geocoder.url else ", so an order with only an address waits for a pin"
        yield Finding("note", f"There is none{lacks}. `antroute map FILE.osm.pbf` prepares one.")
        return
    if depot.place and not covers(town.manifest.cells, depot.place.place):
        yield Finding("mend", "It does not cover the depot. Run `antroute map` on this town's extract.")
        return
    yield Finding("ok", f"{town.manifest.houses:,} addresses and {town.manifest.streets:,} streets.")
    if wants_roads(depot.settings) and not (installed_osrm() and any(is_prepared(town.folder, m) for m in MODES)):
        yield Finding("mend", "It has no roads that OSRM can run here. Run `antroute map` again, with a network.")
    if (days := (time.time() - (town.folder / MANIFEST).stat().st_mtime) / 86_400) > OLD_AFTER_DAYS:
        yield Finding("note", f"It was prepared {days:.0f} days ago. A new extract has the houses built since.")


def check_providers(depot: Installation) -> Iterator[Finding]:
    """Each server gets one small request, near the depot."""
    is_running = depot.redis is not None and alive(depot.redis).get("scheduler")
    travel = travel_on(PublishedRoads(depot.redis)() if is_running else None, depot.settings, depot.place)
    if travel.provider != "haversine":
        yield from _travel(depot, travel)
    if depot.settings.geocoder.url:
        try:
            Nominatim(depot.settings.geocoder).ask("1 Main Street", depot.place.place if depot.place else None)
            yield Finding("ok", "The geocoder answers.")
        except OutsideError as fault:
            yield Finding("mend", f"The geocoder fails: {fault}. Check geocoder.url and its key.")
    elif travel.provider == "haversine":
        yield Finding("ok", "None is set.")


def _travel(depot: Installation, travel: TravelSettings) -> Iterator[Finding]:
    source, is_own = road_source(travel), travel is not depot.settings.travel
    setting = "map.profiles" if is_own else "travel.osrm" if travel.provider == "osrm" else "travel.google.modes"
    for key, courier in depot.stored.depot.couriers.items() if depot.stored else ():
        if not travel.covers(profile := courier.vehicle.profile):
            yield Finding(
                "mend", f"Vehicle {key} has the profile {profile!r}, so its travel is estimated. Add it to {setting}."
            )
    if source is None or depot.place is None:
        yield Finding("note", "Travel cannot be tried until the depot has a place.")
        return
    here = depot.place.place
    near = Point(lat=max(-90.0, here.y - NEARBY_DEGREES), lon=here.x).place
    servers = travel.osrm if travel.provider == "osrm" else travel.google.modes
    for profile in {server: profile for profile, server in reversed(servers.items())}.values():
        name = f"{'OSRM' if travel.provider == 'osrm' else 'Google'}, for the profile {profile},"
        try:
            fault = source.fetch(([here], [near]), profile).faults.get(here)
            yield (
                Finding("mend", f"{name} says that the depot {fault}.") if fault else Finding("ok", f"{name} answers.")
            )
        except OutsideError as failure:
            remedy = "Look at the log of the roads" if is_own else f"Check {setting.removesuffix('.modes')}"
            yield Finding("mend", f"{name} fails: {failure}. {remedy}.")
