"""Messages that could not be used, kept where an operator can see them."""

from collections.abc import Collection
from typing import Any

from antroute.model.fields import Model
from antroute_storage import keys

MOST_KEPT = 1000
LONGEST_BODY = 64_000


class SetAside(Model):
    id: str
    kind: str
    """`event`, `job`, `result`, `feed`, `stream`, or a `message` to a customer."""
    reason: str
    body: str


def dead_letter(redis: Any, kind: str, reason: str, body: bytes | str = "") -> None:
    """`redis` may be a pipeline."""
    values = {"kind": kind, "reason": reason[:1000].encode(errors="replace"), "body": body[:LONGEST_BODY]}
    redis.xadd(keys.DEAD_LETTERS, values, maxlen=MOST_KEPT, approximate=False)


def newest_dead_letters(redis: Any, count: int = 100) -> list[SetAside]:
    return [
        SetAside(
            id=position.decode(), **{name.decode(): value.decode(errors="replace") for name, value in values.items()}
        )
        for position, values in redis.xrevrange(keys.DEAD_LETTERS, count=count)
    ]


def discard_mentioning(redis: Any, texts: Collection[str]) -> None:
    for letter in newest_dead_letters(redis, MOST_KEPT):
        if any(text in letter.body or text in letter.reason for text in texts):
            redis.xdel(keys.DEAD_LETTERS, letter.id)
