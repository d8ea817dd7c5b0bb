import random
from datetime import datetime

import numpy as np
import pytest

from antroute.model.place import Place
from antroute.model.problem import Problem
from antroute.solver.solving import solve
from antroute_matrix.providers import file_travel
from antroute_runtime.http_client import session_for
from antroute_settings.settings import Settings
from tests.depots import eventually, running_depot
from tests.feeds.desk import Desk
from tests.feeds.shops import FEEDS, post_shopify, post_woo, shopify_order, woo_order
from tests.roads.osrm import RealOsrm
from tests.stubs import NominatimStub, ReceiverStub

pytestmark = pytest.mark.osrm

DEPOT = {"lat": 60.168, "lon": 24.950}
DOORS = [(60.175, 24.945), (60.166, 24.943), (60.172, 24.950), (60.167, 24.947), (60.174, 24.951), (60.165, 24.949)]
UNREACHABLE, AT_SEA = (60.1699, 24.9414), (60.14, 24.97)


@pytest.fixture
def osrm():
    with RealOsrm() as server:
        yield server


def on(server, **others):
    return {"provider": "osrm", "osrm": {"default": server.url, **others}}


def problem_of(points, vehicles=({"id": "v"},)):
    orders = [{"id": n, "delivery": {"lat": lat, "lon": lon}} for n, (lat, lon) in enumerate(points)]
    return Problem.model_validate({"depot": DEPOT, "now": 0, "vehicles": vehicles, "orders": orders})


def driven(server, a, b):
    """Seconds and km from OSRM's route service, which the product does not use."""
    with session_for(server.url) as session:
        answer = session.get(f"{server.url}/route/v1/driving/{a['lon']},{a['lat']};{b['lon']},{b['lat']}").json()
    return answer["routes"][0]["duration"], answer["routes"][0]["distance"] / 1000


def check_legs(desk, server):
    """Every leg that can still change takes OSRM's time and distance."""
    plan, checked = desk.get("/v1/plan"), 0
    assert not plan["estimated"]
    for route in plan["routes"]:
        for before, stop in zip(route["stops"], route["stops"][1:], strict=False):
            seconds, km = driven(server, before, stop)
            took = datetime.fromisoformat(stop["arrive"]) - datetime.fromisoformat(stop["set_off"])
            assert (took.total_seconds(), stop["km"]) == (pytest.approx(seconds, abs=1), pytest.approx(km, abs=0.01))
            checked += km > 0
    assert checked >= 2


def test_shop_orders_are_planned_on_real_roads_and_followed_to_the_door(tmp_path, osrm):
    with NominatimStub({"Testikatu 2, Helsinki, 00100": (*DOORS[0], 30)}) as geocoder, ReceiverStub() as receiver:
        outside = {"feeds": FEEDS, "geocoder": {"url": geocoder.url}, "webhooks": {"shop": receiver.settings()}}
        with running_depot(tmp_path, workers=1, travel=on(osrm), policy={"interval_s": 1}, **outside) as depot:
            desk, keys = Desk(depot), ("woo-1", "shopify-9007199254740993")
            desk.send("PUT", "/vehicles/v1", {"start": DEPOT})
            for expected in ("placed", "ignored"):
                assert post_woo(depot, woo_order(1, "Testikatu 2")).json()["outcome"] == expected
                assert post_shopify(depot, shopify_order(2**53 + 1, *DOORS[1])).json()["outcome"] == expected
            for key in keys:
                desk.when(key, "assigned")
            interval = desk.get("/v1/plan")["interval"]
            eventually(lambda: desk.get("/v1/plan")["interval"] > interval + 1)
            check_legs(desk, osrm)
            for outcome in ("picked_up", "delivered"):
                for key in keys:
                    desk.report(key, outcome)
            eventually(lambda: all("delivered" in receiver.types(key) for key in keys))
            for key in keys:
                told = [kind for kind in receiver.types(key) if kind != "eta_changed"]
                assert told == ["assigned", "picked_up", "delivered"]
            assert len(desk.get("/v1/orders")) == 2 and len(geocoder.asked) == 1 and not desk.set_aside()


def test_no_order_is_lost_when_osrm_stops_mid_run(tmp_path, osrm):
    with running_depot(tmp_path, workers=1, travel=on(osrm), policy={"interval_s": 1}) as depot:
        desk = Desk(depot)
        desk.send("PUT", "/vehicles/v1", {"start": DEPOT})

        def place(key, door):
            return desk.send("POST", "/orders", {"id": key, "delivery": {"lat": door[0], "lon": door[1]}})["status"]

        assert [place(f"o{n}", DOORS[n]) for n in range(3)] == ["assigned"] * 3
        check_legs(desk, osrm)
        osrm.stop()
        assert [place(f"o{n}", DOORS[n]) for n in range(3, 6)] == ["assigned"] * 3
        assert place("at sea", AT_SEA) == "assigned" and desk.get("/v1/plan")["estimated"]
        osrm.start()
        eventually(lambda: not desk.get("/v1/plan")["estimated"])
        check_legs(desk, osrm)
        assert "from the nearest road" in desk.when("at sea", "unserved")["reason"]
        for n in range(6):
            desk.report(f"o{n}", "delivered")
        assert desk.get("/v1/status")["today"]["delivered"] == 6 and not desk.set_aside()


def test_bad_points_hold_only_their_own_orders(osrm):
    problem = problem_of([DOORS[0], UNREACHABLE, AT_SEA, DOORS[0][::-1]])
    plan = solve(problem, iterations=50, travel=file_travel(Settings(travel=on(osrm)), problem))
    reasons = {left_out.order: left_out.reason for left_out in plan.unserved}
    assert reasons.keys() == {"1", "2", "3"} and plan.km == pytest.approx(1.365 + 1.2312, abs=0.001)
    assert "cannot be reached" in reasons["1"] and "nearest road" in reasons["2"] and "swapped" in reasons["3"]


def test_each_profile_has_its_own_server(osrm):
    door = dict(zip(("lat", "lon"), DOORS[0], strict=True))
    problem = problem_of(DOORS[:1], [{"id": "van"}, {"id": "bike", "profile": "bike"}])
    with RealOsrm("bicycle") as bicycles:
        travel = file_travel(Settings(travel=on(osrm, bike=bicycles.url)), problem)
        ends = [problem.depot.place], [problem.orders[0].delivery.place]
        seconds = [travel.matrix(*ends, profile).seconds.item() for profile in ("default", "bike")]
        assert seconds == pytest.approx([driven(server, DEPOT, door)[0] for server in (osrm, bicycles)], abs=1)
    assert abs(seconds[0] - seconds[1]) > 10


def test_a_table_beyond_the_servers_limit_is_fetched_in_pieces(osrm, caplog):
    chance = random.Random(1)
    places = [Place(chance.uniform(24.936, 24.953), chance.uniform(60.165, 60.178), True) for _ in range(260)]
    matrix = file_travel(Settings(travel=on(osrm)), problem_of([])).matrix(places, places, "default")
    sound = [number for number, place in enumerate(places) if place not in matrix.faults]
    assert len(sound) > 130 and np.isfinite(matrix.seconds[np.ix_(sound, sound)]).all()
    assert not caplog.records
