from datetime import datetime

import pytest

from antroute.errors import InputError
from antroute.formats.sheets.fleet import Fleet, sheet_problem
from antroute.model.rules import Rules
from tests.formats.samples import LISBON, TODAY, orders_in


def vehicles(*kinds):
    return Fleet.model_validate({"vehicles": kinds}).on(TODAY, LISBON, "fleet")


def local(instant):
    return f"{datetime.fromtimestamp(instant, LISBON):%d %H:%M}"


def test_vehicles_alike_are_numbered():
    fleet = vehicles({"id": "bike", "count": 2, "capacity": 4}, {"id": "van"}, {"count": 2}, {})
    assert [vehicle.id for vehicle in fleet] == ["bike1", "bike2", "van", "v1", "v2", "v3"]
    assert [vehicle.capacity for vehicle in fleet[:3]] == [(4,), (4,), ()]


def test_a_shift_across_midnight_ends_the_next_day():
    shift = vehicles({"shift": "6 PM-2 AM"})[0].shift
    assert (local(shift.start), local(shift.end)) == ("12 18:00", "13 02:00")


def test_a_shift_that_is_a_text_can_allow_overtime():
    fleet = vehicles({"shift": "18:00-23:00", "overtime": True}, {"shift": "18:00-23:00"})
    assert [each.shift.overtime for each in fleet] == [True, False]


@pytest.mark.parametrize(("kind", "cause"), [({"shift": "18:00"}, "a start and an end"), ({"sped": 3}, "sped: no")])
def test_a_wrong_vehicle_is_named(kind, cause):
    with pytest.raises(InputError, match=rf"vehicles\[1\].*{cause}"):
        vehicles({}, kind)


def test_the_day_begins_early_enough_for_every_window():
    orders = orders_in("lat,lon,earliest,latest\n38.7,-9.1,19:00,19:05\n38.7,-9.1,,12:00\n")
    problem = sheet_problem(orders, vehicles({}), Rules(depot={"lat": 38.73, "lon": -9.14}), 0, "orders")
    assert local(problem.begins) == "12 11:00"
