"""A running depot with a prepared town, and straight lines for roads."""

import json
import signal

import pytest

from tests.cli.running import antroute
from tests.depots import KITCHEN, client_of, eventually, running_depot
from tests.feeds.desk import Desk
from tests.feeds.shops import FEEDS, post_woo, woo_order
from tests.maps.extracts import CENTRE, Extract, prepared, two_towns, without_osrm

FEED_KEY = "a-feed-key-only-for-tests"
at = Extract().point


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("depot")


@pytest.fixture(scope="module")
def desk(folder):
    prepared(two_towns(), folder / "data" / "map")
    with running_depot(folder, travel={"provider": "haversine"}, feeds=FEEDS, feed_keys={"till": FEED_KEY}) as depot:
        desk = Desk(depot)
        desk.send("PUT", "/vehicles/v1", {"start": CENTRE})
        yield desk


def place(desk, key, address):
    return desk.send("POST", "/orders", {"id": key, "delivery": {"address": address}})


def point_of(order):
    return pytest.approx({name: order["order"]["delivery"][name] for name in ("lat", "lon")}, abs=1e-5)


def pin(desk, key, point, query=""):
    response = client_of(desk.depot).request("PATCH", f"/v1/orders/{key}?wait_s=10{query}", json={"delivery": point})
    return response.json()


def test_the_search_has_the_fixed_reply(desk):
    (match,) = desk.get("/v1/addresses?q=5 Muhlenweg")
    point = {name: pytest.approx(value, abs=1e-5) for name, value in at(-150, 165).items()}
    assert match == {"address": "Mühlenweg 5, 85001 Altdorf", **point, "sure": True}
    assert desk.get("/v1/addresses?q=") == []


def test_a_sure_address_goes_at_once_and_keeps_its_words(desk):
    order = place(desk, "a1", "hauptstr 6, 3rd floor")
    assert order["status"] == "assigned" and at(121, 20) == point_of(order)
    assert order["order"]["delivery"]["address"] == "hauptstr 6, 3rd floor"
    assert desk.send("POST", "/quotes", {"delivery": {"address": "Hauptstraße 20"}})["servable"]


def test_shops_batches_and_spreadsheets_use_the_town(desk):
    shop = woo_order(1, "Mühlenweg 5")
    shop["shipping"] |= {"city": "Altdorf", "postcode": "85001"}
    post_woo(desk.depot, shop)
    desk.send("POST", "/orders/batch", [{"id": "a2", "delivery": {"address": "Mühlenweg 5"}}])
    client_of(desk.depot).request("POST", "/v1/imports", data="id,address\na3,Mühlenweg 5\n".encode())
    assert all(at(-150, 165) == point_of(desk.when(key, "assigned")) for key in ("woo-1", "a2", "a3"))


def test_goods_on_their_way_take_a_new_address_that_is_sure(desk):
    place(desk, "a4", "Hauptstraße 6")
    desk.report("a4", "picked_up")
    assert at(-150, 165) == point_of(desk.send("PATCH", "/orders/a4", {"delivery": {"address": "Mühlenweg 5"}}))


def test_an_address_that_two_houses_fit_waits_each_time(desk):
    order = place(desk, "b1", "Hauptstraße 2")
    assert order["status"] == "needs_location" and "several places" in order["reason"]
    chosen = order["candidates"][1]
    settled = pin(desk, "b1", {"lat": chosen["lat"], "lon": chosen["lon"]})
    assert (settled["status"], settled["candidates"]) == ("assigned", []) and at(4000, 20) == point_of(settled)
    assert place(desk, "b2", "Hauptstraße 2")["status"] == "needs_location"


def test_candidates_outlast_a_change_to_the_order(desk):
    place(desk, "b3", "Hauptstraße 8")
    desk.send("PATCH", "/orders/b3", {"customer": "A customer"})
    assert eventually(lambda: desk.order("b3")["candidates"])[0]["address"].startswith("Hauptstraße, between")


def test_a_pin_for_a_missing_house_serves_other_typings_and_orders_that_wait(desk):
    place(desk, "c1", "Mühlenweg 99"), place(desk, "c2", "99 Muehlenweg, Apt 3, Altdorf")
    pin(desk, "c1", at(-280, 170))
    assert at(-280, 170) == point_of(desk.when("c2", "assigned"))
    assert client_of(desk.depot).request("DELETE", "/v1/pins?address=Mühlenweg 99").status_code == 204
    assert place(desk, "c3", "Mühlenweg 99")["status"] == "needs_location"


def test_a_pin_holds_for_every_flat_and_is_offered_under_another_town(desk):
    place(desk, "c4", "Hauptstraße 47 B 12"), pin(desk, "c4", at(-260, -60))
    assert at(-260, -60) == point_of(place(desk, "c5", "Hauptstraße 47b, Apt 1"))
    desk.send("PUT", "/pins", {"address": "Nirgendwo 5", **at(0, -300)})
    offered = place(desk, "c6", "5 Nirgendwo, Altdorf")
    assert offered["status"] == "needs_location" and offered["candidates"][0]["lat"] == at(0, -300)["lat"]


def test_a_point_outside_the_service_area_is_not_remembered(desk):
    swapped = {"address": "Mühlenweg 97", "lat": CENTRE["lon"], "lon": CENTRE["lat"]}
    assert "outside the service area" in client_of(desk.depot).request("PUT", "/v1/pins", json=swapped).text
    assert not desk.get("/v1/addresses?q=Mühlenweg 97")[0]["sure"]


def test_a_named_place_takes_a_pin(desk):
    place(desk, "c7", "Stadtpark"), pin(desk, "c7", at(160, 300))
    assert at(160, 300) == point_of(place(desk, "c8", "stadtpark"))


def test_solve_uses_the_depots_pins(desk, folder):
    desk.send("PUT", "/pins", {"address": "Mühlenweg 98", **at(0, 500)})
    day = {"depot": CENTRE, "vehicles": [{"id": "v"}], "orders": [{"id": 1, "delivery": {"address": "98 Mühlenweg"}}]}
    (folder / "day.json").write_text(json.dumps(day))
    flags = "--data-dir", folder / "data", "--config", folder / "settings.json", "--iterations", 1
    assert "1 of 1 orders, 1 vehicles, 1.00 km" in antroute("solve", folder / "day.json", *flags).out


def test_a_bare_street_a_feeds_point_and_a_one_off_are_not_remembered(desk):
    place(desk, "d1", "Fleet Street"), pin(desk, "d1", at(-100, 1650))
    place(desk, "d2", "Fleet Street 3"), pin(desk, "d2", at(-100, 1650), "&remember=false")
    feed = client_of(desk.depot)
    as_feed = {"headers": {"Authorization": f"Bearer {FEED_KEY}"}, "params": {"wait_s": 10}}
    feed.request("POST", "/v1/orders", json={"id": "d3", "delivery": {"address": "Fleet Street 5"}}, **as_feed)
    assert feed.request("PATCH", "/v1/orders/d3", json={"delivery": at(-100, 1650)}, **as_feed).ok
    assert not any(desk.get(f"/v1/addresses?q=Fleet Street {number}")[0]["sure"] for number in ("", 3, 5))
    assert feed.request("PUT", "/v1/pins", json={"address": "Fleet Street", **CENTRE}).status_code == 422


def test_a_new_map_is_taken_up_and_keeps_pins_and_repeats(desk, folder):
    place(desk, "e1", "Hauptstraße 12"), place(desk, "e2", "The old mill, past the bridge")
    place(desk, "e3", "Hauptstraße 20"), place(desk, "e4", "Neuer Weg 1")
    pin(desk, "e1", at(250, 70)), pin(desk, "e2", at(500, 100))
    newer = two_towns(shift=30)
    newer.house(500, -40, "Neuer Weg", 1)
    prepared(newer, folder / "data" / "map")
    assert at(500, -40) == point_of(desk.when("e4", "assigned"))
    assert at(250, 70) == point_of(place(desk, "e5", "12 Hauptstr., Altdorf"))
    assert at(500, 100) == point_of(place(desk, "e6", "the old mill past the bridge"))
    assert at(402, 50) == point_of(place(desk, "e7", "Hauptstraße 20"))
    assert at(402, 20) == point_of(place(desk, "e3", "Hauptstraße 20"))


def test_a_map_must_cover_where_the_depot_was_put(desk, folder, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    elsewhere = Extract(KITCHEN)
    elsewhere.street("Testikatu", (0, 0), (500, 0))
    with without_osrm():
        run = antroute("map", elsewhere.write(folder / "other.osm.pbf"), "--data-dir", folder / "data")
    assert run.status == 2 and "does not cover the depot at 48.2,11.5" in run.err
    assert desk.get("/v1/addresses?q=Mühlenweg 5")[0]["sure"]


def test_the_time_zone_is_that_of_the_depots_place(desk):
    assert desk.get("/v1/status")["timezone"] == "Europe/Berlin"
    sheet = "id,address,latest\nz1,Mühlenweg 5,18:30\n".encode()
    read = client_of(desk.depot).request("POST", "/v1/imports?dry_run=true", data=sheet).json()
    assert read["reading"]["timezone"] == "Europe/Berlin"


def test_a_configured_time_zone_stands(tmp_path):
    with running_depot(tmp_path, rules={"timezone": "UTC"}) as depot:
        Desk(depot).send("PUT", "/depot", CENTRE)
        assert Desk(depot).get("/v1/status")["timezone"] == "UTC"
