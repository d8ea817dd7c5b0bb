"""The depot's key, and the dispatchers who have signed in with it or with a login of their own."""

import hmac
import secrets
from collections.abc import Mapping
from typing import Any

from antroute_settings.settings import Settings
from antroute_storage.activity import Actor
from antroute_storage.logins import Login, Logins

COOKIE = "antroute_session"
OWN_PAGE_HEADER = "x-requested-with"
"""A browser lets another origin set this only with our consent, which is never given."""
ATTEMPTS_A_MINUTE = 10
KEY_HOLDER = Actor("key")

_COUNT = """
if redis.call('INCR', KEYS[1]) <= tonumber(ARGV[1]) then
    if redis.call('TTL', KEYS[1]) < 0 then redis.call('EXPIRE', KEYS[1], 60) end
    return 0
end
return math.max(1, redis.call('TTL', KEYS[1]))
"""


class Sessions:
    """A session is stored under a digest made with the key, so a new key signs everyone out."""

    def __init__(self, redis: Any, settings: Settings) -> None:
        self._redis, self._lasts_s = redis, round(settings.board.session_s)
        self._key = settings.api_key.get_secret_value().encode() if settings.api_key else secrets.token_bytes()

    def is_key(self, text: str) -> bool:
        return hmac.compare_digest(text.encode(errors="replace"), self._key)

    def signature(self, text: str) -> str:
        """Only a holder of the key can make it."""
        return hmac.new(self._key, text.encode(errors="replace"), "sha256").hexdigest()[:32]

    def open(self, login: Login | None = None) -> str:
        """A login's sessions end with it, and with its password."""
        token = secrets.token_urlsafe(24)
        self._redis.set(self._session_key(token), f"{login.stamp}/{login.name}" if login else 1, ex=self._lasts_s)
        return token

    def close(self, token: str) -> None:
        self._redis.delete(self._session_key(token))

    def admits(self, method: str, headers: Mapping[str, str], cookies: Mapping[str, str]) -> Actor | None:
        """The signed-in dispatcher whose request this is. One that changes anything must come from our own page."""
        if COOKIE not in cookies or (method not in ("GET", "HEAD") and OWN_PAGE_HEADER not in headers):
            return None
        stamp, _, name = (self._redis.get(self._session_key(cookies[COOKIE])) or b"").decode().partition("/")
        if not name:
            return KEY_HOLDER if stamp else None
        login = Logins(self._redis).named(name)
        return Actor("dispatcher", name) if login and login.stamp == stamp else None

    def count_attempt(self, address: str) -> int:
        """The seconds that this address must wait before its key is looked at; 0 if it need not."""
        return int(self._redis.eval(_COUNT, 1, _attempts_key(address), ATTEMPTS_A_MINUTE))

    def uncount_attempt(self, address: str) -> None:
        self._redis.pipeline().decr(_attempts_key(address)).expire(_attempts_key(address), 60, nx=True).execute()

    def forget_attempts(self, address: str) -> None:
        self._redis.delete(_attempts_key(address))

    def _session_key(self, token: str) -> str:
        return f"antroute:session:{self.signature(f'session/{token}')}"


def _attempts_key(address: str) -> str:
    return f"antroute:sign-in:{address}"
