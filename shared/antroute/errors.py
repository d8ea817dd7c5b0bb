"""Errors that a user can mend, worded for them."""

from collections.abc import Iterable, Mapping
from typing import Any

MOST_FAULTS = 20


class InputError(ValueError):
    """A file, a setting or a request is wrong. The message says what, and where."""


def field_name(location: Iterable[str | int]) -> str:
    """Write a path into a document the way its author would: `orders[3].delivery.lat`."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")


def cause(fault: Mapping[str, Any]) -> str:
    """The reason in one of pydantic's faults."""
    if fault["type"] == "extra_forbidden":
        return "no such field; check its spelling"
    return str(fault["msg"]).removeprefix("Value error, ")


def invalid(source: str, faults: Iterable[Mapping[str, Any]]) -> InputError:
    """One error for all of pydantic's faults, a line each."""
    lines = [": ".join(filter(None, (source, field_name(fault["loc"]), cause(fault)))) for fault in faults]
    if len(lines) > MOST_FAULTS:
        lines[MOST_FAULTS:] = [f"and {len(lines) - MOST_FAULTS} more"]
    return InputError("\n".join(lines))
