"""VROOM's input and output, through the command. Expected times and costs are worked out from its rules."""

import json
import random
from itertools import pairwise
from pathlib import Path

import pytest

import antroute as library
from antroute.model.problem import MOST_ORDERS, MOST_VEHICLES
from tests.cli.running import antroute
from tests.stubs import OsrmStub, grid_metres

EXAMPLE = Path("examples/vroom.json")
SECONDS = [[100 * abs(a - b) for b in range(4)] for a in range(4)]
METRES = [[10 * cell for cell in row] for row in SECONDS]
VAN = {"id": 1, "start_index": 0, "end_index": 0}


def job(number, **fields):
    return {"id": number, "location_index": number, **fields}


def problem(*jobs, van=None, **fields):
    matrices = {"car": {"durations": SECONDS, "distances": METRES}}
    return {"vehicles": [VAN | (van or {})], "jobs": list(jobs), "matrices": matrices} | fields


@pytest.fixture
def answer(tmp_path):
    def solved(given, *flags, iterations=200):
        (path := tmp_path / "input").write_text(given if isinstance(given, str) else json.dumps(given))
        run = antroute("solve", path, "--format", "vroom", "--iterations", iterations, *flags)
        output = json.loads(run.out)
        assert run.status == output["code"]
        return output

    return solved


def column(output, *names):
    return [tuple(step.get(name) for name in names) for step in output["routes"][0]["steps"]]


def test_a_route_has_every_field(answer):
    first = job(
        1, description="é", setup=5, service=10, delivery=[2], pickup=[1], time_windows=[[500, 600]], priority=3
    )
    ends = {"pickup": job(1, setup=7), "delivery": job(3, time_windows=[[0, 10], [1000, 1100]])}
    ends["pickup"]["time_windows"] = [[612, 2**32 - 1]]
    van = {"capacity": [3], "description": "van", "costs": {"fixed": 50, "per_km": 2, "per_task_hour": 7200}}
    output = answer(problem(first, job(2, skills=[1]), van=van, shipments=[ends | {"amount": [2], "priority": 4}]))
    assert column(
        output, "type", "id", "arrival", "waiting_time", "setup", "service", "duration", "distance", "load"
    ) == [
        ("start", None, 500, 0, 0, 0, 0, 0, [2]),
        ("job", 1, 600, 0, 5, 10, 100, 1000, [1]),
        ("pickup", 1, 615, 0, 0, 0, 100, 1000, [3]),
        ("delivery", 3, 815, 185, 0, 0, 300, 3000, [1]),
        ("end", None, 1300, 0, 0, 0, 600, 6000, [1]),
    ]
    sums = {"cost": 50 + 600 + 12 + 30, "setup": 5, "service": 10, "duration": 600, "waiting_time": 185, "priority": 11}
    sums |= {"distance": 6000, "delivery": [4], "amount": [4], "pickup": [3], "violations": []}
    (route,) = output["routes"]
    assert route.pop("steps")[1]["description"] == "é"
    assert route == sums | {"vehicle": 1, "description": "van"}
    assert output["summary"].pop("computing_times").keys() == {"loading", "solving", "routing"}
    assert output["summary"] == sums | {"routes": 1, "unassigned": 1}
    assert output["unassigned"] == [{"id": 2, "type": "job", "location_index": 2}]


def test_a_break_splits_a_leg(answer):
    van = {"time_window": [0, 900], "breaks": [{"id": 9, "time_windows": [[120, 120]], "service": 60}]}
    output = answer(problem(job(3, time_windows=[[360, 360]]), van=van))
    assert column(output, "type", "id", "arrival", "duration", "distance")[1:3] == [
        ("break", 9, 120, 120, 1200),
        ("job", 3, 360, 300, 3000),
    ]


def test_a_break_waits_until_the_load_is_light(answer):
    van = {"capacity": [5], "breaks": [{"id": 1, "service": 60, "max_load": [0]}]}
    assert column(answer(problem(job(1, amount=[1]), van=van)), "type") == [("start",), ("job",), ("break",), ("end",)]


@pytest.mark.parametrize(("given", "places"), [("start_index", [0, 1, 2, 2]), ("end_index", [2, 2, 1, 0])])
def test_open_ends(answer, given, places):
    output = answer(problem(job(1), job(2), vehicles=[{"id": 1, given: 0}]))
    assert ([place for (place,) in column(output, "location_index")], output["summary"]["cost"]) == (places, 200)


@pytest.mark.parametrize("limit", [{"max_tasks": 1}, {"max_travel_time": 200}, {"max_distance": 2000}])
def test_limits(answer, limit):
    assert [task["id"] for task in answer(problem(job(1), job(2), van=limit))["unassigned"]] == [2]


def test_types_speeds_and_a_matrix_of_costs(answer):
    task = job(1, setup=1, service=2, service_per_type={"old": 30, "new": 9})
    matrices = {"bike": {"durations": SECONDS, "costs": [[0, 7], [8, 0]]}}
    summary = answer(problem(task, van={"profile": "bike", "type": "old", "speed_factor": 2}, matrices=matrices))[
        "summary"
    ]
    assert [summary.get(name) for name in ("cost", "duration", "setup", "service", "distance")] == [
        15,
        100,
        1,
        30,
        None,
    ]


def test_the_old_matrix_with_no_way_and_vehicles_that_share_an_id(answer):
    matrix = [[0, 5, 2**32 - 1], [5, 0, None], [5, 5, 0]]
    output = answer({"vehicles": [VAN, VAN], "jobs": [job(1), job(2)], "matrix": matrix})
    assert (output["routes"][0]["vehicle"], output["summary"]["cost"], output["unassigned"][0]["id"]) == (1, 10, 2)


def test_steps_are_the_starting_plan_as_far_as_they_keep_the_rules(answer):
    steps = [{"type": "start"}, *({"type": "job", "id": n} for n in (2, 1, 3)), {"type": "end"}]
    jobs = job(1), job(2), job(3)
    assert column(answer(problem(*jobs, van={"steps": steps}), iterations=0), "id")[1:-1] == [(2,), (1,), (3,)]
    assert answer(problem(*jobs, van={"steps": steps, "max_tasks": 2}))["summary"]["unassigned"] == 1


@pytest.mark.parametrize("seed", range(25))
def test_times_add_up_whatever_the_breaks_and_windows(answer, seed):
    rng, epoch = random.Random(seed), seed % 2 * 1_800_000_000

    def windows(first):
        opens = sorted(rng.sample(range(epoch + first, epoch + first + 2000, 250), rng.randint(1, 3)))
        return [[at, at + rng.choice([0, 77, 240])] for at in opens]

    jobs = [job(rng.randrange(4), id=n, setup=13, service=31, time_windows=windows(300)) for n in range(6)]
    breaks = [{"id": n, "service": rng.choice([0, 45]), "time_windows": windows(900 * n)} for n in range(seed % 4)]
    van = {"id": 1, "breaks": breaks, "speed_factor": 0.7}
    van |= dict.fromkeys(rng.sample(["start_index", "end_index"], rng.randint(1, 2)), 0)
    for route in answer(problem(*jobs, vehicles=[van]))["routes"]:
        steps, driven = route["steps"], 0
        assert [step["id"] for step in steps if step["type"] == "break"] == [each["id"] for each in breaks]
        clock, here = steps[0]["arrival"], steps[0]["location_index"]
        for before, step in pairwise(steps):
            assert all(type(value) is int for value in step.values() if not isinstance(value, str | list))
            assert step["arrival"] - clock == step["duration"] - before["duration"] >= 0
            start = step["arrival"] + step["waiting_time"]
            if step["type"] != "end":
                task = (breaks if step["type"] == "break" else jobs)[step["id"]]
                assert any(opens <= start <= closes for opens, closes in task["time_windows"])
            if step["type"] != "break":
                driven, here = driven + round(SECONDS[here][step["location_index"]] / 0.7), step["location_index"]
                assert step["duration"] == driven
            clock = start + step["setup"] + step["service"]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (problem(job(1, colour=1)), "jobs[0].colour: this key is not supported"),
        (problem(job(1), van={"costs": {"per_wait_hour": 1}}), "vehicles[0].costs.per_wait_hour: this key"),
        (problem(job(1), van={"steps": [{"type": "job", "id": 1, "service_at": 5}]}), "steps[0].service_at: this key"),
        (problem(job(1), options={"g": True}), "options.g: route geometry"),
        (problem(job(1), van={"steps": [{"type": "pickup", "id": 1}]}), "steps[0].id: there is no pickup 1"),
        (problem(job(1), job(1)), "jobs[1].id: jobs[0] has the id 1 too"),
        (problem(job(1, service=1.5)), "jobs[0].service: must be a whole number"),
        (problem(job(1, delivery=[1])), "jobs[0].delivery: its length is 1"),
        (problem(job(1, amount=[1], pickup=[1])), "jobs[0]: amount is the old name"),
        (problem(job(1, time_windows=[[0, 9], [5, 20]])), "jobs[0].time_windows: [0, 9] and [5, 20] overlap"),
        (problem(job(1, time_windows=[[9, 0]])), "jobs[0].time_windows[0]: the window ends before"),
        (problem(job(1, time_windows=[[18 * 10**11, 19 * 10**11]])), "milliseconds"),
        (problem(job(4)), "jobs[0].location_index: 4 is past the end of matrices.car.durations"),
        (problem({"id": 1, "location": [1, 2]}), "jobs[0].location_index: missing"),
        (problem(job(1), matrices={}), "vehicles[0].start_index: there are no matrices"),
        (problem(job(1), van={"profile": "bike"}), "there is no matrices.bike.durations"),
        (problem(job(1), matrices={"car": {"durations": [[0, 1], [1]]}}), "durations[1]: it has 1 cells"),
        (problem(job(1), matrices={"car": {"durations": [[0, -1], [1, 0]]}}), "durations[0][1]"),
        (problem(job(0), matrices={"car": {"durations": [[5]]}}), "durations[0][0]: must be 0"),
        (problem(job(1), van={"max_distance": 1}, matrices={"car": {"durations": SECONDS}}), "max_distance: it needs"),
        (problem(job(1), vehicles=[{"id": 1}]), "vehicles[0]: give a start or an end"),
        (problem(job(1), vehicles=[]), "there is no vehicle"),
        (problem(), "there is no job"),
        ({"vehicles": [{"id": 1, "start": [0, 0]}], "jobs": [{"id": 1, "location": [35, 139]}]}, "[lon, lat]"),
        (problem(*[0] * (MOST_ORDERS + 1)), "there are 50,001"),
        (problem(job(1), vehicles=[0] * (MOST_VEHICLES + 1)), "there are 20,001"),
        ('{"jobs": [', "not valid JSON"),
        (Path("examples/day.json").read_text(), "answers only VROOM's input"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_bad_input_is_an_error_that_says_where(answer, given, said):
    output = answer(given)
    assert (output.keys(), output["code"]) == ({"code", "error"}, 2)
    assert said in output["error"]


def test_plans_and_errors_go_to_the_file(tmp_path, monkeypatch):
    def run(file, out=tmp_path / "out"):
        ran = antroute("solve", file, "--format", "vroom", "--iterations", 5, "--out", out)
        return ran.status, bool(ran.out), json.loads(ran.out or out.read_text())["code"]

    assert run(EXAMPLE) == (0, False, 0)
    assert run(tmp_path / "absent") == (2, False, 2)
    assert run(EXAMPLE, tmp_path / "absent" / "out") == (2, True, 2)
    monkeypatch.setattr("antroute.solver.solving.solve", lambda *_, **__: 1 / 0)
    assert run(EXAMPLE) == (1, False, 1)


def test_coordinates_go_through_the_provider(answer, tmp_path):
    given = {"vehicles": [{"id": 1, "start": [24.9, 60.1]}], "jobs": [{"id": 1, "location": [24.9, 60.2]}]}
    assert [answer(given)["summary"][name] for name in ("distance", "duration")] == [11_120, 1334]
    with OsrmStub() as osrm:
        (config := tmp_path / "c.json").write_text(
            json.dumps({"travel": {"provider": "osrm", "osrm": {"default": osrm.url}}})
        )
        assert answer(given, "--config", config)["summary"]["distance"] == grid_metres((60.1, 24.9), (60.2, 24.9))
        osrm.status = 500
        assert answer(given, "--config", config)["code"] == 3


@pytest.mark.parametrize("suffix", ["json", "sol", "csv", "geojson", "html"])
def test_our_own_outputs_take_breaks_and_shifts(tmp_path, suffix):
    shifts, rest = [{"start": 0, "end": 3000}, {"start": 9000}], {"earliest": 60, "latest": 900, "duration_s": 60}
    orders = [{"id": at, "delivery": {"x": 1, "y": 0, "earliest": at, "latest": at + 900}} for at in (100, 9100)]
    ours = {"depot": {"x": 0, "y": 0}, "vehicles": [{"id": "v", "shifts": shifts, "breaks": [rest]}], "orders": orders}
    indexed = problem(job(1), job(2, skills=[1]), vehicles=[{"id": 1, "end_index": 0, "breaks": [{"id": 1}]}])
    for given in (json.loads(EXAMPLE.read_text()), indexed, ours):
        (path := tmp_path / "problem.json").write_text(json.dumps(given))
        run = antroute("solve", path, "--iterations", 50, "--out", tmp_path / f"plan.{suffix}")
        assert run.status == 0 and "break" in run.out
    assert "v, shift 2" in run.out and "1 vehicles" in run.out


@pytest.mark.parametrize("command", ["simulate", "replay"])
def test_it_is_not_a_day_to_play(command):
    run = antroute(command, EXAMPLE)
    assert run.status == 2 and "VROOM's rules" in run.err


def test_the_library_reads_it():
    plan = library.solve(library.read(EXAMPLE), iterations=50)
    assert {ref.order for ref in plan.sequences["1"]} == {"job-1", "job-2", "shipment-3"}
