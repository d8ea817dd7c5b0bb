"""Sizing, on days whose right answer is known: a trip takes 56 minutes, and an order cannot wait for one."""

import json
from datetime import date

import pytest

from antroute.dispatch.policy import Policy
from antroute.errors import InputError
from antroute.simulation.sizing.past_days import past_days
from antroute.simulation.sizing.proposal import Rates
from antroute.simulation.sizing.replays import Replays
from antroute.simulation.sizing.search import size_fleet
from antroute.simulation.sizing.staffing import Staffing
from tests.builders import order, problem, vehicle
from tests.cli.running import antroute

FRIDAY, HOUR = 1_781_222_400, 3600
PROMISE = {"earliest_s": 0, "latest_s": 1800}


def days_with(orders_by_hour, days=1, km=28):
    hours = [24 * day + hour for day in range(days) for hour, count in orders_by_hour.items() for _ in range(count)]
    placed = [FRIDAY + HOUR * hour + 60 for hour in hours]
    orders = [order(f"o{n}", km, placed_at=at, load=1) for n, at in enumerate(placed)]
    return problem(orders, [vehicle(capacity=1)], promise=PROMISE, now=FRIDAY)


def sized(day, target=1.0, watch=lambda _: None):
    days = past_days([day])
    policy = Policy(iterations_per_order=5, polish_iterations=20, interval_s=300)
    return size_fleet(Replays(days, [None] * len(days), policy), target, Rates(per_hour=10), watch)


def test_each_hour_gets_the_couriers_that_its_orders_need():
    shares = []
    sizing = sized(days_with({18: 1, 19: 3, 20: 2}), watch=lambda progress: shares.append(progress.share))
    assert [(hour.start, hour.couriers) for hour in sizing.by_hour] == [("18:00", 1), ("19:00", 3), ("20:00", 2)]
    assert [f"{each.start}-{each.end}" for each in sizing.shifts] == ["18:00-21:00", "19:00-20:00", "19:00-21:00"]
    assert (sizing.is_reached, sizing.proposal.punctuality, sizing.proposal.cost) == (True, 1, 60)
    by_size = {each.couriers: (each.punctuality == 1, each.cost) for each in sizing.fleets}
    assert (by_size[2], by_size[3], by_size[4]) == ((False, 60), (True, 90), (True, 120))
    assert shares == sorted(shares) and 0 < shares[-1] < 1


def test_a_target_that_no_fleet_reaches_is_said_to_be_missed():
    sizing = sized(days_with({18: 2}, km=40))
    assert not sizing.is_reached and sizing.proposal.punctuality == 0 and sizing.proposal.couriers <= 2


def test_an_evening_past_midnight_is_one_day_and_a_weekday_can_be_chosen():
    week = days_with({22: 1, 25: 2}, days=8)
    assert [(each.day, len(each.problem.orders), each.hours) for each in past_days([week], ["fri"])] == [
        (date(2026, 6, day), 3, range(22, 26)) for day in (12, 19)
    ]


@pytest.mark.parametrize("hours", [(6, 7, 20, 21), range(24), (22, 23, 25, 27, 29)])
def test_a_weekday_has_all_of_its_orders(hours):
    (friday,) = past_days([days_with(dict.fromkeys(hours, 1))], ["fri"])
    assert len(friday.problem.orders) == len(hours)


def test_work_past_the_shifts_is_told():
    assert "past their shifts" in sized(days_with({18: 1}, km=200)).notes[0]


@pytest.mark.parametrize(
    ("day", "weekdays", "message"),
    [
        (days_with({18: 1}), ["mon"], "from Fri 2026-06-12"),
        (days_with({18: 1}, days=40), [], "choose a weekday"),
        (problem([order("a", 1)]), [], "no order has a time"),
    ],
)
def test_days_that_cannot_be_replayed(day, weekdays, message):
    with pytest.raises(InputError, match=message):
        past_days([day], weekdays)


def test_shifts_cover_each_hour_exactly():
    assert Staffing(11, (1, 2, 0, 2, 1)).shifts == [(11, 13), (14, 16), (12, 13), (14, 15)]


def test_the_command_replays_a_spreadsheets_finished_orders_and_says_what_it_left_out(tmp_path):
    rows = [f"{n},2026-06-12 18:{n}0,60.18,24.95,{state}" for n, state in enumerate(["delivered"] * 3 + ["cancelled"])]
    (sheet := tmp_path / "past.csv").write_text("\n".join(["id,placed at,lat,lon,status", *rows, "9,soon,60.1,24.9,"]))
    run = antroute("size", sheet, "--depot", "60.17,24.94", "--punctuality", "90", "--out", tmp_path / "out.json")
    sizing = json.loads((tmp_path / "out.json").read_text())
    assert (run.status, sizing["target"], sizing["days"]) == (0, 0.9, [{"day": "2026-06-12", "orders": 3}])
    assert "1 courier" in run.out and "cancelled" in run.err and "Passed over: row 6" in run.err


@pytest.mark.parametrize("flags", ["--punctuality 5%", "--weekday fr", "--vehicles 3", "--out sizing.txt"])
def test_a_wrong_flag_is_named(flags):
    run = antroute("size", "examples/day.json", *flags.split())
    assert run.status == 2 and flags.split()[0] in run.err
