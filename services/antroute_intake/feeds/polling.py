"""Asking a shop for its changed orders, so that an outage loses nothing and a depot needs no public address."""

import json
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from antroute.dispatch.order_record import OrderRecord
from antroute_intake.context import DepotFullError, IntakeContext
from antroute_intake.feeds.following import Follower
from antroute_intake.feeds.memory import digest_of
from antroute_intake.feeds.receiving import receive, set_aside
from antroute_intake.feeds.shop_api import RefusedByShopError, ShopApi
from antroute_intake.feeds.shopify_api import ShopifyApi
from antroute_intake.feeds.updates import Document, OrderUpdate
from antroute_intake.feeds.woocommerce_api import WooCommerceApi
from antroute_messaging.dead_letters import dead_letter
from antroute_runtime.heartbeat import claim
from antroute_runtime.http_client import OutsideError
from antroute_runtime.logs import fields
from antroute_runtime.pacing import Backoff
from antroute_settings.feeds import FeedSettings
from antroute_storage import keys
from antroute_storage.polls import Poll, read_poll, write_poll

OVERLAP_S = 300
"""A shop may list a change some time after its stamp, so each round looks back this far into the last."""
LONGEST_PAUSE_S = 300
UNDO_WITHIN_S = 120
"""A delivery is reported once its courier has had this long to take the tap back."""
SURELY_VISIBLE_S = 50 * 86_400
"""Shopify hides orders older than 60 days as it does deleted ones."""

log = logging.getLogger(__name__)


def api_of(feed: FeedSettings) -> ShopApi:
    assert feed.api is not None
    return ShopifyApi(feed.api) if feed.kind == "shopify" else WooCommerceApi(feed.api)


@contextmanager
def well_formed() -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, AttributeError):
        raise OutsideError("its answer is not in the form that its API documents") from None


class Poller:
    def __init__(self, context: IntakeContext, name: str, process: str) -> None:
        feed = context.settings.feeds[name]
        assert feed.api is not None
        self._context, self._redis, self._name, self._process = context, context.redis, name, process
        self._settings, self._api = feed.api, api_of(feed)
        self._backoff = Backoff(feed.api.every_s, max(feed.api.every_s, LONGEST_PAUSE_S))

    def step(self) -> None:
        if not claim(self._redis, f"poll/{self._name}", "intake", self._process):
            return time.sleep(1)
        self.poll()
        return time.sleep(max(self._settings.every_s, self._backoff.left_s))

    def poll(self) -> None:
        """The place to go on from moves only once a whole round is stored."""
        last, began = read_poll(self._redis, self._name), time.time()
        if last is None:
            write_poll(self._redis, self._name, last := Poll(since=began - self._settings.look_back_s))
        if trouble := self._attempt("cannot fetch orders", lambda: self._fetch(last.since)):
            self._backoff.fail()
            write_poll(self._redis, self._name, last.but(trouble=trouble))
            return
        self._backoff.succeed()
        reached = began + self._api.connection.clock_ahead_s
        since = reached - OVERLAP_S if last.since > reached else max(last.since, reached - OVERLAP_S)
        trouble = self._attempt("cannot report deliveries", self._report)
        write_poll(self._redis, self._name, Poll(since=since, fetched_at=began, trouble=trouble))

    def _attempt(self, failure: str, chore: Callable[[], None]) -> str | None:
        try:
            with well_formed():
                chore()
        except (OutsideError, DepotFullError) as fault:
            log.warning("a shop was not polled", extra=fields(feed=self._name, cause=str(fault)))
            return f"{failure}: {fault}"
        return None

    def _fetch(self, since: float) -> None:
        """A full depot still hears of cancellations."""
        full = None
        for order in self._api.changed_since(since):
            try:
                self._take(order)
            except DepotFullError as fault:
                full = fault
        oldest = self._context.clock.now() - SURELY_VISIBLE_S
        open_ids = {
            n for _, n, r in self._followed() if r and not r.finished and (r.order.placed_at or oldest) >= oldest
        }
        for number in self._api.deleted_among(open_ids):
            Follower(self._context, self._name).follow(OrderUpdate({"id": number}, is_cancellation=True))
        if full:
            raise full

    def _take(self, order: Document) -> None:
        try:
            receive(self._context, self._name, order)
        except ValueError as fault:
            body = json.dumps(order).encode()
            if self._redis.set(keys.seen(f"poll/{self._name}/{digest_of(body)}"), 1, nx=True, ex=86_400):
                set_aside(self._context, self._name, fault, body)

    def _followed(self) -> Iterator[tuple[str, str, OrderRecord | None]]:
        """Each order's id, the shop's id for it, and its record."""
        for key, number in self._redis.hgetall(keys.feed_orders(self._name)).items():
            yield key.decode(), number.decode(), self._context.reader.order(key.decode())

    def _report(self) -> None:
        """Also stops following the orders that are over."""
        settled = self._context.clock.now() - UNDO_WITHIN_S
        for key, number, record in list(self._followed()):
            if record and (not record.finished or (record.finished_at or 0) > settled):
                continue
            if record and record.status == "delivered" and self._settings.report_delivered:
                try:
                    self._api.report_delivered(number)
                except RefusedByShopError as refusal:
                    reason = f"order {record.order.reference} is delivered, and the shop refuses to hear it: {refusal}"
                    dead_letter(self._redis, "feed", f"{self._name}: {reason}")
            self._redis.hdel(keys.feed_orders(self._name), key)
