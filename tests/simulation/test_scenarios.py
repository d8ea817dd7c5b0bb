from datetime import datetime

import pytest

from antroute.dispatch.policy import Policy
from antroute.simulation.simulator import simulate
from tests.builders import order, problem, stop, vehicle
from tests.dispatch.promise import check_promise
from tests.simulation.scenarios import SCENARIOS, day_of, summary


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_day_that_goes_wrong(name):
    played = simulate(day_of(SCENARIOS[name]), watch=lambda _, depot: check_promise(depot))
    assert not played.refused_events
    assert SCENARIOS[name].holds(played.orders["a"], summary(played.trace))


def test_hourly_traffic_slows_only_its_own_hour():
    orders = [order(key, stop(10, closes=minute + 30), placed_at=minute * 60) for key, minute in (("a", 0), ("b", 70))]
    trace = simulate(problem(orders, hourly_traffic={1: 2})).trace["v1"]
    assert [each.arrive - each.set_off for each in trace if each.kind == "delivery"] == [600, 1200]


@pytest.mark.parametrize(
    ("placed", "opens", "closes", "shift_ends"),
    [
        ("2026-06-12T23:20+01:00", "2026-06-12T23:55+01:00", "2026-06-13T00:10+01:00", "2026-06-13T02:00+01:00"),
        ("2026-03-29T00:20+00:00", "2026-03-29T00:55+00:00", "2026-03-29T02:10+01:00", "2026-03-29T03:00+01:00"),
        ("2026-10-25T01:20+01:00", "2026-10-25T01:55+01:00", "2026-10-25T01:10+00:00", "2026-10-25T02:00+00:00"),
    ],
    ids=["midnight", "clocks go forward", "clocks go back"],
)
def test_a_window_and_a_shift_cross(placed, opens, closes, shift_ends):
    orders = [order("a", stop(40, earliest=opens, latest=closes), placed_at=placed)]
    day = problem(orders, [vehicle(shift={"start": placed, "end": shift_ends})], timezone="Europe/Lisbon", now=None)
    record = simulate(day).orders["a"]
    assert (record.status, record.late_s) == ("delivered", 0)
    assert record.eta - datetime.fromisoformat(placed).timestamp() >= 40 * 60


def test_a_depot_runs_for_days_without_growing():
    orders = [order(f"{day}-{n}", n + 1, placed_at=day * 86_400 + n * 600) for day in range(6) for n in range(3)]
    sizes = []
    played = simulate(problem(orders), Policy(interval_s=600), watch=lambda _, depot: sizes.append(len(depot.orders)))
    assert (played.figures.delivered, played.figures.late, max(sizes)) == (18, 0, 3)
