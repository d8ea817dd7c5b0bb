"""Who did what to an order. It is kept with the order, and names fields but never their values."""

from typing import Any, Literal, NamedTuple, cast, get_args

from antroute.model.fields import Instant, Model
from antroute_storage import keys

Role = Literal["dispatcher", "key", "courier", "kitchen", "feed", "stream", "depot"]
Action = Literal[
    "placed", "changed", "cancelled", "ready", "delayed", "picked_up", "delivered", "failed", "stranded", "erased"
]
FIELD = "activity:"


class Actor(NamedTuple):
    role: Role = "depot"
    name: str = ""
    """A login, a vehicle's id or a feed's name."""

    def __str__(self) -> str:
        return f"{self.role}/{self.name}"

    @classmethod
    def read(cls, text: str) -> "Actor":
        role, _, name = text.partition("/")
        return cls(cast(Role, role), name) if role in get_args(Role) else THE_DEPOT


THE_DEPOT = Actor()


class Activity(Model):
    at: Instant
    role: Role
    """`key` is whoever holds the depot's key, and `stream` a producer on Redis."""
    name: str
    """The login, the vehicle or the feed."""
    action: Action
    undo: bool = False
    """The action was taken back."""
    fields: tuple[str, ...] = ()
    """Those that were `changed`."""


def write_activity(pipe: Any, order_id: str, position: str, activity: Activity) -> None:
    pipe.hset(keys.order(order_id), FIELD + position, activity.model_dump_json(exclude_defaults=True))


def read_activity(redis: Any, order_id: str) -> list[Activity]:
    """In the order in which the depot heard of it."""
    names = [name.decode() for name in redis.hkeys(keys.order(order_id)) if name.startswith(FIELD.encode())]
    names.sort(key=lambda name: [int(part) for part in name.removeprefix(FIELD).split("-")])
    texts = redis.hmget(keys.order(order_id), names) if names else []
    return [Activity.model_validate_json(text) for text in texts if text]
