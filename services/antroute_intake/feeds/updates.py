"""What a feed says about an order, whichever system sent it."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, Literal, NamedTuple

from antroute_settings.feeds import FeedSettings

Headers = Mapping[str, str]
Document = dict[str, Any]
Fields = dict[str, Any]
"""An order's fields by dotted name, such as `delivery.address`."""


class Objection(NamedTuple):
    """A reason not to place an order."""

    why: str
    withdraws: Literal["always", "never", "if_newer", "if_uncollected"] = "always"
    """What it does to an order that is placed already.

    `if_newer` is for a state that orders pass on their way to us, whose news may be overtaken within one second.
    `if_uncollected` is for the end of an order, which shops also record as they hand it to our courier.
    """
    needs_a_person: bool = False


class OrderUpdate(NamedTuple):
    fields: Fields
    changed_at: Any = None
    is_cancellation: bool = False
    objections: tuple[Objection, ...] = ()
    unpaid: str | None = None
    """What the customer owes, however it is to be paid."""
    is_creation: bool | None = None
    """Whether the sender says that the order is new, if it says either way."""
    is_current: bool = False
    """It shows the order as it stood when it was sent, so of two that are stamped alike, the later counts."""


class Dialect(NamedTuple):
    is_signed: Callable[[str, Headers, bytes], bool]
    """Given the feed's secret."""
    delivery_id: Callable[[Headers, bytes], bytes]
    """What a retry has in common with the first attempt."""
    read: Callable[[FeedSettings, Headers, Document, datetime], OrderUpdate | None]
    """Given the depot's local time. None if it is not about an order."""
