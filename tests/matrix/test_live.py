import pytest

from tests.depots import KITCHEN, eventually, running_depot
from tests.feeds.desk import Desk
from tests.stubs import OsrmStub, grid_metres

HOME = KITCHEN["lat"], KITCHEN["lon"]


@pytest.fixture(scope="module")
def osrm():
    with OsrmStub() as stub:
        yield stub


@pytest.fixture(scope="module")
def desk(tmp_path_factory, osrm):
    travel = {"provider": "osrm", "osrm": {"default": osrm.url}, "patience_s": 2, "timeout_s": 25}
    with running_depot(tmp_path_factory.mktemp("roads"), travel=travel) as depot:
        desk = Desk(depot)
        desk.send("PUT", "/vehicles/v1", {"start": KITCHEN})
        yield desk


def estimated(desk):
    return desk.get("/v1/plan")["estimated"]


def test_no_courier_is_sent_for_an_order_at_a_bad_point(desk, osrm):
    osrm.off_road[60.15, 24.95] = 800
    order = desk.place("at sea", 60.15, 24.95)
    assert (order["status"], order["reason"]) == ("unserved", "its delivery is 0.8 km from the nearest road on the map")
    assert desk.get("/v1/vehicles/v1")["route"]["leg"] == 0
    assert desk.send("PATCH", "/orders/at sea", {"delivery": {"lat": 60.16, "lon": 24.95}})["status"] == "assigned"
    desk.send("DELETE", "/orders/at sea")


def test_a_point_outside_the_service_area_is_not_sent_to_the_provider(desk, osrm):
    assert desk.place("swapped", 24.95, 60.17)["reason"].endswith("look swapped")
    assert not estimated(desk) and not any((24.95, 60.17) in cell for cell in osrm.cells)


def test_a_quote_is_made_on_road_times(desk):
    quote = desk.send("POST", "/quotes", {"delivery": {"lat": 60.18, "lon": 24.95}})
    round_trip = grid_metres(HOME, (60.18, 24.95)) + grid_metres((60.18, 24.95), HOME)
    assert quote["added_km"] == pytest.approx(round_trip / 1000)


def test_goods_picked_up_during_an_outage_are_delivered_even_to_a_bad_point(desk, osrm):
    osrm.status, osrm.off_road[60.14, 24.95] = 503, 800
    assert desk.place("aboard", 60.14, 24.95)["status"] == "assigned" and estimated(desk)
    desk.report("aboard", "picked_up")
    osrm.status = None
    eventually(lambda: (HOME, (60.14, 24.95)) in osrm.cells)
    assert desk.place("next", 60.175, 24.95)["status"] == "assigned"
    assert desk.order("aboard")["status"] == "picked_up"
    desk.report("aboard", "delivered")
    desk.report("next", "delivered")
    eventually(lambda: not estimated(desk))
    assert not desk.set_aside()


def test_dispatch_carries_on_while_the_provider_hangs_and_recovers_by_itself(desk, osrm):
    osrm.awake.clear()
    assert [desk.place(f"slow {n}", 60.19, 24.9 + n / 100)["status"] for n in range(3)] == ["assigned"] * 3
    assert estimated(desk)
    osrm.awake.set()
    eventually(lambda: not estimated(desk))
