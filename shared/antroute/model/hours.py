"""Hours that come round every week: a kitchen's opening hours, and a courier's rota."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Annotated, Literal, NamedTuple, get_args

from pydantic import AfterValidator, Field

from antroute.model.fields import Model

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


def _check_clock_time(text: str) -> str:
    try:
        return datetime.strptime("00:00" if text == "24:00" else text, "%H:%M").strftime("%H:%M")
    except ValueError:
        raise ValueError("not a time of day; write it like 17:30") from None


ClockTime = Annotated[str, Field(examples=["17:30"]), AfterValidator(_check_clock_time)]


class Hours(Model):
    day: Weekday
    start: ClockTime
    end: ClockTime
    """On the next day, unless it is after `start`."""


WeeklyHours = Annotated[tuple[Hours, ...], Field(max_length=28)]


class Period(NamedTuple):
    start: float
    end: float


def local_instant(day: date, clock_time: str, zone: tzinfo) -> float:
    return datetime.combine(day, time.fromisoformat(clock_time), zone).timestamp()


def periods_of(weekly: WeeklyHours, zone: tzinfo, after: float, days: int) -> list[Period]:
    """Those that end after that time and start within so many days of it, in order."""
    today, periods = datetime.fromtimestamp(after, zone).date(), []
    for day in (today + timedelta(offset) for offset in range(-1, days + 1)):
        for hours in (each for each in weekly if each.day == WEEKDAYS[day.weekday()]):
            last_day = day if hours.end > hours.start else day + timedelta(1)
            periods.append(Period(local_instant(day, hours.start, zone), local_instant(last_day, hours.end, zone)))
    return [period for period in merged(periods) if period.end > after]


def merged(periods: Iterable[Period]) -> list[Period]:
    """In order. Those that touch become one, and empty ones are left out."""
    joined: list[Period] = []
    for period in sorted(each for each in periods if each.end > each.start):
        if joined and period.start <= joined[-1].end:
            joined[-1] = Period(joined[-1].start, max(joined[-1].end, period.end))
        else:
            joined.append(period)
    return joined
