"""`antroute map`, as a user runs it."""

import fcntl
import gzip
import json
import signal
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import shapely

from antroute_cli.demo_town import demo_town
from antroute_maps.tiling import EXTENT, projected
from antroute_maps.town import town_in
from tests.cli.running import antroute
from tests.maps.extracts import CENTRE, Extract, prepared, two_towns, without_osrm

at = Extract().point


@pytest.fixture(autouse=True)
def in_a_folder_without_osrm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with without_osrm():
        yield


@pytest.fixture
def extract(tmp_path):
    return two_towns().write(tmp_path / "town.osm.pbf")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "antroute-data" / "map"


@pytest.fixture
def server(tmp_path):
    class Handler(SimpleHTTPRequestHandler):
        def copyfile(self, source, output):
            output.write(source.read(200 if "short" in self.path else -1))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as serving:
        threading.Thread(target=serving.serve_forever, args=(0.01,), daemon=True).start()
        yield f"127.0.0.1:{serving.server_port}"
        serving.shutdown()


def addresses_in(folder):
    return {house.address for house in town_in(folder).addresses.houses()}


def layers_at(town, east, north):
    """The names of the areas that are drawn at a position."""
    point = at(east, north)
    (x, y), inside = np.divmod(projected(np.array([[point["lon"], point["lat"]]]))[0] * (EXTENT << 14), EXTENT)
    tile = json.loads(gzip.decompress(town.tile(14, int(x), int(y))))
    rings = ((name, ring) for name in ("sea", "water", "green") for ring in tile.get(name, ()))
    return {name for name, ring in rings if shapely.Polygon(np.reshape(ring, (-1, 2))).contains(shapely.Point(inside))}


def test_without_osrm_it_says_so_and_prepares_the_rest(extract, folder):
    run = antroute("map", extract)
    assert run.status == 0 and "No roads for car, bicycle, foot: there is no network" in run.out
    assert "OpenStreetMap contributors" in run.out and "Indexing addresses" in run.err
    town = town_in(folder)
    assert [layers_at(town, *where) for where in ((2000, 600), (200, 300), (1000, 0))] == [{"water"}, {"green"}, set()]


@pytest.mark.parametrize("name", ["town.osm", "town.osm.gz", "town.osm.bz2"])
def test_xml_is_read_whatever_its_name(tmp_path, folder, name):
    two_towns().write(tmp_path / name).rename("download")
    assert antroute("map", "download").status == 0 and "Mühlenweg 5, 85001 Altdorf" in addresses_in(folder)


def test_an_export_may_list_ways_before_their_nodes(tmp_path, folder):
    text = two_towns().write(tmp_path / "sorted.osm").read_text()
    nodes, ways, relations = text.index("<node"), text.index("<way"), text.index("<relation")
    (tmp_path / "export.osm").write_text(text[:nodes] + text[ways:relations] + text[nodes:ways] + text[relations:])
    assert antroute("map", "export.osm").status == 0 and "Lange Zeile 70, 85001 Altdorf" in addresses_in(folder)


def test_a_url_is_downloaded(extract, folder, server):
    assert antroute("map", f"http://{server}/town.osm.pbf").status == 0 and addresses_in(folder)


@pytest.mark.parametrize(("path", "cause"), [("absent?key=secret", "404"), ("town.osm.pbf?short", "cut short")])
def test_a_failed_download_is_named_without_its_secrets(extract, server, path, cause):
    run = antroute("map", f"http://user:secret@{server}/{path}")
    assert run.status == 2 and cause in run.err and "secret" not in run.err


def test_a_town_is_cut_out_with_the_whole_of_its_lake(extract, folder):
    centre = at(600, 0)
    assert antroute("map", extract, "--around", f"{centre['lat']},{centre['lon']}", "--km", 1).status == 0
    assert "Hauptstraße 6, 85001 Altdorf" in addresses_in(folder)
    assert not any("Neustadt" in address or "Fleet" in address for address in addresses_in(folder))
    assert layers_at(town_in(folder), 2400, 500) == {"water"}


def test_the_sea_lies_to_the_right_of_the_coast(folder):
    extract = Extract()
    extract.street("Strand", (-1000, 1000), (-1000, -1000), (1000, -1000), (1000, 1000))
    extract.way((-900, 0), (0, 100), (900, 0), natural="coastline")
    town = prepared(extract, folder)
    assert (layers_at(town, 0, -200), layers_at(town, 0, 300)) == ({"sea"}, set())


BAD_FILES = {
    "not OpenStreetMap data": lambda data: b"id,address\n1,Hauptstrasse 6\n",
    "is a web page": lambda data: b"<!doctype html><html>Not found</html>",
    "is empty": lambda data: b"",
    "cut short or damaged": lambda data: data[: len(data) // 2],
    "damaged": lambda data: data[:300] + bytes(200) + data[500:],
    "cut short": lambda data: b'<?xml version="1.0"?><osm version="0.6"><node id="1" lat="1" lon',
    "no streets": lambda data: b'<osm version="0.6"><node id="1" lat="1" lon="1"/></osm>',
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_file_is_named_and_the_old_map_stays(tmp_path, extract, folder, cause):
    assert antroute("map", extract).status == 0
    before = sorted(folder.iterdir()), addresses_in(folder)
    (tmp_path / "bad.osm.pbf").write_bytes(BAD_FILES[cause](extract.read_bytes()))
    run = antroute("map", "bad.osm.pbf")
    assert run.status == 2 and "bad.osm.pbf" in run.err and cause in run.err
    assert (sorted(folder.iterdir()), addresses_in(folder)) == before


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--around", f"{CENTRE['lon']},{CENTRE['lat']}"), "the latitude comes first"),
        (("--around", "north"), "--around"),
        (("--km", 5), "--km needs --around"),
        (("--around", "48,11", "--km", 0), "--km"),
        (("--data-dir", "town.osm.pbf"), "Not a directory"),
    ],
)
def test_bad_flags_are_named(extract, flags, cause):
    run = antroute("map", extract, *flags)
    assert run.status == 2 and cause in run.err


def test_a_map_must_cover_the_configured_depot(tmp_path, extract, folder):
    (tmp_path / "depot.json").write_text(json.dumps({"rules": {"depot": at(0, -5000)}}))
    run = antroute("map", extract, "--config", "depot.json")
    assert run.status == 2 and "does not cover the depot" in run.err and town_in(folder) is None


def test_a_new_map_replaces_the_old_and_two_are_not_made_at_once(extract, folder):
    first = prepared(extract, folder)
    with (folder / "lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "another `antroute map`" in antroute("map", extract).err
    assert antroute("map", extract).status == 0
    assert not first.folder.exists() and first.addresses.houses() and len(list(folder.glob("town-*"))) == 1


def test_solve_finds_a_files_addresses_in_the_town(tmp_path, extract):
    antroute("map", extract)
    (tmp_path / "orders.csv").write_text('id,address\na,"6 Hauptstr., Apt 2"\nb,Hauptstraße 777\n', encoding="utf-8")
    (tmp_path / "straight.toml").write_text('[travel]\nprovider = "haversine"\n')
    flags = ["--vehicles", 1, "--iterations", 10, "--config", "straight.toml", "--depot"]
    run = antroute("solve", "orders.csv", *flags, f"{CENTRE['lat']},{CENTRE['lon']}")
    assert "1 of 2 orders" in run.out and "Hauptstraße 777: the map does not have that house number" in run.err
    assert "0 of 2 orders" in antroute("solve", "orders.csv", *flags, "60.17,24.94").out
    assert "does not cover" in antroute("solve", "orders.csv", *flags, "60.17,24.94", "--data-dir", "antroute-data").err


def test_the_demo_does_without_a_town_that_cannot_be_fetched(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ANTROUTE_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    assert demo_town() is None and "plays without streets: pip found no pyrosm" in capsys.readouterr().err
