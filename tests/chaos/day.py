"""A day at a real depot, with one fault after another."""

import random
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple

from redis import RedisError

from antroute.solver.solving import load_kernels
from antroute_messaging.queues import MATRIX, SOLVE, enqueue, outcome_of
from antroute_storage import keys
from antroute_storage.clock import Clock
from tests.chaos.audit import Audit
from tests.chaos.faults import FAULTS
from tests.chaos.parts import EVERYTHING, Parts
from tests.chaos.town import KITCHEN, SPEED, Couriers, Dispatcher, Line, Shop
from tests.depots import bare_depot
from tests.stubs import ReceiverStub

PATIENCE_S = 60
"""Only keeps a broken depot from hanging the run."""
PROBES = {SOLVE: {"token": "over", "seed": 0}, MATRIX: {"requests": []}}


class Recovery(NamedTuple):
    """Counted from the part's return: for a killed process, from before it is started again."""

    dispatch_s: float
    """Until a new order had a courier, and some courier had been sent to its next stop."""
    whole_s: float
    """Until every process had a heartbeat, both queues ran jobs, and a webhook had told of that order."""


class Day:
    def __init__(self, depot, parts, shop, receiver, seed):
        self.redis, self.line, self.parts, self.shop = depot.redis, Line(depot), parts, shop
        self.chance, self.couriers, self._receiver = random.Random(seed), Couriers(depot), receiver
        self.audit = Audit(depot.redis, shop, self.couriers)
        self._dispatcher, self._breaches = Dispatcher(depot), []

    @contextmanager
    def under_way(self):
        done = threading.Event()

        def repeat(step):
            try:
                while not done.is_set():
                    step()
            except Exception as breach:
                self._breaches.append(breach)

        self._await_parts()
        self.couriers.sign_on()
        Clock(self.redis).release()
        people = self.shop, self.couriers, self._dispatcher, self.audit
        threads = [threading.Thread(target=repeat, args=(each.step,)) for each in people]
        for thread in threads:
            thread.start()
        try:
            self.await_dispatch()
            yield
        finally:
            done.set()
            for thread in threads:
                thread.join()

    def suffer(self, fault):
        FAULTS[fault](day=self)
        back_at, acknowledged = time.monotonic(), self.audit.acknowledged()
        probe = self.await_dispatch()
        dispatch_s = time.monotonic() - back_at
        self._await_parts()
        self.until("a webhook tells of the new order", lambda: self._receiver.types(probe))
        whole_s = time.monotonic() - back_at
        self.audit.check_kept(*acknowledged)
        return Recovery(dispatch_s, whole_s)

    def finish(self):
        """Close the shop, and see every order home."""
        self.shop.closed.set()
        self.couriers.in_a_hurry = True
        self.pause(0.6, 0.6)
        self.until("every order is delivered", self.audit.is_all_delivered)
        self.until("every notice is sent", lambda: not self.redis.xlen(keys.notices("shop")))
        self.audit.check_day(self._receiver)

    def until(self, what, look, every_s=0.05):
        deadline = time.monotonic() + PATIENCE_S
        while True:
            if self._breaches:
                raise self._breaches[0]
            with suppress(RedisError):
                if seen := look():
                    return seen
            assert time.monotonic() < deadline, f"waited in vain until {what}"
            time.sleep(every_s)

    def pause(self, least_s, most_s):
        ends = time.monotonic() + self.chance.uniform(least_s, most_s)
        self.until("the pause ends", lambda: time.monotonic() > ends)

    def get(self, path):
        return self.until(f"{path} answers", lambda: self.line.told("GET", path)).json()

    def await_intervals(self, count):
        last = self.get("/v1/status")["interval"] + count
        self.until("intervals pass", lambda: self.get("/v1/status")["interval"] >= last)

    def await_dispatch(self):
        """Returns the id of the order that it placed."""
        order = self.shop.new_order()
        self.until("an order is accepted", lambda: self.shop.post(self.line, order))
        sent = self.couriers.sendings
        self.until("a new order has a courier", lambda: self.get(f"/v1/orders/{order['id']}")["vehicle"])
        self.until("a courier is sent on", lambda: self.couriers.sendings > sent)
        return order["id"]

    def _await_parts(self):
        self.until("every process has a heartbeat", lambda: all(map(self.parts.beats, EVERYTHING[1:])))
        self.until("the depot is healthy", lambda: self.line.ask("GET", "/healthz"))
        for name, arguments in PROBES.items():
            job = enqueue(self.redis, name, arguments, PATIENCE_S)
            self.until(f"a job on the {name} queue is run", lambda job=job: outcome_of(job)[0])


@contextmanager
def chaotic_day(folder, seed, without=None):
    """A depot in the middle of its day. `without` names a safeguard to take out."""
    load_kernels()
    rules = {"depot": KITCHEN, "promise": {"earliest_s": 300, "latest_s": 1800}}
    with ExitStack() as stack:
        receiver = stack.enter_context(ReceiverStub())
        policy = {"interval_s": SPEED, "iterations_per_order": 1000}
        settings = {"rules": rules, "policy": policy, "webhooks": {"shop": receiver.settings()}, "retention_s": 1e9}
        depot = stack.enter_context(bare_depot(folder, **settings))
        parts, shop = Parts(depot, folder, without), Shop(depot, seed)
        day = Day(depot, parts, shop, receiver, seed)
        parts.restart_server()
        day.until("the server is up", depot.redis.ping)
        Clock(depot.redis).hold(shop.day.begins, SPEED)
        parts.start_services()
        with day.under_way():
            yield day


def schedule(seed, count, names=tuple(FAULTS)):
    """Every fault once, in a seeded order, and then every fault again."""
    chance = random.Random(seed)
    return [name for _ in range(count) for name in chance.sample(names, len(names))][:count]
