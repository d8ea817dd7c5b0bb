"""WooCommerce's REST API, version 3, from WooCommerce 5.8 on."""

from collections.abc import Collection, Iterator
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote

import requests

from antroute_intake.feeds.shop_api import Connection, RefusedByShopError
from antroute_intake.feeds.updates import Document
from antroute_intake.feeds.woocommerce import CALLED_OFF
from antroute_runtime.http_client import OutsideError, json_of
from antroute_settings.feeds import ShopApiSettings

ORDERS = "/wp-json/wc/v3/orders"
PAGE = 100
UNKNOWN_ORDER = "woocommerce_rest_shop_order_invalid_id"


class WooCommerceApi:
    def __init__(self, settings: ShopApiSettings) -> None:
        assert settings.key and settings.secret
        self.connection = Connection(settings)
        self._key, self._secret = settings.key.get_secret_value(), settings.secret.get_secret_value()
        self._is_key_in_query = False

    def changed_since(self, since: float) -> Iterator[Document]:
        """By id, since a change then moves no order to an earlier page. A deletion does, so pages overlap by one."""
        after = f"{datetime.fromtimestamp(since, UTC):%Y-%m-%dT%H:%M:%S}"
        query, offset, last = {"modified_after": after, "dates_are_gmt": "true", "orderby": "id", "order": "asc"}, 0, 0
        while True:
            page = self._list(**query, offset=offset)
            if offset and (not page or page[0]["id"] > last):
                offset = max(0, offset - (PAGE - 1))
                continue
            yield from (order for order in page if order["id"] > last)
            if len(page) < PAGE:
                return
            if offset > PAGE and page[-1]["id"] == last and self._list(**query) == page:
                raise OutsideError("it answers every page alike; keep its API out of the site's cache")
            offset, last = offset + PAGE - 1, max(last, page[-1]["id"])

    def deleted_among(self, ids: Collection[str]) -> set[str]:
        """A list leaves out what is in the bin."""
        wanted, listed = sorted(ids), set[str]()
        for start in range(0, len(wanted), PAGE):
            listed |= {
                str(each["id"]) for each in self._list(include=",".join(wanted[start : start + PAGE]), _fields="id")
            }
        return {key for key in wanted if key not in listed and self._status_of(key) in (None, "trash")}

    def report_delivered(self, order_id: str) -> None:
        if self._status_of(order_id) not in (None, "completed", *CALLED_OFF):
            response = self._send("PUT", f"/{quote(order_id, safe='')}", json={"status": "completed"})
            if not response.ok:
                raise RefusedByShopError(f"HTTP {response.status_code}")

    def _status_of(self, order_id: str) -> str | None:
        response = self._send("GET", f"/{quote(order_id, safe='')}")
        answer = json_of(response)
        if isinstance(answer, dict) and (response.ok or answer.get("code") == UNKNOWN_ORDER):
            return str(answer.get("status")) if response.ok else None
        raise OutsideError(f"HTTP {response.status_code}")

    def _list(self, **query: Any) -> list[Document]:
        response = self._send("GET", "", params=query | {"per_page": PAGE, "status": "any"})
        if response.status_code == 404:
            raise OutsideError("it has no WooCommerce API; check api.url, and that its permalinks are not Plain")
        orders = json_of(response)
        if not isinstance(orders, list) or not all(
            isinstance(o, dict) and isinstance(o.get("id"), int) for o in orders
        ):
            raise OutsideError(f"HTTP {response.status_code}, and not a list of orders")
        return orders

    def _send(self, method: str, path: str, params: dict[str, Any] | None = None, **options: Any) -> requests.Response:
        """Some hosts drop the Authorization header, and WooCommerce then takes the key in the query."""
        for is_in_query in (self._is_key_in_query, not self._is_key_in_query):
            key = {"consumer_key": self._key, "consumer_secret": self._secret} if is_in_query else {}
            auth = None if is_in_query else (self._key.encode(), self._secret.encode())
            response = self.connection.send(method, ORDERS + path, params=(params or {}) | key, auth=auth, **options)
            if response.status_code not in (401, 403):
                self._is_key_in_query = is_in_query
                return response
        needs = "read" if method == "GET" else "write"
        raise OutsideError(f"it refuses the key; check api.key and api.secret, and that the key may {needs}")
