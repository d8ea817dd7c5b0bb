"""The scheduler stepped by hand against the real server, with real workers beside it."""

from collections import Counter
from threading import Event, Thread

import pytest

from antroute.dispatch.cycle import BATCH, QUEUED
from antroute.dispatch.parts import SMALL_DEPOT
from antroute.model.events import OrderCancelled, VehicleSet
from antroute.travel.table import TravelTable
from antroute_messaging.dead_letters import newest_dead_letters
from antroute_messaging.inbox import Inbox
from antroute_messaging.messages import MatrixBlock
from antroute_messaging.queues import MATRIX, SOLVE, discard, enqueue, queue
from antroute_runtime.heartbeat import alive
from antroute_scheduler.lease import Lease, LeaseLostError
from antroute_scheduler.matrix_jobs import MatrixJobs
from antroute_scheduler.service import Scheduler
from antroute_settings.settings import Settings
from antroute_storage import keys
from antroute_storage.clock import Clock
from antroute_storage.store import FORMAT_VERSION, Reader, check_format
from tests.builders import order, stop, vehicle
from tests.depots import bare_depot, eventually
from tests.dispatch.promise import check_promise

SETTINGS = Settings(rules={"depot": {"x": 0, "y": 0}}, policy={"polish_iterations": 0, "interval_s": 60})


@pytest.fixture(scope="module")
def depot(tmp_path_factory):
    with bare_depot(tmp_path_factory.mktemp("scheduler")) as running:
        yield running


@pytest.fixture
def redis(depot):
    depot.redis.delete(*(key for key in depot.redis.keys("antroute:*") if key.decode() != keys.HEARTBEATS))
    Clock(depot.redis).hold(0, speed=1)
    return depot.redis


def stored(redis):
    return Reader(redis, SETTINGS).load().depot


def later(key, x):
    return order(key, stop(x, opens=100, closes=200), stop(0, opens=90))


def started(redis, *orders, fleet=None):
    scheduler, inbox = Scheduler(redis, SETTINGS), Inbox(redis)
    for each in fleet or [vehicle()]:
        inbox.send(VehicleSet(at=0, vehicle=each))
    for each in orders:
        inbox.place(each, now=0)
    scheduler.step()
    return scheduler


def test_a_new_scheduler_carries_on_where_the_last_committed(redis):
    started(redis, later("a", 1))
    Inbox(redis).place(later("b", 2), now=0)
    redis.delete(keys.LEASE)
    Scheduler(redis, SETTINGS).step()
    depot = stored(redis)
    assert ([record.status for record in depot.orders.values()], depot.totals.placed) == (["assigned"] * 2, 2)
    assert redis.xlen(keys.EVENTS) == 0


def test_a_second_scheduler_stands_by(redis):
    started(redis)
    assert Scheduler(redis, SETTINGS).step() is False


def test_a_lease_that_was_overtaken_cannot_write(redis):
    old, new = Lease(redis), Lease(redis)
    assert old.hold()
    with pytest.raises(LeaseLostError), old.transaction() as pipe:
        pipe.set("antroute:mark", "old")
        redis.delete(keys.LEASE)
        assert new.hold()
    with pytest.raises(LeaseLostError), old.transaction() as pipe:
        pipe.set("antroute:mark", "old")
    assert (redis.get("antroute:mark"), old.hold()) == (None, False)


def test_bad_messages_are_set_aside_and_block_nothing(redis):
    redis.xadd(keys.EVENTS, {"message": "{not json"})
    redis.xadd(keys.EVENTS, {"something": "else"})
    Inbox(redis).send(OrderCancelled(at=0, order="ghost"))
    started(redis, later("a", 1))
    assert stored(redis).orders["a"].status == "assigned"
    assert [message.reason.split()[0] for message in newest_dead_letters(redis)] == ["there", "Invalid", "Invalid"]


def test_data_of_a_later_release_is_refused_by_its_version(redis):
    redis.set(keys.FORMAT, FORMAT_VERSION + 1)
    with pytest.raises(ValueError, match=f"has format {FORMAT_VERSION + 1}"):
        check_format(redis)


def test_each_live_worker_gets_a_job_and_the_best_result_is_deployed(depot, redis):
    """Inserted first, the short order takes the small vehicle, and only a search frees that again."""
    depot.start("worker", "worker 1"), depot.start("worker", "worker 2")
    eventually(lambda: len(alive(redis).get("worker", ())) == 2)
    fleet = [vehicle("small", capacity=1, hire_cost=10), vehicle("big", capacity=9, hire_cost=20)]
    scheduler = started(redis, later("a", 1), later("b", 2).but(load=(5,)), fleet=fleet)
    assert {record.vehicle for record in stored(redis).orders.values()} == {"small", "big"}
    eventually(lambda: queue(redis, SOLVE).finished_job_registry.count == 2)
    Clock(redis).hold(60, speed=1)
    eventually(lambda: scheduler.step() and stored(redis).interval == 2)
    assert {record.vehicle for record in stored(redis).orders.values()} == {"big"}


def test_the_matrix_service_answers_and_runs_nothing_but_its_own_function(depot, redis, tmp_path):
    depot.start("matrix")
    victim = tmp_path / "victim"
    victim.touch()
    stranger = queue(redis, MATRIX).enqueue("os.remove", str(victim))
    request = {"profile": "default", "origins": [[0, 0, False, -1]], "destinations": [[3, 4, False, -1]]}
    own = enqueue(redis, MATRIX, {"requests": [request]}, within_s=120)
    (block,) = eventually(lambda: own.return_value(refresh=True))["blocks"]
    assert MatrixBlock.model_validate(block).matrix.km.tolist() == [[5]]
    assert (stranger.get_status(), victim.exists()) == ("failed", True)
    assert "does not offer" in newest_dead_letters(redis)[0].reason


def test_a_burst_is_planned_a_batch_at_a_time_and_the_rest_say_why_they_wait(redis):
    scheduler = started(redis, *(later(f"o{number}", number % 7) for number in range(SMALL_DEPOT + 10)))
    waiting = [record for record in stored(redis).orders.values() if record.status == "received"]
    assert [record.reason for record in waiting] == [QUEUED] * (SMALL_DEPOT + 10 - BATCH)
    Inbox(redis).send(OrderCancelled(at=0, order=waiting[0].order.id))
    eventually(lambda: scheduler.step() and all(record.reason is None for record in stored(redis).orders.values()))
    assert Counter(record.status for record in stored(redis).orders.values()) == {"assigned": 69, "cancelled": 1}
    check_promise(stored(redis))


def test_orders_that_had_no_vehicle_queue_for_the_first_one(redis):
    scheduler = Scheduler(redis, SETTINGS)
    for number in range(SMALL_DEPOT + 10):
        Inbox(redis).place(later(f"o{number}", number % 7), now=0)
    eventually(lambda: scheduler.step() and {each.status for each in stored(redis).orders.values()} == {"unserved"})
    Inbox(redis).send(VehicleSet(at=0, vehicle=vehicle()))
    scheduler.step()
    assert Counter(record.status for record in stored(redis).orders.values()) == {"assigned": BATCH, "unserved": 50}
    eventually(lambda: scheduler.step() and {each.status for each in stored(redis).orders.values()} == {"assigned"})


def test_the_lease_and_the_heartbeat_are_kept_through_a_long_step(redis):
    scheduler, stop, stepping, may_end = Scheduler(redis, SETTINGS), Event(), Event(), Event()

    def slow_collect():
        stepping.set()
        may_end.wait()
        return {}

    scheduler._jobs.collect = slow_collect
    thread = Thread(target=scheduler.run, args=(stop,))
    thread.start()
    try:
        assert stepping.wait(60)
        redis.delete(keys.LEASE, keys.HEARTBEATS)
        eventually(lambda: redis.exists(keys.LEASE) and "scheduler" in alive(redis))
        assert not Lease(redis).hold()
    finally:
        stop.set(), may_end.set(), thread.join()


def test_after_the_clock_steps_back_promises_move_with_it_and_given_windows_stand(redis):
    clock, inbox, scheduler = Clock(redis), Inbox(redis), Scheduler(redis, SETTINGS)
    clock.hold(10_000, speed=1)
    inbox.send(VehicleSet(at=10_000, vehicle=vehicle()))
    inbox.place(order("promised", stop(1)), now=10_000)
    inbox.place(order("given", stop(2, opens=300, closes=360)), now=10_000)
    scheduler.step()
    clock.hold(6400, speed=1)
    eventually(lambda: scheduler.step() and stored(redis).planned_at == 6400)
    depot = stored(redis)
    assert {key: record.order.delivery.latest for key, record in depot.orders.items()} == {
        "promised": 6400 + 60 * 60,
        "given": 360 * 60,
    }
    assert depot.orders["promised"].eta < 10_000


def test_a_matrix_job_that_has_vanished_is_not_waited_for(redis, monkeypatch):
    monkeypatch.setattr("antroute_scheduler.matrix_jobs.DEAD_AFTER_S", 0)
    jobs, place = MatrixJobs(redis, SETTINGS.travel, TravelTable()), SETTINGS.rules.depot.place
    jobs.ask([("default", ([place], [place]))])
    eventually(lambda: jobs._asked.get_status() == "finished" or "matrix" not in alive(redis))
    discard(jobs._asked)
    assert (jobs.collect(), jobs.waiting) == (False, False)


def test_a_key_that_format_1_has_seen_still_counts_as_seen(store):
    store.set(keys.seen("v1/old"), 1)
    for once in ("v1/old", "v1/new", "v1/new"):
        Inbox(store).send(OrderCancelled(at=0, order="a"), once=once)
    assert Inbox(store).backlog() == 1
