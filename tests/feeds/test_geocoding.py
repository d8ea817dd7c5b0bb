import pytest

from antroute.model.problem import Problem
from antroute_maps.addresses.files import with_points
from antroute_maps.addresses.geocoder import Geocoder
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


@pytest.mark.parametrize(
    ("key", "address", "cause", "count"),
    [
        ("g9", "Testikatu 777, Helsinki", "does not have that house number", 1),
        ("g10", "Testikatu 12b, Helsinki", "does not have that house number", 1),
        ("g11", "Kirkkotie 3", "several places", 2),
    ],
)
def test_only_the_very_house_is_sure(desk, key, address, cause, count):
    place(desk, key, address)
    order = held_for(desk, key, cause)
    assert order["status"] == "needs_location" and [each["sure"] for each in order["candidates"]] == [False] * count


def test_a_pin_in_another_town_is_offered_without_that_town(desk):
    desk.send("PUT", "/pins", {"address": "Pinnitie 4, Helsinki", **KITCHEN})
    place(desk, "g13", "Pinnitie 4, Oulu")
    (candidate,) = held_for(desk, "g13", "does not know")["candidates"]
    assert candidate == {"address": "Pinnitie 4", **KITCHEN, "sure": False}


def test_the_flat_is_kept_from_the_geocoder_and_kept_for_the_courier(desk, geocoder):
    place(desk, "g12", "Flat 4B, Testikatu 14, Helsinki")
    delivery = desk.when("g12", "assigned")["order"]["delivery"]
    assert (delivery["lat"], delivery["address"]) == (60.173, "Flat 4B, Testikatu 14, Helsinki")
    assert not any("Flat" in asked.query["q"] for asked in geocoder.asked)


def test_quotes_and_the_search_ask_the_geocoder(desk):
    assert desk.send("POST", "/quotes", {"delivery": {"address": "Testikatu 3, Helsinki, 00100"}})["servable"]
    refusal = desk.send("POST", "/quotes", {"delivery": {"address": "Kirkkotie 3"}})
    assert not refusal["servable"] and len(refusal["candidates"]) == 2
    assert [each["sure"] for each in desk.get("/v1/addresses?q=Testikatu 14, Helsinki")] == [True]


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
    located, unsure = with_points(problem, Geocoder(GeocoderSettings(url=geocoder.url), lambda: None))
    found, lost = located.orders
    assert list(unsure) == ["Nowhere"]
    assert found.delivery.lat == pytest.approx(60.179) and not lost.located
