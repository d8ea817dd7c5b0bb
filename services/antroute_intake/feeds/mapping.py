"""Picking an order's fields out of another system's JSON."""

from collections.abc import Iterator
from typing import Any

from antroute_intake.feeds.updates import Fields, Objection, OrderUpdate
from antroute_settings.feeds import Condition, FeedSettings

TEXT_FIELDS = ("customer", "phone", "email", "address", "notes")
LONGEST_TEXT = 2000
UNMET = Objection("it does not meet the feed's dispatch_when", "never")


def at_path(body: Any, path: str) -> Any:
    """`a.b` is a field, `a.0` a list's first item, and `a.name=x` its first item whose `name` is `x`.

    Whatever is absent or blank is None.
    """
    for step in path.split("."):
        if isinstance(body, dict):
            body = body.get(step)
        elif isinstance(body, list) and step.isdecimal():
            body = body[int(step)] if int(step) < len(body) else None
        elif isinstance(body, list) and "=" in step:
            name, _, wanted = step.partition("=")
            body = next((item for item in body if isinstance(item, dict) and str(item.get(name)) == wanted), None)
        else:
            return None
    return (body.strip() or None) if isinstance(body, str) else body


def joined(body: Any, *paths: str, between: str = ", ") -> str | None:
    return between.join(str(value) for path in paths if (value := at_path(body, path)) is not None) or None


def configured(feed: FeedSettings, body: dict[str, Any], update: OrderUpdate) -> OrderUpdate:
    """The feed's own mapping, defaults and conditions, over what its dialect read."""
    mapped = {
        name: joined(body, *paths) if paths[1:] else at_path(body, paths[0]) for name, paths in feed.fields.items()
    }
    fields = {**feed.defaults, **_present(update.fields), **_present(mapped)}
    fields |= {name: _as_text(value) for name, value in fields.items() if name.endswith(TEXT_FIELDS)}
    update = update._replace(
        fields=fields, changed_at=at_path(body, feed.changed_at) if feed.changed_at else update.changed_at
    )
    if feed.cancel_when and _holds(feed.cancel_when, body):
        return update._replace(is_cancellation=True)
    if not _holds(feed.dispatch_when, body):
        return update._replace(objections=(*update.objections, UNMET))
    return update


def flattened(order: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in order.items():
        if name in ("pickup", "delivery") and isinstance(value, dict):
            yield from ((f"{name}.{inner}", part) for inner, part in value.items())
        else:
            yield name, value


def nested(fields: Fields) -> dict[str, Any]:
    order = {name: value for name, value in fields.items() if "." not in name}
    for name, value in fields.items():
        kind, _, inner = name.partition(".")
        if inner and isinstance(order.setdefault(kind, {}), dict):
            order[kind][inner] = value
    return order


def _present(fields: Fields) -> Fields:
    return {name: value for name, value in fields.items() if value is not None}


def _as_text(value: Any) -> Any:
    """A long note is no reason to lose an order."""
    return str(value)[:LONGEST_TEXT] if isinstance(value, str | int) else value


def _holds(condition: Condition, body: dict[str, Any]) -> bool:
    return all(at_path(body, path) in values for path, values in condition.items())
