"""`antroute doctor` names what is wrong with a depot's set-up, and only that."""

import json
import re
import shutil
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler

import pytest

from antroute_maps.osrm import free_port
from tests.cli.running import antroute
from tests.depots import KITCHEN, bare_depot, client_of, running_depot
from tests.feeds.shop_stubs import ShopifyStub, WooStub
from tests.maps.extracts import CENTRE, Extract, prepared
from tests.stubs import GoogleStub, NominatimStub, OsrmStub

PLACED = {"rules": {"depot": KITCHEN}}
HTTPS = {"board": {"public_url": "https://depot.example"}}


@pytest.fixture
def doctor(tmp_path):
    def run(**settings):
        (config := tmp_path / "doctor.json").write_text(json.dumps(settings))
        return antroute("doctor", "--data-dir", tmp_path / "data", "--config", config)

    return run


def faults(run):
    found = [re.sub(" +", " ", line[6:]) for line in run.out.splitlines() if line.startswith("mend")]
    assert run.status == bool(found), run
    return found


def test_a_sound_depot_has_nothing_to_mend_and_no_secret_is_shown(doctor, tmp_path):
    with OsrmStub() as roads, NominatimStub({}) as geocoder, WooStub() as woo, ShopifyStub() as shopify:
        settings = {"travel": {"provider": "osrm", "osrm": {"default": roads.url}}, "geocoder": {"url": geocoder.url}}
        run = doctor(**PLACED, **settings, feeds={"woo": woo.feed(), "shopify": shopify.feed()})
    assert faults(run) == [] and "only_for_tests" not in run.out
    assert run.out.count("answers.") == 4 and "agrees with the shop woo and the shop shopify" in run.out
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"retention": 5}, "settings .*retention: no such setting"),
        ({"api_key": "1234"}, "settings api_key is short"),
        ({"business": {"send_next": True}}, "settings .*nothing can send"),
        ({"messages": {"sms": "nothing://{to}"}}, "settings messages.sms"),
        ({"feeds": {"shop": {"kind": "shopify", "secret": "s"}}}, "feeds shop: .*https://"),
        ({"feeds": {"shop": {"kind": "woocommerce", "secret": "s"}}, **HTTPS}, "feeds shop: .*no coordinates"),
    ],
)
def test_settings_that_cannot_work(doctor, settings, fault):
    (found,) = faults(doctor(**settings))
    assert re.match(fault, found)


@pytest.mark.parametrize(
    ("variable", "hint"), [("ANTROUTE_APIKEY", "ANTROUTE_API_KEY?"), ("ANTROUTE_TRAVEL_PROVIDER", "ANTROUTE_TRAVEL__")]
)
def test_a_variable_that_is_ignored(doctor, monkeypatch, variable, hint):
    monkeypatch.setenv(variable, "a secret")
    (found,) = faults(doctor())
    assert hint in found and "a secret" not in found


def test_servers_that_fail(doctor):
    nobody = f"http://127.0.0.1:{free_port('127.0.0.1')}"
    with GoogleStub() as google, ShopifyStub() as shop:
        travel = {"provider": "google", "google": {"url": google.url, "key": "wrong"}}
        found = faults(doctor(**PLACED, travel=travel, geocoder={"url": nobody}, feeds={"s": shop.feed(key="wrong")}))
    assert [each.split(":")[0] for each in found] == [
        "providers Google, for the profile default, fails",
        "providers The geocoder fails",
        "feeds s",
    ]


def test_a_clock_that_differs_from_the_shops(doctor, monkeypatch):
    monkeypatch.setattr(
        BaseHTTPRequestHandler, "date_time_string", lambda _: formatdate(time.time() + 600, usegmt=True)
    )
    with ShopifyStub() as shop:
        (found,) = faults(doctor(feeds={"s": shop.feed()}))
    assert re.match(r"clock This machine is (59\d|600) s behind the shop s", found)


def test_a_disk_that_is_nearly_full(doctor, monkeypatch):
    usage = shutil.disk_usage("/")._replace(free=300_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert "disk The data folder has 300 MB left" in faults(doctor())[0]


def test_a_map_of_another_town_and_one_that_is_damaged(doctor, tmp_path):
    extract = Extract()
    extract.way((0, 0), (300, 0), highway="residential", name="Hauptstraße")
    town = prepared(extract, tmp_path)
    settings = {"map": {"dir": str(town.folder.parent)}, "travel": {"provider": "haversine"}}
    assert faults(doctor(**settings, rules={"depot": CENTRE})) == []
    assert "does not cover the depot" in faults(doctor(**settings, **PLACED))[0]
    (town.folder / "town.json").write_text("{")
    assert "run `antroute map` again" in faults(doctor(**settings, **PLACED))[0]


def test_it_reads_the_depots_own_place_and_fleet_whether_that_runs_or_not(doctor, tmp_path):
    with OsrmStub() as roads:
        travel = {"provider": "osrm", "osrm": {"default": roads.url}}
        with running_depot(tmp_path) as depot:
            client_of(depot).request("PUT", "/v1/vehicles/v1?wait_s=10", json={"start": KITCHEN, "profile": "cargo"})
            (running,) = faults(doctor(travel=travel))
        assert faults(doctor(travel=travel)) == [running] and "v1 has the profile 'cargo'" in running


def test_a_redis_that_keeps_no_log_and_one_that_is_away(tmp_path, monkeypatch):
    with bare_depot(tmp_path) as depot:
        monkeypatch.setenv("ANTROUTE_REDIS_URL", depot.redis_url)
        depot.redis.config_set("appendonly", "no")
        assert "appendonly yes" in faults(antroute("doctor"))[0]
    assert faults(antroute("doctor"))[0].startswith("store Redis does not answer")
