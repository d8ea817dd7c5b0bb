"""Sending customers their link, and that they are next, through Apprise.

A message is marked before it is sent, and is never tried again unasked: a gateway that did not answer may have sent it.
"""

import logging
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import Any
from urllib.parse import quote

from apprise import Apprise, AppriseAsset, NotifyFormat

from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState, changed_keys
from antroute.errors import InputError
from antroute_i18n.catalogues import translate
from antroute_messaging.customer_messages import (
    Kind,
    Recipient,
    StoredMessage,
    read_message,
    recipient_of,
    replace_message,
)
from antroute_messaging.dead_letters import dead_letter, discard_mentioning
from antroute_runtime.logs import fields
from antroute_settings.integrations import MessageSettings
from antroute_settings.settings import Settings
from antroute_storage import keys
from antroute_storage.clock import Clock
from antroute_storage.links import customer_path
from antroute_storage.locality import country_of
from antroute_storage.store import Reader, Stored

LOOK_EVERY_S = 0.3
AT_A_TIME = 4
ACCEPTED = ("scheduled", "assigned", "picked_up")
SAMPLES = (Recipient("sms", "+358401234567"), Recipient("email", "customer@example.org"))

log = logging.getLogger(__name__)
logging.getLogger("apprise").disabled = True  # it would write customers' numbers


class Messenger:
    def __init__(self, redis: Any, settings: Settings, reader: Reader) -> None:
        check_gateways(settings.messages)
        self._redis, self._settings, self._reader, self._clock = redis, settings, reader, Clock(redis)
        self._seen: Stored | None = None
        self._threads = ThreadPoolExecutor(AT_A_TIME, "message")

    def step(self) -> None:
        time.sleep(LOOK_EVERY_S)
        stored, asked = self._reader.load(), [key.decode() for key in self._redis.smembers(keys.MESSAGES_ASKED)]
        due = dict.fromkeys(self._due(stored), False) | {(key, "link"): True for key in asked}
        list(self._threads.map(lambda each: self._send(stored, each[0], each[1], due[each]), sorted(due)))
        if asked:
            self._redis.srem(keys.MESSAGES_ASKED, *asked)
        self._seen = stored

    def _due(self, stored: Stored) -> list[tuple[str, Kind]]:
        """Of the orders and couriers that have changed."""
        depot, wanted, due = stored.depot, stored.configuration.given, list[tuple[str, Kind]]()
        seen = self._seen.depot if self._seen and self._seen.configuration is stored.configuration else DispatchState()
        if wanted.send_link and self._settings.board.public_url:
            records = (depot.orders.get(key) for key in changed_keys(seen.orders, depot.orders))
            due += ((record.order.id, "link") for record in records if record and record.status in ACCEPTED)
        if wanted.send_next:
            headings = (depot.couriers[key].heading for key in changed_keys(seen.couriers, depot.couriers))
            due += ((stop.order, "next") for stop in headings if stop and stop.order and depot.is_next(stop.order))
        return due

    def _send(self, stored: Stored, order_id: str, kind: Kind, is_asked: bool) -> None:
        redis = self._redis
        record, asked = self._reader.order(order_id), read_message(redis, order_id, kind)
        if record is None or (asked.state != "waiting" if asked else is_asked):
            return
        recipient = recipient_of(record.order, self._settings.messages, country_of(stored.depot.rules))
        is_stale = record.finished or (kind == "next" and not self._reader.load().depot.is_next(order_id))
        if recipient is None or is_stale:
            if asked:
                replace_message(redis, order_id, asked, asked.but(state="failed"))
            return
        url, now = self._url(record, asked), self._clock.now()
        message = StoredMessage(
            kind=kind, channel=recipient.channel, state="sending", at=now, to=recipient.digest, url=url
        )
        if not replace_message(redis, order_id, asked, message):
            return
        title, body = _text(stored, record, kind, url)
        gateway = _gateway(self._settings.messages, recipient)
        is_sent = bool(
            gateway.notify(body, title if recipient.channel == "email" else "", body_format=NotifyFormat.TEXT)
        )
        replace_message(redis, order_id, message, message.but(state="sent" if is_sent else "failed"))
        what = "its link" if kind == "link" else "“you are next”"
        failure = f"order {record.order.reference or order_id!r}: {what} could not be sent"
        if is_sent and asked:
            discard_mentioning(redis, {failure})
        elif not is_sent:
            dead_letter(redis, "message", f"{failure} by {'SMS' if recipient.channel == 'sms' else 'e-mail'}")
            log.warning("message to a customer not sent", extra=fields(order=order_id, provider=recipient.channel))

    def _url(self, record: OrderRecord, asked: StoredMessage | None) -> str | None:
        """With no public address, only a dispatcher's browser knows where the depot is."""
        if origin := self._settings.board.public_url:
            return origin + customer_path(self._redis, record, self._settings.retention_s, self._clock.now())
        return asked.url if asked else None


def check_gateways(settings: MessageSettings) -> None:
    for sample in SAMPLES:
        if getattr(settings, sample.channel) and not _gateway(settings, sample):
            raise InputError(f"settings: messages.{sample.channel}: Apprise does not accept this URL")


def _gateway(settings: MessageSettings, recipient: Recipient) -> Apprise:
    template = getattr(settings, recipient.channel).get_secret_value()
    return Apprise(template.replace("{to}", quote(recipient.address, safe="")), asset=AppriseAsset(async_mode=False))


def _text(stored: Stored, record: OrderRecord, kind: Kind, url: str | None) -> tuple[str, str]:
    """A subject and a body."""
    name, language = stored.settings.name, stored.settings.language or "en"
    order = " ".join((record.order.reference or record.order.id).split())
    if kind == "link":
        body = translate(language, "We have your order {order}. Follow it here:", order=order)
    else:
        eta = datetime.fromtimestamp(record.eta or 0, stored.depot.rules.zone)
        body = translate(
            language, "You are next. Your order {order} arrives at about {time}.", order=order, time=f"{eta:%H:%M}"
        )
    sender = f"{' '.join(name.split())}: " if name else ""
    return sender + translate(language, "Your delivery"), f"{sender}{body} {url or ''}".strip()
