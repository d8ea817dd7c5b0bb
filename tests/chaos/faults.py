"""Each fault does its harm, checks what must hold meanwhile, and returns the moment that the part is back."""

import time
from contextlib import ExitStack, contextmanager
from functools import partial

from antroute_storage.clock import Clock
from antroute_storage.connection import server_time
from tests.chaos import garbage
from tests.chaos.parts import EVERYTHING, SPARE, WORKERS

REFUSALS = {"maxmemory": 1, "min-replicas-to-write": 1}
"""A server that is out of memory, and one that refuses every write outright."""


def kill(*names, day):
    with day.parts.killed(*names):
        if names == ("valkey",):
            _check_intake_refuses(day)
        day.pause(0, 2)


def kill_worker(day):
    name = day.chance.choice(WORKERS)
    day.until("a job runs", lambda: day.parts.forks(name), every_s=0.002)
    kill(name, day=day)


def _check_intake_refuses(day):
    response = day.line.ask("POST", "/v1/orders", json=day.shop.new_order())
    assert response is not None and response.status_code == 503, f"without its store, intake answered {response}"
    assert int(response.headers["Retry-After"]) > 0


def freeze_worker(day):
    """It is stopped in mid-search, and finishes when several intervals have passed."""
    name = day.chance.choice(WORKERS)

    def returns_a_stale_result():
        day.until("a job runs", lambda: day.parts.forks(name), every_s=0.002)
        time.sleep(day.chance.uniform(0.02, 0.1))
        with day.parts.frozen(name):
            records = day.redis.keys(f"rq:worker:*/{day.parts.pid(name)}-*")
            job = records and day.redis.hget(records[0], "current_job")
            if not job or day.redis.exists(results := b"rq:results:" + job):
                return False
            day.await_intervals(day.chance.randint(2, 5))
            day.await_dispatch()
        day.until("the frozen job ends", lambda: day.redis.exists(results) or not day.parts.forks(name))
        return any(b"return_value" in values for _, values in day.redis.xrange(results))

    day.until("a worker returns a stale result", returns_a_stale_result)


def no_workers(day):
    with day.parts.killed(*WORKERS):
        day.until("the workers are missed", lambda: "worker" not in day.get("/v1/status")["services"])
        day.await_dispatch()


def two_schedulers(day):
    day.parts.release(SPARE)
    day.until("the spare stands by", lambda: day.parts.beats(SPARE, "standby"))
    with ExitStack() as paused:
        paused.enter_context(day.parts.frozen("scheduler"))
        day.until("the spare takes over", lambda: day.parts.beats(SPARE, "scheduler"))
        day.await_dispatch()
        day.await_intervals(2)
        with day.parts.frozen(SPARE):  # or it would write over a stale commit before that was seen
            paused.close()
            day.pause(1, 1)
    day.until("a scheduler stands by", lambda: any(day.parts.beats(name, "standby") for name in ("scheduler", SPARE)))
    day.parts.stop(SPARE)


def refuse_writes(day):
    setting = day.chance.choice(sorted(REFUSALS))
    with _survived(day):
        day.redis.config_set(setting, REFUSALS[setting])
        _check_intake_refuses(day)
        day.pause(1, 5)
        day.redis.config_set(setting, 0)


def malformed(kind, day):
    with _survived(day):
        seen = {message["id"] for message in day.get("/v1/set-aside")}

        def set_aside():
            return sum(message["kind"] == kind and message["id"] not in seen for message in day.get("/v1/set-aside"))

        count = garbage.SENDERS[kind](day)
        day.until(f"each malformed {kind} is set aside", lambda: set_aside() >= count)


def step_clock(direction, day):
    _step_clock(day, direction * day.chance.choice((1800, 3600, 7200)))


def _step_clock(day, seconds):
    before = server_time(day.redis) - time.time()
    day.parts.step_clock(seconds)
    if day.parts.faketime:
        day.until("the server's clock steps", lambda: abs(server_time(day.redis) - time.time() - before - seconds) < 60)
    time.sleep(0.3)  # until every service has read the shared clock


def old_taps(day):
    """They are over an hour old, and the scheduler finds them all waiting as an interval ends.

    One that was only frozen would wake with the first tap alone, and end the interval before it read the rest.
    """
    _tap_with_no_signal(day)
    with day.parts.killed("scheduler"):
        _find_the_signal(day)


def restore(day):
    """The backup holds old taps that the scheduler has yet to apply. Intake stops first, so it misses nothing."""
    _tap_with_no_signal(day)
    with day.parts.killed("scheduler"):
        _find_the_signal(day)
        with day.parts.killed(*(name for name in EVERYTHING[1:] if name != "scheduler")), day.audit.paused:
            day.parts.back_up_and_restore()


def _tap_with_no_signal(day):
    def taps_a_delivery():
        day.couriers.own_time = None
        day.await_dispatch()
        day.couriers.own_time = Clock(day.redis).now
        day.pause(1.5, 2.5)
        return any(report["outcome"] == "delivered" for _, report in list(day.couriers.unsent))

    day.until("a delivery is tapped with no signal", taps_a_delivery)
    _step_clock(day, 4000)


def _find_the_signal(day):
    day.couriers.own_time = None
    day.until("the phones have sent their taps", lambda: not day.couriers.unsent)


@contextmanager
def _survived(day):
    before = day.parts.exits()
    yield
    died = [name for name, exits in day.parts.exits().items() if exits > before[name]]
    assert not died, f"{died[0]} died of it"


FAULTS = {
    **{f"kill {name}": partial(kill, name) for name in ("intake", "scheduler", "matrix", "notifier")},
    "kill worker": kill_worker,
    "kill Redis": partial(kill, "valkey"),
    "kill everything": partial(kill, *EVERYTHING),
    "frozen worker": freeze_worker,
    "no workers": no_workers,
    "two schedulers": two_schedulers,
    **{f"malformed {kind}": partial(malformed, kind) for kind in garbage.SENDERS},
    "Redis refuses writes": refuse_writes,
    "clock steps forward": partial(step_clock, +1),
    "clock steps back": partial(step_clock, -1),
    "old taps": old_taps,
    "restore": restore,
}
