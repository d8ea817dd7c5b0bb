"""Orders for later, orders from long ago, and the shifts that serve them. Times are minutes."""

import pytest

from antroute.dispatch.policy import Policy
from antroute.dispatch.state import RefusedError
from antroute.simulation.simulator import simulate
from tests.builders import order, problem, stop, vehicle
from tests.dispatch.desk import Desk
from tests.dispatch.promise import check_promise

DAY = 24 * 60


def shifts(*spans):
    return [{"start": start * 60, "end": end * 60} for start, end in spans]


def slot(key, opens, x=10, width=30, **fields):
    return order(key, stop(x, opens=opens, closes=opens + width), **fields)


def ask(desk, asked):
    return desk.cycle.quote(desk.depot, asked, desk.now)


def test_an_order_for_later_is_scheduled_and_takes_no_part_in_planning():
    desk = Desk().place(slot("later", 7 * DAY))
    record = desk["later"]
    assert (record.status, record.vehicle, record.pickup_eta / 60, record.eta / 60) == (
        "scheduled",
        None,
        7 * DAY - 10,
        7 * DAY,
    )
    assert (desk.route(), desk.depot.planned_at, desk.job()) == ("", 0, None)


def test_it_is_planned_two_hours_before_a_courier_must_set_off():
    desk = Desk().place(slot("a", 300))
    assert desk.at(169)["a"].status == "scheduled"
    assert (desk.at(170)["a"].status, desk["a"].eta) == ("assigned", 300 * 60)


def test_a_long_drive_brings_an_order_off_the_shelf_in_time():
    assert Desk().place(slot("a", 300, x=200))["a"].status == "assigned"


@pytest.mark.parametrize(("skills", "status"), [([], "assigned"), (["cold"], "scheduled")])
def test_the_drive_is_timed_on_the_slowest_vehicle_that_suits(skills, status):
    desk = Desk(vehicle("van", skills=["cold"]), vehicle("walker", speed_kmh=3))
    assert desk.place(slot("a", 300, skills=skills))["a"].status == status


def test_reviewing_an_order_does_not_try_it_on_the_whole_fleet(monkeypatch):
    desk, tried = Desk(*(vehicle(f"v{number}") for number in range(30))), []
    monkeypatch.setattr("antroute.dispatch.horizon.unsuited", lambda each, _: tried.append(each.id))
    assert desk.place(slot("a", 300))["a"].status == "scheduled"
    assert set(tried) == {"v0"}


def test_an_early_pickup_window_does_too_and_the_goods_wait_aboard():
    desk = Desk().place(order("a", stop(10, opens=DAY, closes=DAY + 30), stop(0, closes=30)))
    assert desk["a"].pickup_eta <= 30 * 60
    assert (desk.report("picked_up", "a")["a"].eta, desk.route()) == (DAY * 60, "")


def test_a_passing_courier_does_not_take_goods_hours_early():
    desk = Desk().place(slot("now", 10), slot("later", 125, x=11))
    assert desk.route() == "+now -now +later -later depot"
    assert desk["later"].pickup_eta >= (125 - 11 - 60) * 60


def test_the_paper_plans_everything_that_it_knows():
    desk = Desk(name="paper").place(slot("a", 7 * DAY))
    desk.turn()
    assert desk["a"].vehicle == "v1"


def test_an_order_with_no_shift_on_its_day_says_so_until_one_is_set():
    desk = Desk(vehicle(shift={"end": 8 * 3600})).place(slot("a", DAY))
    assert (desk["a"].status, desk["a"].reason) == ("unserved", "no suitable vehicle has a shift when it is due")
    desk.tell("vehicle_set", vehicle=vehicle(shifts=shifts((0, 480), (DAY - 60, DAY + 120))))
    assert (desk["a"].status, desk["a"].reason) == ("scheduled", None)
    assert desk.tell("vehicle_set", vehicle=vehicle(shift={"end": 8 * 3600}))["a"].status == "unserved"


def test_an_order_for_later_that_no_vehicle_suits_says_why():
    assert Desk().place(slot("a", DAY, skills=["cold"]))["a"].reason == "no vehicle has the skills it needs: cold"


def test_an_order_for_later_names_the_pinned_courier_that_lacks_its_skills():
    desk = Desk(vehicle("v1"), vehicle("v2", skills=["cold"])).place(slot("a", DAY, skills=["cold"], pinned_to="v1"))
    assert desk["a"].reason == "it is pinned to v1, which lacks the skills it needs: cold"


@pytest.mark.parametrize("need", [{"skills": ["cold"]}, {"load": 5}])
@pytest.mark.parametrize("span", [(0, 10), (DAY, DAY + 60)])
def test_a_van_that_is_off_duty_is_not_said_to_be_missing(need, span):
    van = vehicle("van", skills=["cold"], capacity=9, shifts=shifts(span))
    desk = Desk(vehicle(capacity=1), van).at(20)
    quoted = ask(desk, slot("a", 20, **need)).reason
    assert desk.place(slot("a", 20, **need))["a"].reason == "no suitable vehicle is on duty"
    assert "skills" not in quoted and "load" not in quoted


def test_an_order_that_is_brought_forward_says_that_its_goods_are_not():
    desk = Desk().place(slot("a", 7 * DAY)).tell("order_delayed", order="a", seconds=600)
    desk.tell("order_changed", order="a", changes={"delivery": {"earliest": 0, "latest": 3600}})
    assert desk["a"].reason.startswith("its goods are not ready")
    assert desk.tell("order_changed", order="a", changes={"pickup": {"earliest": 0}})["a"].status == "assigned"


def test_an_order_that_only_the_next_shift_can_serve_waits_for_it():
    desk = Desk(vehicle(shifts=shifts((0, 30), (60, 300)))).place(slot("a", 90))
    assert desk["a"].status == "scheduled"
    assert (desk.at(31)["a"].status, desk["a"].eta) == ("assigned", 90 * 60)


def test_a_courier_who_joins_takes_an_order_that_was_waiting_for_a_shift():
    desk = Desk(vehicle(shift={"start": 4 * 3600})).place(order("a", stop(10, closes=360)))
    assert (desk["a"].status, desk["a"].eta) == ("scheduled", 250 * 60)
    assert desk.tell("vehicle_set", vehicle=vehicle("v2"))["a"].eta == 10 * 60


@pytest.mark.parametrize("tomorrow", [{"shift": shifts((DAY, DAY + 480))[0]}, {"shifts": shifts((DAY, DAY + 480))}])
def test_setting_the_next_shift_strands_nothing_and_starts_nothing(tomorrow):
    desk = Desk().place(slot("a", 0), slot("b", 0, x=20)).report("picked_up", "a")
    desk.at(1).tell("vehicle_set", vehicle=vehicle(**tomorrow))
    assert (desk.route(), desk["a"].eta, desk["b"].status) == ("-a depot", 11 * 60, "unserved")
    assert desk.at(11).report("delivered", "a").heading().finish == 21 * 60


def test_each_shift_begins_at_the_vehicles_start():
    desk = Desk(vehicle(open_route=True, shifts=shifts((0, 60), (DAY, DAY + 60)))).place(slot("a", 0, x=30))
    desk.report("picked_up", "a").at(30).report("delivered", "a").at(DAY).place(slot("b", DAY, x=5))
    assert desk["b"].eta == (DAY + 5) * 60


@pytest.mark.parametrize(("leaves", "returns"), [(30, DAY), (90, DAY), (DAY - 30, 2 * DAY)])
def test_leaving_ends_one_shift_and_the_later_ones_stand(leaves, returns):
    desk = Desk(vehicle(shifts=shifts((0, 60), (DAY, DAY + 60), (2 * DAY, 2 * DAY + 60))))
    desk.at(leaves).tell("vehicle_left", vehicle="v1").place(slot("a", returns + 20))
    assert (desk["a"].status, desk.at(returns - 1).depot.couriers["v1"].duty) == ("scheduled", "off")
    assert desk.at(returns + 1)["a"].vehicle == "v1"


def test_before_opening_a_quote_offers_the_first_window_that_works():
    desk = Desk(vehicle(shift={"start": 4 * 3600}), vehicle("v2", shift={"start": 9 * 3600}))
    answer = ask(desk, order("a", 10, placed_at=0))
    assert (answer.servable, answer.offer.earliest / 60, answer.offer.latest / 60) == (False, 240, 255)
    assert ask(desk, order("a", stop(10, **dict(answer.offer)))).eta == 250 * 60


def test_a_quote_for_a_later_slot_counts_the_orders_scheduled_in_it():
    desk = Desk(refuse_late_s=0).place(slot("east", DAY, width=5))
    answer = ask(desk, slot("west", DAY, x=-10, width=5))
    assert (answer.servable, answer.offer.latest / 60) == (False, DAY + 25)
    assert ask(desk, slot("nearby", DAY, x=11, width=5)).added_km == 2
    assert desk.place(slot("west", DAY, x=-10, width=5))["west"].status == "refused"


def test_a_change_that_a_new_order_would_be_refused_for_is_refused():
    desk = Desk(refuse_late_s=0).place(slot("a", 60))
    with pytest.raises(RefusedError, match=r"stays as it was.*late"):
        desk.tell("order_changed", order="a", changes={"delivery": {"x": 100}})
    assert desk.tell("order_changed", order="a", changes={"pickup": {"earliest": 100 * 60}})["a"].late_s == 20 * 60


@pytest.mark.parametrize(("past", "status"), [(1, "assigned"), (119, "assigned"), (121, "unserved")])
def test_an_order_hours_past_its_window_waits_for_a_person(past, status):
    assert Desk().at(30 + past).place(slot("a", 0))["a"].status == status


@pytest.mark.parametrize("changes", [{"pinned_to": "v1"}, {"delivery": {"earliest": None, "latest": 2 * DAY * 60}}])
def test_a_person_sends_it_with_a_pin_or_a_new_window(changes):
    desk = Desk().at(DAY).place(slot("a", 0)).tell("order_changed", order="a", changes={"customer": "Åsa"})
    assert "window closed long ago" in desk["a"].reason
    assert desk.tell("order_changed", order="a", changes=changes).at(DAY + 1)["a"].status == "assigned"


def test_an_order_that_nobody_could_take_keeps_that_cause_once_it_is_stale():
    reason = Desk().place(slot("a", 0, skills=["cold"])).at(DAY)["a"].reason
    assert reason.startswith("no vehicle has the skills it needs: cold, and by now its window closed long ago")


def test_a_simulated_week_of_shifts_delivers_each_days_order_in_its_window():
    orders = [slot(str(day), day * DAY + 120, placed_at=0) for day in range(4)]
    rota = shifts(*((day * DAY + 60, day * DAY + 200) for day in range(4)))
    played = simulate(problem(orders, [vehicle(shifts=rota)]), Policy(), watch=lambda _, depot: check_promise(depot))
    assert (played.figures.delivered, played.figures.late, played.figures.km) == (4, 0, 80)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"shifts": shifts((50, 90), (0, 60))}, r"shifts\[1\] and shifts\[0\] overlap"),
        ({"shifts": shifts((0, 60)), "shift": {"end": 60}}, "not both"),
        ({"shifts": []}, "at least 1"),
    ],
)
def test_shifts_that_make_no_sense_are_an_error(fields, cause):
    with pytest.raises(ValueError, match=cause):
        vehicle(**fields)


def test_pinning_it_to_the_courier_that_it_had_sends_it_too():
    desk = Desk().at(DAY).place(slot("a", 0, pinned_to="v1"))
    assert desk.tell("order_changed", order="a", changes={"pinned_to": "v1"})["a"].status == "assigned"


def test_the_papers_simulation_goes_on_into_a_later_shift():
    day = problem([slot("a", DAY, placed_at=0)], [vehicle(shifts=shifts((0, 60), (DAY - 60, DAY + 120)))])
    assert simulate(day, Policy(name="paper")).figures.delivered == 1


@pytest.mark.parametrize("leaves", [True, False], ids=["its courier leaves", "its courier goes silent"])
def test_an_old_order_that_loses_its_courier_is_not_passed_on(leaves):
    desk = Desk().at(149).place(slot("a", 0)).tell("vehicle_set", vehicle=vehicle("v2")).at(152)
    assert desk["a"].vehicle == "v1"
    assert (desk.tell("vehicle_left", vehicle="v1") if leaves else desk.at(155))["a"].hold == "stale"
