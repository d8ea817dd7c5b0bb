import pytest
from pydantic import ValidationError

from antroute.model.fields import unchecked
from antroute.model.order import Order
from antroute.model.plan import PlannedStop
from antroute.model.problem import Problem
from tests.builders import order, problem, stop, vehicle


def test_the_pickup_defaults_to_the_depot_and_the_window_to_the_promise():
    (completed,) = problem([order("a", 3, placed_at=600)], depot={"x": 7, "y": 1}).orders
    assert (completed.pickup.x, completed.pickup.y) == (7, 1)
    assert (completed.delivery.earliest, completed.delivery.latest) == (600 + 45 * 60, 600 + 60 * 60)


def test_a_window_of_its_own_is_kept():
    (completed,) = problem([order("a", stop(3, closes=20), placed_at=600)]).orders
    assert (completed.delivery.earliest, completed.delivery.latest) == (None, 1200)


def test_the_first_start_is_the_depot_when_none_is_given():
    assert problem([], [vehicle(start={"x": 4, "y": 2}), vehicle("v2")], depot=None).vehicles[1].start.x == 4


def test_a_problem_survives_json():
    original = problem([order("a", stop(3, opens=5, closes=20), load=[1, 2], skills=["cold"])], [vehicle(capacity=3)])
    assert Problem.model_validate_json(original.model_dump_json()) == original


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"orders": [order("a", 1), order("a", 2)]}, "the id 'a' is used 2 times"),
        ({"orders": [order("a", {"lat": 1, "lon": 2})]}, r"orders\[0\].delivery: needs x and y"),
        ({"orders": [], "timezone": "Mars/Olympus"}, "unknown time zone"),
        ({"orders": [], "depot": None}, "give a depot"),
        ({"orders": [], "matrices": {"default": {"km": [[0, 1]]}}}, "1 rows of 1 cells"),
        ({"orders": [], "states": {"v9": {"at": stop(0), "free_at": 0}}}, "no vehicle 'v9'"),
    ],
)
def test_a_contradiction_is_named(fields, message):
    with pytest.raises(ValidationError, match=message):
        problem(**fields)


@pytest.mark.parametrize(
    ("placed_at", "message"),
    [("2026-06-12T19:30", "no UTC offset"), ("soon", "not a time"), (1.78e12, "Unix seconds"), (True, "not a time")],
)
def test_a_doubtful_time_is_refused(placed_at, message):
    with pytest.raises(ValidationError, match=message):
        order("a", 1, placed_at=placed_at)


def test_a_patch_merges_and_null_removes():
    patched = order("a", stop(3, closes=20, notes="ring"), load=2).patched(
        {"delivery": {"notes": None, "service_s": 9}}
    )
    assert (patched.load, patched.delivery.latest, patched.delivery.notes, patched.delivery.service_s) == (
        (2,),
        1200,
        None,
        9,
    )


def test_a_new_address_drops_the_old_coordinates():
    original = Order.model_validate({"id": "a", "delivery": {"lat": 1, "lon": 2, "address": "Old Street 1"}})
    assert not original.patched({"delivery": {"address": "New Street 2"}}).delivery.located
    assert original.patched({"delivery": {"address": "Old Street 1"}}).delivery.located


def test_an_unchecked_model_is_written_as_a_checked_one_is():
    times = {"finish": 90.0, "start": 60.0, "arrive": 60.0, "set_off": 0.0}
    fields = {"km": 1.0, "load": (1.0,), "kind": "pickup", "x": 1.0, "y": 2.0, **times}
    made, checked = unchecked(PlannedStop, **fields), PlannedStop(**fields)
    assert (made, made.model_dump_json()) == (checked, checked.model_dump_json())
