"""The pages of a depot with a prepared town. Helsinki's data: (c) OpenStreetMap contributors, ODbL."""

import json
import re
import socket
from types import SimpleNamespace

import pytest

from antroute_cli.demo_town import helsinki_extract
from antroute_maps.osrm import fetched_osrm
from tests.board.visitors import PHONE, api, link_of, new_courier, new_order, open_board, open_page, press, shows
from tests.depots import eventually, running_depot
from tests.maps.extracts import prepared
from tests.services.commands import read_until, started
from tests.stubs import GoogleStub

pytestmark = pytest.mark.browser

COLOURS = """(canvas) => {
  const pixels = new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer);
  return new Set(pixels).size;
}"""


@pytest.fixture(scope="module")
def offline():
    """Whatever asks for the network is sent to a proxy that refuses it."""
    fetched_osrm()
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        proxy = f"http://127.0.0.1:{closed.getsockname()[1]}"
        names = ("http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY")
        yield {**dict.fromkeys(names, proxy), "no_proxy": "", "NO_PROXY": "", "PIP_NO_INDEX": "1"}


@pytest.fixture(scope="module")
def town(tmp_path_factory, offline):
    folder = tmp_path_factory.mktemp("town")
    with started("map", helsinki_extract(), env=offline, cwd=folder) as preparing:
        assert "Roads for: car, bicycle, foot" in preparing.stdout.read()
    with started("up", "--port", 0, env=offline, cwd=folder) as up:
        said = read_until(up, "Ctrl-C")
        yield SimpleNamespace(
            url=re.search(r"up at (\S+)", said)[1], key=re.search(r"key +(\S+)", said)[1], folder=folder
        )


def has_base_map(page):
    return eventually(lambda: page.locator("canvas.base-map").evaluate(COLOURS) > 50)


def bends(path):
    return path.get_attribute("d").count("L")


def test_from_a_typed_address_to_a_route_on_the_streets(browser, town):
    page, asked = open_board(browser, town), []
    page.on("request", lambda request: asked.append(request.url))
    press(page, "Place the depot")
    page.get_by_label("Address").press_sequentially("Fabianink 28")
    page.get_by_role("option", name="Fabianinkatu 28").click()
    press(page, "Save")
    shows(page.locator("#zone"), "Helsinki")
    press(page, "Add a courier")
    page.get_by_label("Name").fill("Bicycle 1")
    page.get_by_label("Travels by").select_option("bicycle")
    press(page, "Add courier")
    shows(page.locator("#panel-title"), "Bicycle 1")
    press(page, "Close")
    press(page, "Enter a first order")
    page.get_by_label("Address").press_sequentially("7 yrjonkatu, flat 4")
    shows(page.get_by_role("option").first, "Yrjönkatu 7, flat 4")
    page.keyboard.press("ArrowDown"), page.keyboard.press("Enter")
    press(page, "Get a quote")
    shows(page.locator("#panel"), "Bicycle 1 can deliver at")
    quoted_km = float(re.search(r"Adds ([\d.]+) km", page.locator("#panel").inner_text())[1])
    press(page, "Add order")
    route = page.locator(".leaflet-chosen-pane path").first
    eventually(lambda: bends(route) > 5)
    plan = api(town, "GET", "/plan")
    assert not plan["estimated"] and plan["routes"][0]["km"] == pytest.approx(quoted_km, abs=0.06)
    assert has_base_map(page) and "OpenStreetMap" in page.locator(".leaflet-control-attribution").inner_text()
    assert all(url.startswith((town.url, "data:")) for url in asked) and not page.errors

    phone = open_page(browser, link_of(town, "vehicles", "bicycle-1"), PHONE)
    press(phone, "Picked up")
    shows(phone.locator("#next"), "Yrjönkatu 7, flat 4")
    assert bends(phone.locator("#way path.way")) > 5 and has_base_map(phone) and not phone.errors


def test_one_click_settles_an_address_and_a_clicked_pin_is_remembered(browser, town):
    api(town, "PUT", "/vehicles/v", {"start": {"lat": 60.1699, "lon": 24.9478}})
    api(town, "POST", "/orders", {"id": "unsure", "delivery": {"address": "Mikonkatu 777"}})
    page = open_board(browser, town)
    page.get_by_role("button", name="Mikonkatu 777").click()
    page.get_by_role("group", name="Which is it?").get_by_role("button").first.click()
    shows(page.locator("#panel"), "To collect")
    assert not api(town, "GET", "/addresses?q=Mikonkatu 777")[0]["sure"]
    press(page, "Close"), press(page, "New order")
    page.get_by_label("Address").fill("Mikonkatu 888")
    page.get_by_label("Location").fill("60.1705, 24.9455")
    press(page, "Get a quote"), press(page, "Add order")
    found = eventually(lambda: (match := api(town, "GET", "/addresses?q=888 Mikonkatu")[0])["sure"] and match)
    assert (found["lat"], found["lon"]) == (60.1705, 24.9455) and not page.errors


def test_a_clicked_pin_goes_with_its_address_and_a_suggestion_drops_no_flat(browser, town):
    page = open_board(browser, town)
    press(page, "New order")
    address, location = page.get_by_label("Address"), page.get_by_label("Location")
    address.fill("Mikonkatu 999"), location.fill("60.1705, 24.9455"), address.fill("Mikonkatu 999, yard")
    assert location.input_value() == "60.1705, 24.9455"
    for typed in ("Yrjönkatu 7/1", "Yrjönkatu 7 bei Beispiel"):
        address.fill(typed)
        page.get_by_role("option", name="Yrjönkatu 7").first.click()
        assert re.search("7.*(1|Beispiel)$", address.input_value()) and "60.1705," not in location.input_value()
    location.fill("60.1705, 24.9455"), address.fill("Mikonkatu 998")
    assert location.input_value() == "" and not page.errors


def test_the_report_has_the_streets_and_needs_no_server(browser, town, offline):
    day = {"depot": {"lat": 60.1699, "lon": 24.9478}, "vehicles": [{"id": "v", "profile": "bicycle"}]}
    (town.folder / "day.json").write_text(
        json.dumps(day | {"orders": [{"id": 1, "delivery": {"address": "Yrjönkatu 7"}}]})
    )
    with started(
        "solve", "day.json", "--iterations", 10, "--out", "plan.html", env=offline, cwd=town.folder
    ) as solving:
        assert "1 of 1 orders" in solving.stdout.read()
    page = open_page(browser, (town.folder / "plan.html").as_uri(), offline=True)
    page.locator(".who").click()
    assert bends(page.locator(".leaflet-chosen-pane path").first) > 5 and has_base_map(page) and not page.errors


def test_googles_times_are_credited_and_on_no_other_map(browser, tmp_path):
    prepared(helsinki_extract(), tmp_path / "data" / "map")
    with GoogleStub() as google:
        travel = {"provider": "google", "google": {"url": google.url, "key": google.KEY}}
        with running_depot(tmp_path, travel=travel) as depot:
            courier, link = new_courier(depot)
            tracking = link_of(depot, "orders", new_order(depot, courier))
            for page in (open_board(browser, depot), open_page(browser, link), open_page(browser, tracking)):
                shows(page.locator(".google"), "Google Maps")
                assert not page.locator("canvas.base-map, img.leaflet-tile").count() and not page.errors
