"""What a shop's order says in the shop's own words, whether it comes from an export or a feed."""

import html
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, time
from typing import Any

from antroute.formats.sheets import times
from antroute.formats.sheets.meanings import WEAKEST, Meaning, meaning_of
from antroute.formats.vocabulary import mentions, without, words_of

SLOT_S = 900
"""Before a time that is given alone."""
APP_PREFIXES = re.compile(r"(?i)^_?(orddd_(lite_)?|jckwds_|pi_(system_)?|byconsolewooodt_)")
FURTHEST_DAYS = 60
HIDDEN = re.compile(r"_(?!billing_|shipping_|additional_)")
"""How WordPress begins the names of its own data, other than the checkout's fields."""
ENTITY = re.compile(r"&(?:#\d{1,7}|#[xX][\da-fA-F]{1,6}|[a-zA-Z]\w{1,30});")
"""Only with its semicolon, or `R&D` and `a&copy=1` would lose letters."""


def as_plain_text(value: Any) -> Any:
    """WordPress keeps text with HTML's entities in it."""
    if isinstance(value, dict):
        return {name: as_plain_text(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return list(map(as_plain_text, value))
    for _ in range(2 if isinstance(value, str) else 0):  # it escapes again what is saved again
        value = ENTITY.sub(lambda entity: html.unescape(entity[0]), value)
    return value


def tags_in(text: str) -> dict[str, str]:
    return {f"tag {number}": tag.strip() for number, tag in enumerate(text.split(","), 1)}


def why_not_carried(method: str) -> str | None:
    """If the name of a way of delivery says that no courier of ours takes part."""
    if mentions(method, "values", "collected"):
        return "the customer collects it"
    is_post = mentions(without(method, "values", "not_postal"), "values", "postal")
    is_post &= not mentions(method, "values", "local")
    return "it goes by post" if is_post or mentions(method, "values", "carriers") else None


def is_local_delivery(method: str) -> bool:
    is_brought = mentions(method, "values", "brought") and not mentions(method, "values", "maybe_postal")
    return not why_not_carried(method) and (is_brought or mentions(method, "values", "local"))


def attribute(attributes: Mapping[str, str], field: str) -> tuple[str, str] | None:
    """The name and the value of the one that is likeliest to mean that field."""
    meanings = {name: _meaning_of_attribute(name, value) for name, value in attributes.items() if value.strip()}
    ranks = {name: meaning.rank for name, meaning in meanings.items() if meaning and meaning.field == field}
    return (name := min(ranks, key=ranks.__getitem__), attributes[name]) if ranks else None


def _meaning_of_attribute(name: str, value: str) -> Meaning | None:
    meaning = _meaning_of_name(name)
    if meaning and meaning.field == "window" and times.is_day(value):
        return meaning._replace(field="date", rank=WEAKEST)
    is_end = meaning is not None and meaning.field in ("earliest", "latest")
    return None if is_end and (times.is_day(value) or not times.is_time(value)) else meaning


def _meaning_of_name(name: str) -> Meaning | None:
    """Apps add words of their own, as in `exwfood_date_deli` and `Preferred delivery date`."""
    if meaning := meaning_of(APP_PREFIXES.sub("", name)):
        return meaning
    words = words_of(name)
    if not {"order", "checkout"}.isdisjoint(words) and words[-1] in ("method", "type"):
        return Meaning("shipping_method", WEAKEST)
    is_of_delivery = any(word in ("deli", "due") or mentions(word, "values", "brought") for word in words)
    if not is_of_delivery or not {"estimated", "status", "id", "fee", "charges"}.isdisjoint(words):
        return None
    fields = {meaning.field for meaning in map(meaning_of, words) if meaning}
    return next(
        (Meaning(field, WEAKEST) for field in ("date", "earliest", "latest", "window") if field in fields), None
    )


def other_day_in(texts: Mapping[str, str], placed: datetime) -> tuple[str, str] | None:
    """The name and the value of one that is a day in the next weeks, and so may be the delivery's."""
    for name, value in texts.items():
        spans = times.spans_of(value, placed.date()) if not HIDDEN.match(name) and times.is_time(value) else ()
        if any(end.day and 0 < (end.day - placed.date()).days <= FURTHEST_DAYS for _, end in spans):
            return name, value
    return None


def other_slot_in(texts: Mapping[str, str]) -> tuple[str, str] | None:
    """The name and the value of one that runs from one time of day to another, and so may be the delivery's."""
    for name, value in texts.items():
        meaning, is_written_out = _meaning_of_name(name), not times.BARE_HOURS.fullmatch(value.strip())
        if is_written_out and not (meaning or HIDDEN.match(name)) and any(start for start, _ in times.spans_of(value)):
            return name, value
    return None


def is_collected(attributes: Mapping[str, str]) -> bool:
    method = attribute(attributes, "shipping_method")
    return method is not None and mentions(method[1], "values", "collected")


def is_cash(method: str) -> bool:
    """It is paid at the door."""
    return mentions(method, "values", "cash") and "app" not in words_of(method)


def slot_in(attributes: Mapping[str, str], placed: datetime) -> tuple[datetime | None, datetime | None]:
    """The window in an order's attributes, where delivery apps put the date and the time apart. `placed` is local.

    Raises ValueError if one cannot be read. Of two readings of a date, the first from `placed` on is taken.
    """
    day, window, opens, closes = (attribute(attributes, field) for field in ("date", "window", "earliest", "latest"))
    if opens and closes:
        window = f"{opens[0]} and {closes[0]}", f"{opens[1]} - {closes[1]}"
    found = [each for each in (day and (day[0], _without_midnight(day[1], placed)), window or closes or opens) if each]
    readings, faults = [], []
    for order in (None, "dmy", "mdy"):
        try:
            readings.append(_slot(found, times.Habits(order, today=placed.date()), placed))
            if order is None:
                break
        except ValueError as fault:
            faults.append(fault)
    if not readings:
        raise faults[-1]
    return min(readings, key=lambda slot: (bool(slot[1] and slot[1] < placed), abs((slot[1] or placed) - placed)))


def _without_midnight(value: str, placed: datetime) -> str:
    """A script writes a day as its first instant, in the depot's zone or in UTC."""
    for start, (day, clock) in times.spans_of(value, placed.date())[:1]:
        if day and clock is not None and clock.tzinfo and not start:
            instant = datetime.combine(day, clock)
            return next(
                (str(at.date()) for at in (instant.astimezone(placed.tzinfo), instant) if at.time() == time()), value
            )
    return re.sub(r"[T ]00:00(:00(\.0+)?)?$", "", value)


def _slot(
    found: Sequence[tuple[str, str]], habits: times.Habits, placed: datetime
) -> tuple[datetime | None, datetime | None]:
    day, opens, closes, zone = None, None, None, placed.tzinfo or UTC
    for name, value in found:
        if times.is_soonest(value):
            continue
        try:
            start, end = times.span(value, habits)
        except ValueError:
            raise ValueError(f"its {name[:60]}, {value[:60]!r}, cannot be read as a day or a time") from None
        if times.may_be_afternoon(value):
            raise ValueError(f"its {name[:60]}, {value[:60]!r}, could be at night or in the afternoon")
        day = day or (start and start.day) or end.day
        opens, closes = (start, end) if end.clock is not None else (opens, closes)
    if closes is None:
        if day is None or day == placed.date():
            return None, None
        return datetime.combine(day, time(), zone), datetime.combine(day, time(23, 59, 59), zone)
    earliest = opens and opens.on(day or placed.date(), zone)
    latest = closes.on(day or placed.date(), zone, earliest or (None if day else placed))
    if earliest and latest < earliest:
        raise ValueError(f"its slot, {found[-1][1][:60]!r}, ends before it begins")
    return earliest or datetime.fromtimestamp(latest.timestamp() - SLOT_S, zone), latest
