"""The paper's section 3.4, as `--policy paper` plays it."""

from collections import Counter

import pytest

from antroute.dispatch.cycle import Cycle
from antroute.dispatch.jobs import Jobs
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.model.events import OrderPlaced, PositionReported, StopReported, VehicleSet
from antroute.simulation.conditions import Conditions
from antroute.simulation.restaurant import restaurant_day
from antroute.simulation.simulator import simulate
from antroute.travel.matrix import default_travel
from tests.builders import order, problem, refs, stop, vehicle

PAPER = Policy(name="paper")
DAY = restaurant_day(orders=16)


def first_planned(day, **options):
    """The minute at which each order first has a vehicle."""
    minutes = {}

    def watch(now, depot):
        for key, record in depot.orders.items():
            if record.vehicle:
                minutes.setdefault(key, now / 60)

    simulate(day, PAPER, watch=watch, **options)
    return minutes


def depot_with(*orders):
    day = problem([])
    cycle, depot = Cycle(PAPER, default_travel(day)), DispatchState(rules=day.rules)
    for event in (
        VehicleSet(at=0, vehicle=vehicle(open_route=True)),
        *(OrderPlaced(at=0, order=each) for each in orders),
    ):
        depot = cycle.apply(depot, event, event.at)
    return cycle, depot


def test_orders_are_buffered_until_their_interval_ends():
    day = problem([order(key, 2, placed_at=60 * minute) for key, minute in (("a", 1), ("b", 14), ("c", 16))])
    assert first_planned(day) == {"a": 15, "b": 15, "c": 30}


@pytest.mark.parametrize(("lookahead", "planned"), [(45, 60), (80, 30)])
def test_an_order_is_known_the_lookahead_before_its_window(lookahead, planned):
    day = problem([order("a", stop(2, opens=100, closes=115))])
    assert first_planned(day, lookahead_s=60 * lookahead) == {"a": planned}


def test_orders_known_in_advance_are_optimised_before_anyone_sets_off():
    cycle, depot = depot_with(order("a", 3), order("b", 4))
    job = cycle.advance_job(depot, 0)
    assert ([each.id for each in job.problem.orders], job.start) == (["a", "b"], {"v1": []})


def test_the_job_is_the_state_predicted_for_the_end_of_the_interval():
    cycle, depot = depot_with(order("a", 10), order("b", 20), order("c", 30))
    depot = cycle.turn(depot, 0, {"best": {"v1": refs("+a +b +c -a -b -c")}}).depot
    (job,) = Jobs(PAPER).for_interval(depot, workers=1)
    state = job.problem.states["v1"]  # at minute 15 it is on its way from a to b
    assert (state.at.x, state.free_at / 60, list(state.aboard), job.start) == (20, 20, ["c"], {"v1": refs("-c")})


def test_a_position_corrects_the_prediction():
    cycle, depot = depot_with(order("a", 10))
    collected = StopReported(at=0, vehicle="v1", outcome="picked_up", order="a")
    depot = cycle.settle(cycle.apply(cycle.turn(depot, 0, {}).depot, collected, 0), 0)
    depot = cycle.apply(depot, PositionReported(at=8 * 60, vehicle="v1", place={"x": 4, "y": 0}), 8 * 60)
    assert depot.couriers["v1"].heading.arrive / 60 == pytest.approx(14)  # 6 km are left


def test_a_day_is_delivered_on_time():
    figures = simulate(DAY, PAPER).figures
    assert (figures.delivered, figures.late) == (16, 0)


def test_with_noise_each_order_is_still_delivered_once():
    calm, noisy = (simulate(DAY, PAPER, conditions=Conditions(noise)).trace for noise in (0, 0.2))
    delivered = Counter(each.order for stops in noisy.values() for each in stops if each.kind == "delivery")
    assert delivered == {each.id: 1 for each in DAY.orders}
    assert noisy != calm
