"""`up`, `replay` and `serve`, as a user runs them."""

import csv
import json
import os
import re
import signal
import socket
import sys
from unittest.mock import patch

import pytest

from antroute_cli.client import Client
from tests.builders import order, problem, stop, vehicle
from tests.cli.running import antroute
from tests.depots import KITCHEN, eventually
from tests.services.commands import children_of, is_running, read_until, started
from tests.stubs import OsrmStub, grid_metres

ORDER = {"id": "a", "delivery": {"lat": 60.175, "lon": 24.945}}


@pytest.fixture(autouse=True)
def signals_and_logging_kept(monkeypatch):
    """The commands that fail at once run in this process."""
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    for module in ("up", "serve"):
        monkeypatch.setattr(f"antroute_cli.{module}.set_up_logging", lambda *_: None)


def client_of_up(process):
    said = read_until(process, "Ctrl-C")
    return Client(re.search(r"up at (\S+)", said)[1], re.search(r"API key +(\S+)", said)[1])


def test_up_keeps_its_key_and_its_orders_and_leaves_no_process_behind(tmp_path):
    arguments = "up", "--data-dir", tmp_path / "my depot", "--port", 0, "--workers", 0
    with started(*arguments) as first:
        api = client_of_up(first)
        api.request("PUT", "/v1/vehicles/v1", json={"start": KITCHEN})
        assert api.request("POST", "/v1/orders", json=ORDER).status_code == 201
        key = (tmp_path / "my depot" / "api-key").read_text()
        rival = antroute(*arguments)
        assert rival.status == 2 and "another depot is running" in rival.err
        children = children_of(first)
        first.send_signal(signal.SIGINT)
        assert first.wait() == 0
        assert len(children) >= 4
        assert not any(map(is_running, children))
    with started(*arguments) as second:
        api = client_of_up(second)
        assert eventually(lambda: api.get("/v1/orders/a")["vehicle"]) == "v1"
        assert (tmp_path / "my depot" / "api-key").read_text() == key
        if sys.platform == "linux":
            children = children_of(second)
            os.kill(second.pid, signal.SIGKILL)
            eventually(lambda: not any(map(is_running, children)))


def test_up_says_when_its_port_is_taken(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = antroute("up", "--data-dir", tmp_path, "--port", taken.getsockname()[1])
    assert run.status == 2 and "choose another with --port" in run.err


def test_replay_traces_what_the_couriers_did(tmp_path):
    orders = [order(f"o{n}", stop(n, 1, closes=600), stop(0, opens=5 * n), placed_at=120 * n) for n in range(1, 6)]
    day, trace = tmp_path / "day.json", tmp_path / "trace.csv"
    waits = {"customer_per_min": 1}
    day.write_text(problem(orders, [vehicle(), vehicle("v2")], prices=waits).model_dump_json(exclude_defaults=True))
    with started("replay", day, "--speed", 900, "--noise", 0.3, "--trace", trace) as process:
        assert re.search(r"delivered +5 of 5", process.stdout.read())
        assert process.wait() == 0
    rows = list(csv.DictReader(trace.read_text().splitlines()))
    assert sorted(row["order"] for row in rows if row["kind"] == "delivery") == [each.id for each in orders]
    placed = {each.id: each.placed_at for each in orders}
    assert all(float(row["set_off"]) >= placed[row["order"]] for row in rows if row["order"])


def test_replay_drives_the_configured_roads(tmp_path):
    depot, door = (KITCHEN["lat"], KITCHEN["lon"]), (ORDER["delivery"]["lat"], ORDER["delivery"]["lon"])
    orders = [{**ORDER, "delivery": {**ORDER["delivery"], "latest": 1200}}]
    day, config = tmp_path / "day.json", tmp_path / "settings.json"
    day.write_text(json.dumps({"now": 0, "depot": KITCHEN, "vehicles": [{"id": "v1"}], "orders": orders}))
    with OsrmStub() as roads:
        config.write_text(json.dumps({"travel": {"provider": "osrm", "osrm": {"default": roads.url}}}))
        with started("replay", day, "--speed", 900, "--workers", 0, "--config", config) as process:
            said = process.stdout.read()
    assert re.search(r"delivered +1 of 1", said)
    assert f"{(grid_metres(depot, door) + grid_metres(door, depot)) / 1000:.2f}" in said


@pytest.mark.parametrize(
    ("env", "message"),
    [({}, "set ANTROUTE_REDIS_URL"), ({"ANTROUTE_POLICY__INTERVAL_S": "soon"}, "policy.interval_s: Input should be")],
)
def test_serve_names_a_bad_setting(env, message):
    with patch.dict(os.environ, env):
        run = antroute("serve", "matrix")
    assert run.status == 2 and message in run.err
