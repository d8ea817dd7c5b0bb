"""Small problems whose best plan is known, for each feature of the route model. Times are minutes."""

import random
import threading

import pytest

import antroute
from antroute.solver.encoding import Encoding
from antroute.travel import legs as travel_legs
from antroute.travel.legs import Legs
from tests.builders import order, problem, refs, stop, vehicle


def solved(orders, vehicles=None, method="ruin", **fields):
    return antroute.solve(problem(orders, vehicles, **fields), iterations=2000, method=method)


def minutes(plan, kind="delivery", name="start"):
    return [round(getattr(s, name) / 60, 3) for route in plan.routes for s in route.stops if s.kind == kind]


def spans(*pairs, names=("earliest", "latest"), **more):
    return [{name: minute * 60 for name, minute in zip(names, pair, strict=True)} | more for pair in pairs]


def test_goods_to_or_from_the_depot_are_one_stop_and_still_list_both():
    day = problem([order("out", 3), order("back", 0, 4), order("across", 2, 1), order("timed", 1, stop(0, closes=9))])
    assert Encoding(day, Legs(day)).instance.terms.order_stops == 1 + 1 + 2 + 2
    plan = antroute.solve(day, iterations=500)
    assert (plan.km, sorted(plan.sequences["v1"])) == (
        8,
        sorted(refs(" ".join(f"+{o.id} -{o.id}" for o in day.orders))),
    )


def test_a_trip_is_loaded_in_the_order_in_which_its_goods_are_ready():
    orders = [order(key, 10, stop(0, opens=ready, service_s=120)) for key, ready in (("last", 5), ("first", 0))]
    plan = solved(orders)
    assert (plan.sequences["v1"][:2], minutes(plan)) == (refs("+first +last"), [17, 17])


def test_returns_make_room_at_the_depot_for_the_next_trip():
    orders = [order(f"{kind}{n}", *ends, load=1) for n in (1, 2) for kind, ends in (("d", (5,)), ("r", (0, 5)))]
    assert solved(orders, [vehicle(capacity=1)]).km == 20


@pytest.mark.parametrize(("bikes", "van_costs", "expected"), [(10, 120, 130), (30, 500, 510), (5, 120, 100)])
def test_a_van_is_hired_in_place_of_bikes_only_if_it_is_cheaper(bikes, van_costs, expected):
    fleet = [*(vehicle(f"b{n}", capacity=1, hire_cost=10) for n in range(bikes)), vehicle("van", hire_cost=van_costs)]
    orders = [order(str(n), stop(5, closes=6), load=1) for n in range(bikes)]
    assert solved(orders, fleet, hard_windows=True).total_cost == pytest.approx(expected)


def test_a_whole_route_moves_to_a_vehicle_that_is_cheaper_only_for_all_of_it():
    fleet = [vehicle("petrol", cost_per_km=2), vehicle("electric", hire_cost=60)]
    orders = [order(str(n), stop(n, n % 2 / 10, closes=n + 1)) for n in range(1, 41)]
    assert list(solved(orders, fleet).sequences) == ["electric"]


@pytest.mark.parametrize("direct", [None, 900], ids=["no way", "too slow"])
@pytest.mark.parametrize("size", [3, 6])
def test_orders_that_are_feasible_only_together_are_served_beside_one_that_is_not(size, direct):
    km = [[3 if b == (a + 1) % size and a < size else direct for b in range(size + 1)] for a in range(size + 1)]
    orders = [order(str(row), {"row": row}) for row in range(1, size + 1)]
    plan = solved(orders, [vehicle(shift={"end": 3600})], depot={"row": 0}, matrices={"default": {"km": km}})
    assert ([each.order for each in plan.unserved], plan.km) == ([str(size)], 3 * size)


def test_of_equal_plans_the_sooner_wins():
    days = [vehicle(str(day), shift={"start": day * 86_400}) for day in (2, 0, 1)]
    assert list(solved([order("a", 5)], days).sequences) == ["0"]
    assert minutes(solved([order("any", stop(3, 4)), order("tomorrow", stop(3, -4, opens=1440))])) == [5, 1440]


@pytest.mark.parametrize("method", ["ruin", "aco"])
def test_priority_comes_before_the_number_served(method):
    orders = [order("far", stop(-9, closes=9), priority=1), *(order(key, stop(1, closes=9)) for key in "abc")]
    assert solved(orders, method=method, hard_windows=True).sequences == {"v1": refs("+far -far")}


@pytest.mark.parametrize(("x", "expected", "late"), [(5, 5, 0), (11, 60, 0), (80, 80, 10)])
def test_service_starts_in_the_first_window_that_is_still_open(x, expected, late):
    plan = solved([order("a", {"x": x, "y": 0, "windows": spans((60, 70), (0, 10))})])
    assert (minutes(plan), minutes(plan, name="late_s")) == ([expected], [late])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({"windows": spans((0, 10), (5, 20))}, "overlap"), ({"windows": spans((0, 9)), "latest": 5}, "not both")],
)
def test_windows_that_make_no_sense_are_an_error(fields, cause):
    with pytest.raises(ValueError, match=cause):
        order("a", {"x": 1, "y": 0, **fields})


@pytest.mark.parametrize(
    ("window", "rests", "delivers"),
    [((5, 15), [10], [10, 40]), ((35, 40), [35], [10, 30]), ((200, 300), [], [10, 30])],
    ids=["between stops", "on the way home", "after the route"],
)
def test_a_break_is_taken_if_the_route_runs_into_it(window, rests, delivers):
    orders = [order("a", stop(10, closes=10)), order("b", stop(30, opens=30, closes=40))]
    plan = solved(orders, [vehicle(breaks=spans(window, duration_s=600))], hard_windows=True)
    assert (minutes(plan, "break"), minutes(plan)) == (rests, delivers)


def test_an_order_that_a_break_rules_out_says_so():
    plan = solved([order("a", stop(10, closes=10))], [vehicle(breaks=spans((5, 5), duration_s=600))], hard_windows=True)
    assert plan.unserved[0].reason == "no suitable vehicle can serve it and take its breaks"


def test_each_shift_is_a_route_with_its_own_limits_and_a_pin_holds_in_any():
    rota = spans((0, 60), (120, 180), names=("start", "end"))
    day = problem([order(key, 5, pinned_to="v1") for key in "abc"], [vehicle(shifts=rota, max_orders=1)])
    plan = antroute.solve(day, iterations=500)
    assert ([(r.vehicle, r.shift) for r in plan.routes], minutes(plan)) == ([("v1", 0), ("v1", 1)], [5, 125])
    assert antroute.solve(day, iterations=0, start=plan).routes == plan.routes


@pytest.mark.parametrize("terms", [{}, {"cost_per_hour": 60}, {"max_duration_s": 600}])
def test_a_courier_leaves_when_it_is_time(terms):
    plan = solved([order("a", stop(5, opens=360, closes=390))], [vehicle(**terms)])
    assert (minutes(plan, name="set_off"), plan.cost.hours) == ([355], 10 * ("cost_per_hour" in terms))


def test_a_wage_puts_off_a_stop_that_can_wait_for_a_later_one():
    plan = solved([order("any", 4), order("timed", stop(5, opens=360))], [vehicle(cost_per_hour=60)])
    assert plan.total_cost == pytest.approx(20)


def test_the_pace_changes_on_the_road_and_leaving_later_never_arrives_sooner():
    traffic = Legs(problem([], hourly_traffic={1: 4, 2: 0.5})).traffic
    assert traffic.arrival(50 * 60, 20 * 60) == 100 * 60
    arrivals = [traffic.arrival(minute * 60, 1800) for minute in range(240)]
    assert arrivals == sorted(arrivals)
    assert [traffic.departure(when, 1800) for when in arrivals] == pytest.approx(range(0, 240 * 60, 60))


@pytest.mark.parametrize("point", [lambda a, b: {"x": a, "y": b}, lambda a, b: {"lat": 50 + a / 99, "lon": b / 99}])
def test_lines_that_are_computed_give_the_plan_of_a_stored_matrix(monkeypatch, point):
    rng = random.Random(1)
    spots = [point(rng.uniform(-9, 9), rng.uniform(-9, 9)) for _ in range(12)]
    orders = [order(str(n), spots[n], spots[n + 6] if n < 3 else None) for n in range(6)]
    stored = solved(orders, [vehicle(open_route=True)], depot=spots[-1])
    monkeypatch.setattr(travel_legs, "MOST_STORED_LINES", 0)
    assert solved(orders, [vehicle(open_route=True)], depot=spots[-1]).km == pytest.approx(stored.km)


def test_a_stop_during_construction_still_gives_every_order_a_place(monkeypatch):
    monkeypatch.setattr("antroute.solver.construction.LEAST_S", -1)
    (halt := threading.Event()).set()
    day = problem(
        [order(str(n), n % 7, n % 3 or None, load=1) for n in range(60)], [vehicle(key, capacity=3) for key in "ab"]
    )
    hurried = antroute.solve(day, seconds=3600, stop=halt)
    assert not hurried.unserved and hurried.km > antroute.solve(day, iterations=0).km


@pytest.mark.parametrize(("name", "count"), [("orders", 50_001), ("vehicles", 1_000_000)])
def test_too_many_are_refused_before_any_is_read(name, count):
    with pytest.raises(ValueError, match=f"{name}: there are {count:,}"):
        antroute.Problem.model_validate({"orders": [], "vehicles": []} | {name: [None] * count})


def test_the_searchs_parameters_can_be_set_and_a_wrong_one_is_named():
    day = problem([order(str(n), stop(n * 7 % 11, n * 5 % 13)) for n in range(30)])
    plans = [antroute.solve(day, iterations=30, search={"single_step": {"blink": blink}}) for blink in (0, 0.9)]
    assert plans[0] != plans[1]
    with pytest.raises(antroute.InputError, match=r"search.*step\.blink"):
        antroute.solve(day, search={"step": {"blink": 2}})
