"""Unguessable tokens, each of which stands for one thing: a courier's page, a tracker, a customer's order."""

import hashlib
import secrets
from contextlib import suppress
from typing import Any

from redis import ResponseError

from antroute.dispatch.order_record import OrderRecord

NOTE_USE_EVERY_S = 600
_ISSUE = """
local token = redis.call('GET', KEYS[1])
if token then return token end
redis.call('MSET', KEYS[1], ARGV[1], KEYS[2], ARGV[2])
if ARGV[3] ~= '0' then
    redis.call('EXPIRE', KEYS[1], ARGV[3])
    redis.call('EXPIRE', KEYS[2], ARGV[3])
end
return ARGV[1]
"""


class Links:
    """A token is looked up by its digest, so the time that a look-up takes says nothing about it."""

    def __init__(self, redis: Any, kind: str) -> None:
        self._redis, self._kind, self._issue = redis, kind, redis.register_script(_ISSUE)

    def token_for(self, subject: str, lasts_s: float = 0) -> str:
        """The same token each time, until it is revoked or `lasts_s` have passed."""
        token = secrets.token_urlsafe(18)
        keys = [self._token_key(subject), self._subject_key(token)]
        return str(self._issue(keys, [token, subject, round(lasts_s)]).decode())

    def subject_of(self, token: str) -> str | None:
        subject = self._redis.get(self._subject_key(token))
        return subject.decode() if subject else None

    def has_token(self, subject: str) -> bool:
        return bool(self._redis.exists(self._token_key(subject)))

    def use(self, subject: str, now: float, idle_s: float | None) -> bool:
        """Note that the subject's link is used. One that had lain unused for `idle_s` is revoked instead."""
        last = self._redis.hget(self.uses_key, subject)
        unused_s = 0.0 if last is None else now - float(last)
        is_live = idle_s is None or unused_s <= idle_s
        with suppress(ResponseError):  # a server that refuses writes still shows couriers their routes
            if not is_live:
                self.revoke(subject)
            elif last is None or abs(unused_s) > NOTE_USE_EVERY_S:
                self._redis.hset(self.uses_key, subject, now)
        return is_live

    def revoke(self, subject: str) -> None:
        if token := self._redis.get(self._token_key(subject)):
            names = self._token_key(subject), self._subject_key(token.decode())
            self._redis.pipeline().delete(*names).hdel(self.uses_key, subject).execute()

    @property
    def uses_key(self) -> str:
        return f"antroute:link:{self._kind}:used"

    def _token_key(self, subject: str) -> str:
        return f"antroute:link:{self._kind}:for:{subject}"

    def _subject_key(self, token: str) -> str:
        return f"antroute:link:{self._kind}:is:{hashlib.sha256(token.encode(errors='replace')).hexdigest()}"


def subject_for(record: OrderRecord) -> str:
    """An id may be used again once its order is forgotten, and the old link must not show the new order."""
    return f"{record.order.id}/{record.order.placed_at or 0:.0f}"


def customer_path(redis: Any, record: OrderRecord, retention_s: float, now: float) -> str:
    """It lasts for the retention, from when it is made or the order's window opens."""
    lasts_s = retention_s + max(0.0, (record.order.delivery.earliest or 0.0) - now)
    return f"/track/{Links(redis, 'customer').token_for(subject_for(record), lasts_s)}/"
