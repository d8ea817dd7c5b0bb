import pytest

from antroute.dispatch.planning import DEPLOYED
from tests.builders import order, refs, stop, vehicle
from tests.dispatch.desk import Desk

BUFFERING = {"insert_on_arrival": False, "interval_s": 900, "waiting": "drive_first", "polish_iterations": 0}


def test_an_order_has_its_courier_and_eta_on_arrival():
    desk = Desk().place(order("a", 5))
    assert (desk["a"].status, desk["a"].vehicle, desk["a"].eta) == ("assigned", "v1", 300)


def test_a_buffered_order_waits_for_the_interval_to_end():
    desk = Desk(**BUFFERING).place(order("a", 5))
    assert desk["a"].status == "received"
    desk.at(15).turn()
    assert (desk["a"].status, desk["a"].eta) == ("assigned", 20 * 60)


def test_the_cycle_changes_nothing_that_it_is_given():
    desk = Desk().place(order("a", stop(5, opens=30, closes=40)))
    depot, before = desk.depot, desk.depot.model_dump_json()
    desk.place(order("b", 2)).at(3).report("picked_up", "b").turn()
    assert depot.model_dump_json() == before


def test_the_job_is_the_state_predicted_for_the_intervals_end():
    desk = Desk(vehicle(capacity=1), **BUFFERING)
    job = desk.place(order("a", stop(4, closes=4), load=1), order("b", 9, stop(20), load=1)).job()
    state = job.problem.states["v1"]
    assert ([each.id for each in job.problem.orders], job.start) == (["b"], {"v1": refs("-b")})
    assert (job.problem.now, state.at.x, state.free_at, list(state.aboard)) == (900, 20, 1200, ["b"])


def later(key, x):
    return order(key, stop(x, opens=100, closes=200), stop(0, opens=90))


def test_a_cheaper_result_is_deployed_with_the_orders_that_it_lacks():
    desk = Desk(vehicle(hire_cost=50), polish_iterations=0).place(later("a", 5))
    desk.tell("vehicle_set", vehicle=vehicle("v2", hire_cost=1)).place(later("b", 6))
    assert desk.turn({"best": {"v1": [], "v2": refs("+a -a")}}).winner == "best"
    assert (desk["a"].vehicle, desk["b"].vehicle, desk.depot.totals.replanned) == ("v2", "v2", 2)


def test_an_order_moves_to_another_courier_only_for_a_real_gain():
    desk = Desk(vehicle(hire_cost=5), polish_iterations=0).place(later("a", 5))
    desk.tell("vehicle_set", vehicle=vehicle("v2", hire_cost=4.99))
    assert desk.turn({"best": {"v2": refs("+a -a")}}).winner == DEPLOYED


def test_a_result_cannot_take_away_goods_aboard_or_the_stop_being_driven_to():
    desk = Desk(vehicle(cost_per_km=9)).place(order("a", 5), order("b", 6)).report("picked_up", "a")
    heading = desk.heading()
    desk.tell("vehicle_set", vehicle=vehicle("v2")).turn({"stale": {"v2": refs("+a +b -a -b")}})
    assert (desk["a"].vehicle, desk.heading()) == ("v1", heading)


@pytest.mark.parametrize(
    ("waiting", "pickup", "leaves"), [("drive_first", 0, 0), ("wait_first", 45, 45), ("commit_late", 25, 25)]
)
def test_waiting_strategies(waiting, pickup, leaves):
    desk = Desk(waiting=waiting, margin_s=120 * (waiting == "commit_late"))
    stops = desk.place(order("a", stop(5, opens=30, closes=50))).depot.couriers["v1"].route
    assert (stops[0].start / 60, stops[1].set_off / 60) == (pickup, leaves)


def cooking(key, ready, x=0):
    return order(key, stop(5, opens=40, closes=60), stop(x, opens=ready))


def times(desk):
    return [(each.set_off / 60, each.start / 60) for each in desk.depot.couriers["v1"].route]


def test_drive_first_ties_nobody_to_an_order_where_it_stands_and_still_drives_at_once():
    desk = Desk(waiting="drive_first").place(cooking("a", 10), cooking("b", 20))
    assert times(desk)[:3] == [(20, 20), (20, 20), (20, 40)]
    assert desk.heading() is None and not desk["a"].is_firm


def test_drive_first_sets_off_at_once_for_a_pickup_elsewhere():
    assert times(Desk(waiting="drive_first").place(cooking("a", 10, x=2)))[:2] == [(0, 10), (10, 40)]


def test_drive_first_comes_home_free_to_take_an_order_that_is_due_sooner():
    desk = Desk(waiting="drive_first").place(order("a", 3), cooking("b", 30)).report("picked_up", "a")
    assert desk.at(3).report("delivered", "a").heading().kind == "depot"
    desk.at(10).place(order("c", stop(2, closes=15)))
    assert (desk["c"].eta, desk["b"].late_s) == (12 * 60, 0)


@pytest.mark.parametrize("overtime", [False, True])
def test_wait_first_puts_nothing_off_past_the_shift(overtime):
    courier = vehicle(shift={"start": 0, "end": 1800, "overtime": overtime})
    desk = Desk(courier, waiting="wait_first").place(order("a", stop(5, closes=120)))
    assert 29 < desk.depot.couriers["v1"].route[-1].finish / 60 <= 30


def test_drive_first_puts_no_pickup_off_past_its_window():
    early = order("a", stop(5, opens=40, closes=60), stop(0, opens=10, closes=15))
    assert times(Desk(waiting="drive_first", margin_s=60).place(early, cooking("b", 20)))[:2] == [(14, 14), (20, 20)]


def test_the_published_system_commits_a_courier_at_once_even_where_it_stands():
    desk = Desk(name="paper").place(cooking("a", 30))
    desk.at(15).turn()
    assert times(desk)[0] == (15, 30) and desk.heading().order == "a"


def test_an_empty_courier_comes_home_before_it_is_tied_to_the_next_order():
    desk = Desk().place(order("a", 3), later("b", 4)).report("picked_up", "a").at(3).report("delivered", "a")
    assert desk.route() == "depot +b -b depot"


def test_an_idle_courier_moves_to_where_pickups_have_been():
    desk = Desk(vehicle(open_route=True)).place(order("a", 9, 2))
    desk.at(2).report("picked_up", "a").at(9).report("delivered", "a").turn()
    assert (desk.heading().kind, desk.heading().x) == ("move", 2)


def test_a_kitchen_that_gives_little_notice_draws_idle_couriers_first():
    desk = Desk(vehicle(open_route=True))
    for key, pickup in (("slow", stop(3, opens=30)), ("slower", stop(3, opens=40)), ("quick", stop(-3))):
        desk.place(order(key, 0, pickup)).tell("order_cancelled", order=key)
    desk.turn()
    assert (desk.heading().kind, desk.heading().x) == ("move", -3)


def test_a_busy_fleet_pays_for_its_driving_time_in_the_search():
    desk = Desk(slack_price=2, interval_s=1200).place(later("a", 5))
    assert desk.job().problem.vehicles[0].cost_per_km == 1 + 2
    assert desk.depot.couriers["v1"].cost.travel == 10


@pytest.mark.parametrize("customer_per_min", [0, 0.3, 5])
def test_the_slack_price_is_the_first_releases_whatever_waiting_costs(customer_per_min):
    desk = Desk(rules={"prices": {"customer_per_min": customer_per_min}}, interval_s=1200)
    desk.place(order("a", 50), order("b", 60))
    assert desk.job().problem.vehicles[0].cost_per_km == pytest.approx(1 + 1)


@pytest.mark.parametrize(("customer_per_min", "share"), [(0, 1), (0.3, 0)])
def test_where_waiting_has_a_price_a_courier_is_busy_once_it_has_set_off(customer_per_min, share):
    desk = Desk(rules={"prices": {"customer_per_min": customer_per_min}}, interval_s=1200)
    desk.place(order("a", 5, stop(3, opens=50))).job()
    assert desk.depot.busy_share == share


def test_the_slack_price_fades_as_a_shift_ends():
    desk = Desk(vehicle(shift={"end": 30 * 60, "overtime": True}), slack_price=2, interval_s=1200)
    job = desk.place(order("a", 5, stop(0, opens=25))).job()
    assert job.problem.vehicles[0].cost_per_km == pytest.approx(1 + 2 * 10 / 40)


def test_an_accepted_order_runs_late_and_says_so_even_under_hard_windows():
    desk = Desk(vehicle(shift={"end": 3600}), rules={"hard_windows": True})
    desk.place(order("a", stop(10, opens=30, closes=35), stop(0, opens=20))).tell("traffic_set", factor=5)
    assert (desk["a"].status, desk["a"].late_s) == ("assigned", 35 * 60)


def test_an_unserved_order_is_taken_up_when_a_courier_joins():
    desk = Desk().place(order("a", 1, skills=["cold"]))
    assert (desk["a"].status, desk["a"].reason) == ("unserved", "no vehicle has the skills it needs: cold")
    desk.tell("vehicle_set", vehicle=vehicle("van", skills=["cold"]))
    assert (desk["a"].vehicle, desk["a"].reason) == ("van", None)


def test_finished_orders_are_forgotten_and_a_rested_courier_is_a_new_hire():
    desk = Desk().place(order("a", 0)).report("picked_up", "a").report("delivered", "a")
    desk.at(30).turn()
    assert "a" in desk.depot.orders
    desk.at(24 * 60).turn()
    assert (desk.depot.orders, desk.depot.couriers["v1"].state.hired, desk.depot.totals.delivered) == ({}, False, 0)


def test_a_pinned_order_blames_only_its_own_courier_for_lacking_a_skill():
    desk = Desk(vehicle(), vehicle("van", skills=["cold"])).place(order("a", 1, skills=["cold"], pinned_to="v1"))
    assert desk["a"].reason == "it is pinned to v1, which lacks the skills it needs: cold"
