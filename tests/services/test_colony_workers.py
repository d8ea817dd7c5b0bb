"""The paper's policy in real RQ workers."""

import pytest

from antroute.dispatch.jobs import Job
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.evaluator.plans import evaluate
from antroute.simulation.restaurant import restaurant_day
from antroute.solver.budget import Budget
from antroute.solver.solving import load_kernels, optimise
from antroute.travel.legs import Legs
from antroute_messaging.queues import SOLVE, queue
from antroute_runtime.heartbeat import alive
from antroute_scheduler.matrices import Matrices
from antroute_scheduler.solve_jobs import SolveJobs
from antroute_settings.settings import Settings
from tests.builders import order, problem, refs, stop, vehicle
from tests.depots import bare_depot, eventually

ORDERS = [order("near", 2, load=1), order("far", 6, load=1), order("new", 4, 3, load=1), order("west", -3, load=1)]
STATES = {
    "v1": {"at": stop(1), "free_at": 0, "aboard": {"near": 0, "far": 0}, "hired": True},
    "v2": {"at": stop(-1), "free_at": 0, "aboard": {"west": 0}, "hired": True},
}
DAY = problem(ORDERS, [vehicle(key, capacity=2, open_route=True) for key in STATES], states=STATES)
DEPLOYED = {"v1": refs("-far -near"), "v2": refs("-west +new -new")}


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    """A function from a job to what the scheduler collects from two workers."""
    load_kernels("aco")
    with bare_depot(tmp_path_factory.mktemp("colony"), policy={"name": "paper"}) as depot:
        for name in ("worker 1", "worker 2"):
            depot.start("worker", name)
        depot.await_until(lambda: len(alive(depot.redis).get("worker", ())) == 2)
        jobs = SolveJobs(depot.redis, Policy(name="paper"), Matrices(depot.redis, Settings()))

        def results_of(job):
            finished = queue(depot.redis, SOLVE).finished_job_registry
            jobs._jobs.for_interval = lambda depot, workers: [job] * workers
            jobs.publish(DispatchState(interval=7), wall_s=600)
            eventually(lambda: finished.count == 2)
            return jobs.collect()

        yield results_of


def test_each_worker_improves_the_plan_and_keeps_the_goods_on_their_vehicles(worked):
    results = worked(Job(DAY, DEPLOYED, iterations=300))
    shortest = {"v1": refs("-near +new -new -far"), "v2": refs("-west")}
    assert (results["worker 1 best"], results["worker 2 best"]) == (shortest, shortest)
    assert not evaluate(DAY, results["worker 1 latest"]).unserved


def test_it_is_the_colony_that_they_run_each_with_its_own_seed(worked):
    day = restaurant_day(orders=20)
    day = day.but(states={"bike-1": day.starting_states()["bike-1"].but(aboard={"order-1": day.begins})})
    results = worked(Job(day, {}, iterations=100))
    for number, seed in ((1, 7000), (2, 7001)):
        expected = optimise(day, Legs(day), {}, Budget(iterations=100), seed, method="aco")
        assert {key: stops for key, stops in results[f"worker {number} best"].items() if stops} == expected.best
