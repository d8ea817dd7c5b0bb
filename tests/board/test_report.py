import json
import re
import subprocess
import sys

import pytest

from antroute.evaluator.plans import evaluate
from antroute.simulation.figures import figures_of
from antroute.travel.legs import Legs
from antroute.travel.matrix import default_travel
from antroute_board.report import day_report, plan_report
from tests.board.visitors import open_page, press, shows
from tests.builders import order, problem, refs, stop, vehicle

MARKUP = "<img src=x onerror=alert(1)>$data"


def planned(name=None):
    orders = [
        order("a", stop(10, opens=15), stop(0, closes=0), placed_at=0),
        order("b", stop(10, 10, closes=20), placed_at=0),
        order(MARKUP, 5, skills=["crane"]),
    ]
    prices = {"waiting_per_min": 2, "customer_per_min": 0.5, "late_per_min": 3}
    day = problem(orders, [vehicle(hire_cost=7, cost_per_hour=6, name=MARKUP)], name=name, prices=prices)
    return day, evaluate(day, {"v1": refs("+a +b -a -b")}, Legs(day, default_travel(day)))


def played(day, plan):
    trace = {route.vehicle: list(route.stops) for route in plan.routes}
    return day_report(day, trace, figures_of(day, trace))


def data_in(html):
    return json.loads(re.search(r'id="data">(.*?)</script>', html)[1])


def test_a_report_refers_to_nothing_outside_itself():
    references = re.findall(r'(?:src|href)="([^"]*)"', plan_report(*planned()))
    assert references and all(reference.startswith("data:") for reference in references)


def test_names_stay_text():
    html = plan_report(*planned(f"</title></script>{MARKUP}"))
    assert "<img" not in html and data_in(html)["unserved"][0]["id"] == MARKUP


def test_a_day_that_went_to_plan_costs_what_the_evaluator_says():
    day, plan = planned()
    data = data_in(played(day, plan))
    assert dict(data["cost"]) == pytest.approx(dict(plan.cost)) and plan.cost.lateness and plan.cost.waiting
    assert [left_out["id"] for left_out in data["unserved"]] == [MARKUP]


def test_writing_a_report_loads_no_web_server():
    code = "import sys, antroute_board.report; sys.exit('fastapi' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.browser
def test_a_day_replays_offline(browser, tmp_path):
    (tmp_path / "day.html").write_text(played(*planned()), encoding="utf-8")
    page = open_page(browser, (tmp_path / "day.html").as_uri(), offline=True)
    shows(page.locator("#cost"), "Lateness15.00")
    page.locator(".who").click()
    shows(page.locator("#route"), f"{MARKUP}: 34.14 km")
    places = []
    for instant in ("120", "480"):
        page.locator("#slider").fill(instant)
        places.append(page.locator("#map .badge").bounding_box()["x"])
    assert places[0] < places[1] and page.locator("#time").inner_text() == "00:08"
    press(page, "Play")
    shows(page.locator("#time"), "00:09")
    assert page.errors == []


@pytest.mark.browser
@pytest.mark.parametrize("orders", [[], [order("a", {"row": 1})]])
def test_a_plan_with_nothing_to_draw_still_opens(browser, tmp_path, orders):
    day = problem(orders, depot={"row": 0}, matrices={"default": {"km": [[0, 2], [2, 0]]}})
    plan = evaluate(day, {"v1": refs("+a -a")} if orders else {}, Legs(day, default_travel(day)))
    (tmp_path / "plan.html").write_text(plan_report(day, plan), encoding="utf-8")
    page = open_page(browser, (tmp_path / "plan.html").as_uri())
    shows(page.locator("#map"), "no coordinates")
    assert page.locator(".who").count() == len(orders) and page.errors == []
