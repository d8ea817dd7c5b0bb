"""The promise, checked on the stored state, and against all that the depot has acknowledged."""

import json
import threading
import time
from collections import defaultdict
from contextlib import suppress

from redis import RedisError

from antroute_settings.settings import Settings
from antroute_storage import keys
from antroute_storage.store import Reader
from tests.dispatch.promise import check_promise

PROGRESS = {"picked_up": 1, "delivered": 2}


class Audit:
    def __init__(self, redis, shop, couriers):
        self._redis, self._reader, self._shop, self._couriers = redis, Reader(redis, Settings()), shop, couriers
        self._last = None
        self.paused = threading.Lock()
        """Held while the store is empty on purpose."""
        self.states_checked = 0

    def step(self):
        """Check each state that is stored for long enough to be seen, and that none undoes the one before."""
        time.sleep(0.01)
        with suppress(RedisError), self.paused:
            stored, last = self._reader.load(), self._last
            if stored is last:
                return
            check_promise(stored.depot)
            if last:
                assert stored.depot.interval >= last.depot.interval, "an older state was stored over a newer"
                for key in stored.depot.orders.keys() & last.depot.orders.keys():
                    was, is_now = last.depot.orders[key].status, stored.depot.orders[key].status
                    assert PROGRESS.get(is_now, 0) >= PROGRESS.get(was, 0), f"{key} went from {was} back to {is_now}"
                _check_commitments(last.depot, stored.depot)
            self._last = stored
            self.states_checked += 1

    def acknowledged(self):
        return list(self._shop.acknowledged), list(self._couriers.reported)

    def check_kept(self, orders, reports):
        """For what was acknowledged before an order that has since been planned, so that none is still on its way."""
        records = {key: self._reader.order(key) for key in orders}
        for key, record in records.items():
            assert record, f"{key} was acknowledged, and is lost"
            assert record.status != "received", f"{key} was acknowledged, and was never planned"
        for key, outcome, vehicle in reports:
            record = records.get(key) or self._reader.order(key)
            assert record and record.vehicle == vehicle and PROGRESS.get(record.status, 0) >= PROGRESS[outcome], (
                f"{vehicle}'s report that {key} was {outcome} was acknowledged, and is lost"
            )

    def is_all_delivered(self):
        if not self._shop.is_done or self._redis.xlen(keys.EVENTS):
            return False
        return all(record.finished for record in self._reader.load().depot.orders.values())

    def check_day(self, receiver):
        """Each order was collected once and delivered once, and the webhook receiver heard of each once."""
        orders, reports = self.acknowledged()
        self.check_kept(orders, reports)
        expected = sorted((key, outcome) for key in orders for outcome in PROGRESS)
        assert sorted(report[:2] for report in reports) == expected, "the couriers' stops are not the shop's orders"
        notices = defaultdict(set)
        for asked in receiver.asked:
            with suppress(ValueError):  # the notifier was killed while sending
                notice = json.loads(asked.body)
                notices[notice["data"]["id"], notice["type"].removeprefix("order.")].add(asked.headers["webhook-id"])
        for key, outcome in expected:
            assert (count := len(notices[key, outcome])) == 1, f"there were {count} notices that {key} was {outcome}"


def _check_commitments(before, after):
    """A courier keeps the stop that it was sent to, until it taps or goes silent, or the order's window is given up."""
    for key, was in before.couriers.items():
        now, ref = after.couriers[key], was.heading and was.heading.ref
        if ref and (now.heading is None or now.heading.ref != ref) and now.heard_at == was.heard_at:
            old, new = before.orders[ref.order], after.orders.get(ref.order)
            has_moved_on = new is None or (new.picked_up_at, new.order) != (old.picked_up_at, old.order) or new.hold
            assert now.silent_since is not None or has_moved_on, (
                f"{key} lost the {ref.kind} of {ref.order} for no reason"
            )
