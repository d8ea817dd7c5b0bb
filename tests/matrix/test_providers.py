import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

from antroute.errors import InputError
from antroute.model.place import Place
from antroute.model.problem import Problem
from antroute.simulation.simulator import simulate
from antroute.solver.solving import solve
from antroute.travel.matrix import straight_km
from antroute_matrix import fetching
from antroute_matrix.providers import file_travel
from antroute_runtime import rate_limits
from antroute_settings.settings import Settings
from tests.depots import KITCHEN
from tests.stubs import GoogleStub, OsrmStub, grid_metres

POINTS = [(round(60.16 + n / 1000, 6), round(24.93 + n % 7 / 1000, 6)) for n in range(40)]
PLACES = [Place(lon, lat, True) for lat, lon in POINTS]
GRID_KM = np.array([[grid_metres(a, b) / 1000 for b in POINTS] for a in POINTS])


@pytest.fixture(autouse=True)
def one_attempt(monkeypatch):
    monkeypatch.setattr(fetching, "ATTEMPTS", 1)


def day(points, **vehicle):
    orders = [{"id": n, "placed_at": 60 * n, "delivery": {"lat": p[0], "lon": p[1]}} for n, p in enumerate(points)]
    return Problem.model_validate({"depot": KITCHEN, "vehicles": [{"id": "v", **vehicle}], "orders": orders})


def osrm(stub, problem, **more):
    return file_travel(Settings(travel={"provider": "osrm", "osrm": {"default": stub.url}, **more}), problem)


def google(stub, **more):
    settings = Settings(travel={"provider": "google", "google": {"url": stub.url, "key": stub.KEY, **more}})
    return file_travel(settings, day([]))


def test_osrm_is_asked_for_each_cell_once_within_its_table_size():
    with OsrmStub(table_size=7) as stub:
        travel = osrm(stub, day(POINTS[:25]), osrm_table_size=7)
        matrix = travel.matrix(PLACES, PLACES, "default")
    assert matrix.km == pytest.approx(GRID_KM) and matrix.seconds == pytest.approx(GRID_KM * 100)
    assert not matrix.estimated and set(Counter(stub.cells).values()) == {1}


def test_a_simulated_day_makes_one_request():
    problem = day(POINTS[:4])
    with OsrmStub() as stub:
        played = simulate(problem, travel=osrm(stub, problem))
    assert {record.status for record in played.orders.values()} == {"delivered"} and len(stub.asked) == 1


def test_each_bad_point_holds_its_own_order_with_the_reason():
    problem = day([*POINTS[:3], POINTS[3][::-1], (62.0, 25.0)])
    with OsrmStub() as stub:
        stub.off_road, stub.dead_ends = {POINTS[1]: 1200, POINTS[3][::-1]: 4e6}, {POINTS[2]}
        plan = solve(problem, iterations=10, travel=osrm(stub, problem, service_radius_km=100))
    reasons = {left_out.order: left_out.reason for left_out in plan.unserved}
    assert reasons.keys() == {"1", "2", "3", "4"} and not plan.estimated
    assert reasons["1"] == "its delivery is 1.2 km from the nearest road on the map"
    assert "no way back" in reasons["2"] and reasons["3"].endswith("look swapped")
    assert reasons["4"] == "its delivery is 204 km from the depot, outside the service area of 100 km"


@pytest.mark.parametrize("failure", ["error", "nonsense", "silence", "too big"])
def test_a_failing_provider_gives_an_estimate_and_a_warning_with_no_place_in_it(failure, caplog):
    with OsrmStub(table_size=2 if failure == "too big" else 100) as stub:
        stub.status = {"error": 500, "nonsense": 200}.get(failure)
        if failure == "silence":
            stub.awake.clear()
        matrix = osrm(stub, day(POINTS), timeout_s=0.1 if failure == "silence" else 5).matrix(PLACES, PLACES, "default")
    assert matrix.estimated and matrix.km == pytest.approx(1.3 * straight_km(PLACES, PLACES))
    assert "is estimated" in caplog.text and "60.1" not in caplog.text


def test_a_failed_request_is_tried_again(monkeypatch):
    monkeypatch.setattr(fetching, "ATTEMPTS", 2)
    with OsrmStub() as stub:
        answer = stub.answer
        stub.answer = lambda asked: (503, {}) if len(stub.asked) == 1 else answer(asked)
        assert not osrm(stub, day(POINTS)).matrix(PLACES, PLACES, "default").estimated


def test_a_profile_with_no_server_is_named():
    with OsrmStub() as stub, pytest.raises(InputError, match=r"'bike' is not in travel\.osrm"):
        osrm(stub, day([], profile="bike"))


def test_a_files_own_matrices_come_before_the_provider():
    fields = {"depot": {**KITCHEN, "row": 0}, "matrices": {"default": {"km": [[0, 7], [8, 0]]}}}
    problem = Problem.model_validate({**fields, "vehicles": [], "orders": []})
    with OsrmStub() as stub:
        matrix = osrm(stub, problem).matrix([problem.depot.place], [PLACES[0]._replace(row=1)], "default")
    assert matrix.km.item() == 7 and not stub.asked


def test_the_default_provider_imports_no_http_or_redis():
    code = "import sys, antroute_matrix.providers; sys.exit(bool({'requests', 'redis', 'numba'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("more", [{}, {"traffic": "TRAFFIC_AWARE_OPTIMAL"}, {"modes": {"default": "BICYCLE"}}])
def test_google_is_asked_within_its_limits(more):
    with GoogleStub() as stub:
        matrix = google(stub, **more).matrix(PLACES, PLACES, "default")
    assert not matrix.estimated and matrix.km == pytest.approx(GRID_KM)
    assert matrix.seconds == pytest.approx(GRID_KM * 100, abs=1)
    assert sum(count for _, count in stub.billed) == 40 * 40 + 2 * 40


def test_google_is_not_asked_for_more_than_its_quota(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(rate_limits, "monotonic", lambda: clock[0])
    with GoogleStub(elements_per_min=100) as stub:

        def a_minute_passes(_):
            stub.billed.clear()
            clock[0] += rate_limits.QUOTA_WINDOW_S + 1

        monkeypatch.setattr(fetching.time, "sleep", a_minute_passes)
        matrix = google(stub, elements_per_min=100).matrix(PLACES[:20], PLACES[:20], "default")
    assert not matrix.estimated


def test_no_route_from_google_is_a_fault_but_a_failed_element_is_not():
    with GoogleStub() as stub:
        stub.islands = {POINTS[1]}
        assert google(stub).matrix(PLACES[:3], PLACES[:3], "default").faults.keys() == {PLACES[1]}
        stub.islands, stub.failing = set(), {POINTS[1]}
        matrix = google(stub).matrix(PLACES[:3], PLACES[:3], "default")
    assert matrix.estimated and not matrix.faults


def test_a_wrong_google_key_is_named_and_not_shown(caplog):
    with GoogleStub() as stub:
        assert google(stub, key="mistyped").matrix(PLACES, PLACES, "default").estimated
    assert "check the key" in caplog.text and "mistyped" not in caplog.text
