"""What a webhook says about an order, whichever system sent it."""

import base64
import hashlib
import hmac
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from antroute_settings.integrations import FeedSettings

Headers = Mapping[str, str]
Fields = dict[str, Any]
"""An order's fields by dotted name, such as `delivery.address`."""


class OrderUpdate(NamedTuple):
    wish: Literal["dispatch", "cancel", "wait"]
    """`wait` places nothing, though it still updates an order that is already placed."""
    fields: Fields
    changed_at: Any = None
    why: str | None = None
    """Why it waits."""
    is_creation: bool | None = None
    """Whether the sender says that the order is new, if it says either way."""


class Dialect(NamedTuple):
    is_signed: Callable[[FeedSettings, Headers, bytes], bool]
    delivery_id: Callable[[Headers, bytes], bytes]
    """What a retry has in common with the first attempt."""
    read: Callable[[FeedSettings, Headers, dict[str, Any]], OrderUpdate | None]
    """None if it is not about an order."""


def shop_dialect(
    signature_header: str, topic_header: str, read: Callable[[FeedSettings, str, dict[str, Any]], OrderUpdate | None]
) -> Dialect:
    """A shop signs the raw body with HMAC-SHA256, and names its topic in a header."""

    def is_signed(feed: FeedSettings, headers: Headers, body: bytes) -> bool:
        digest = hmac.digest(feed.secret.get_secret_value().encode(), body, hashlib.sha256)
        return hmac.compare_digest(base64.b64encode(digest), headers.get(signature_header, "").encode())

    return Dialect(
        is_signed,
        lambda headers, body: headers.get(topic_header, "").encode() + body,
        lambda feed, headers, body: read(feed, headers.get(topic_header, ""), body),
    )
