"""Durations on the command line."""

import re

import typer

UNITS = {"s": 1, "m": 60, "min": 60, "h": 3600}


def seconds_in(text: str) -> float:
    """`90s`, `15m` or `1.5h`."""
    match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?(s|min|m|h)", text.strip().lower())
    if match is None:
        raise typer.BadParameter(f"{text!r} is not a duration; give it a unit, as in 90s, 15m or 1.5h")
    return float(match[1]) * UNITS[match[2]]
