"""Dispatchers' own names and passwords."""

import hashlib
import secrets
import unicodedata
from functools import cache
from typing import Any

from pwdlib import PasswordHash

from antroute.model.fields import Model
from antroute_storage import keys

_HASHER = PasswordHash.recommended()


class Login(Model):
    name: str
    password_hash: str

    @property
    def stamp(self) -> str:
        """It changes with the password."""
        return hashlib.sha256(self.password_hash.encode()).hexdigest()[:16]


class Logins:
    """A name is the same in any case."""

    def __init__(self, redis: Any) -> None:
        self._redis = redis

    def names(self) -> list[str]:
        return sorted((Login.model_validate_json(each).name for each in self._redis.hvals(keys.LOGINS)), key=_field)

    def named(self, name: str) -> Login | None:
        stored = self._redis.hget(keys.LOGINS, _field(name))
        return Login.model_validate_json(stored) if stored else None

    def put(self, name: str, password: str) -> Login:
        known = self.named(name)
        login = Login(name=known.name if known else name, password_hash=_HASHER.hash(_normal(password)))
        self._redis.hset(keys.LOGINS, _field(name), login.model_dump_json())
        return login

    def remove(self, name: str) -> bool:
        return bool(self._redis.hdel(keys.LOGINS, _field(name)))

    def verified(self, name: str, password: str) -> Login | None:
        """It takes as long for a name that has no login."""
        login = self.named(name)
        return login if _HASHER.verify(_normal(password), login.password_hash if login else _decoy()) else None


def _normal(text: str) -> bytes:
    return unicodedata.normalize("NFKC", text).encode(errors="replace")


def _field(name: str) -> bytes:
    return _normal(name.strip().casefold())


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_hex())
