"""A real store, intake's own routes and a real scheduler in one process, with a clock and steps moved by hand."""

import io
import json
import logging
import secrets
import tempfile
from contextlib import contextmanager, nullcontext
from pathlib import Path
from unittest.mock import patch

from fastapi import Response

from antroute_board.context import BoardContext
from antroute_cli import backups
from antroute_intake import orders, trackers, vehicles
from antroute_intake.access import DISPATCHER
from antroute_intake.context import IntakeContext
from antroute_intake.depot import get_health
from antroute_intake.feeds import routes
from antroute_intake.fixes import read_fix
from antroute_intake.settings import change_settings
from antroute_messaging.dead_letters import newest_dead_letters
from antroute_messaging.messages import QuoteAsked, Verdict
from antroute_runtime.heartbeat import beat
from antroute_runtime.logs import _Formatter, _Repeats
from antroute_scheduler.service import Scheduler
from antroute_settings.settings import Settings
from antroute_storage import keys
from antroute_storage.snapshot import restore_snapshot, take_snapshot
from antroute_storage.store import check_format
from tests.depots import KITCHEN, eventually
from tests.dispatch.desk import EVENT
from tests.stubs import SIGNING_SECRET

MINUTE, HOUR, DAY = 60, 3600, 86_400
BEGINS = 1_781_280_000.0
USUAL = {
    "feeds": {"till": {"kind": "standard", "secret": SIGNING_SECRET}},
    "webhooks": {"crm": {"url": "http://127.0.0.1:9/", "secret": SIGNING_SECRET}},  # no notifier runs to call it
}


def near(north_km, east_km=0.0, **fields):
    return {"lat": KITCHEN["lat"] + north_km / 111.2, "lon": KITCHEN["lon"] + east_km / 55.3, **fields}


@contextmanager
def logged(name):
    """The lines that a service's own handler writes meanwhile, once the block is left."""
    handler, lines = _Repeats(), []
    handler.setStream(io.StringIO())
    handler.setFormatter(_Formatter(name, as_json=True))
    with patch.object(logging.getLogger(name), "handlers", [handler]):
        yield lines
    handler.close()
    lines += map(json.loads, handler.stream.getvalue().splitlines())


class Stepped:
    """Every change is acknowledged at once, and applied by the next `settle`."""

    def __init__(self, redis, **settings):
        self.redis, self.now, self._settings = redis, BEGINS, USUAL | settings
        self.watch = lambda: None
        redis.flushall()
        check_format(redis)
        self.restart()

    def restart(self, **changed):
        self.redis.delete(keys.LEASE)
        self.settings = Settings(**self._settings | changed)
        self.intake, self.scheduler = IntakeContext(self.redis, self.settings), Scheduler(self.redis, self.settings)
        self.board = BoardContext(self.redis, self.settings)
        self.scheduler._clock = self.board.clock = self.intake.clock
        self.scheduler._wait_s = lambda depot: 0.0
        return self.wait(0)

    def restore(self, after_s):
        """Back up, lose everything, and restore that much later."""
        backup = take_snapshot(self.redis)
        self.redis.flushall()
        restore_snapshot(self.redis, backup)
        return self.restart().wait(after_s)

    def restore_by_command(self, meanwhile):
        """Returns what the commands said."""
        store = patch.object(backups, "opened_store", lambda *_, **__: nullcontext(self.redis))
        with tempfile.TemporaryDirectory() as folder, store, backups.err.capture() as said:
            backups.back_up(Path(folder) / "backup", None, self.settings)
            meanwhile()
            self.redis.flushall()
            backups.restore(Path(folder) / "backup", None, self.settings)
        self.restart()
        return said.get()

    def health(self):
        beat(self.redis, "scheduler", "here")
        get_health(self.intake, response := Response())
        return response.status_code

    def wait(self, seconds):
        self.now += seconds
        self.intake.clock.hold(self.now, speed=1)
        return self

    def settle(self):
        for _ in range(100):
            assert self.scheduler.step()
            self.watch()
            if not (self.intake.inbox.backlog() or self.is_busy):
                return self
        raise AssertionError("the scheduler never comes to rest")

    @property
    def is_busy(self):
        eventually(lambda: not self.scheduler._drafts.is_waiting)
        return self.scheduler.has_work(self.scheduler._stored.depot)

    @property
    def depot(self):
        return self.intake.reader.load().depot

    def __getitem__(self, order_id):
        return self.intake.reader.order(order_id)

    def vehicle(self, key, **fields):
        vehicles.put_vehicle(key, vehicles.VehicleRequest(**{"start": KITCHEN} | fields), self.intake, Response(), 0)
        return self

    def leave(self, key):
        vehicles.take_off_shift(key, self.intake, Response(), 0)
        return self

    def break_down(self, key):
        vehicles.report_breakdown(key, self.intake, DISPATCHER, Response(), None, 0)
        return self

    def place(self, key, delivery, **fields):
        assert self.intake.place(orders.Order(id=key, delivery=delivery, **fields), self.now) in ("new", "repeat")
        return self

    def change(self, key, **changes):
        orders.change_order(key, changes, self.intake, DISPATCHER, Response(), 0)
        return self

    def cancel(self, key):
        orders.cancel_order(key, self.intake, DISPATCHER, Response(), 0)
        return self

    def tap(self, vehicle, key, outcome, **fields):
        report = vehicles.ReportRequest(order=key, outcome=outcome, **fields)
        vehicles.report_stop(vehicle, report, self.intake, DISPATCHER, Response(), None, 0)
        return self

    def tell(self, kind, **fields):
        self.intake.inbox.send(EVENT.validate_python({"type": kind, "at": self.now, **fields}))
        return self

    def configure(self, **changes):
        change_settings(changes, self.intake, Response(), 0)
        return self.settle()

    def position(self, vehicle, point):
        vehicles.report_position(vehicle, vehicles.PositionRequest(**point), self.intake, Response(), 0)
        return self

    def fix(self, vehicle, point, more=""):
        tracker = trackers.Links(self.redis, "tracker").token_for(vehicle)
        trackers._take(self.intake, read_fix(f"id={tracker}&lat={point['lat']}&lon={point['lon']}{more}", b""))
        return self

    def till(self, kind, data, message_id=None, feed="till", **more):
        body = json.dumps({"type": kind, "data": data, **more}).encode()
        return routes._take(self.intake, feed, {"webhook-id": message_id or secrets.token_hex(8)}, body)

    def quote(self, delivery, for_feed=False, **fields):
        order = orders.Order(id="quote", delivery=delivery, placed_at=self.now, **fields)
        asked = QuoteAsked(at=self.now, order=order, for_feed=for_feed).model_dump_json()
        self.redis.xadd(keys.EVENTS, {"message": asked, "reply_to": "asked"})
        self.settle()
        return Verdict.model_validate_json(self.redis.lpop(keys.verdict("asked"))).quote

    def notices(self, order_id):
        bodies = (json.loads(values[b"body"]) for _, values in self.redis.xrange(keys.notices("crm")))
        return [body["type"].removeprefix("order.") for body in bodies if body["data"]["id"] == order_id]

    def set_aside(self):
        return [message.reason for message in newest_dead_letters(self.redis) if message.kind != "job"]
