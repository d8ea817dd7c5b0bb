"""The evaluator against values worked out by hand."""

import pytest

from antroute.evaluator.plans import InfeasibleError, evaluate
from tests.builders import order, problem, refs, stop, vehicle


def starts(day, text):
    return [planned.start / 60 for planned in evaluate(day, {"v1": refs(text)}).routes[0].stops]


def test_a_vehicle_waits_for_a_window_and_serves_before_driving_on():
    assert starts(problem([order("a", stop(3, opens=10, service_s=120))]), "+a -a") == [0, 10, 15]


def test_set_up_and_teardown_are_paid_once_a_visit():
    kitchen = stop(1, setup_s=120, teardown_s=60, service_s=30)
    assert starts(problem([order("a", 2, kitchen), order("b", 2, kitchen)]), "+a +b -a -b") == [3, 3.5, 6, 6, 8]


def test_another_door_is_another_visit():
    day = problem([order(key, stop(2, setup_s=60, door=key)) for key in "ab"])
    assert starts(day, "+a +b -a -b") == [0, 0, 3, 4, 6]


def test_a_pickup_is_put_off_to_keep_within_the_time_aboard():
    assert starts(problem([order("a", stop(3, opens=30), max_aboard_s=600)]), "+a -a") == [20, 30, 33]


def test_every_term_of_the_cost():
    prices = {
        "travel": 2,
        "hire": 3,
        "late_per_min": 5,
        "waiting_per_min": 7,
        "customer_per_min": 11,
        "reassignment": 13,
    }
    day = problem(
        [order("a", stop(4, opens=6), stop(0, closes=0), placed_at=60)],
        [vehicle(hire_cost=10, cost_per_km=1.5, cost_per_hour=60)],
        prices=prices,
        told={"a": "v2"},
    )
    cost = evaluate(day, {"v1": refs("+a -a")}).cost
    assert dict(cost) == pytest.approx(
        {"travel": 24, "hire": 30, "lateness": 5, "waiting": 7, "customer_waiting": 55, "reassignment": 13, "hours": 9}
    )


def test_one_delay_is_paid_at_every_stop_that_it_makes_late():
    day = problem([order(key, stop(10, closes=0)) for key in "abc"], prices={"late_per_min": 1})
    assert evaluate(day, {"v1": refs("+a +b +c -a -b -c")}).cost.lateness == 30


def test_a_vehicle_under_way_pays_no_hire_and_drives_home_empty():
    day = problem([], [vehicle(hire_cost=10)], states={"v1": {"at": stop(5), "free_at": 60, "hired": True}})
    plan = evaluate(day, {})
    assert (plan.total_cost, plan.routes[0].stops[0].kind, plan.routes[0].stops[0].start) == (5, "depot", 360)


def test_goods_aboard_are_delivered_whatever_limit_that_breaks():
    state = {"at": stop(0), "free_at": 0, "aboard": {"a": 0}}
    late = order("a", stop(9, closes=1), max_aboard_s=1)
    day = problem([late], [vehicle(shift={"end": 60})], states={"v1": state}, hard_windows=True)
    assert starts(day, "-a") == [9, 18]
    with pytest.raises(InfeasibleError, match="never delivered"):
        evaluate(day, {})


NO_WAY_BACK = {"matrices": {"default": {"km": [[0, 1], [None, 0]]}}, "depot": {"row": 0}}


@pytest.mark.parametrize(
    ("day", "text", "message"),
    [
        (problem([order("a", 1)]), "-a +a", "without being aboard"),
        (problem([order("a", 1)]), "+a -a +a -a", "delivered twice"),
        (problem([order("a", 1)]), "+b -b", "not in the problem"),
        (problem([order(k, 1, load=[1, 2]) for k in "ab"], [vehicle(capacity=[9, 3])]), "+a +b -a -b", "over capacity"),
        (problem([order("a", 1, skills=["cold"])]), "+a -a", "needs cold"),
        (problem([order("a", 1, pinned_to="v2")]), "+a -a", "pinned to v2"),
        (problem([order("a", stop(9, closes=8))], hard_windows=True), "+a -a", "after its window"),
        (problem([order("a", 9)], [vehicle(shift={"end": 17 * 60})]), "+a -a", "ends after the shift"),
        (problem([order("a", 1, 9)], [vehicle(shift={"end": 60, "overtime": True})]), "+a -a", "after the shift"),
        (problem([order("a", 9, max_aboard_s=300)]), "+a -a", "longer than its limit"),
        (problem([order("a", 3, 1), order("b", 3, 2)], one_pickup_place=True), "+a +b -a -b", "another place's goods"),
        (problem([order("a", {"row": 1})], **NO_WAY_BACK), "+a -a", "no way to its end"),
    ],
)
def test_a_broken_rule_is_named(day, text, message):
    with pytest.raises(InfeasibleError, match=message):
        evaluate(day, {"v1": refs(text)})


@pytest.mark.parametrize(
    ("day", "reason"),
    [
        (problem([order("a", 1)], []), "no vehicle on duty"),
        (problem([order("a", {"address": "1 High Street"})]), "delivery has no coordinates"),
        (problem([order("a", 1, skills=["cold"])]), "skills it needs: cold"),
        (problem([order("a", 1, load=5)], [vehicle(capacity=4)]), "its load is more"),
        (
            problem([order("a", 1, load=5, skills=["x"])], [vehicle(), vehicle("v2", capacity=4, skills=["x"])]),
            "its load",
        ),
        (problem([order("a", 1, pinned_to="v7")]), "pinned to v7, which is not on duty"),
        (problem([order("a", stop(9, closes=8))], hard_windows=True), "before its window closes"),
        (problem([order("a", 9)], [vehicle(shift={"end": 600})]), "within its shift"),
        (problem([order("a", 9, max_aboard_s=60)]), "limit on time aboard"),
        (problem([order("a", {"row": 1})], **NO_WAY_BACK), "has a way"),
        (problem([order("a", 1)]), "could serve it alone"),
    ],
)
def test_an_unserved_order_gets_its_true_reason(day, reason):
    assert reason in evaluate(day, {}).unserved[0].reason
