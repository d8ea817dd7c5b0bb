import time
from datetime import UTC, datetime

import pytest
import requests

from tests.depots import KITCHEN, eventually


@pytest.fixture
def phone():
    with requests.Session() as session:
        session.trust_env = False
        yield session


def tracked(desk, vehicle):
    desk.send("PUT", f"/vehicles/{vehicle}", {"start": KITCHEN, "skills": [vehicle]})
    return desk.get(f"/v1/vehicles/{vehicle}/tracker")


def position(desk, vehicle):
    eventually(lambda: desk.get("/v1/status")["backlog"] == 0)
    return desk.get(f"/v1/vehicles/{vehicle}")["position"]["lat"]


def test_each_apps_way_of_sending_moves_the_courier(desk, phone):
    tracker = tracked(desk, "t1")
    url, fix = tracker["url"], {"id": tracker["id"], "lon": 24.94}

    def traccar_9(lat):
        location = {"timestamp": datetime.now(UTC).isoformat(), "coords": {"latitude": lat, "longitude": 24.94}}
        return phone.post(url, json={"device_id": tracker["id"], "location": location})

    ways = [
        lambda lat: phone.get(tracker["osmand_url"].format(lat, 24.94, round(time.time() * 1000))),
        lambda lat: phone.post(url, params=fix | {"lat": lat, "timestamp": time.time()}),
        lambda lat: phone.post(url, data=fix | {"lat": lat}),
        lambda lat: phone.get(f"{url}?timestamp={datetime.now(UTC).isoformat()}", params=fix | {"lat": lat}),
        traccar_9,
    ]
    for number, send in enumerate(ways):
        lat = round(60.171 + number / 1000, 3)
        assert send(lat).json() == {"outcome": "taken"}
        assert position(desk, "t1") == lat


@pytest.mark.parametrize(
    "fix",
    [
        {"id": "t2"},
        {"lat": None},
        {"lat": "nan"},
        {"lat": 0, "lon": 0},
        {"timestamp": 1e9},
        {"timestamp": "soon"},
        {"valid": "false"},
        {"valid": 0},
        {"lat": 60.5},
    ],
)
def test_a_useless_fix_gets_a_200_and_is_dropped(desk, phone, fix):
    tracker = tracked(desk, "t2")
    response = phone.get(tracker["url"], params={"id": tracker["id"], "lat": 60.171, "lon": 24.94} | fix)
    assert (response.status_code, response.json()["outcome"]) == (200, "dropped")
    assert position(desk, "t2") == KITCHEN["lat"]


def test_a_revoked_tracker_is_not_heard(desk, phone):
    tracker = tracked(desk, "t3")
    desk.request("DELETE", "/v1/vehicles/t3/tracker")
    assert phone.get(tracker["osmand_url"].format(60.2, 24.9, "")).json()["reason"] == "id: no vehicle has this tracker"


def test_a_courier_who_is_behind_moves_the_eta(desk, phone):
    tracker = tracked(desk, "t4")
    desk.place("behind", 60.19, 24.9384, skills=["t4"])
    desk.report("behind", "picked_up")
    before = datetime.fromisoformat(desk.order("behind")["eta"])
    phone.get(tracker["osmand_url"].format(60.15, 24.9384, time.time()))
    later_s = (datetime.fromisoformat(desk.order("behind")["eta"]) - before).total_seconds()
    assert later_s >= 390  # 2.2 km further at 20 km/h
