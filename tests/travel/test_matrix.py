import numpy as np
import pytest

from antroute.model.place import Place
from antroute.travel.legs import Legs
from antroute.travel.matrix import straight_km
from tests.builders import order, problem, vehicle


def leg(day):
    return Legs(day).between(day.vehicles[0], day.depot.place, day.orders[0].delivery.place)[:2]


def test_great_circles_match_known_arcs():
    equator, pole, east = Place(0, 0, True), Place(0, 90, True), Place(1, 0, True)
    quarter = np.pi / 2 * 6371.0088
    assert straight_km([equator], [equator, pole, east])[0] == pytest.approx([0, quarter, quarter / 90])


def test_time_follows_the_vehicles_speed():
    assert leg(problem([order("a", 3)], [vehicle(speed_kmh=30)])) == (3, 360)


def test_rounding_up_leaves_a_whole_minute_alone():
    assert leg(problem([order("a", 3)], round_up_s=60))[1] == 180
    assert leg(problem([order("a", 3.01)], round_up_s=60))[1] == 240


def test_traffic_goes_by_the_local_hour_unless_overridden():
    fields = {"timezone": "Asia/Tokyo", "hourly_traffic": {9: 1.5}}
    assert Legs(problem([order("a", 2)], **fields)).traffic.arrival(0, 120) == 180
    assert leg(problem([order("a", 2)], **fields, traffic=2))[1] == 240
