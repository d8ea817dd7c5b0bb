"""Delivering one receiver's notices: at least once, and in order for each order."""

import logging
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from standardwebhooks import Webhook

from antroute_messaging.outbox import Notice, Outbox, written_at
from antroute_runtime.heartbeat import claim
from antroute_runtime.http_client import OutsideError, call, session_for
from antroute_runtime.logs import fields
from antroute_runtime.pacing import Backoff
from antroute_settings.integrations import WebhookSettings
from antroute_storage.connection import server_time

LONGEST_WAIT_S = 0.25
GONE = 410
RECEIVER_IS_BUSY = (429, 502, 503, 504)

log = logging.getLogger(__name__)


@dataclass
class _Waiting:
    notice: Notice
    backoff: Backoff = field(default_factory=lambda: Backoff(1, 600))


class Sender:
    """Redis holds the notices. Only the pauses are kept here, so a restart tries everything again at once."""

    def __init__(self, redis: Any, name: str, settings: WebhookSettings, process: str) -> None:
        self._redis, self._name, self._settings, self._process = redis, name, settings, process
        self._outbox, self._session = Outbox(redis, name), session_for(settings.url)
        self._signer = Webhook(settings.secret.get_secret_value())
        self._waiting: dict[str, _Waiting] = {}
        self._read_to = "0-0"
        self._pause = Backoff(0.5, 30)
        """For a receiver that is down. One that rejects a single notice holds up only that order's."""

    def step(self) -> None:
        if len(self._waiting) > 2 * self._settings.most_waiting:  # most of these have overflowed
            self._waiting, self._read_to = {}, "0-0"
        due = None if self._pause.left_s else self._next_due()
        for position, notice in self._outbox.read(self._read_to, 0 if due else LONGEST_WAIT_S).items():
            self._waiting[position], self._read_to = _Waiting(notice), position
        if due is None:
            return
        if not self._outbox.holds(due):
            del self._waiting[due]
        elif claim(self._redis, f"notices:{self._name}", "notifier", self._process):
            self._attempt(due)
        else:
            time.sleep(LONGEST_WAIT_S)

    def _next_due(self) -> str | None:
        held_up = set()
        for position, waiting in self._waiting.items():
            if waiting.notice.order not in held_up and not waiting.backoff.left_s:
                return position
            held_up.add(waiting.notice.order)
        return None

    def _attempt(self, position: str) -> None:
        waiting = self._waiting[position]
        try:
            status = self._post(waiting.notice)
            reason = f"HTTP {status}"
        except OutsideError as fault:
            status, reason = None, str(fault)
        is_down = status is None or status in RECEIVER_IS_BUSY
        if not is_down:
            self._pause.succeed()
        if status is not None and 200 <= status < 300:
            self._outbox.remove(position)
            del self._waiting[position]
            return
        if not waiting.backoff.failures and not self._pause.failures:
            log.warning("webhook not accepted", extra=fields(receiver=self._name, cause=reason))
        waiting.backoff.fail()
        if is_down:
            self._pause.fail()
        too_old = server_time(self._redis) - self._settings.retry_for_s
        for key in list(self._waiting) if is_down else [position]:
            if status == GONE or written_at(key) <= too_old:
                self._outbox.give_up(key, reason)
                order = self._waiting.pop(key).notice.order
                log.warning("webhook given up", extra=fields(receiver=self._name, order=order, cause=reason))

    def _post(self, notice: Notice) -> int:
        now = datetime.now(UTC)
        headers = {
            "Content-Type": "application/json",
            "webhook-id": notice.webhook_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": self._signer.sign(notice.webhook_id, now, notice.body),
        }
        options = {"data": notice.body.encode(), "headers": headers, "stream": True}  # its answer's body is never read
        with call(self._session, "POST", self._settings.url, self._settings.timeout_s, **options) as response:
            return response.status_code
