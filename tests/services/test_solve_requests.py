"""`POST /v1/solve` on a real depot with a real worker."""

import json
import os
import signal
import socket
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from antroute.model.plan import Plan
from antroute_intake.solving import MOST_AT_ONCE
from antroute_messaging.queues import SOLVE, enqueue, outcome_of
from antroute_runtime.heartbeat import alive
from antroute_storage import keys
from antroute_storage.snapshot import take_snapshot
from tests.depots import eventually
from tests.operation.callers import TILL_KEY, ask, small_depot
from tests.services.commands import descendants_of, is_running, searching
from tests.stubs import OsrmStub

VROOM = json.loads(Path("examples/vroom.json").read_text())
LONG = {"description": "x" * 2_000_000}


@pytest.fixture(scope="module")
def osrm():
    with OsrmStub() as stub:
        yield stub


@pytest.fixture(scope="module")
def depot(tmp_path_factory, osrm):
    travel = {"provider": "osrm", "osrm": {"default": osrm.url}}
    with small_depot(tmp_path_factory.mktemp("solve"), travel=travel) as running:
        refused = post(running, VROOM)
        assert (refused.status_code, refused.json()["code"]) == (503, 1) and "no worker" in refused.json()["detail"]
        running.start("worker")
        eventually(lambda: "worker" in alive(running.redis))
        yield running


def post(depot, body, seconds=0.1, key=None):
    return ask(depot, key or depot.key, "POST", f"/v1/solve?seconds={seconds}", json=body)


def bodies(depot):
    return depot.redis.keys(keys.solve_request("*"))


@contextmanager
def long_request(depot):
    """Its caller hangs up on leaving."""
    url, body = urlsplit(depot.url), json.dumps(VROOM)
    head = f"POST /v1/solve?seconds=60 HTTP/1.1\r\nHost: depot\r\nAuthorization: Bearer {depot.key}\r\n"
    with socket.create_connection((url.hostname, url.port)) as caller:
        caller.sendall(f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode())
        yield caller


def test_each_format_gets_its_own_plan_and_nothing_is_left(depot, osrm):
    answer = post(depot, VROOM | {"vehicles": [VROOM["vehicles"][0] | LONG]}).json()
    assert (answer["code"], answer["summary"]["routes"], answer["unassigned"]) == (0, 1, []) and osrm.cells
    ours = {"depot": {"x": 0, "y": 0}, "vehicles": [{"id": "v"}], "orders": [{"id": "a", "delivery": {"x": 3, "y": 4}}]}
    assert Plan.model_validate(post(depot, ours).json()).km == 10
    assert not bodies(depot) and not depot.redis.keys("rq:results:*")


@pytest.mark.parametrize("padding", [{}, LONG], ids=["read by intake", "read by the worker"])
def test_bad_input_is_named(depot, padding):
    refused = post(depot, VROOM | {"jobs": [{"id": 1, "colour": 1, **padding}]})
    assert (refused.status_code, refused.json()["code"]) == (400, 2) and "jobs[0].colour" in refused.json()["error"]
    refused = post(depot, {"vehicles": [], "orders": [{"id": "a", **padding}]})
    assert refused.status_code == 422 and "orders[0].delivery" in refused.json()["detail"]


def test_its_limits(depot):
    assert post(depot, VROOM, key=TILL_KEY).status_code == 403
    assert post(depot, VROOM, seconds=61).status_code == 422
    jobs = [{"id": n, "location": [24.9, 60 + n / 1e5]} for n in range(5001)]
    assert "a request may have 5,000" in post(depot, VROOM | {"jobs": jobs}).json()["error"]


def test_a_provider_that_fails_is_a_routing_error(depot, osrm, monkeypatch):
    monkeypatch.setattr(osrm, "status", 500)
    refused = post(depot, VROOM)
    assert (refused.status_code, refused.json()["code"]) == (502, 3)


def test_an_interval_never_waits_behind_requests_and_few_may_wait(depot):
    with ExitStack() as callers:
        for _ in range(MOST_AT_ONCE):
            callers.enter_context(long_request(depot))
        eventually(lambda: len(bodies(depot)) == MOST_AT_ONCE and searching(depot))
        assert post(depot, VROOM).status_code == 429
        interval = enqueue(depot.redis, SOLVE, {"token": "over", "seed": 0}, 60)
        eventually(lambda: outcome_of(interval)[0])
        assert len(bodies(depot)) == MOST_AT_ONCE
        assert not [kept for kept in take_snapshot(depot.redis) if kept.key.startswith(keys.solve_request(""))]
    eventually(lambda: not bodies(depot) and not searching(depot), seconds=40)


def test_a_search_that_is_killed_is_an_error_and_the_next_is_served(depot):
    with long_request(depot) as caller:
        os.kill(eventually(lambda: searching(depot))[0], signal.SIGKILL)
        assert caller.recv(100).startswith(b"HTTP/1.1 500")
    assert post(depot, VROOM).ok


@pytest.mark.parametrize("victim", [0, 1, -1], ids=["the worker", "its process for requests", "that for sizing"])
def test_a_killed_worker_leaves_no_process_and_comes_back_whole(depot, victim):
    eventually(lambda: post(depot, VROOM).ok)
    with long_request(depot):
        eventually(lambda: searching(depot))
        processes = descendants_of(depot.supervisor.children["worker"].process.pid)
        os.kill(processes[victim], signal.SIGKILL)
    eventually(lambda: not any(map(is_running, processes)), seconds=40)
    eventually(lambda: post(depot, VROOM).ok)
