"""Stand-ins for the two shops' APIs, which hold a caller to the vendors' documented paging, limits and errors."""

import base64
import json
import time
from datetime import UTC, datetime
from urllib.parse import parse_qsl

from graphql import build_schema, graphql_sync, parse

from tests.stubs import Stub

KEY, SECRET = "ck_only_for_tests", "cs_only_for_tests"


def stamp(ago_s=0):
    return f"{datetime.fromtimestamp(time.time() - ago_s, UTC):%Y-%m-%dT%H:%M:%S}"


class ShopStub(Stub):
    """`before_page` is called as each page is asked for, so that a test can change the shop meanwhile."""

    def __init__(self):
        super().__init__()
        self.orders, self.pages, self.before_page, self.may_write = {}, 0, lambda: None, True

    def feed(self, **api):
        return {"kind": self.KIND, "api": {"url": self.url, "key": KEY, "secret": SECRET, "every_s": 1, **api}}


class WooStub(ShopStub):
    """WooCommerce documents no rate limit. Its hosts have one, so every `limited_every`-th request gets a 429."""

    KIND = "woocommerce"

    def __init__(self, limited_every=0):
        super().__init__()
        self.limited_every, self.barred_until, self.too_soon, self.drops_header = limited_every, 0, 0, False

    def put(self, key, ago_s=0, **fields):
        address = {"first_name": "Customer", "last_name": str(key), "address_1": "Testikatu 1", "city": "Helsinki"}
        new = {"id": key, "number": str(key), "status": "processing", "date_created_gmt": stamp(ago_s)}
        new |= {"shipping": address | {"postcode": "00100"}, "shipping_lines": [{"method_id": "flat_rate"}]}
        self.orders[key] = self.orders.get(key, new) | fields | {"date_modified_gmt": stamp(ago_s)}
        return self.orders[key]

    def answer(self, asked):
        self.too_soon += time.monotonic() < self.barred_until
        if self.limited_every and len(self.asked) % self.limited_every == 0:
            self.barred_until = time.monotonic() + 1
            return 429, {}, {"Retry-After": "1"}
        basic = "Basic " + base64.b64encode(f"{KEY}:{SECRET}".encode()).decode()
        in_query = (asked.query.get("consumer_key"), asked.query.get("consumer_secret")) == (KEY, SECRET)
        if not in_query and (self.drops_header or asked.headers.get("authorization") != basic):
            return 401, {"code": "woocommerce_rest_cannot_view"}
        root, _, key = asked.path.partition("/wp-json/wc/v3/orders")
        if root:
            return 404, {"code": "rest_no_route"}
        return self._one(asked, int(key[1:])) if key else self._list(asked.query)

    def _one(self, asked, key):
        if key not in self.orders:
            return 404, {"code": "woocommerce_rest_shop_order_invalid_id"}
        if asked.method == "PUT" and not self.may_write:
            return 401, {"code": "woocommerce_rest_authentication_error"}
        return 200, self.put(key, **json.loads(asked.body)) if asked.method == "PUT" else self.orders[key]

    def _list(self, query):
        size, orderby = int(query.get("per_page", 10)), query.get("orderby", "date")
        if not 1 <= size <= 100 or orderby not in ("date", "id", "include", "modified", "title", "slug"):
            return 400, {"code": "rest_invalid_param"}
        orders = [each for each in list(self.orders.values()) if each["status"] != "trash"]
        if "include" in query:
            orders = [each for each in orders if str(each["id"]) in query["include"].split(",")]
        else:
            self.pages += 1
            self.before_page()
            assert query["dates_are_gmt"] == "true"
            orders = [each for each in list(self.orders.values()) if each["status"] != "trash"]
            orders = [each for each in orders if each["date_modified_gmt"] > query["modified_after"]]
        by = {"id": "id", "modified": "date_modified_gmt"}.get(orderby, "date_created_gmt")
        orders.sort(key=lambda each: each[by], reverse=query.get("order", "desc") == "desc")
        start = int(query.get("offset", (int(query.get("page", 1)) - 1) * size))
        return 200, orders[start : start + size], {"X-WP-Total": str(len(orders))}


# The part of the Admin API's schema that we use. Enums that are only read are strings here.
SCHEMA = build_schema("""
    type PageInfo { hasNextPage: Boolean!, endCursor: String }
    type Money { amount: String! }
    type MoneyBag { shopMoney: Money! }
    type Attribute { key: String!, value: String }
    type Address {
        name: String, firstName: String, lastName: String, company: String, phone: String, address1: String,
        address2: String, city: String, zip: String, province: String, country: String,
        latitude: Float, longitude: Float
    }
    type ShippingLine { title: String!, code: String, source: String }
    type ShippingLines { nodes: [ShippingLine!]! }
    type Line {
        name: String!, currentQuantity: Int!, unfulfilledQuantity: Int!, requiresShipping: Boolean!,
        customAttributes: [Attribute!]!
    }
    type Lines { nodes: [Line!]!, pageInfo: PageInfo! }
    type Method { methodType: String! }
    type Part { id: ID!, status: String!, deliveryMethod: Method }
    type Parts { nodes: [Part!]! }
    type Order {
        id: ID!, legacyResourceId: String!, name: String!, test: Boolean!, email: String, phone: String, note: String,
        tags: [String!]!, sourceName: String, createdAt: String!, updatedAt: String!, cancelledAt: String,
        closedAt: String, displayFinancialStatus: String, displayFulfillmentStatus: String!,
        paymentGatewayNames: [String!]!, totalOutstandingSet: MoneyBag!, customAttributes: [Attribute!]!,
        shippingAddress: Address, shippingLines(first: Int!): ShippingLines!,
        lineItems(first: Int!, after: String): Lines!, fulfillmentOrders(first: Int!): Parts!
    }
    type Orders { nodes: [Order!]!, pageInfo: PageInfo! }
    enum SortKey { ID, UPDATED_AT }
    type Query {
        orders(first: Int!, after: String, query: String, sortKey: SortKey): Orders!
        order(id: ID!): Order
        nodes(ids: [ID!]!): [Order]!
    }
    type UserError { message: String! }
    type Fulfillment { id: ID! }
    type Payload { fulfillment: Fulfillment, userErrors: [UserError!]! }
    input PartInput { fulfillmentOrderId: ID! }
    input FulfillmentInput { lineItemsByFulfillmentOrder: [PartInput!]! }
    enum EventStatus { DELIVERED }
    input EventInput { fulfillmentId: ID!, status: EventStatus! }
    type Mutation {
        fulfillmentCreate(fulfillment: FulfillmentInput!): Payload
        fulfillmentEventCreate(fulfillmentEvent: EventInput!): Payload
    }
""")


def requested_cost(node):
    """An object costs 1, and a connection 2 and its `first` times what each of its nodes costs."""
    if node.selection_set is None:
        return 0
    inner = {each.name.value: requested_cost(each) for each in node.selection_set.selections}
    first = [int(each.value.value) for each in getattr(node, "arguments", None) or () if each.name.value == "first"]
    return 2 + first[0] * inner["nodes"] if first else 1 + sum(inner.values())


def actual_cost(data):
    if isinstance(data, dict):
        return 1 + sum(map(actual_cost, data.values()))
    return sum(map(actual_cost, data)) if isinstance(data, list) else 0


def connection(nodes, first, cursors):
    if not 1 <= first <= 250:
        raise ValueError("first cannot exceed 250")
    page = {"hasNextPage": len(nodes) > first, "endCursor": cursors[:first][-1] if nodes else None}
    return {"nodes": nodes[:first], "pageInfo": page}


def number_in(gid):
    return int(gid.rpartition("/")[2])


class ShopifyStub(ShopStub):
    """Its bucket holds 1,000 points, and refills faster than a real shop's so that tests are short."""

    KIND, BUCKET = "shopify", 1000

    def __init__(self, points_per_s=500):
        super().__init__()
        self.points_per_s, self.points, self.points_at = points_per_s, self.BUCKET, time.monotonic()
        self.tokens, self.throttled, self.delivered, self.refusal = set(), 0, [], None

    def put(self, key, ago_s=0, goods=(("Bread", 1),), **fields):
        address = {"name": f"Customer {key}", "address1": "Testikatu 1", "city": "Helsinki", "zip": "00100"}
        new = {"id": f"gid://shopify/Order/{key}", "legacyResourceId": str(key), "name": f"#{key}", "test": False}
        new |= {"createdAt": f"{stamp(ago_s)}Z", "tags": [], "paymentGatewayNames": [], "customAttributes": []}
        new |= {"displayFinancialStatus": "PAID", "displayFulfillmentStatus": "UNFULFILLED", "method": "Local delivery"}
        new |= {"totalOutstandingSet": {"shopMoney": {"amount": "0.0"}}, "goods": goods}
        new["shippingAddress"] = address | {"latitude": 60.171, "longitude": 24.94}
        self.orders[key] = self.orders.get(key, new) | fields | {"updatedAt": f"{stamp(ago_s)}Z"}
        return self.orders[key]

    def answer(self, asked):
        if asked.path == "/admin/oauth/access_token":
            wanted = {"client_id": KEY, "client_secret": SECRET, "grant_type": "client_credentials"}
            if dict(parse_qsl(asked.body.decode())) != wanted:
                return 400, {"error": "invalid_request"}
            self.tokens.add(token := f"token-{len(self.asked)}")
            return 200, {"access_token": token, "expires_in": 86_399}
        if not asked.path.endswith("/graphql.json"):
            return 404, {"errors": "Not Found"}
        if asked.headers.get("x-shopify-access-token") not in self.tokens:
            return 401, {"errors": "Invalid API key or access token"}
        return 200, self._run(**json.loads(asked.body))

    def _run(self, query, variables):
        now, cost = time.monotonic(), requested_cost(parse(query).definitions[0])
        self.points = min(self.BUCKET, self.points + (now - self.points_at) * self.points_per_s)
        self.points_at = now
        if cost > min(1000, self.points):
            self.throttled += 1
            code = "MAX_COST_EXCEEDED" if cost > 1000 else "THROTTLED"
            answer = {"errors": [{"message": code, "extensions": {"code": code}}]}
        else:
            root = {"orders": self._orders, "order": lambda _, id: self._node(id), "fulfillmentCreate": self._fulfil}
            root |= {"nodes": lambda _, ids: list(map(self._node, ids)), "fulfillmentEventCreate": self._deliver}
            answer = graphql_sync(SCHEMA, query, root, variable_values=variables).formatted
            self.points -= min(cost, actual_cost(answer["data"]))
        bucket = {"currentlyAvailable": int(self.points), "restoreRate": self.points_per_s}
        return answer | {"extensions": {"cost": {"requestedQueryCost": cost, "throttleStatus": bucket}}}

    def _orders(self, _, first, query, sortKey, after=None):
        self.pages += 1
        self.before_page()
        since = query.removeprefix("updated_at:>=").strip("'")
        ranked = sorted((f"{each['updatedAt']}/{key:020}", key) for key, each in list(self.orders.items()))
        ranked = [(cursor, key) for cursor, key in ranked if cursor >= since and cursor > (after or "")]
        assert sortKey == "UPDATED_AT" and datetime.fromisoformat(since)
        return connection([self._node(f"/{key}") for _, key in ranked], first, [cursor for cursor, _ in ranked])

    def _node(self, gid):
        if (order := self.orders.get(number_in(gid))) is None:
            return None
        is_done = order["displayFulfillmentStatus"] == "FULFILLED"
        lines = [
            {"name": name, "currentQuantity": n, "unfulfilledQuantity": 0 if is_done else n, "requiresShipping": True}
            | {"customAttributes": []}
            for name, n in order["goods"]
        ]
        cursors = [str(n + 1) for n in range(len(lines))]
        part = {"id": order["id"], "status": "CLOSED" if is_done else "OPEN", "deliveryMethod": {"methodType": "LOCAL"}}
        return order | {
            "shippingLines": {"nodes": [{"title": order["method"]}]},
            "lineItems": lambda _, first, after="0": connection(lines[int(after) :], first, cursors[int(after) :]),
            "fulfillmentOrders": {"nodes": [part]},
        }

    def _fulfil(self, _, fulfillment):
        if not self.may_write:
            raise ValueError("Access denied for fulfillmentCreate field.")
        if self.refusal:
            return {"userErrors": [{"message": self.refusal}]}
        gid = fulfillment["lineItemsByFulfillmentOrder"][0]["fulfillmentOrderId"]
        self.put(number_in(gid), displayFulfillmentStatus="FULFILLED")
        return {"fulfillment": {"id": gid}, "userErrors": []}

    def _deliver(self, _, fulfillmentEvent):
        self.delivered.append(number_in(fulfillmentEvent["fulfillmentId"]))
        return {"userErrors": []}
