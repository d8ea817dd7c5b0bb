import csv
import json

import pytest

import antroute
from antroute.errors import InputError
from antroute.evaluator.plans import evaluate
from antroute.formats.geojson import plan_geojson
from antroute.formats.plans import read_plan
from antroute.formats.writing import plan_csv, plan_json, plan_sol
from antroute.travel.legs import Legs
from tests.builders import refs
from tests.formats.samples import LI_LIM, saved, small_plan

PROBLEM, PLAN = small_plan()


@pytest.mark.parametrize("write", [plan_json, plan_sol])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_plan_reads_back(tmp_path, write, encoding):
    text = write(PROBLEM, PLAN).replace("\n", "\r\n")
    assert read_plan(saved(tmp_path, text.encode(encoding)), PROBLEM) == {"v1": refs("+a +b -a -b")}


def test_a_sol_has_the_benchmarks_own_node_numbers(tmp_path):
    benchmark = antroute.read(saved(tmp_path, LI_LIM))
    plan = evaluate(benchmark, {"v1": refs("+2-1 -2-1")}, Legs(benchmark))
    assert plan_sol(benchmark, plan) == "Route 1 : 2 1\n"


@pytest.mark.parametrize(
    ("content", "cause"), [("Route 1 : 1 77", "no stop '77'"), ("Route 1 2", "a colon"), ("{}", "a plan has routes")]
)
def test_a_wrong_plan_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_plan(saved(tmp_path, content), PROBLEM)


def test_csv_lists_every_order_and_never_holds_a_formula():
    rows = {(row["kind"], row["order"]): row for row in csv.DictReader(plan_csv(PROBLEM, PLAN).splitlines())}
    assert (rows["delivery", "a"]["address"], rows["delivery", "a"]["notes"]) == ("'=1+1", "' @SUM(A1)")
    assert rows["delivery", "b"]["x"] == "-2.0"
    assert rows["unserved", "c"]["notes"] == PLAN.unserved[0].reason


def test_geojson_has_a_line_for_the_route_and_a_point_for_an_unserved_order():
    line, *_, unserved = json.loads(plan_geojson(PROBLEM, PLAN))["features"]
    assert line["geometry"]["coordinates"] == [[0, 0], [0, 0], [0, 0], [3, 4], [-2, 0], [0, 0]]
    assert (unserved["properties"]["order"], unserved["geometry"]["coordinates"]) == ("c", [9, 0])
