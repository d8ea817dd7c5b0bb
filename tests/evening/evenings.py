"""A depot that is stepped by hand, on a Friday at 19:00 in Helsinki."""

from datetime import date

from antroute_intake.closing import get_closing
from tests.depots import KITCHEN
from tests.stepped import BEGINS, HOUR, Stepped, near

FRIDAY, SEVEN_PM = date(2026, 6, 12), BEGINS
DOOR = near(2)


def evening(store, *vehicles, **settings):
    live = Stepped(store, **{"rules": {"depot": KITCHEN}} | settings)
    for key in vehicles:
        live.vehicle(key)
    return live.settle()


def o_clock(hour, days_later=0):
    return SEVEN_PM + (hour - 19 + 24 * days_later) * HOUR


def until(live, when):
    return live.wait(when - live.now).settle()


def hours(days, start, end):
    return [{"day": day, "start": start, "end": end} for day in days.split()]


def deliver(live, vehicle, key, delivery=DOOR, minutes=10, **fields):
    live.place(key, delivery, pinned_to=vehicle, **fields).settle().tap(vehicle, key, "picked_up").settle()
    return live.wait(60 * minutes).tap(vehicle, key, "delivered").settle()


def closing_of(live, day=FRIDAY):
    return get_closing(live.intake, day)
