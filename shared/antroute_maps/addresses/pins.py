"""The points that dispatchers have given addresses. They are kept in Redis, so a new map leaves them alone."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from antroute_maps.addresses.flats import split_flat
from antroute_maps.addresses.vocabulary import ABBREVIATIONS, ENDINGS
from antroute_maps.addresses.words import texts_of
from antroute_storage import keys

_ENDING = re.compile(f"(?:{'|'.join(ENDINGS)})$")


class Pin(NamedTuple):
    lat: float
    lon: float


Pins = Callable[[Sequence[str]], Mapping[str, Pin]]
"""The pin of each of these names that has one. A name is a `text_key`, a `line_key` or a hit's house key."""


def no_pins(names: Sequence[str]) -> dict[str, Pin]:
    return {}


def text_key(address: str) -> str:
    """The same whatever the flat, the abbreviations and the place of the number."""
    words = [_abbreviated(word) for word in texts_of(split_flat(address).building)]
    numbers = (number for word in words for number in re.findall(r"\d[\d/-]*", word))
    return f"{' '.join(numbers)}:{re.sub(r'[0-9/-]', '', ''.join(words))}"


def street_line(address: str) -> str:
    """The street and the number alone, whatever town follows."""
    parts = split_flat(address).building.split(",")
    return next((part.strip() for part in parts if re.search(r"\d", part) and len(texts_of(part)) > 1), "")


def line_key(address: str) -> str:
    return f"line {text_key(street_line(address))}"


def _abbreviated(word: str) -> str:
    return (ABBREVIATIONS.get(word) or [_ENDING.sub(lambda ending: ENDINGS[ending[0]][0], word)])[0]


class PinStore:
    """It holds digests, and no address."""

    def __init__(self, redis: Any) -> None:
        self._redis = redis

    def __call__(self, names: Sequence[str]) -> dict[str, Pin]:
        return _pins(names, self._redis.hmget(keys.PINS, list(map(_digest, names))) if names else [])

    def snapshot(self) -> Pins:
        """For use after the store has stopped."""
        stored = self._redis.hgetall(keys.PINS)
        return lambda names: _pins(names, (stored.get(_digest(name).encode()) for name in names))

    def put(self, names: Sequence[str], pin: Pin) -> None:
        pins = dict.fromkeys(map(_digest, names), json.dumps(pin))
        self._redis.pipeline().hset(keys.PINS, mapping=pins).hincrby(keys.PINS, "revision").execute()

    def remove(self, names: Sequence[str]) -> bool:
        return bool(self._redis.hdel(keys.PINS, *map(_digest, names)))


def _pins(names: Sequence[str], stored: Iterable[bytes | None]) -> dict[str, Pin]:
    return {name: Pin(*json.loads(pin)) for name, pin in zip(names, stored, strict=True) if pin}


def pins_revision(redis: Any) -> int:
    """It rises with each new pin."""
    return int(redis.hget(keys.PINS, "revision") or 0)


def _digest(name: str) -> str:
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:32]
