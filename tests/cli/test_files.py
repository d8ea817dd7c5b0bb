import csv
import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from antroute.dispatch.policy import Policy
from antroute_cli.simulate import chosen_policy
from tests.cli.running import antroute
from tests.formats.samples import EXAMPLES, LI_LIM, grubhub_folder, saved, workbook
from tests.stubs import NominatimStub, OsrmStub, grid_metres

DAY, ORDERS = EXAMPLES / "day.json", EXAMPLES / "orders.csv"
FLAGS = "--depot", "38.7369,-9.1427", "--timezone", "Europe/Lisbon", "--vehicles", 2, "--date", "2026-06-12"
CONFIGURED = "--config", EXAMPLES / "depot.toml", "--fleet", EXAMPLES / "fleet.toml"
COMMAND = [sys.executable, "-m", "antroute_cli"]


def plan_of(folder, *arguments):
    run = antroute("solve", *arguments, "--iterations", 50, "--out", folder / "plan.json")
    assert run.status == 0, run.err
    return json.loads((folder / "plan.json").read_text(encoding="utf-8"))


def deliveries(plan):
    return {stop["order"]: stop for route in plan["routes"] for stop in route["stops"] if stop["kind"] == "delivery"}


@pytest.mark.parametrize(
    ("name", "mark"),
    [
        ("p.json", '"routes"'),
        ("p.SOL", "Route 1 : "),
        ("p.csv", "delivery,A101"),
        ("p.geojson", "LineString"),
        ("p.html", "</html>"),
    ],
)
def test_the_name_of_out_chooses_its_format(tmp_path, name, mark):
    run = antroute("solve", DAY, "--iterations", 10, "--out", tmp_path / name)
    assert run.status == 0 and "3 of 3 orders" in run.out
    assert mark in (tmp_path / name).read_text(encoding="utf-8")


def test_a_spreadsheet_takes_its_depot_and_fleet_from_flags(tmp_path):
    plan = plan_of(tmp_path, ORDERS, *FLAGS, "--capacity", 3, "--shift", "18:30-23:00")
    assert deliveries(plan)["A101"]["earliest"] == "2026-06-12T18:45:00+01:00"
    assert [left["order"] for left in plan["unserved"]] == ["A105"]  # its load is 4
    assert min(route["stops"][0]["start"] for route in plan["routes"]) >= "2026-06-12T18:30"


def test_a_workbook_takes_them_from_files(tmp_path):
    rows = [["id", "lat", "lon", "placed", "courier"], ["a", 38.73, -9.15, "2026-06-12 19:00", "bike2"]]
    plan = plan_of(tmp_path, saved(tmp_path, workbook(S=rows), "orders.xlsx"), *CONFIGURED)
    assert plan["routes"][0]["vehicle"] == "bike2"
    assert deliveries(plan)["a"]["latest"] == "2026-06-12T19:45:00+01:00"  # the configuration's promise


def test_an_order_with_only_an_address_is_unserved_and_the_rest_are_planned(tmp_path):
    orders = saved(tmp_path, "id,address,lat,lon,colour\na,Rua 1,,\nb,,38.73,-9.15\n")
    run = antroute("solve", orders, *FLAGS, "--iterations", 10)
    assert run.status == 0 and "unserved a: " in run.out and "1 of 2 orders" in run.out
    assert "These columns are ignored: colour." in run.err


def test_the_configurations_geocoder_and_roads_serve_solve_and_simulate(tmp_path):
    depot, door = (38.7369, -9.1427), (38.75, -9.16)
    orders = saved(tmp_path, "id,address,placed\na,Rua 1,19:00\n")
    with NominatimStub({"Rua 1": (*door, 30)}) as geocoder, OsrmStub() as roads:
        settings = {"geocoder": {"url": geocoder.url}, "travel": {"provider": "osrm", "osrm": {"default": roads.url}}}
        flags = *FLAGS, "--config", saved(tmp_path, json.dumps(settings), "settings.json")
        plan, day = plan_of(tmp_path, orders, *flags), antroute("simulate", orders, *flags)
    km = (grid_metres(depot, door) + grid_metres(door, depot)) / 1000
    assert deliveries(plan)["a"]["lat"] == door[0] and plan["km"] == pytest.approx(km)
    assert "1 of 1" in day.out and f"{km:.2f}" in day.out


def test_the_configuration_sets_the_colony(tmp_path):
    def initial_km(kind):
        config = saved(tmp_path, json.dumps({"policy": {"colony": {"initial": kind}}}), "settings.json")
        run = antroute("solve", DAY, "--method", "aco", "--iterations", 0, "--config", config, "--out", out)
        assert run.status == 0
        return json.loads(out.read_text())["km"]

    out = tmp_path / "plan.json"
    assert initial_km("clustered") != initial_km("nearest")


def test_hire_cost_replaces_the_files(tmp_path):
    benchmark = saved(tmp_path, LI_LIM)
    assert plan_of(tmp_path, benchmark)["cost"]["hire"] == 100_000
    assert plan_of(tmp_path, benchmark, "--hire-cost", 0)["cost"]["hire"] == 0


def test_the_search_begins_from_start(tmp_path):
    poor = "Route 1 : 3 4\nRoute 2 : 1 2 5 6\n"
    for out, start in (("own.sol", ()), ("kept.sol", ("--start", saved(tmp_path, poor)))):
        assert antroute("solve", DAY, "--iterations", 0, *start, "--out", tmp_path / out).status == 0
    assert (tmp_path / "kept.sol").read_text() == poor != (tmp_path / "own.sol").read_text()


def test_simulate_plays_a_spreadsheet_and_writes_its_trace_and_report(tmp_path):
    trace, report = tmp_path / "trace.csv", tmp_path / "day.html"
    run = antroute("simulate", ORDERS, *CONFIGURED, "--interval", "5m", "--trace", trace, "--report", report)
    assert run.status == 0 and "6 of 6" in run.out
    assert sum(row["kind"] == "delivery" for row in csv.DictReader(trace.read_text().splitlines())) == 6
    assert "A106" in report.read_text(encoding="utf-8")


def test_a_grubhub_trace_is_in_its_own_minutes_and_metres(tmp_path):
    assert antroute("simulate", grubhub_folder(tmp_path), "--trace", tmp_path / "trace.csv").status == 0
    rows = csv.DictReader((tmp_path / "trace.csv").read_text().splitlines())
    [delivery] = [row for row in rows if row["kind"] == "delivery"]
    # Ready at 20, then 2 minutes to leave, 4 to ride 1,118 m, and 2 to the door.
    assert [float(delivery[column]) for column in ("start", "x", "y")] == [28, 2000, 500]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("solve", "missing.json"), "missing.json: No such file"),
        (("solve", DAY, "--out", "plan.txt"), "must end in one of"),
        (("solve", DAY, "--out", "no/folder/plan.json"), "No such file"),
        (("solve", DAY, "--seconds", "inf"), "must be a number"),
        (("solve", DAY, "--hire-cost", "nan"), "Invalid value"),
        (("simulate", DAY, "--noise", "nan"), "Invalid value"),
        (("solve", DAY, "--vehicles", 2), "--vehicles is for spreadsheets"),
        (("solve", ORDERS, "--vehicles", 2), "has no depot"),
        (("solve", ORDERS, "--depot", "38.7,-9.1"), "has no fleet"),
        (("solve", ORDERS, *FLAGS, "--depot", "Lisbon"), "not a latitude and a longitude"),
        (("solve", ORDERS, *FLAGS, "--timezone", "Lisbon"), "unknown time zone"),
        (("solve", ORDERS, *FLAGS, "--date", "12/06/2026"), "like 2026-06-12"),
        (("solve", ORDERS, *FLAGS, "--date", "0001-01-01"), "like 2026-06-12"),
        (("solve", ORDERS, *FLAGS, "--capacity", -1), "capacity"),
        (("simulate", DAY, "--interval", "15"), "not a duration"),
        (("simulate", DAY, "--report", "day.pdf"), "must end in .html"),
        (("replay", ORDERS, "--depot", "38.7,-9.1"), "has no fleet"),
        (("replay", DAY, "--speed", "nan"), "Invalid value"),
    ],
)
def test_bad_input_is_status_2_with_its_cause(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    run = antroute(*arguments)
    assert (run.status, run.out, list(tmp_path.iterdir())) == (2, "", [])
    assert cause in run.err


def test_no_control_character_of_a_file_reaches_the_terminal(tmp_path):
    orders = [{"id": f"{n}\x9b2J", "delivery": {"x": 1, "y": 1}, "load": n} for n in (1, 9)]
    day = {"depot": {"x": 0, "y": 0}, "vehicles": [{"id": "v\x9d0;x", "capacity": 2}], "orders": orders}
    run = antroute("solve", saved(tmp_path, json.dumps(day)), "--iterations", 10)
    assert "unserved 9 2J" in run.out and not {"\x9b", "\x9d"} & set(run.out + run.err)


def test_a_file_whose_orders_are_all_left_out_says_why(tmp_path):
    run = antroute("solve", saved(tmp_path, "id,address,status\na,Rua 1,cancelled\n"), *FLAGS)
    assert run.status == 2 and "in row 2, it is cancelled" in run.err


def test_every_bad_row_is_listed(tmp_path):
    run = antroute("solve", saved(tmp_path, "lat,lon\n" + "38.7,west\n" * 30), *FLAGS)
    assert run.status == 2 and "30 bad rows" in run.err and "row 31, column B (lon): 'west'" in run.err


def test_plain_solve_loads_no_spreadsheet_reader_nor_settings_and_prints_in_any_locale(tmp_path):
    day = saved(tmp_path, DAY.read_text(encoding="utf-8").replace("A101", "Иван"))
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); import antroute_cli.__main__"
    command = [sys.executable, "-c", script, "solve", day, "--iterations", "1"]
    run = subprocess.run(command, env={**os.environ, "PYTHONIOENCODING": "ascii"}, capture_output=True, text=True)
    assert run.returncode == 0 and "3 of 3 orders" in run.stdout
    loaded = set(run.stdout.split())
    assert "antroute.formats.reading" in loaded
    assert not loaded & {"antroute.formats.sheets", "openpyxl", "pydantic_settings", "requests", "antroute_board"}


def test_ctrl_c_returns_the_best_plan_so_far(tmp_path):
    screen, terminal = pty.openpty()
    command = [*COMMAND, "solve", DAY, "--seconds", "600", "--out", tmp_path / "plan.json"]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=terminal, text=True) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"iterations" not in shown:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0 and "3 of 3 orders" in process.stdout.read()
        finally:
            process.kill()
            os.close(screen)
    assert len(deliveries(json.loads((tmp_path / "plan.json").read_text(encoding="utf-8")))) == 3


def test_the_version_is_the_changelogs_newest():
    run = antroute("--version")
    assert (run.status, run.out.split()[0]) == (0, "antroute")
    assert (EXAMPLES.parent / "CHANGELOG.md").read_text().split("## ")[1].split()[0] == run.out.split()[1]


def test_a_policys_name_changes_only_the_defaults():
    paper = chosen_policy(Policy(margin_s=5, delivery_attempts=7), "paper", None)
    assert (paper.method, paper.margin_s, paper.delivery_attempts) == ("aco", 5, 7)
    back = chosen_policy(paper, "default", 30)
    assert (back.method, back.margin_s, back.interval_s) == ("ruin", 5, 30)


def test_the_outputs_give_the_window_that_is_met_a_breaks_length_and_the_shift(tmp_path):
    windows = [{"earliest": 0, "latest": 60}, {"earliest": 7200, "latest": 9000}]
    shifts = [{"start": 0, "end": 600}, {"start": 3600, "end": 20_000}]
    rest = {"earliest": 4000, "latest": 5000, "duration_s": 1200}
    day = {"now": 0, "depot": {"x": 0, "y": 0}, "vehicles": [{"id": "v", "shifts": shifts, "breaks": [rest]}]}
    day["orders"] = [{"id": "a", "delivery": {"x": 5, "y": 0, "windows": windows}}]
    (file := tmp_path / "day.json").write_text(json.dumps(day))
    printed = antroute("solve", file, "--iterations", 50, "--out", tmp_path / "plan.csv").out
    assert "02:00-02:30" in printed and "break, 20 min" in printed
    rows = {row["kind"]: row for row in csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())}
    assert (rows["break"]["finish"], rows["break"]["shift"]) == ("1970-01-01T01:26:40+00:00", "1")
