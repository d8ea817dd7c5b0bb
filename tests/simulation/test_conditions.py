"""A world that differs from the plan."""

import csv
from statistics import fmean

import pytest

from antroute.dispatch.policy import Policy
from antroute.simulation.conditions import Conditions
from antroute.simulation.restaurant import restaurant_day
from antroute.simulation.simulator import simulate
from tests.builders import order, problem, stop
from tests.cli.running import antroute

QUICK = Policy(iterations_per_order=10)
SLOW = Conditions(pace=1.3, door_delay_s=120, kitchen_delay_s=180)


def test_the_draws_have_the_means_that_were_asked_for():
    keys = [str(number) for number in range(4000)]
    paces = list(map(SLOW.pace_of, keys))
    assert 1.3 * 0.85 <= min(paces) < 1.12 and 1.48 < max(paces) <= 1.3 * 1.15
    assert [fmean(map(draw, keys)) for draw in (SLOW.at_door_s, SLOW.cooking_s)] == pytest.approx([120, 180], rel=0.05)


def test_dispatch_knows_nothing_of_the_world_until_a_courier_reports():
    def states(conditions):
        seen = []
        simulate(restaurant_day(orders=8), QUICK, conditions=conditions, watch=lambda _, depot: seen.append(depot))
        is_heard = (any(each.heard_at for each in depot.couriers.values()) for depot in seen)
        return seen[: list(is_heard).index(True)], seen[-1]

    (before, end), (before_in_another, other_end) = states(SLOW), states(Conditions(pace=2, door_delay_s=600))
    shared = min(len(before), len(before_in_another))
    assert before[:shared] == before_in_another[:shared]
    assert any(each.eta for each in before[shared - 1].orders.values())
    assert end.learnt != other_end.learnt


def test_learning_makes_first_etas_truer():
    orders = [order(f"o{n}", stop(10 + n % 7, n % 5), placed_at=3600 * n) for n in range(15)]
    day = problem(orders, promise={"earliest_s": 0})
    with_it, without = (
        simulate(day, QUICK.but(learn=learn), conditions=Conditions(pace=1.5)).figures.first_etas
        for learn in (True, False)
    )
    assert with_it.mean_error_minutes < 1.5 and without.mean_error_minutes > 3


def test_the_flags_change_the_world_and_the_trace_keeps_the_first_eta(tmp_path):
    day, trace = tmp_path / "day.json", tmp_path / "trace.csv"
    day.write_text(problem([order("a", 10, stop(0, opens=5))]).model_dump_json(exclude_defaults=True))
    run = antroute("simulate", day, "--pace", 1.3, "--door-delay", "2m", "--kitchen-delay", "3m", "--trace", trace)
    pickup, delivery, _ = csv.DictReader(trace.read_text().splitlines())
    assert (run.status, list(delivery)[-1], pickup["promised"], float(delivery["promised"])) == (0, "promised", "", 900)
    real = 300 + SLOW.cooking_s("a") + 600 * SLOW.pace_of("v1") + SLOW.at_door_s("a")
    assert float(delivery["start"]) == pytest.approx(real)


@pytest.mark.parametrize("flags", ["--pace 0", "--pace nan", "--door-delay soon", "--kitchen-delay 2h"])
def test_an_absurd_world_is_refused(flags):
    run = antroute("simulate", "examples/day.json", *flags.split())
    assert run.status == 2 and flags.split()[0] in run.err
