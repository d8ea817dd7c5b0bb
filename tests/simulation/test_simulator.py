from collections import Counter

import pytest

from antroute.dispatch.policy import Policy
from antroute.simulation.conditions import Conditions
from antroute.simulation.feed import feed
from antroute.simulation.restaurant import restaurant_day
from antroute.simulation.simulator import simulate
from antroute.travel.matrix import StraightLine
from tests.builders import order, problem, stop

DAY = restaurant_day(seed=2, orders=16)
QUICK = Policy(interval_s=300, iterations_per_order=40)


def deliveries(played):
    return Counter(each.order for done in played.trace.values() for each in done if each.kind == "delivery")


def test_a_day_is_delivered_on_time_and_everyone_comes_home():
    played = simulate(DAY, QUICK)
    assert (played.figures.delivered, played.figures.late) == (16, 0)
    assert {done[-1].kind for done in played.trace.values()} == {"depot"}


def test_a_seed_repeats_exactly():
    conditions = Conditions(0.2, 1.3, 60, 60, seed=5)
    assert simulate(DAY, QUICK, conditions=conditions).trace == simulate(DAY, QUICK, conditions=conditions).trace


def test_noise_changes_real_times_within_its_bounds_and_loses_nothing():
    played = simulate(DAY, QUICK, conditions=Conditions(noise=0.2))
    legs = [each for done in played.trace.values() for each in done if each.km]
    factors = [(each.arrive - each.set_off) / (each.km / 22 * 3600) for each in legs]
    assert 0.8 <= min(factors) < 0.95 < 1.05 < max(factors) <= 1.2
    assert deliveries(played) == Counter(each.id for each in DAY.orders)


def test_changing_later_orders_changes_no_earlier_decision():
    cut = DAY.orders[10].placed_at

    def decisions(day):
        seen = []
        simulate(day, QUICK, watch=lambda now, depot: seen.append((now, depot)))
        return [step for step in seen if step[0] < cut], seen[-1]

    others = tuple(each.but(id=f"other-{each.id}", delivery=each.delivery.but(lat=60.19)) for each in DAY.orders[10:13])
    (early, end), (same_early, other_end) = decisions(DAY), decisions(DAY.but(orders=DAY.orders[:10] + others))
    assert any(record.status == "delivered" for record in early[-1][1].orders.values())
    assert early == same_early
    assert end != other_end


@pytest.mark.parametrize(
    ("fields", "lookahead", "known"),
    [
        ({"placed_at": 600}, None, 10),
        ({}, None, 55),
        ({"placed_at": 600}, 30, 70),
        ({"placed_at": 4800}, 30, 80),
        ({}, 1, 90),
    ],
    ids=["placed", "no placing time", "look-ahead", "never before placing", "never too late"],
)
def test_when_an_order_becomes_known(fields, lookahead, known):
    day = problem([order("a", stop(20, opens=100, closes=110), **fields)])
    assert feed(day, StraightLine(), lookahead and lookahead * 60, 0)[-1].at == known * 60


def test_a_day_with_an_impossible_order_ends_with_its_reason():
    played = simulate(problem([order("a", 1, skills=["cold"]), order("b", 1)]))
    assert (played.figures.delivered, played.orders["a"].status) == (1, "unserved")
