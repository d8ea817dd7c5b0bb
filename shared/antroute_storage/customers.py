"""What a phone number recalls: the name, address and notes of its latest order."""

import hashlib
import unicodedata
from contextlib import suppress
from typing import Any, Self

import phonenumbers

from antroute.model.fields import Model, Text
from antroute.model.order import Order
from antroute.model.place import Point
from antroute_storage import keys

FEWEST_DIGITS = 5

# The entry before is kept, in case the latest order turns out to have had the wrong number.
_SET_ASIDE_LAST = """
local last = redis.call('HMGET', KEYS[1], 'order', 'details')
if last[1] ~= ARGV[1] and last[2] then redis.call('HSET', KEYS[1], 'before', last[2]) end
"""
_TAKE_BACK = """
local last = redis.call('HMGET', KEYS[1], 'order', 'before')
if last[1] ~= ARGV[1] then return end
if last[2] then redis.call('HSET', KEYS[1], 'details', last[2]) else redis.call('DEL', KEYS[1]) end
redis.call('HDEL', KEYS[1], 'order', 'before')
"""


class Doorstep(Point):
    notes: Text | None = None


class Customer(Model):
    phone: Text
    customer: Text | None = None
    email: Text | None = None
    delivery: Doorstep

    @classmethod
    def of(cls, order: Order) -> Self:
        delivery = Doorstep(**{name: getattr(order.delivery, name) for name in Doorstep.model_fields})
        return cls(phone=order.phone or "", customer=order.customer, email=order.email, delivery=delivery)


def international(phone: str | None, country: str) -> str | None:
    """As +358401234567, if it could be a whole number in that country or says its own."""
    with suppress(phonenumbers.NumberParseException):
        number = phonenumbers.parse(phone or "", country or None)
        if phonenumbers.is_possible_number_with_reason(number) == phonenumbers.ValidationResult.IS_POSSIBLE:
            return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)
    return None


def same_however_typed(phone: str | None, country: str) -> str | None:
    """None if it is too short to be anybody's number."""
    digits = "".join(str(unicodedata.decimal(each)) for each in phone or "" if each.isdecimal())
    return international(phone, country) or digits if len(digits) >= FEWEST_DIGITS else None


class Customers:
    """`redis` may be a pipeline, for the methods that only write."""

    def __init__(self, redis: Any, country: str) -> None:
        self._redis, self._country = redis, country

    def recall(self, phone: str) -> Customer | None:
        stored = (key := self._key(phone)) and self._redis.hget(key, "details")
        return Customer.model_validate_json(stored) if stored else None

    def remember(self, customer: Customer, for_s: float, order_id: str | None = None) -> bool:
        """For that long, or for as long as it would have been anyway. False if its number is none."""
        if key := self._key(customer.phone):
            if order_id:
                self._redis.eval(_SET_ASIDE_LAST, 1, key, order_id)
            details = {"details": customer.model_dump_json(exclude_none=True)}
            self._redis.hset(key, mapping=details | ({"order": order_id} if order_id else {}))
            self._redis.expire(key, max(1, round(for_s)), nx=True)
            self._redis.expire(key, max(1, round(for_s)), gt=True)
        return key is not None

    def follow(self, old: Order | None, new: Order, for_s: float) -> None:
        """A number that is corrected recalls what it did before this order."""
        if old and old.phone != new.phone and (key := self._key(old.phone)) and key != self._key(new.phone):
            self._redis.eval(_TAKE_BACK, 1, key, old.id)
        if new.phone and (old is None or Customer.of(old) != Customer.of(new)):
            self.remember(Customer.of(new), for_s, new.id)

    def forget(self, phone: str | None) -> bool:
        return bool((key := self._key(phone)) and self._redis.delete(key))

    def everyone(self) -> list[Customer]:
        stored = (
            self._redis.hmget(key, "details", "before") for key in self._redis.scan_iter(keys.customer("*"), 1000)
        )
        return [Customer.model_validate_json(details) for both in stored for details in both if details]

    def _key(self, phone: str | None) -> str | None:
        number = same_however_typed(phone, self._country)
        return keys.customer(hashlib.sha256(number.encode()).hexdigest()[:32]) if number else None
