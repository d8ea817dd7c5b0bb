"""Synthetic orders, shaped and signed as each shop system sends them."""

import base64
import hmac
import json
import secrets
from datetime import UTC, datetime

import requests
from standardwebhooks import Webhook

from tests.stubs import SIGNING_SECRET

SHOP_SECRET = "a shop's secret"
FEEDS = {
    "shopify": {"kind": "shopify", "secret": SHOP_SECRET},
    "woo": {"kind": "woocommerce", "secret": SHOP_SECRET},
}


def shopify_order(key, lat, lon, second=0, **fields):
    address = {"name": "Customer A", "address1": "Testikatu 1", "address2": "B 12", "city": "Helsinki", "zip": "00100"}
    return {
        "id": key,
        "created_at": "2026-06-12T19:00:00+03:00",
        "updated_at": f"2026-06-12T19:00:{second:02}+03:00",
        "cancelled_at": None,
        "test": False,
        "financial_status": "paid",
        "line_items": [{"requires_shipping": True}],
        "shipping_address": address | {"latitude": lat, "longitude": lon},
    } | fields


def woo_order(key, street, status="processing", second=0, **fields):
    address = {"first_name": "Customer", "last_name": "B", "address_1": street, "address_2": "", "company": ""}
    return {
        "id": key,
        "status": status,
        "date_created_gmt": "2026-06-12T16:00:00",
        "date_modified_gmt": f"2026-06-12T16:00:{second:02}",
        "billing": {"phone": "+358 00 000"},
        "shipping": address | {"city": "Helsinki", "postcode": "00100"},
    } | fields


def post_shopify(depot, order, topic="orders/updated", secret=SHOP_SECRET):
    body = _encoded(order)
    return post(depot, "shopify", body, {"X-Shopify-Topic": topic, "X-Shopify-Hmac-SHA256": _signature(body, secret)})


def post_woo(depot, order, topic="order.updated", secret=SHOP_SECRET):
    body = _encoded(order)
    return post(depot, "woo", body, {"X-WC-Webhook-Topic": topic, "X-WC-Webhook-Signature": _signature(body, secret)})


def post_standard(depot, feed, document, key=None, when=None):
    body, key, when = _encoded(document), key or secrets.token_hex(8), when or datetime.now(UTC)
    signature = Webhook(SIGNING_SECRET).sign(key, when, body.decode())
    headers = {"webhook-id": key, "webhook-timestamp": str(int(when.timestamp())), "webhook-signature": signature}
    return post(depot, feed, body, headers)


def post(depot, feed, body, headers=None):
    with requests.Session() as session:
        session.trust_env = False
        return session.post(f"{depot.url}/v1/feeds/{feed}", data=body, headers=headers, timeout=30)


def _encoded(document):
    return document if isinstance(document, bytes) else json.dumps(document).encode()


def _signature(body, secret):
    return base64.b64encode(hmac.digest(secret.encode(), body, "sha256")).decode()
