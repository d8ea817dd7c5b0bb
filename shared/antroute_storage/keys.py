"""The Redis keys of the depot itself. RQ keeps its own under `rq:`, and links under `antroute:link:`."""

FORMAT = "antroute:format"
"""The version of everything stored here."""
CLOCK = "antroute:clock"

EVENTS = "antroute:events"
"""A stream of what the scheduler has yet to apply."""
DEAD_LETTERS = "antroute:set-aside"
"""A stream of the messages that could not be used, each with the reason."""

DEPOT = "antroute:depot"
"""A hash: `state` (all but orders, couriers and what is learnt), `position` in the event stream, `revision`, the
`settings` that were chosen on the page, the version of what is `learnt`, and a mark if the depot keeps the first
release's defaults."""
ORDERS = "antroute:orders"
"""A hash of the depot's order records, by id."""
COURIERS = "antroute:couriers"
LEARNT = "antroute:learnt"
"""A hash of what has been learnt of paces, doors and kitchens. A place is there only as a digest."""
CHANGES = "antroute:changes"
"""A stream with an entry for each recent commit: the ids of the `orders` and `couriers` that it changed."""

LEASE = "antroute:lease"
FENCE = "antroute:fence"
"""Counts the leases ever granted. Only the holder of the latest may commit."""
TROUBLE = "antroute:trouble"
"""Why the scheduler is not dispatching, for as long as it is not."""
HEARTBEATS = "antroute:pulses"
"""A sorted set of `service/name`, scored by when each last said that it was alive."""

ROADS = "antroute:roads"
"""A hash that says where the prepared town's OSRM servers listen, and what they cover."""
PINS = "antroute:pins"
"""A hash of the points that dispatchers have given addresses, by the address's digest."""
COLUMN_CHOICES = "antroute:column-choices"
"""A list of the fields that were chosen for spreadsheets' headers."""
LEFT_OUT = "antroute:left-out"
"""A sorted set of the keys of the orders that feeds have left out, scored by when each expires."""
POLLS = "antroute:polls"
"""A hash of how far each shop has been polled."""

LOGINS = "antroute:logins"
"""A hash of dispatchers' names and password hashes."""
WORKLOG = "antroute:worklog"
"""A sorted set of couriers' km and periods on duty, scored by when each ended."""
PUSH_KEY = "antroute:push-key"
"""The private key that the depot's push notifications are signed with."""
PUSH_SUBSCRIPTIONS = "antroute:push"
"""A hash of where each vehicle's phone takes push notifications."""
PUSHED = "antroute:pushed"
"""A hash of the orders that each of those phones has been told of."""
MESSAGES_ASKED = "antroute:messages"
"""A set of the orders whose link a dispatcher has asked to be sent."""

PRODUCERS = "antroute:in:v1"
"""A stream that outside producers write orders to. Unlike every other key, its name and format are public."""
UNDELIVERABLE = "antroute:undeliverable"
"""A stream of the notices that were given up, each with the reason."""


def order(order_id: str) -> str:
    """A hash that outlives the order's stay in the depot: the `digest` it was posted with, and its `record`.

    Its activity, its proof of delivery and what its customer was sent are there too.
    """
    return f"antroute:order:{order_id}"


def customer(digest: str) -> str:
    """A hash of what a phone number recalls."""
    return f"antroute:customer:{digest}"


def seen(idempotency_key: str) -> str:
    return f"antroute:seen:{idempotency_key}"


def verdict(request_id: str) -> str:
    return f"antroute:verdict:{request_id}"


def interval(token: str) -> str:
    """A hash with what all of one interval's jobs share: the `job`, and its `travel`."""
    return f"antroute:interval:{token}"


def solve_request(token: str) -> str:
    """The compressed body of a `POST /v1/solve`, for as long as its caller waits."""
    return f"antroute:solve-request:{token}"


def sizing(part: str) -> str:
    """The token of the `latest` sizing, each one's state by its token, and its file until a worker has read it."""
    return f"antroute:sizing:{part}"


def lock(name: str) -> str:
    return f"antroute:lock:{name}"


def travel(server: str) -> str:
    """A hash of one OSRM server's cached cells."""
    return f"antroute:travel:{server}"


def geocoded(digest: str) -> str:
    return f"antroute:geocoded:{digest}"


def feed_orders(feed: str) -> str:
    """A hash of the shop's own ids for a polled feed's orders, until each is over and reported."""
    return f"antroute:feed-orders:{feed}"


def left_out(feed: str, order_id: str) -> str:
    return f"{LEFT_OUT}:{feed}:{order_id}"


def fed(feed: str, order_id: str) -> str:
    """What a feed last said of an order, as digests."""
    return f"antroute:fed:{feed}:{order_id}"


def notices(receiver: str) -> str:
    """A stream of the notices that a webhook receiver has yet to accept."""
    return f"antroute:notices:{receiver}"


def told_etas(receiver: str) -> str:
    """A hash of the ETA that a webhook receiver was last sent, for each open order."""
    return f"antroute:told-etas:{receiver}"
