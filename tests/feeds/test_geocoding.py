import pytest

from antroute.model.problem import Problem
from antroute_intake.geocoding.files import with_points
from antroute_settings.integrations import GeocoderSettings
from tests.depots import KITCHEN, eventually


def place(desk, key, address):
    desk.send("POST", "/orders", {"id": key, "delivery": {"address": address}})


def held_for(desk, key, cause):
    return eventually(lambda: cause in ((order := desk.order(key))["reason"] or "") and order)


def test_an_address_is_asked_for_once(desk, geocoder):
    place(desk, "g1", "Testikatu 5, Helsinki, 00100")
    desk.when("g1", "assigned")
    place(desk, "g2", "testikatu 5,  helsinki, 00100")
    assert desk.when("g2", "assigned")["order"]["delivery"]["lat"] == pytest.approx(60.175)
    assert sum("katu 5" in asked.query["q"] for asked in geocoder.asked) == 1


@pytest.mark.parametrize(
    ("key", "address", "cause"),
    [("g3", "Nowhere & #1", "does not know"), ("g4", "Testikatu 1, Oulu", "within 50 km"), ("g5", "Helsinki", "area")],
)
def test_an_address_that_cannot_be_placed_waits_for_a_point(desk, geocoder, key, address, cause):
    place(desk, key, address)
    assert held_for(desk, key, cause)["status"] == "needs_location"
    assert geocoder.asked[-1].query["q"] == address
    assert desk.send("PATCH", f"/orders/{key}", {"delivery": {"lat": 60.172, "lon": 24.94}})["status"] == "assigned"


def test_an_address_outlasts_the_geocoders_outage(desk, geocoder):
    geocoder.status = 503
    place(desk, "g6", "Testikatu 6, Helsinki, 00100")
    held_for(desk, "g6", "will be asked again")
    geocoder.status = None
    assert desk.when("g6", "assigned")["order"]["delivery"]["lat"] == pytest.approx(60.176)


def test_a_point_supplied_during_the_look_up_stands(desk, geocoder):
    geocoder.awake.clear()
    place(desk, "g7", "Testikatu 7, Helsinki, 00100")
    eventually(lambda: any("katu 7" in asked.query["q"] for asked in geocoder.asked))
    desk.send("PATCH", "/orders/g7", {"delivery": {"lat": 60.16, "lon": 24.93}})
    geocoder.awake.set()
    place(desk, "g8", "Testikatu 8, Helsinki, 00100")
    desk.when("g8", "assigned")
    assert desk.order("g7")["order"]["delivery"]["lat"] == 60.16


def test_a_files_addresses_are_looked_up(geocoder):
    orders = [{"id": n, "delivery": {"address": a}} for n, a in enumerate(("Testikatu 9, Helsinki, 00100", "Nowhere"))]
    problem = Problem.model_validate({"depot": KITCHEN, "vehicles": [{"id": "v"}], "orders": orders})
    found, lost = with_points(problem, GeocoderSettings(url=geocoder.url)).orders
    assert found.delivery.lat == pytest.approx(60.179) and not lost.located
