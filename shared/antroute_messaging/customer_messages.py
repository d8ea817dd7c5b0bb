"""What a customer is sent by SMS or e-mail: their link, and that they are next. Each goes once."""

import hashlib
import re
from typing import Any, Literal, NamedTuple, get_args

from antroute.model.fields import Instant, Model
from antroute.model.order import Order
from antroute_settings.integrations import MessageSettings
from antroute_storage import keys
from antroute_storage.attachments import attach
from antroute_storage.customers import international

Kind = Literal["link", "next"]
Channel = Literal["sms", "email"]
FIELDS: dict[Kind, str] = {kind: f"message:{kind}" for kind in get_args(Kind)}
ONE_MAILBOX = re.compile(r"\w[\w.+-]*@[\w-]+(\.[\w-]+)+", re.ASCII)
"""Anything more could name a second recipient."""
LOST_AFTER_S = 120


class Recipient(NamedTuple):
    channel: Channel
    address: str

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.address.encode()).hexdigest()[:16]


class CustomerMessage(Model):
    kind: Kind
    channel: Channel
    state: Literal["waiting", "sending", "sent", "failed"]
    at: Instant


class StoredMessage(CustomerMessage):
    to: str
    """The recipient's digest."""
    url: str | None = None

    @property
    def shown(self) -> CustomerMessage:
        return CustomerMessage(kind=self.kind, channel=self.channel, state=self.state, at=self.at)

    def may_go_again(self, recipient: Recipient, now: float) -> bool:
        """Only if a dispatcher asks: it never arrived, or went to a number that has been corrected since."""
        is_lost = self.state == "sending" and abs(now - self.at) > LOST_AFTER_S
        return self.state == "failed" or is_lost or (self.state == "sent" and self.to != recipient.digest)


def recipient_of(order: Order, settings: MessageSettings, country: str) -> Recipient | None:
    """By SMS if that can be, and otherwise by e-mail."""
    if settings.sms and (number := international(order.phone, country)):
        return Recipient("sms", number)
    address = (order.email or "").strip()
    return Recipient("email", address) if settings.email and ONE_MAILBOX.fullmatch(address) else None


def read_message(redis: Any, order_id: str, kind: Kind) -> StoredMessage | None:
    stored = redis.hget(keys.order(order_id), FIELDS[kind])
    return StoredMessage.model_validate_json(stored) if stored else None


def replace_message(redis: Any, order_id: str, old: StoredMessage | None, new: StoredMessage) -> bool:
    """False if somebody else has replaced it first."""
    return attach(redis, order_id, {FIELDS[new.kind]: new.model_dump_json()}, old.model_dump_json() if old else "")
