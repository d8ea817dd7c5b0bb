"""What a shop's order says in the shop's own words, whether it comes from an export or a feed."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, time

from antroute.formats.sheets import times
from antroute.formats.sheets.meanings import WEAKEST, Meaning, meaning_of
from antroute.formats.vocabulary import mentions, words_of

SLOT_S = 900
"""Before a time that is given alone."""
APP_PREFIXES = re.compile(r"(?i)^_?(orddd_(lite_)?|jckwds_|pi_(system_)?|byconsolewooodt_)")
FURTHEST_DAYS = 60


def why_not_carried(method: str) -> str | None:
    """If the name of a way of delivery says that no courier of ours takes part."""
    if mentions(method, "values", "collected"):
        return "the customer collects it"
    is_post = mentions(method, "values", "postal") and not mentions(method, "values", "local")
    return "it goes by post" if is_post else None


def is_local_delivery(method: str) -> bool:
    is_brought = mentions(method, "values", "brought") and "standard" not in words_of(method)
    return not why_not_carried(method) and (is_brought or mentions(method, "values", "local"))


def attribute(attributes: Mapping[str, str], field: str) -> tuple[str, str] | None:
    """The name and the value of the one that is likeliest to mean that field."""
    meanings = {name: _meaning_of_attribute(name) for name, value in attributes.items() if value.strip()}
    ranks = {name: meaning.rank for name, meaning in meanings.items() if meaning and meaning.field == field}
    return (name := min(ranks, key=ranks.__getitem__), attributes[name]) if ranks else None


def _meaning_of_attribute(name: str) -> Meaning | None:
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
    return next((Meaning(field, WEAKEST) for field in ("date", "window") if field in fields), None)


def other_day_in(texts: Mapping[str, str], placed: datetime) -> tuple[str, str] | None:
    """The name and the value of one that is a day in the next weeks, and so may be the delivery's."""
    for name, value in texts.items():
        days = (
            (end.day for _, end in times.spans_of(value)) if not name.startswith("_") and times.is_time(value) else ()
        )
        if any(day and 0 < (day - placed.date()).days <= FURTHEST_DAYS for day in days):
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
    found = [each for field in ("date", "window") if (each := attribute(attributes, field))]
    readings, faults = [], []
    for order in (None, "dmy", "mdy"):
        try:
            readings.append(_slot(found, times.Habits(order), placed))
            if order is None:
                break
        except ValueError as fault:
            faults.append(fault)
    if not readings:
        raise faults[-1]
    return min(readings, key=lambda slot: (bool(slot[1] and slot[1] < placed), abs((slot[1] or placed) - placed)))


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
