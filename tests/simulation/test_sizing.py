"""Sizing, on days whose right answer is known: a trip takes 56 minutes, and an order cannot wait for one."""

import json
from collections import Counter
from datetime import date

import pytest

from antroute.dispatch.policy import Policy
from antroute.errors import InputError
from antroute.formats.documents import problem_of
from antroute.simulation.sizing.past_days import past_days
from antroute.simulation.sizing.proposal import Rates
from antroute.simulation.sizing.redrawn_days import redrawn_days
from antroute.simulation.sizing.replays import Replays
from antroute.simulation.sizing.search import size_fleet
from antroute.simulation.sizing.staffing import Staffing
from tests.builders import order, problem, stop, vehicle
from tests.cli.running import antroute

FRIDAY, HOUR = 1_781_222_400, 3600
PROMISE = {"earliest_s": 0, "latest_s": 1800}


def days_with(orders_by_hour, days=1, km=28, **kind):
    hours = [24 * day + hour for day in range(days) for hour, count in orders_by_hour.items() for _ in range(count)]
    placed = [FRIDAY + HOUR * hour + 60 for hour in hours]
    orders = [order(f"o{n}", km, placed_at=at, load=1) for n, at in enumerate(placed)]
    return problem(orders, [vehicle(capacity=1, **kind)], promise=PROMISE, now=FRIDAY)


def sized(day, target=1.0, watch=lambda _: None, per_hour=10):
    days = past_days([day])
    policy = Policy(iterations_per_order=5, polish_iterations=20, interval_s=300)
    replays = Replays(days, [None] * len(days), policy)
    return size_fleet(replays, target, Rates(per_hour=per_hour), watch)


def test_each_hour_gets_the_couriers_that_its_orders_need():
    shares = []
    sizing = sized(days_with({18: 1, 19: 3, 20: 2}), watch=lambda progress: shares.append(progress.share))
    assert [(hour.start, hour.couriers) for hour in sizing.by_hour] == [("18:00", 1), ("19:00", 3), ("20:00", 2)]
    assert [f"{each.start}-{each.end}" for each in sizing.shifts] == ["18:00-21:00", "19:00-20:00", "19:00-21:00"]
    assert (sizing.is_reached, sizing.proposal.punctuality, sizing.proposal.cost) == (True, 1, 60)
    by_size = {each.couriers: (each.punctuality == 1, each.cost) for each in sizing.fleets}
    with_overtime = pytest.approx(60 + 10 * 49 / 60)  # the late trips end 49 minutes after the shifts
    assert (by_size[2], by_size[3], by_size[4]) == ((False, with_overtime), (True, 90), (True, 120))
    assert shares == sorted(shares) and 0 < shares[-1] < 1


@pytest.mark.parametrize(("hour", "start", "couriers"), [(18.5, "18:30", 0.5), (18.75, "18:45", 0.25)])
def test_a_shift_begins_with_its_first_order(hour, start, couriers):
    sizing = sized(days_with({hour: 1, hour + 1: 1}))
    assert [(each.start, each.end, each.couriers) for each in sizing.shifts] == [(start, "20:00", 1)]
    assert (sizing.proposal.punctuality, sizing.by_hour[0].couriers) == (1, couriers)


@pytest.mark.parametrize(("overtime", "end"), [(True, "19:00"), (False, "19:15")])
def test_a_shift_holds_its_last_trip_unless_the_vehicles_own_allow_overtime(overtime, end):
    shift = {"start": FRIDAY, "end": FRIDAY + 23 * HOUR, "overtime": overtime}
    sizing = sized(days_with({18: 1, 18.6: 1}, km=18, shift=shift))
    assert ([(each.start, each.end) for each in sizing.shifts], sizing.is_reached) == ([("18:00", end)], True)


def evening(*orders, **kind):
    """With no overtime, though its lunch shift has it."""
    lunch = {"start": FRIDAY + 11 * HOUR, "end": FRIDAY + 14 * HOUR, "overtime": True}
    shifts = [lunch, {"start": FRIDAY + 17 * HOUR, "end": FRIDAY + 28 * HOUR}]
    return problem(orders, [vehicle(shifts=shifts, **kind)], now=FRIDAY)


def placed(key, hour, x, **delivery):
    at = FRIDAY + hour * HOUR
    return order(key, stop(x, earliest=at, latest=at + 60 * abs(x) + 600, **delivery), placed_at=at)


@pytest.mark.parametrize(
    "day", [evening(placed("a", 18, 5, service_s=3 * HOUR)), evening(placed("a", 18, 5), end={"x": 185, "y": 0})]
)
def test_a_shift_lasts_through_a_long_visit_or_a_long_way_home(day):
    sizing = sized(day)
    assert ([(each.start, each.end) for each in sizing.shifts], sizing.is_reached) == ([("18:00", "21:15")], True)


@pytest.mark.parametrize("trips", [((18.5, 120), (19, -120)), ((17.275, 111.9), (19.208, 47.7))])
def test_a_shift_that_never_has_work_is_not_proposed(trips):
    sizing = sized(evening(*(placed(f"o{hour}", hour, x) for hour, x in trips)))
    assert (sum(each.couriers for each in sizing.shifts), sizing.is_reached) == (2, True)


def test_work_that_runs_past_the_hour_moves_a_shift_and_adds_no_courier():
    sizing = sized(days_with({12.1: 1, 12.8: 1, 12.95: 1}, km=8))
    assert [(each.start, each.end, each.couriers) for each in sizing.shifts] == [("12:15", "13:15", 1)]


def test_the_hours_end_with_the_last_that_has_an_order_or_a_courier():
    at = FRIDAY + 18 * HOUR
    sizing = sized(evening(order("a", stop(5, latest=at + 3 * HOUR), placed_at=at)))
    assert [(hour.start, hour.couriers) for hour in sizing.by_hour] == [("18:00", 1)]


def test_days_that_were_all_spared_a_rush_are_not_staffed_as_if_none_could_come():
    once, thrice = (sized(days_with({18: 1, 19: 1}, days=days), target=0.8) for days in (1, 3))
    assert (once.proposal.couriers, thrice.proposal.couriers) == (1, 2)
    assert "2 hours were enough on these days. The rest is for days with a worse rush." in thrice.notes


def test_a_redrawn_day_has_the_same_orders_at_other_times_but_for_those_booked_ahead():
    booked = order("booked", 5, placed_at=FRIDAY + 17 * HOUR)
    booked = booked.but(delivery=booked.delivery.but(earliest=FRIDAY + 20 * HOUR, latest=FRIDAY + 21 * HOUR))
    week = days_with({18: 2, 19: 2}, days=3)
    days = past_days([week.but(orders=(*week.orders, week.complete_order(booked)))])
    fridays = [each.problem.orders for each in redrawn_days(days)[::3]]
    assert len(fridays) == 9 and len({tuple(each.placed_at for each in orders) for orders in fridays}) > 1
    for *moved, kept in fridays:
        assert kept == days[0].problem.orders[-1] and [each.id for each in moved] == ["o0", "o1", "o2", "o3"]
        assert {each.delivery.latest - each.placed_at for each in moved} == {PROMISE["latest_s"]}
    minutes = {round((each.placed_at - FRIDAY) / 60 - 18 * 60) for orders in fridays for each in orders[:-1]}
    assert (min(minutes), max(minutes)) == (1, 61) and len(minutes) > 10


def test_a_staffing_that_is_clearly_short_is_not_played_on_every_redrawn_day():
    days = past_days([days_with({18: 1, 19: 1}, days=3)])
    replays, played = Replays(days, [None] * 3, Policy(iterations_per_order=5, interval_s=300)), Counter()

    def play(numbers, staffings):
        for number, staffing in zip(numbers, staffings, strict=True):
            played[staffing] += 1
            yield replays.play(number, staffing)

    sizing = size_fleet(replays, 0.8, Rates(), play=play)
    most = {count: max(n for staffing, n in played.items() if staffing.couriers == count) for count in (1, 2)}
    assert sizing.proposal.couriers == 2 and 3 < most[1] < most[2] == len(replays.all_days)


def test_a_target_that_no_fleet_reaches_is_said_to_be_missed():
    sizing = sized(days_with({18: 2}, km=40))
    assert not sizing.is_reached and sizing.proposal.punctuality == 0 and sizing.proposal.couriers <= 2
    assert "look at the windows" in sizing.notes[0]


def test_where_no_fleet_is_on_time_the_proposal_still_delivers():
    late = [order(f"o{at}", stop(40, latest=at + 600), placed_at=at) for at in (FRIDAY + 18 * HOUR, FRIDAY + 21 * HOUR)]
    sizing = sized(evening(*late))
    assert (sizing.is_reached, sizing.proposal.km) == (False, pytest.approx(160))


def with_a_straggler(**rules):
    return evening(*(placed(f"o{n}", 18, 5) for n in range(19)), placed("last", 23, 5)).but(**rules)


def test_a_low_target_lets_orders_be_late_but_not_go_undelivered():
    sizing = sized(with_a_straggler(), target=0.7)
    assert [(each.start, each.end) for each in sizing.shifts] == [("18:00", "19:00"), ("23:00", "00:00")]


def test_orders_that_hard_windows_let_the_shifts_give_up_are_told():
    sizing = sized(with_a_straggler(hard_windows=True), target=0.7)
    assert sizing.shifts[-1].end == "19:00" and "leave 1 of 20 orders undelivered" in sizing.notes[0]


def test_a_target_that_the_past_days_barely_reach_is_kept_and_said_to_be_unsure():
    day = days_with({18: 1, 19: 1, 20: 1, 21: 1})
    too_far = day.complete_order(order("far", 40, placed_at=FRIDAY + 22 * HOUR))
    sizing = sized(day.but(orders=(*day.orders, too_far)), target=0.8)
    assert (sizing.is_reached, sizing.proposal.punctuality) == (True, 0.8)
    assert "for any fleet to be sure of 80% on other days" in sizing.notes[0]


def test_a_quiet_afternoon_is_not_staffed_to_reach_an_hour_that_only_redrawn_days_need():
    sizing = sized(days_with({11: 1, 19.6: 1, 19.95: 1}, days=3, km=8), target=0.85)
    assert [(each.start, each.end) for each in sizing.shifts] == [("11:00", "12:00"), ("19:15", "20:30")]


def with_a_cold_order(*vehicles):
    orders = [
        order(key, 5, placed_at=FRIDAY + 18 * HOUR, skills=skills) for key, skills in (("a", []), ("b", ["cold"]))
    ]
    return problem(orders, vehicles, promise=PROMISE, now=FRIDAY)


def test_orders_that_no_vehicle_suits_are_given_as_the_cause():
    sizing = sized(with_a_cold_order(vehicle()))
    assert sizing.notes == ("Undelivered, 1 of 2: no vehicle has the skills it needs: cold.",)


@pytest.mark.parametrize("target", [1, 0.5])
def test_orders_that_no_vehicle_suits_are_told_with_their_cause_even_hours_later(target):
    day = with_a_cold_order(vehicle())
    later = day.complete_order(order("c", 5, placed_at=FRIDAY + 23 * HOUR))
    sizing = sized(day.but(orders=(*day.orders, later)), target)
    assert sizing.notes[0] == "Undelivered, 1 of 3: no vehicle has the skills it needs: cold."


def test_lunch_and_dinner_both_get_the_kind_that_is_needed_at_its_own_costs():
    orders = [order(f"o{hour}", 5, placed_at=FRIDAY + hour * HOUR, skills=["cold"]) for hour in (12, 18)]
    kinds = vehicle("bike", cost_per_hour=12), vehicle("van", skills=["cold"], cost_per_hour=30, hire_cost=20)
    sizing = sized(problem(orders, kinds, promise=PROMISE, now=FRIDAY), per_hour=0)
    assert sizing.notes == ("With a vehicle like van: 12:00-13:00 (1), 18:00-19:00 (1).",)
    assert sizing.proposal.cost == pytest.approx(20 + 2 * 30 + 20)


def test_an_order_that_waits_long_for_the_next_shift_is_told():
    sizing = sized(evening(placed("early", 16, 5), *(placed(f"o{n}", 18, 5) for n in range(19))), target=0.7)
    assert sizing.shifts[0].start == "18:00" and "the latest order is 110 minutes late" in sizing.notes[0]


@pytest.mark.parametrize("step", [1, -1])
def test_the_kind_that_is_needed_is_taken_first_and_named(step):
    sizing = sized(with_a_cold_order(*[vehicle("bike"), vehicle("van", skills=["cold"])][::step]))
    assert (sizing.proposal.couriers, sizing.notes) == (1, ("With a vehicle like van: 18:00-19:00 (1).",))


def test_an_evening_past_midnight_is_one_day_and_a_weekday_can_be_chosen():
    week = days_with({22: 1, 25: 2}, days=8)
    assert [(each.day, len(each.problem.orders), each.hours) for each in past_days([week], ["fri"])] == [
        (date(2026, 6, day), 3, range(22, 26)) for day in (12, 19)
    ]


@pytest.mark.parametrize("hours", [(6, 7, 20, 21), range(24), (22, 23, 25, 27, 29)])
def test_a_weekday_has_all_of_its_orders(hours):
    (friday,) = past_days([days_with(dict.fromkeys(hours, 1))], ["fri"])
    assert len(friday.problem.orders) == len(hours)


def test_files_that_overlap_make_one_day_and_other_versions_of_it_do_not():
    whole = days_with({18: 3, 19: 3})
    halves = [whole.but(orders=whole.orders[:4]), whole.but(orders=whole.orders[2:])]
    assert [day.problem.orders for day in past_days(halves)] == [whole.orders]
    assert len(past_days([whole, days_with({18: 3, 20: 3})])) == 2


@pytest.mark.parametrize(
    ("opens", "hours"), [("2026-06-12T22:00", [(18, 23)]), ("2026-06-13T19:00", [(18, 19), (18, 20)])]
)
def test_an_order_counts_in_the_window_that_an_event_gives_it_in_the_files_own_zone(opens, hours):
    changes = {"delivery": {"earliest": opens, "latest": opens[:-2] + "20"}}
    event = {"at": FRIDAY + 18.1 * HOUR, "type": "order_changed", "order": "o1", "changes": changes}
    fields = days_with({18: 2}).model_dump(mode="json", exclude_defaults=True) | {"timezone": "UTC", "events": [event]}
    assert [(day.hours.start, day.hours.stop) for day in past_days([problem_of(fields, "day.json")])] == hours


def test_a_window_that_is_not_needed_adds_no_hours():
    windows = [{"earliest": FRIDAY + hour * HOUR, "latest": FRIDAY + (hour + 1) * HOUR} for hour in (19, 33)]
    (day,) = past_days([problem([order("a", stop(5, windows=windows))], now=FRIDAY)])
    assert day.hours == range(18, 20)


def test_a_shift_lasts_into_the_slots_whose_goods_could_be_collected_ahead():
    opens = (FRIDAY + 18 * HOUR, FRIDAY + 18.5 * HOUR)
    orders = [order(f"o{n}", stop(35, n, earliest=at, latest=at + 600)) for n, at in enumerate(opens)]
    sizing = sized(problem(orders, now=FRIDAY))
    assert (sizing.shifts[-1].end, sizing.proposal.punctuality) == ("19:00", 1)


def test_work_past_the_shifts_is_told_and_paid_for():
    sizing = sized(days_with({18: 1}, km=200))
    assert "past their shifts" in sizing.notes[-1] and sizing.proposal.cost > 10 * 200 / 60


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
    assert Staffing.by_the_hour(11, (1, 2, 0, 2, 1)).shifts == ((11, 13), (14, 16), (12, 13), (14, 15))


def test_the_command_replays_a_spreadsheets_finished_orders_and_says_what_it_left_out(tmp_path):
    rows = [f"{n},2026-06-12 18:{n}0,60.18,24.95,{state}" for n, state in enumerate(["delivered"] * 3 + ["cancelled"])]
    (sheet := tmp_path / "past.csv").write_text("\n".join(["id,placed at,lat,lon,status", *rows, "9,soon,60.1,24.9,"]))
    run = antroute("size", sheet, "--depot", "60.17,24.94", "--punctuality", "90", "--out", tmp_path / "out.json")
    sizing = json.loads((tmp_path / "out.json").read_text())
    assert (run.status, sizing["target"], sizing["days"]) == (0, 0.9, [{"day": "2026-06-12", "orders": 3}])
    assert "1 courier" in run.out and "cancelled" in run.err and "Passed over: row 6" in run.err
    assert "An order with no window is due 45 to 60 minutes after it is placed." in sizing["notes"]


@pytest.mark.parametrize("flags", ["--punctuality 5%", "--weekday fr", "--vehicles 3", "--out sizing.txt"])
def test_a_wrong_flag_is_named(flags):
    run = antroute("size", "examples/day.json", *flags.split())
    assert run.status == 2 and flags.split()[0] in run.err


def test_the_help_offers_no_flag_that_the_command_refuses():
    offered = antroute("size", "--help").out.split()
    assert {"--capacity", "--vehicles", "--shift"}.intersection(offered) == {"--capacity"}
