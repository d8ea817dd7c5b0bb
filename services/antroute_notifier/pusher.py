"""Telling couriers' phones of new work. It goes by the present routes, so nothing stale follows an outage."""

import json
import logging
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from urllib.parse import urlsplit

from antroute.dispatch.firmness import firm_orders
from antroute.dispatch.state import DispatchState
from antroute_i18n.catalogues import first_known, translate
from antroute_messaging.push import StoredSubscription, Subscriptions, signing_key
from antroute_runtime.heartbeat import claim
from antroute_runtime.http_client import OutsideError, call, session_for
from antroute_runtime.logs import fields
from antroute_runtime.pacing import Backoff
from antroute_settings.settings import Settings
from antroute_storage.links import Links
from antroute_storage.store import Reader

LOOK_EVERY_S = 0.5
TIMEOUT_S = 5
AT_A_TIME = 8
KEPT_FOR_S = 600
"""By the push service, for a phone that has no signal."""
LONGEST_NAMES = 200
UNSUBSCRIBED = (404, 410)

log = logging.getLogger(__name__)


class Pusher:
    def __init__(self, redis: Any, settings: Settings, reader: Reader, process: str) -> None:
        self._redis, self._origins, self._reader, self._process = redis, settings.board.push_services, reader, process
        self._subscriptions, self._links = Subscriptions(redis), Links(redis, "courier")
        self._backoffs: dict[str, Backoff] = defaultdict(lambda: Backoff(1, 60))
        self._threads = ThreadPoolExecutor(AT_A_TIME, "push")

    def step(self) -> None:
        time.sleep(LOOK_EVERY_S)
        if not (told := self._subscriptions.told()) or not claim(self._redis, "push", "notifier", self._process):
            return
        depot = self._reader.load().depot
        firm = {key: firm_orders(depot.couriers[key], depot.orders) for key in told.keys() & depot.couriers.keys()}
        due = [key for key, orders in firm.items() if orders != told[key] and not self._backoffs[key].left_s]
        list(self._threads.map(lambda key: self._tell(depot, key, firm[key], told[key]), due))

    def _tell(self, depot: DispatchState, vehicle_id: str, orders: set[str], told: set[str]) -> None:
        subscription = self._subscriptions.of(vehicle_id)
        if subscription is None or not subscription.is_at(self._origins) or not self._links.has_token(vehicle_id):
            return self._subscriptions.remove(vehicle_id)
        names = sorted(depot.orders[key].order.reference or key for key in orders - told)
        try:
            status = self._push(subscription, ", ".join(names)[:LONGEST_NAMES]) if names else 200
            cause = f"HTTP {status}"
        except OutsideError as fault:
            status, cause = 0, str(fault)
        if status in UNSUBSCRIBED:
            self._subscriptions.remove(vehicle_id)
        elif 200 <= status < 300:
            self._backoffs[vehicle_id].succeed()
            self._subscriptions.note_told(vehicle_id, orders)
        else:
            self._backoffs[vehicle_id].fail()
            log.warning("push notification not accepted", extra=fields(vehicle=vehicle_id, cause=cause))
        return None

    def _push(self, subscription: StoredSubscription, orders: str) -> int:
        """pywebpush encrypts and signs. Our own client sends, since it follows no redirect."""
        from pywebpush import Vapid, WebPusher  # they take 40 MB, and many depots push nothing

        language, service = first_known([subscription.language]), urlsplit(subscription.endpoint)
        content = {
            "title": translate(language, "New work"),
            "body": translate(language, "New: {orders}", orders=orders),
        }
        body = WebPusher(subscription.model_dump()).encode(json.dumps(content).encode())["body"]
        signer = Vapid(signing_key(self._redis), conf={"no-strict": True})
        claims = {
            "sub": subscription.origin,
            "aud": f"{service.scheme}://{service.netloc}",
            "exp": int(time.time()) + 3600,
        }
        headers = {"Content-Encoding": "aes128gcm", "TTL": str(KEPT_FOR_S), "Urgency": "high", **signer.sign(claims)}
        with session_for(subscription.endpoint) as session:
            return call(
                session, "POST", subscription.endpoint, TIMEOUT_S, data=body, headers=headers, stream=True
            ).status_code
