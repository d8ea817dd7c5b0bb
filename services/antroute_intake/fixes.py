"""Reading a position as Traccar Client and OsmAnd send it."""

import re
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from antroute.formats.documents import parse_json
from antroute.model.fields import LAST_INSTANT
from antroute_intake.feeds.mapping import at_path

JSON_PATHS = {
    "id": "device_id",
    "timestamp": "location.timestamp",
    "lat": "location.coords.latitude",
    "lon": "location.coords.longitude",
    "accuracy": "location.coords.accuracy",
    "valid": "location.valid",
}


class Fix(NamedTuple):
    tracker: str
    values: dict[str, Any]
    """`at`, `lat`, `lon`, `accuracy_m` and `valid`, as yet unchecked."""


def read_fix(query: str, body: bytes) -> Fix:
    values: dict[str, Any] = dict(parse_qsl(query))
    if body.lstrip().startswith(b"{"):
        document = parse_json(body.decode(errors="replace"), "body")
        values = {name: at_path(document, path) for name, path in JSON_PATHS.items()} | values
        values |= {"valid": False} if at_path(document, "valid") is False else {}
    else:
        values = dict(parse_qsl(body.decode(errors="replace"))) | values
    fields = {"at": _time(values.get("timestamp")), "accuracy_m": values.get("accuracy")}
    fields["valid"] = str(values.get("valid")).strip().lower() not in ("false", "0", "no")
    return Fix(str(values.get("id") or values.get("deviceid")), fields | {n: values.get(n) for n in ("lat", "lon")})


def _time(value: Any) -> Any:
    """Seconds, milliseconds or ISO 8601. An offset's unescaped plus arrives as a space."""
    with suppress(TypeError, ValueError, OverflowError):
        return float(value) / (1000 if float(value) > LAST_INSTANT else 1)
    return re.sub(r"(?<=:\d\d)(\.\d+)? (?=\d\d:?\d\d$)", r"\1+", value) if isinstance(value, str) else value
