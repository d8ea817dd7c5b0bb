"""Shopify's GraphQL Admin API. Its orders are given the shape of its webhooks, so that one reader serves both."""

import math
import time
from collections.abc import Collection, Iterator
from datetime import UTC, datetime
from typing import Any

from antroute_intake.feeds.mapping import at_path
from antroute_intake.feeds.shop_api import MOST_WAITS, Connection, RefusedByShopError
from antroute_intake.feeds.updates import Document
from antroute_runtime.http_client import OutsideError, json_of
from antroute_settings.feeds import ShopApiSettings

VERSION = "2026-10"
"""Once it is retired, Shopify answers as its oldest version does."""
IDS_AT_A_TIME = 100
ORDER = "gid://shopify/Order/"

# The names are those of the webhooks. A query may ask for 1,000 points, about one for each object.
_LINES = """pageInfo { hasNextPage endCursor }
    nodes { name current_quantity: currentQuantity fulfillable_quantity: unfulfilledQuantity
        requires_shipping: requiresShipping properties: customAttributes { name: key value } }"""
CHANGED = f"""query Changed($filter: String!, $after: String) {{
    orders(first: 12, after: $after, query: $filter, sortKey: UPDATED_AT) {{
        pageInfo {{ hasNextPage endCursor }}
        nodes {{
            id: legacyResourceId name test email phone note tags source_name: sourceName
            created_at: createdAt updated_at: updatedAt cancelled_at: cancelledAt closed_at: closedAt
            financial_status: displayFinancialStatus fulfillment_status: displayFulfillmentStatus
            payment_gateway_names: paymentGatewayNames
            total_outstanding: totalOutstandingSet {{ shopMoney {{ amount }} }}
            note_attributes: customAttributes {{ name: key value }}
            shipping_address: shippingAddress {{
                name first_name: firstName last_name: lastName company phone
                address1 address2 city zip province country latitude longitude
            }}
            shipping_lines: shippingLines(first: 5) {{ nodes {{ title code source }} }}
            line_items: lineItems(first: 15) {{ {_LINES} }}
        }}
    }}
}}"""
MORE_LINES = f"""query MoreLines($id: ID!, $after: String) {{
    order(id: $id) {{ lineItems(first: 200, after: $after) {{ {_LINES} }} }}
}}"""
EXISTING = "query Existing($ids: [ID!]!) { nodes(ids: $ids) { id } }"
UNFULFILLED = """query Unfulfilled($id: ID!) {
    order(id: $id) { fulfillmentOrders(first: 20) { nodes { id status deliveryMethod { methodType } } } }
}"""
FULFIL = """mutation Fulfil($id: ID!) {
    done: fulfillmentCreate(fulfillment: {lineItemsByFulfillmentOrder: [{fulfillmentOrderId: $id}]}) {
        fulfillment { id } userErrors { message }
    }
}"""
DELIVER = """mutation Deliver($id: ID!) {
    done: fulfillmentEventCreate(fulfillmentEvent: {fulfillmentId: $id, status: DELIVERED}) { userErrors { message } }
}"""


class ShopifyApi:
    def __init__(self, settings: ShopApiSettings) -> None:
        self.connection, self._settings = Connection(settings), settings
        self._token, self._token_ends = "", -math.inf
        self._costs: dict[str, float] = {}
        self._points, self._points_per_s, self._points_at = math.inf, 1.0, 0.0

    def changed_since(self, since: float) -> Iterator[Document]:
        wanted, after = f"updated_at:>='{datetime.fromtimestamp(since, UTC):%Y-%m-%dT%H:%M:%SZ}'", None
        while True:
            page = self._ask(CHANGED, filter=wanted, after=after)["orders"]
            yield from map(self._as_webhook, page["nodes"])
            if not page["pageInfo"]["hasNextPage"]:
                return
            after = page["pageInfo"]["endCursor"]

    def deleted_among(self, ids: Collection[str]) -> set[str]:
        wanted, deleted = sorted(ids), set[str]()
        for group in (wanted[start : start + IDS_AT_A_TIME] for start in range(0, len(wanted), IDS_AT_A_TIME)):
            found = self._ask(EXISTING, ids=[ORDER + key for key in group])["nodes"]
            deleted |= {key for key, node in zip(group, found, strict=True) if node is None}
        return deleted

    def report_delivered(self, order_id: str) -> None:
        """Of an order that goes partly by local delivery and partly otherwise, only the first part is ours."""
        parts = at_path(self._ask(UNFULFILLED, id=ORDER + order_id), "order.fulfillmentOrders.nodes") or []
        local = [part for part in parts if at_path(part, "deliveryMethod.methodType") == "LOCAL"]
        for part in (each for each in local or parts if each["status"] in ("OPEN", "IN_PROGRESS")):
            self._change(DELIVER, self._change(FULFIL, part["id"])["fulfillment"]["id"])

    def _change(self, mutation: str, key: str) -> Any:
        done = self._ask(mutation, id=key)["done"]
        if refusal := at_path(done, "userErrors.0.message"):
            raise RefusedByShopError(str(refusal)[:200])
        return done

    def _as_webhook(self, order: Document) -> Document:
        page = order["line_items"]
        lines = list(page["nodes"])
        while page and page["pageInfo"]["hasNextPage"]:
            more = self._ask(MORE_LINES, id=ORDER + order["id"], after=page["pageInfo"]["endCursor"])
            lines += page["nodes"] if (page := at_path(more, "order.lineItems")) else []
        return order | {
            "tags": ", ".join(order["tags"]),
            "financial_status": (order["financial_status"] or "").lower() or None,
            "fulfillment_status": _fulfilment(order["fulfillment_status"]),
            "total_outstanding": at_path(order, "total_outstanding.shopMoney.amount"),
            "shipping_lines": order["shipping_lines"]["nodes"],
            "line_items": [line | {"fulfillment_status": _fulfilment_of_line(line)} for line in lines],
        }

    def _ask(self, query: str, **variables: Any) -> Any:
        """It first waits for the points that this query asked for last time."""
        for _ in range(MOST_WAITS):
            points = self._points + (time.monotonic() - self._points_at) * self._points_per_s
            self.connection.wait((self._costs.get(query, 0) - points) / self._points_per_s)
            answer = self._post({"query": query, "variables": variables})
            if bucket := at_path(answer, "extensions.cost.throttleStatus"):
                self._costs[query] = answer["extensions"]["cost"]["requestedQueryCost"]
                self._points, self._points_per_s = bucket["currentlyAvailable"], max(1.0, bucket["restoreRate"])
                self._points_at = time.monotonic()
            if not at_path(answer, "errors"):
                return answer["data"]
            if at_path(answer, "errors.0.extensions.code") != "THROTTLED":
                break
        raise OutsideError(f"it says: {str(at_path(answer, 'errors.0.message') or answer['errors'])[:200]}")

    def _post(self, body: Document) -> Any:
        headers = {"X-Shopify-Access-Token": self._access_token()}
        response = self.connection.send("POST", f"/admin/api/{VERSION}/graphql.json", json=body, headers=headers)
        if response.status_code in (401, 403):
            self._token_ends = -math.inf
            raise OutsideError("it refuses the token; check the api's credentials, and that the app is installed")
        if not response.ok:
            cause = {402: "the shop is frozen", 404: "api.url is not a shop's", 423: "the shop is locked"}
            raise OutsideError(cause.get(response.status_code, f"HTTP {response.status_code}"))
        return json_of(response)

    def _access_token(self) -> str:
        """An app from the Dev Dashboard trades its client id and secret for one that lasts a day."""
        settings = self._settings
        if settings.token:
            return settings.token.get_secret_value()
        if time.time() >= self._token_ends:
            assert settings.key and settings.secret
            client = {"client_id": settings.key.get_secret_value(), "client_secret": settings.secret.get_secret_value()}
            response = self.connection.send(
                "POST", "/admin/oauth/access_token", data=client | {"grant_type": "client_credentials"}
            )
            if not response.ok:
                raise OutsideError(
                    "it refuses the app; check api.url, api.key and api.secret, and that it is installed"
                )
            granted = json_of(response)
            self._token, self._token_ends = granted["access_token"], time.time() + 0.9 * granted["expires_in"]
        return self._token


def _fulfilment(shown: str) -> str | None:
    return {"FULFILLED": "fulfilled", "PARTIALLY_FULFILLED": "partial", "RESTOCKED": "restocked"}.get(shown)


def _fulfilment_of_line(line: Document) -> str | None:
    left = line["fulfillable_quantity"]
    return None if left >= line["current_quantity"] else "partial" if left else "fulfilled"
