"""Where each courier's phone takes push notifications (RFC 8030), and the key that signs them (RFC 8292)."""

import base64
import json
import re
from collections.abc import Collection, Iterable
from typing import Any

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from pydantic import Field, field_validator

from antroute.model.fields import Model
from antroute_storage import keys


def _bytes_of(text: str) -> bytes:
    return base64.urlsafe_b64decode(text + "==")


class BrowserKeys(Model):
    p256dh: str = Field(max_length=100)
    auth: str = Field(pattern=r"^[A-Za-z0-9_-]{22}(==)?$")

    @field_validator("p256dh")
    @classmethod
    def _is_a_key(cls, text: str) -> str:
        ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), _bytes_of(text))
        return text


class Subscription(Model):
    endpoint: str = Field(max_length=2000)
    keys: BrowserKeys
    language: str = Field("en", max_length=35)

    def is_at(self, origins: Iterable[str]) -> bool:
        """A `*` stands for any subdomain."""
        patterns = (re.escape(origin.rstrip("/")).replace(r"\*", "[a-z0-9.-]+") + "/[!-~]*" for origin in origins)
        return any(re.fullmatch(pattern, self.endpoint) for pattern in patterns)


class StoredSubscription(Subscription):
    origin: str
    """The depot's own address, which a push service may want in order to reach its operator."""


class Subscriptions:
    """A courier has one: that of the phone that asked last."""

    def __init__(self, redis: Any) -> None:
        self._redis = redis

    def put(self, vehicle_id: str, subscription: StoredSubscription, known: Collection[str]) -> None:
        """`known` are the orders that its page already shows."""
        pipe = self._redis.pipeline().hset(keys.PUSH_SUBSCRIPTIONS, vehicle_id, subscription.model_dump_json())
        pipe.hset(keys.PUSHED, vehicle_id, json.dumps(sorted(known))).execute()

    def remove(self, vehicle_id: str) -> None:
        self._redis.pipeline().hdel(keys.PUSH_SUBSCRIPTIONS, vehicle_id).hdel(keys.PUSHED, vehicle_id).execute()

    def of(self, vehicle_id: str) -> StoredSubscription | None:
        stored = self._redis.hget(keys.PUSH_SUBSCRIPTIONS, vehicle_id)
        return StoredSubscription.model_validate_json(stored) if stored else None

    def told(self) -> dict[str, set[str]]:
        """For each vehicle that has one, the orders that it knows of."""
        return {key.decode(): set(json.loads(orders)) for key, orders in self._redis.hgetall(keys.PUSHED).items()}

    def note_told(self, vehicle_id: str, orders: Collection[str]) -> None:
        self._redis.hset(keys.PUSHED, vehicle_id, json.dumps(sorted(orders)))


def signing_key(redis: Any) -> ec.EllipticCurvePrivateKey:
    """It is made when it is first needed."""
    if (stored := redis.get(keys.PUSH_KEY)) is None:
        fresh = f"{ec.generate_private_key(ec.SECP256R1()).private_numbers().private_value:x}"
        stored = redis.set(keys.PUSH_KEY, fresh, nx=True, get=True) or fresh
    return ec.derive_private_key(int(stored, 16), ec.SECP256R1())


def public_key(redis: Any) -> str:
    """As a browser wants it."""
    key = signing_key(redis).public_key()
    point = key.public_bytes(serialization.Encoding.X962, serialization.PublicFormat.UncompressedPoint)
    return base64.urlsafe_b64encode(point).decode().rstrip("=")
