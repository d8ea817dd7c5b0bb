"""The pages for ETAs and sizing, in a browser."""

import pytest

from antroute.simulation.restaurant import restaurant_day
from antroute_runtime.heartbeat import alive
from tests.board.visitors import MARKUP, NO_TILES, api, new_courier, new_order, open_board, open_page, press, shows
from tests.depots import eventually, running_depot

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def depot(tmp_path_factory):
    with running_depot(tmp_path_factory.mktemp("learning"), workers=1, board=NO_TILES) as running:
        eventually(lambda: "worker" in alive(running.redis))
        yield running


def opened(browser, depot, name):
    page = open_board(browser, depot)
    page.get_by_role("link", name=name, exact=True).click()
    return page


def test_sizing_says_what_it_lacks_and_then_charts_a_file(browser, depot, tmp_path):
    page = opened(browser, depot, "Sizing")
    press(page, "Replay")
    shows(page.locator("main"), "no finished orders yet")
    (path := tmp_path / f"{MARKUP}.json").write_text(restaurant_day(orders=6).model_dump_json(exclude_defaults=True))
    page.get_by_label("Orders from a file").set_input_files(path)
    page.get_by_label("On time, %").fill("90")
    press(page, "Replay")
    page.get_by_role("progressbar").wait_for()
    page.get_by_role("region", name="Proposed shifts").wait_for(timeout=180_000)
    shows(page.locator("main"), f"From {MARKUP}.json: 6 orders on 1 day")
    result = api(depot, "GET", "/sizing")["result"]
    assert result["target"] == 0.9
    assert page.get_by_role("list", name="On time, by couriers").get_by_role("listitem").count() == len(
        result["fleets"]
    )
    page.reload()
    shows(page.get_by_role("region", name="Proposed shifts"), "{start}\u2013{end}".format(**result["shifts"][0]))
    assert not page.errors


def test_the_customer_sees_a_range_and_the_dispatcher_how_true_it_was(browser, depot):
    courier, _ = new_courier(depot, name=MARKUP)
    order = new_order(depot, courier)
    shows(open_page(browser, api(depot, "POST", f"/orders/{order}/link")["url"]).locator(".eta"), "Most likely")
    for outcome in ("picked_up", "delivered"):
        api(depot, "POST", f"/vehicles/{courier}/reports", {"order": order, "outcome": outcome})
    page = opened(browser, depot, "ETAs")
    shows(page.get_by_role("region", name="First ETAs"), "min early")
    shows(page.get_by_role("region", name="Travel"), MARKUP)
    press(page, "Switch off")
    shows(page.get_by_role("region", name="Learning"), "Learning is off")
    assert api(depot, "GET", "/learning")["is_on"] is False and not page.errors
