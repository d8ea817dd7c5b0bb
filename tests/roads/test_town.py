"""A town that `antroute map` has prepared, on real OSRM servers. Helsinki's data: (c) OpenStreetMap contributors."""

import json
import os
import random
import re
import shutil
import signal
import subprocess

import numpy as np
import pytest
import shapely

from antroute.model.place import Place
from antroute_cli.demo_town import KITCHEN, helsinki_extract
from antroute_cli.roads import osrm_servers
from antroute_maps.osrm import MODES, network_of
from antroute_maps.preparing.town import prepare_town
from antroute_maps.roads import PublishedRoads, travel_on
from antroute_maps.town import town_in
from antroute_matrix.osrm import Osrm
from antroute_settings.settings import Settings
from tests.cli.running import antroute
from tests.depots import eventually, running_depot
from tests.feeds.desk import Desk
from tests.maps.extracts import CENTRE, Extract, prepared
from tests.services.commands import started

pytestmark = pytest.mark.osrm
at = Extract().point


@pytest.fixture(scope="module")
def helsinki(tmp_path_factory):
    folder = tmp_path_factory.mktemp("helsinki")
    assert not prepare_town(str(helsinki_extract()), folder / "map", None, None, lambda *_: None).no_roads
    return folder


def riverside(bridge_at):
    """Two banks 200 m apart, with a footbridge, a road bridge further east, and a tunnel that ends under a house."""
    town = Extract()
    for north, name in ((0, "Südufer"), (200, "Nordufer")):
        town.street(name, *((east, north) for east in range(-500, 2001, 100)))
    town.way((0, 0), (0, 200), highway="footway")
    town.way((bridge_at, 0), (bridge_at, 200), highway="residential")
    town.way((-500, 0), (-500, 212), (20, 212), highway="service", tunnel="yes")
    town.house(0, 210, "Nordufer", 1)
    return town


def prepare(extract, folder):
    prepare_town(str(extract.write(folder / "extract.osm.pbf")), folder / "data" / "map", None, None, lambda *_: None)


def servers_in(folder):
    table = subprocess.run(
        ["ps", "-ww", "--ppid", str(os.getpid()), "-o", "pid=,args="], capture_output=True, text=True
    )
    return {
        int(line.split()[0]): line for line in table.stdout.splitlines() if f"{folder}/" in line and "routed" in line
    }


def km_to(desk, key):
    plan = desk.get("/v1/plan")
    stops = (stop for route in plan["routes"] for stop in route["stops"] if stop["kind"] == "delivery")
    return None if plan["estimated"] else next((round(stop["km"], 1) for stop in stops if stop["order"] == key), None)


@pytest.mark.parametrize("mode", MODES)
def test_every_address_can_be_reached(helsinki, mode):
    town = town_in(helsinki / "map")
    doors = [Place(house.lon, house.lat, True) for house in town.addresses.houses()]
    with osrm_servers(town, [mode]) as roads:
        osrm = Osrm(travel_on(roads, Settings(), None))
        blocks = ([KITCHEN.place], doors), (doors, [KITCHEN.place])
        km = np.concatenate([osrm.fetch(tile, mode).km.ravel() for block in blocks for tile in osrm.tiles(block)])
    assert len(doors) > 400 and np.isfinite(km).all()


def test_a_running_depot_takes_up_its_first_map_and_the_next(tmp_path):
    with running_depot(tmp_path) as depot:
        desk = Desk(depot)
        for key, profile in (("van", "default"), ("walker", "foot")):
            desk.send("PUT", f"/vehicles/{key}", {"start": CENTRE, "profile": profile})
            desk.send("POST", "/orders", {"id": key, "pinned_to": key, "delivery": at(0, 200)})
        assert km_to(desk, "van") == 0.2
        for bridge_at, km in ((1000, 2.2), (500, 1.2)):
            prepare(riverside(bridge_at), tmp_path)
            eventually(lambda km=km: (km_to(desk, "van"), km_to(desk, "walker")) == (km, 0.2))
        eventually(lambda: len(servers_in(tmp_path)) == len(MODES))
        assert all("--ip=127.0.0.1" in command for command in servers_in(tmp_path).values())
        line = desk.get("/v1/plan.geojson")["features"][0]["geometry"]["coordinates"]
        assert max(lon for lon, _ in line) == pytest.approx(at(500, 0)["lon"], abs=1e-5)
        desk.send("PUT", "/depot", at(0, 20_000))
        eventually(lambda: km_to(desk, "van") == 0.2)
    assert not servers_in(tmp_path)


def test_up_prepares_the_roads_that_a_map_lacks(tmp_path):
    town = prepared(riverside(1000), tmp_path / "data" / "map")
    with running_depot(tmp_path) as depot:
        assert (
            set(PublishedRoads(depot.redis)().servers) == set(MODES) and network_of(town.folder, "car").parent.exists()
        )


def test_killing_osrm_in_a_rush_loses_nothing(tmp_path, helsinki):
    shutil.copytree(helsinki / "map", tmp_path / "data" / "map", symlinks=True)
    houses = random.Random(1).sample(town_in(helsinki / "map").addresses.houses(), 60)
    with running_depot(tmp_path, workers=1, policy={"interval_s": 1}) as depot:
        desk, killed = Desk(depot), set()
        for number in range(12):
            desk.send("PUT", f"/vehicles/v{number}", {"start": KITCHEN.coordinates, "profile": MODES[number % 3]})
        for number, house in enumerate(houses):
            if number % 20 == 10:
                for pid in eventually(lambda: servers_in(tmp_path).keys() - killed):
                    os.kill(pid, signal.SIGKILL)
                    killed.add(pid)
            stop = {"address": house.address, "lat": house.lat, "lon": house.lon}
            assert desk.send("POST", "/orders", {"id": f"o{number}", "delivery": stop})["status"] == "assigned"
        eventually(lambda: len(servers_in(tmp_path).keys() - killed) == 3 and not desk.get("/v1/plan")["estimated"])
        for number in range(len(houses)):
            desk.report(f"o{number}", "delivered")
        assert desk.get("/v1/status")["today"]["delivered"] == len(houses) and not desk.set_aside()


def test_solve_plans_on_the_streets_and_draws_them(tmp_path):
    prepare(riverside(1000), tmp_path)
    problem = {
        "depot": CENTRE,
        "vehicles": [{"id": "van"}],
        "orders": [{"id": 1, "delivery": {"address": "Nordufer 1"}}],
    }
    (tmp_path / "day.json").write_text(json.dumps(problem))
    flags = tmp_path / "day.json", "--data-dir", tmp_path / "data", "--iterations", 10, "--out"
    assert re.search(
        r"1 of 1 orders, 1 vehicles, 4\.[34]\d km", antroute("solve", *flags, tmp_path / "plan.geojson").out
    )
    line = json.loads((tmp_path / "plan.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert shapely.LineString(line).bounds[2] == pytest.approx(at(1000, 0)["lon"], abs=1e-5)
    assert not servers_in(tmp_path)


def test_the_demo_plays_on_real_streets():
    with started("demo", "--seconds", 15) as demo:
        said = demo.stdout.read()
    assert "OpenStreetMap" in said and re.search(r"comes in for \w+katu \d+", said) and "47 of 47" in said
