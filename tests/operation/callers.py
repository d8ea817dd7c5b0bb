"""A depot with every kind of credential, and those who hold them."""

from contextlib import contextmanager

from tests.board.visitors import NEARBY, api, stranger
from tests.depots import KITCHEN, bare_depot, client_of, eventually
from tests.feeds.shops import FEEDS
from tests.stubs import SIGNING_SECRET

TILL_KEY, KIOSK_KEY, METRICS_KEY = "the-key-of-the-till", "the-key-of-the-kiosk", "the-key-of-the-monitor"
CREDENTIALS = {
    "feed_keys": {"till": TILL_KEY, "kiosk": KIOSK_KEY},
    "metrics_key": METRICS_KEY,
    "feeds": FEEDS | {"own": {"kind": "standard", "secret": SIGNING_SECRET}},
}


@contextmanager
def small_depot(folder, **settings):
    """Intake and a scheduler, with one vehicle."""
    with bare_depot(folder, **CREDENTIALS, **settings) as depot:
        depot.start("intake")
        depot.start("scheduler")
        client_of(depot).get("/healthz")
        api(depot, "PUT", "/vehicles/van", {"start": KITCHEN})
        yield depot


def ask(depot, key, method, path, headers=None, **options):
    """Once, whatever the answer."""
    headers = ({"Authorization": f"Bearer {key}"} if key else {}) | (headers or {})
    with stranger() as session:
        return session.request(method, depot.url + path, headers=headers, allow_redirects=False, timeout=60, **options)


def order(key, **fields):
    return {"id": key, "delivery": NEARBY, **fields}


def settle(depot):
    eventually(lambda: not depot.redis.xlen("antroute:events"))


@contextmanager
def refusing_writes(depot):
    depot.redis.config_set("min-replicas-to-write", 1)
    try:
        yield
    finally:
        depot.redis.config_set("min-replicas-to-write", 0)
