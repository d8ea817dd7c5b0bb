"""Which of the orders under one number an update is about."""

import json
from collections.abc import Callable
from datetime import datetime

from antroute.model.fields import Id, Instant, Model
from antroute_intake.feeds.memory import MOST_USES, Memory, Use, digest_of, digests_of
from antroute_intake.feeds.updates import OrderUpdate

RESTAMPED_WITHIN_S = 3600
"""An open order that comes again unchanged but for a placing time this close is the same order."""
PLACE_FIELDS = ("address", "lat", "lon")
DESTINATION = tuple(f"delivery.{name}" for name in PLACE_FIELDS)
RECIPIENT = ("customer", "phone")


class Head(Model):
    id: Id
    changed_at: Instant | None
    placed_at: Instant | None
    """Only from a feed that may use a number again."""


def use_meant(
    memory: Memory, update: OrderUpdate, head: Head, is_open: Callable[[Use], bool], now: datetime
) -> Use | None:
    """A placing time that no earlier order under this number had begins a new one. None if it is too old to say."""
    uses, digests = memory.uses, digests_of(update.fields)
    if head.placed_at is None:
        use = memory.use_at(head.changed_at)
        signs = use.differs(DESTINATION, digests), use.differs(RECIPIENT, digests)
        is_another = update.is_creation and use.placings and (all(signs) or (any(signs) and not is_open(use)))
        return _new_use(head, uses, digests, now) if is_another else use
    for use in sorted(uses, key=lambda use: use.placed_at is None):
        if use.was_placed_at(head.placed_at, is_open=use.placed_at is None and is_open(use)):
            return use
    latest = uses[-1]
    if abs(head.placed_at - (latest.placed_at or latest.began)) < RESTAMPED_WITHIN_S and digests == latest.fields:
        return latest if is_open(latest) else _new_use(head, uses, digests, now)
    return None if len(uses) == MOST_USES and head.placed_at < uses[0].began else _new_use(head, uses, digests, now)


def _new_use(head: Head, uses: list[Use], digests: dict[str, str], now: datetime) -> Use:
    """Its id follows from the message alone, so that a retry places the same order."""
    when = head.placed_at or head.changed_at
    content = digest_of(json.dumps(digests).encode())[:8]
    stamp = suffix = f"-{datetime.fromtimestamp(when, now.tzinfo):%Y%m%d-%H%M%S}" if when else f"-{content}"
    for number in range(2, 2 + len(uses)):
        suffix = f"{stamp}-{number}" if any(use.suffix == suffix for use in uses) else suffix
    cancelled_at = max(use.unclaimed_cancellation_at or 0.0 for use in uses)
    use = Use(suffix=suffix, placed_at=head.placed_at, heard_at=now.timestamp())
    return use.but(cancelled_at=cancelled_at) if when and cancelled_at > when else use
