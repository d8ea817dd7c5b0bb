"""Unguessable tokens, each of which stands for one thing: a courier's page, a tracker, a customer's order."""

import hashlib
import secrets
from typing import Any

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

    def revoke(self, subject: str) -> None:
        if token := self._redis.get(self._token_key(subject)):
            self._redis.delete(self._token_key(subject), self._subject_key(token.decode()))

    def _token_key(self, subject: str) -> str:
        return f"antroute:link:{self._kind}:for:{subject}"

    def _subject_key(self, token: str) -> str:
        return f"antroute:link:{self._kind}:is:{hashlib.sha256(token.encode(errors='replace')).hexdigest()}"
