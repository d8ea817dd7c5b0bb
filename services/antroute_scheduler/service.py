"""The scheduler's loop: read messages, decide, and commit the state together with the stream position."""

import logging
import signal
import threading
import time
from contextlib import suppress
from typing import Any

from redis import RedisError

from antroute.dispatch.cycle import Cycle, Turn
from antroute.dispatch.isolation import conformed
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.planning import DEPLOYED
from antroute.dispatch.state import DispatchState, changed_keys
from antroute.solver.solving import load_kernels
from antroute.travel.matrix import OwnMatrices
from antroute_messaging.dead_letters import dead_letter
from antroute_messaging.inbox import Inbox, answer
from antroute_runtime.background import repeating
from antroute_runtime.garbage import collect_now, collect_seldom
from antroute_runtime.heartbeat import BEAT_S, beat, unique_name
from antroute_runtime.logs import fields
from antroute_scheduler.decisions import Decider, Decision
from antroute_scheduler.drafts import Drafts
from antroute_scheduler.lease import Lease, LeaseLostError
from antroute_scheduler.matrices import Matrices
from antroute_scheduler.notices import Notices
from antroute_scheduler.quotes import Quotes
from antroute_scheduler.solve_jobs import SolveJobs
from antroute_settings.settings import Settings
from antroute_storage import keys
from antroute_storage.clock import Clock
from antroute_storage.connection import connect
from antroute_storage.migration import migrate, with_history
from antroute_storage.store import Reader, Stored, trim_streams, write_changes, write_configuration
from antroute_storage.worklog import trim_work

MOST_MESSAGES = 500
"""In one step."""
LONGEST_WAIT_S = 0.25
POLL_S = 0.03
"""While a matrix job or a draft is awaited."""
RETRY_AFTER_S = 0.3
FEW_ORDERS = 50
"""With no more than these in memory, a full collection of garbage holds nobody up."""
LONGEST_STEP_S = 300
"""A scheduler whose step takes longer counts as stuck, and loses its heartbeat and its lease."""

log = logging.getLogger(__name__)


class Scheduler:
    def __init__(self, redis: Any, settings: Settings) -> None:
        self._redis, self._settings, self._name = redis, settings, unique_name()
        self._lease, self._inbox, self._clock = Lease(redis), Inbox(redis), Clock(redis)
        self._matrices, self._notices = Matrices(redis, settings), Notices(redis, settings)
        self._jobs = SolveJobs(redis, settings.policy, self._matrices)
        travel = OwnMatrices(settings.rules.matrices) if settings.rules.matrices else self._matrices.travel
        self._cycle = Cycle(settings.policy, travel, self._from_history, in_steps=True)
        self._drafts, self._quotes = Drafts(self._cycle, self._matrices.is_inside), Quotes(self._cycle)
        self._decider = Decider(self._cycle, self._matrices, self._drafts, self._quotes)
        self._stored: Stored | None = None
        self._recalled: dict[str, OrderRecord] = {}
        """The orders that this step has read from history, as they stood there."""
        self._is_conformed = False
        self._renewed_at = -float("inf")
        self._trouble: str | None = None
        """What it last reported, and None until it has."""

    def run(self, stop: threading.Event) -> None:
        with repeating({"lease": self._keep_leading}):
            self._step_until(stop)
        with suppress(RedisError):
            self._lease.release()

    def _keep_leading(self) -> None:
        """Through a long step. Two schedulers would otherwise overtake each other for ever, and neither commit."""
        time.sleep(BEAT_S)
        if BEAT_S < time.monotonic() - self._renewed_at < LONGEST_STEP_S and self._lease.renew():
            beat(self._redis, "scheduler", self._name)

    def _step_until(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                if not self.step() or self._trouble:
                    stop.wait(RETRY_AFTER_S)
            except Exception as fault:
                # A commit may or may not have happened, and only Redis knows.
                self._stored, self._renewed_at, cause = None, -float("inf"), type(fault).__name__
                if isinstance(fault, RedisError | LeaseLostError):
                    log.warning("cannot commit; trying again", extra=fields(cause=cause))
                else:
                    log.exception("a step failed; trying again", extra=fields(cause=cause))
                    with suppress(RedisError):
                        self._report(f"its step fails ({cause})")
                stop.wait(RETRY_AFTER_S)

    def _report(self, trouble: str | None) -> None:
        """For the health check."""
        if trouble:
            self._redis.set(keys.TROUBLE, trouble, ex=LONGEST_STEP_S)
        elif self._trouble != "":
            self._redis.delete(keys.TROUBLE)
        self._trouble = trouble or ""

    def step(self) -> bool:
        """Wait briefly for something to do, and do it. Returns False while another scheduler holds the lease."""
        stored = self._lead()
        if stored is None:
            return False
        entries = self._inbox.read(stored.position, self._wait_s(stored.depot), MOST_MESSAGES)
        now = self._clock.now()
        self._recalled.clear()
        depot = self._cycle.rewound(stored.depot, now)
        if not self._is_conformed:
            self._matrices.set_radius(stored.configuration.given.service_radius_km)
            self._matrices.locate(depot)
            depot = conformed(depot, self._cycle.policy, now)
        # More than an interval is left only if the clock stepped back.
        interval_over = not 0 < depot.interval_ends - now <= self._cycle.policy.interval_s + 1
        results = self._jobs.collect() if interval_over else None
        decision = self._decider.decide(depot, entries, now, results, stored.configuration)
        decision.journal.note_time(stored.depot, depot, now)
        if entries or decision.depot is not stored.depot:
            self._commit(stored, decision, entries[-1].position if entries else stored.position, now)
        self._is_conformed = True
        self._report(decision.trouble)
        if decision.turn:
            self._open_interval(decision.turn)
        for reply_to, verdict in self._quotes.answers(decision.depot, now):
            answer(pipe := self._redis.pipeline(), reply_to, verdict)
            pipe.execute()
        if not self.has_work(decision.depot):
            with suppress(Exception):  # planning would meet the same fault, and finds its cause
                self._cycle.prepare(decision.depot, now)
        return True

    def has_work(self, depot: DispatchState) -> bool:
        """Without waiting for anything."""
        has_draft = bool(self._drafts.withheld) and not self._drafts.is_waiting
        return has_draft or self._quotes.are_due(depot) or self._cycle.is_unsettled(depot, self._drafts.withheld)

    def _lead(self) -> Stored | None:
        """The state, if this scheduler holds the lease."""
        if self._stored is None or time.monotonic() - self._renewed_at > BEAT_S:
            token = self._lease.token
            leads = self._lease.hold()
            beat(self._redis, "scheduler" if leads else "standby", self._name)
            self._renewed_at = time.monotonic()
            if not leads:
                self._stored = None
            elif self._stored is None or token != self._lease.token:
                migrate(self._redis)
                self._notices.load()
                self._stored = stored = Reader(self._redis, self._settings).load()
                self._is_conformed, self._trouble = False, None
                log.info("leading", extra=fields(orders=len(stored.depot.orders), interval=stored.depot.interval))
        return self._stored

    def _from_history(self, order_id: str) -> OrderRecord | None:
        record = Reader(self._redis, self._settings).order(order_id)
        if record:
            self._recalled[order_id] = record = with_history(record)
        return record

    def _wait_s(self, depot: DispatchState) -> float:
        until_due_s = (self._cycle.next_change_at(depot) - self._clock.now()) / self._clock.pace.speed
        longest = POLL_S if self._matrices.waiting or self._drafts.is_waiting else LONGEST_WAIT_S
        has_work = not self._is_conformed or until_due_s <= 0 or self.has_work(depot)
        return 0.0 if has_work else min(until_due_s + 0.001, longest)

    def _commit(self, stored: Stored, decision: Decision, position: str, now: float) -> None:
        retention_s = self._settings.retention_s / self._clock.pace.speed
        before = stored.depot.but(orders=self._recalled | stored.depot.orders) if self._recalled else stored.depot
        with self._lease.transaction() as pipe:
            forgotten = decision.turn.forgotten if decision.turn else {}
            write_changes(pipe, stored.depot, decision.depot, forgotten, position, retention_s)
            if decision.configuration is not stored.configuration:
                write_configuration(pipe, decision.configuration)
            decision.journal.write(pipe, decision.depot, retention_s)
            self._notices.write(pipe, before, decision.depot, now)
            for entry, reason in decision.unusable:
                dead_letter(pipe, "event", reason, entry.body)
            for reply_to, verdict in decision.verdicts.items():
                answer(pipe, reply_to, verdict)
        self._stored = Stored(decision.depot, position, stored.revision + 1, decision.configuration)
        for entry, _ in decision.unusable:
            log.warning("message set aside", extra=fields(position=entry.position))
        _log_orders(before, decision.depot)

    def _open_interval(self, turn: Turn) -> None:
        depot = turn.depot
        if turn.winner != DEPLOYED:
            cost = round(sum(courier.cost.total for courier in depot.couriers.values()), 2)
            log.info("deployed a worker's result", extra=fields(interval=depot.interval, result=turn.winner, cost=cost))
        if turn.forgotten and len(depot.orders) <= FEW_ORDERS:
            collect_now()
        trim_streams(self._redis, self._settings.retention_s)
        trim_work(self._redis, self._clock.now() - self._settings.retention_s)
        self._jobs.publish(depot, (depot.interval_ends - self._clock.now()) / self._clock.pace.speed)


def _log_orders(before: DispatchState, after: DispatchState) -> None:
    for key in changed_keys(before.orders, after.orders):
        old, record = before.orders.get(key), after.orders.get(key)
        if record and (old is None or (old.status, old.vehicle) != (record.status, record.vehicle)):
            log.info(
                "order %s", record.status, extra=fields(order=key, vehicle=record.vehicle, interval=after.interval)
            )


def serve(settings: Settings) -> None:
    redis, stop = connect(settings), threading.Event()
    load_kernels()
    collect_seldom()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    Scheduler(redis, settings).run(stop)
