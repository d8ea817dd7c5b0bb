"""Dates and times in cells. A cell that cannot be read raises ValueError with the cause."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from antroute.formats.sheets.grid import Cell, as_text
from antroute.formats.sheets.numbers import plain
from antroute.formats.vocabulary import folded, in_every_language, is_one_of, month_numbers, pattern_of
from antroute.model.fields import in_zone

PAST_MIDNIGHT = timedelta(hours=8)
"""A time without a date is on the next day if that puts it no more than this after the time before it."""

MONTHS = month_numbers()
_WEEKDAY = "|".join({name[:size] for name in in_every_language("weekdays") for size in (3, 4, len(name))})
NEAR = timedelta(days=92)
"""A date without a year is this near to today."""
SERIAL_ZERO = datetime(1899, 12, 30)
_MONTH, _DAY = rf"(?P<name>{'|'.join(MONTHS)})\.?", r"(?P<day>\d\d?)(?:st|nd|rd|th|er|o|\.)?"
_YEAR, _HOURS = r"(?P<year>\d{4}|\d\d)", pattern_of("hour")
_DATE = rf"(?:(?:{_WEEKDAY})\.?,? ){{0,2}}%s(?:$|t|,? )"
EITHER_ORDER = re.compile(_DATE % rf"(?P<first>\d\d?)(?P<between>[-/.]) ?(?P<second>\d\d?)(?P=between) ?{_YEAR}")
DIGITS_ALONE = re.compile(_DATE % r"(?P<year>20\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)")
DATES = [
    re.compile(_DATE % r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)"),
    EITHER_ORDER,
    re.compile(_DATE % rf"{_DAY}(?:[-/ ]| de ){_MONTH},?(?:[-/ ]| del? ){_YEAR}"),
    re.compile(_DATE % rf"{_MONTH} {_DAY},? {_YEAR}"),
    DIGITS_ALONE,
    re.compile(_DATE % r"(?P<day>\d\d?)\.(?P<month>\d\d?)\."),
    re.compile(_DATE % rf"{_DAY}(?:[-/ ]| de ){_MONTH}"),
    re.compile(_DATE % rf"{_MONTH} {_DAY}"),
]
CLOCK = re.compile(
    rf"(?:{pattern_of('at')} )?(?P<hour>\d\d?)"
    rf"(?:(?:[:.]| ?{_HOURS} ?)(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?| ?min)?|(?= ?(?:[ap]|{_HOURS})))"
    rf" ?(?:(?P<half>[ap])\.? ?m\.?|{_HOURS}\.?)? ?(?P<offset>z|utc|[-+]\d\d(?::?\d\d)?)?"
)
FROM = re.compile(rf"(?:^|(?<= )){pattern_of('from')} (?=\d\d?(?!\d))")
TO = re.compile(rf" ?- ?|(?:^| ){pattern_of('to')} |(?:(?<=\dh)|(?<=[h:]\d\d)) ?/ ?")
LAST_HOUR = re.compile(r"(?:^| )(\d\d?)$")
BARE_HOURS = re.compile(r"(\d\d?) ?- ?(\d\d?)")
AFTERNOON = re.compile(r"(?<![\d.:/+])(?:1[3-9]|2[0-3])(?::\d\d|h)|^\d\d? ?- ?(?:1[3-9]|2[0-3])$")
HALF = re.compile(r"(?i)\d ?([ap])\.? ?m\b")


class Habits(NamedTuple):
    """How a file writes its times."""

    date_order: str | None = None
    twelve_hours: bool = False
    twenty_four_hours: bool = False
    today: date | None = None
    """Without it, a date that has no year is put in a leap year."""


class Moment(NamedTuple):
    day: date | None
    clock: time | None

    def on(self, day: date, zone: tzinfo, after: datetime | None = None) -> datetime:
        """`day` is for a time that has no date, and `after` the time that should come before it."""
        if self.clock is None:
            raise ValueError("has no time of day")
        when = datetime.combine(self.day or day, self.clock)
        if self.day is None and after and when.tzinfo is None:
            before = after.astimezone(zone).replace(tzinfo=None)
            if when < before and timedelta() <= when + timedelta(days=1) - before <= PAST_MIDNIGHT:
                when += timedelta(days=1)
        try:
            return when if when.tzinfo else in_zone(when, zone)
        except ValueError as fault:
            raise ValueError(f"is in doubt: {fault}") from None


def habits_of(cells: Iterable[Cell], date_order: str | None, is_english: bool, today: date) -> Habits:
    """One date like 31/01/2026 settles the order of all the others. With none, the file's language does."""
    texts, orders = {_text(cell) for cell in cells if isinstance(cell, str)}, set()
    matches = list(filter(None, map(EITHER_ORDER.match, texts)))
    for match in matches:
        first, second = int(match["first"]), int(match["second"])
        orders |= {"dmy"} if first > 12 >= second else {"mdy"} if second > 12 >= first else set()
    if matches and not orders and (not is_english or all(match["between"] == "." for match in matches)):
        orders = {"dmy"}
    shown = orders.pop() if len(orders) == 1 else None
    has_halves = any(map(HALF.search, texts))
    has_all_hours = not has_halves and (not is_english or any(map(AFTERNOON.search, texts)))
    return Habits(date_order or shown, has_halves, has_all_hours, today)


def _text(cell: Cell) -> str:
    return folded(plain(cell))


def is_soonest(cell: Cell) -> bool:
    return isinstance(cell, str) and is_one_of(cell, "soonest")


def spans_of(cell: Cell, today: date | None = None) -> list[tuple[Moment | None, Moment]]:
    """Its readings, with the day first and with the month first."""
    spans = []
    for order in ("dmy", "mdy"):
        with suppress(ValueError, OverflowError):
            spans.append(span(cell, Habits(order, twenty_four_hours=True, today=today)))
    return spans


def is_day(cell: Cell) -> bool:
    return is_time(cell) and all(end.clock is None for _, end in spans_of(cell))


def opening_in(cell: Cell) -> str | None:
    """The time in `after 14:00`, which has no end."""
    match = re.fullmatch(rf"{pattern_of('after')} (\d.*)", _text(cell)) if isinstance(cell, str) else None
    return match[1] if match and not TO.search(match[1]) else None


def may_be_afternoon(cell: Cell) -> bool:
    """It has an hour such as 2:00, with no zero before it and no AM or PM."""
    return isinstance(cell, str) and not HALF.search(cell) and bool(re.search(r"(?<![\d:.+])[1-6]:\d\d", cell))


def day_named_in(text: str, habits: Habits) -> date | None:
    """Among other words, as in a title."""
    words = _text(text).split()
    for start in range(len(words)):
        for form in DATES:
            if match := form.match(" ".join(words[start:])):
                with suppress(ValueError):
                    return _date(match.groupdict(), habits)
    return None


def is_time(cell: Cell) -> bool:
    return not re.fullmatch(r"\d+(\.0)?", str(cell)) and bool(spans_of(cell))


def moment(cell: Cell, habits: Habits) -> Moment:
    if isinstance(cell, timedelta) and timedelta() <= cell <= timedelta(days=1):
        cell = (datetime.min + min(cell, timedelta(days=1, seconds=-1))).time()
    if isinstance(cell, datetime):
        cell = (cell + timedelta(seconds=0.5)).replace(microsecond=0) if cell.year < 3000 else cell
        return Moment(None if cell.year <= 1904 else _checked(cell.date()), cell.time())
    if isinstance(cell, time):
        return Moment(None, moment(datetime.combine(date.min, cell), habits).clock)
    text = _text(as_text(cell))
    if isinstance(cell, str):
        text = re.sub(r"^([01]\d|2[0-3])([0-5]\d)$", r"\1:\2", text)
    if re.fullmatch(r"[12]\d{9}", text):
        unix = datetime.fromtimestamp(int(text), UTC)
        return Moment(unix.date(), unix.timetz())
    if serial := _serial_date(text, habits.today):
        return serial
    if not (isinstance(cell, str | date) or DIGITS_ALONE.match(text)) or re.fullmatch(r"(0|\d{5})([.,]\d+)?", text):
        raise ValueError("is a bare number, such as a spreadsheet's serial date; format the cell as a date or a time")
    for form in DATES:
        if match := form.match(text):
            rest = text[match.end() :]
            return Moment(_date(match.groupdict(), habits), _clock(rest, habits, dated=True) if rest else None)
    return Moment(None, _clock(text, habits, dated=False))


def _serial_date(text: str, today: date | None) -> Moment | None:
    """A date that has lost its format. Only one near today is sure to be one, and to count from Excel's usual day."""
    if today is None or not re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return None
    when = SERIAL_ZERO + timedelta(seconds=round(timedelta(days=float(text.replace(",", "."))).total_seconds()))
    return Moment(when.date(), None if text.isdigit() else when.time()) if abs(when.date() - today) <= NEAR else None


def span(cell: Cell, habits: Habits) -> tuple[Moment | None, Moment]:
    """`19:30-20:00`, `7:30 to 8 PM`, `von 18 bis 19 Uhr`, or one time, which is then the end."""
    text = _text(cell)
    splits = list(TO.finditer(text)) if isinstance(cell, str) else []
    for split in reversed(splits):
        start, end = _with_minutes(FROM.sub("", text[: split.start()]), text[split.end() :], habits)
        if re.fullmatch(r"\d{4}-\d\d-\d\d(t\S+-\d\d:?\d\d| \d\d:\d\d:\d\d ?-\d\d:?\d\d)", text):
            break  # the dash begins a UTC offset
        with suppress(ValueError):
            closes = moment(end, habits)
            if not start and not text.startswith("-"):
                return None, closes
            opens = _opening(start, end, closes, habits)
            if opens.clock is not None and closes.clock is not None:
                return opens, closes
    if BARE_HOURS.fullmatch(text):
        raise ValueError("could be morning or evening; write it like 10:00-12:00 or 8-10 PM")
    return None, moment(cell, habits)


def _with_minutes(start: str, end: str, habits: Habits) -> tuple[str, str]:
    """Bare hours, as in `18-19`, count where the clock is surely one of 24 hours. `4-6` never is."""
    hours = re.fullmatch(r"(\d\d?)([:.]\d\d)? (\d\d?)", f"{start} {end}")
    if habits.twenty_four_hours and hours and 6 < int(hours[1]) < int(hours[3]):
        return f"{hours[1]}{hours[2] or ':00'}", f"{end}:00"
    if LAST_HOUR.search(start) and not HALF.search(end):
        if end.isdecimal() and len(end) == 2 and int(end) > 12:
            return f"{start}:00", f"{end}:00"
        if re.search(rf"\d ?{_HOURS}|^(1[3-9]|2\d):", end):
            return f"{start}:00", end
    return start, end


def _opening(start: str, end: str, closes: Moment, habits: Habits) -> Moment:
    """In `11:30-12:15 PM`, the start is in whichever half of the day puts it just before the end."""
    if HALF.search(start) or not HALF.search(end) or closes.clock is None:
        return moment(start, habits)
    morning, evening = (moment(f"{start} {half}", habits) for half in ("am", "pm"))
    assert morning.clock is not None and evening.clock is not None
    return morning if morning.clock <= closes.clock.replace(tzinfo=None) < evening.clock else evening


def _date(parts: dict[str, str], habits: Habits) -> date:
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        order = habits.date_order or ("dmy" if first > 12 or first == second else "mdy" if second > 12 else None)
        order = order or ("dmy" if parts["between"] == "." else None)
        if order is None:
            raise ValueError(
                "could have the day or the month first; write it like 2026-06-12, or say --date-order dmy or mdy"
            )
        day, month = (first, second) if order == "dmy" else (second, first)
    else:
        day, month = int(parts["day"]), MONTHS[parts["name"]] if "name" in parts else int(parts["month"])
    if "year" not in parts:
        return _near(day, month, habits.today)
    try:
        return _checked(date(int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0), month, day))
    except ValueError:
        raise ValueError("is not a date in the calendar, between the years 1971 and 2998") from None


def _near(day: int, month: int, today: date | None) -> date:
    for year in (today.year - 1, today.year, today.year + 1) if today else (2000,):
        with suppress(ValueError):
            if abs((found := date(year, month, day)) - (today or found)) <= NEAR:
                return found
    raise ValueError("has no year, and is no day of the months around today; write it like 2026-06-12")


def _checked(day: date) -> date:
    if not 1970 < day.year < 2999:
        raise ValueError("is not between the years 1971 and 2998")
    return day


def _clock(text: str, habits: Habits, dated: bool) -> time:
    unreadable = ValueError("is not a time; write it like 19:30, 7:30 PM or 2026-06-12 19:30")
    match = CLOCK.fullmatch(text)
    if not match or (match["offset"] and not dated):  # 19:30-20:00 is a window
        raise unreadable
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            raise unreadable
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    elif habits.twelve_hours and not dated and len(match["hour"]) == 1 and hour:
        raise ValueError("could be morning or evening, since other times have AM or PM; add one")
    if (hour, match["minute"], dated) == (24, "00", False):
        return time(23, 59, 59)
    offset = (match["offset"] or "").replace("utc", "z").upper()
    try:
        clock = time.fromisoformat(f"{hour:02}:{match['minute'] or '00'}:{match['second'] or '00'}{offset}")
    except ValueError:
        raise unreadable from None
    if abs(clock.utcoffset() or timedelta()) > timedelta(hours=14):
        raise unreadable
    return clock
