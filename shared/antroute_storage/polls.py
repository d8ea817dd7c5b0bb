"""How far the polling of each shop has come."""

from typing import Any

from antroute.model.fields import Model
from antroute_settings.settings import Settings
from antroute_storage import keys


class Poll(Model):
    since: float
    """Every change before this, on the shop's clock, has been taken in."""
    fetched_at: float | None = None
    trouble: str | None = None


def read_poll(redis: Any, feed: str) -> Poll | None:
    stored = redis.hget(keys.POLLS, feed)
    return Poll.model_validate_json(stored) if stored else None


def write_poll(redis: Any, feed: str, poll: Poll) -> None:
    redis.hset(keys.POLLS, feed, poll.model_dump_json())


def poll_troubles(redis: Any, settings: Settings) -> dict[str, str]:
    """By feed, what went wrong in its last round."""
    polls = {name: read_poll(redis, name) for name, feed in settings.feeds.items() if feed.api}
    return {name: poll.trouble for name, poll in polls.items() if poll and poll.trouble}
