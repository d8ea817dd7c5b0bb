"""Sizing on a real depot with a real worker."""

import json

import pytest

from antroute.simulation.restaurant import restaurant_day
from antroute_messaging import sizings
from antroute_runtime.heartbeat import alive
from antroute_storage import keys
from antroute_storage.snapshot import take_snapshot
from tests.board.visitors import api
from tests.depots import eventually
from tests.operation.callers import ask, order, small_depot
from tests.services.commands import searching, started


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("sizing")


@pytest.fixture(scope="module")
def depot(folder):
    with small_depot(folder) as running:
        assert "no worker" in start(running).json()["detail"]
        running.start("worker")
        eventually(lambda: "worker" in alive(running.redis))
        yield running


def start(depot, file=None, query=""):
    return ask(depot, depot.key, "POST", f"/v1/sizing?{query}", data=file)


def outcome(depot, *request):
    assert start(depot, *request).status_code == 202
    return eventually(lambda: (state := api(depot, "GET", "/sizing"))["status"] in ("done", "failed") and state, 240)


def test_the_history_is_replayed_by_a_worker_and_by_the_command(depot, folder):
    assert "no finished orders" in outcome(depot)["reason"]
    for key in ("done", "cancelled", "open"):
        api(depot, "POST", "/orders", order(key))
    api(depot, "DELETE", "/orders/cancelled")
    api(depot, "POST", "/vehicles/van/reports", {"order": "done", "outcome": "delivered"})
    result = outcome(depot)["result"]
    assert ([day["orders"] for day in result["days"]], result["proposal"]["couriers"]) == ([1], 1)
    with started("size", "--data-dir", folder / "data", "--out", folder / "out.json") as process:
        assert process.wait() == 0, process.stdout.read()
    assert json.loads((folder / "out.json").read_text())["shifts"] == result["shifts"]


def test_a_spreadsheet_is_replayed_at_the_depot_and_not_kept(depot):
    rows = b"placed at,lat,lon,address,status\n2026-06-12 18:00,60.18,24.95,,delivered\n2026-06-12 18:05,,,Nowhere 1,\n"
    result = outcome(depot, rows, "name=past.csv&weekday=fri")["result"]
    assert result["days"] == [{"day": "2026-06-12", "orders": 1}]
    assert any("1 of 2 orders are left out" in note for note in result["notes"])
    assert not depot.redis.keys(keys.sizing("*:file"))
    assert not any(kept.key.startswith(keys.sizing("")) for kept in take_snapshot(depot.redis))


def test_a_bad_file_fails_with_the_reason(depot):
    assert outcome(depot, b'{"orders": [', "name=day.json")["reason"].startswith("day.json")


def test_a_replay_comes_last_for_the_processor_holds_up_nothing_and_can_be_stopped(depot, monkeypatch):
    start(depot, restaurant_day(orders=1500).model_dump_json(exclude_defaults=True))
    eventually(lambda: api(depot, "GET", "/sizing")["status"] == "running" and searching(depot))
    assert api(depot, "POST", "/orders", order("meanwhile"))["status"] == "assigned"
    problem = json.loads(restaurant_day(orders=2).model_dump_json(exclude_defaults=True))
    assert ask(depot, depot.key, "POST", "/v1/solve?seconds=0.1", json=problem).ok
    monkeypatch.setattr(sizings, "SILENT_AFTER_S", -1)
    assert "start it again" in sizings.Sizings(depot.redis, 60).latest().reason
    api(depot, "DELETE", "/sizing")
    eventually(lambda: not searching(depot), 240)
    assert api(depot, "GET", "/sizing")["status"] == "none"
