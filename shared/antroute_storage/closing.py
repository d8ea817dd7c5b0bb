"""A day's figures for closing it: each courier's work, cash and pay, and the depot's punctuality."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from antroute.dispatch.courier import Courier
from antroute.dispatch.duty import periods_on_duty
from antroute.dispatch.order_record import OrderRecord, Status
from antroute.formats.tables import as_csv
from antroute.model.fields import Instant, Model
from antroute.model.hours import Period, local_instant, merged
from antroute.model.plan import LATE_AFTER_S
from antroute_settings.business import DepotSettings, Pay
from antroute_storage.history import all_records
from antroute_storage.store import Stored
from antroute_storage.worklog import Work, read_work

SLOT_S = 1800
OVERTIME_S = 2 * 3600
"""A stop that is reported up to this long after a courier's duty ended draws the duty out."""
SUMS = ("deliveries", "late", "failed", "km", "hours", "cash", "pay")


class Figures(Model):
    deliveries: int
    late: int
    failed: int
    km: float
    hours: float
    """On duty, breaks included."""
    cash: float
    """To hand in: the `collect` of the orders that were delivered."""
    pay: float


class CourierDay(Figures):
    vehicle: str
    name: str | None
    number: int
    """How many couriers joined before it."""
    hours_from_stops: bool
    """Its duty ran over an end of the day, so there its hours count from its first stop or to its last."""


class ClosedOrder(Model):
    id: str
    reference: str | None
    status: Status
    vehicle: str | None
    finished_at: Instant
    late_s: float
    collect: float | None
    reason: str | None


class Slot(Model):
    start: Instant
    placed: int
    on_time: int
    late: int


class Closing(Model):
    day: date
    start: Instant
    end: Instant
    currency: str | None
    is_partial: bool
    """The day began before the retention, so some of its orders may be gone."""
    placed: int
    cancelled: int
    open: int
    """Orders that were due by the day's end, and are not finished."""
    on_time_share: float | None
    total: Figures
    couriers: list[CourierDay]
    slots: list[Slot]
    """Half hours, from the first with an order or a delivery to the last."""
    orders: list[ClosedOrder]


def trading_day(stored: Stored, now: float) -> date:
    """The night's last hours belong to the day before."""
    zone = stored.depot.rules.zone
    day = datetime.fromtimestamp(now, zone).date()
    return day if now >= local_instant(day, stored.settings.day_starts, zone) else day - timedelta(1)


def closing(redis: Any, stored: Stored, day: date, now: float) -> Closing:
    settings, zone = stored.settings, stored.depot.rules.zone
    span = Period(*(local_instant(each, settings.day_starts, zone) for each in (day, day + timedelta(1))))
    records = list(all_records(redis).values())
    finished = sorted(
        (r for r in records if r.finished and _is_in(span, r.finished_at)), key=lambda r: r.finished_at or 0
    )
    placed = [at for record in records if _is_in(span, at := record.order.placed_at or 0)]
    couriers = list(_courier_days(stored, records, read_work(redis, span.start), span, now))
    total = Figures(**{name: round(sum(getattr(each, name) for each in couriers), 3) for name in SUMS})
    return Closing(
        day=day,
        start=span.start,
        end=span.end,
        currency=settings.currency,
        is_partial=span.start < now - stored.configuration.settings.retention_s,
        placed=len(placed),
        cancelled=sum(record.status == "cancelled" for record in finished),
        open=sum(not record.finished and _due(record) < span.end for record in records),
        on_time_share=1 - total.late / total.deliveries if total.deliveries else None,
        total=total,
        couriers=couriers,
        slots=_slots(placed, [record for record in finished if record.status == "delivered"], span),
        orders=list(map(_closed, finished)),
    )


def closing_csv(report: Closing) -> str:
    """A row for each courier, and a last one, with no vehicle, for the depot."""

    def row(vehicle: str | None, name: str | None, figures: Figures) -> tuple[object, ...]:
        return report.day, vehicle, name, *(getattr(figures, each) for each in SUMS), report.currency

    rows = [*(row(each.vehicle, each.name, each) for each in report.couriers), row(None, "Total", report.total)]
    return as_csv(("day", "vehicle", "name", *SUMS, "currency"), rows)


def _is_in(span: Period, when: float | None) -> bool:
    return when is not None and span.start <= when < span.end


def _is_late(record: OrderRecord) -> bool:
    return record.late_s > LATE_AFTER_S


def _due(record: OrderRecord) -> float:
    return record.order.delivery.earliest or record.order.pickup.earliest or record.order.placed_at or 0.0


def _closed(record: OrderRecord) -> ClosedOrder:
    order, own = record.order, {name: getattr(record, name) for name in ("status", "vehicle", "finished_at", "reason")}
    late_s = record.late_s if _is_late(record) else 0.0
    return ClosedOrder(id=order.id, reference=order.reference, collect=order.collect, late_s=late_s, **own)


def _courier_days(
    stored: Stored, records: Sequence[OrderRecord], work: Sequence[Work], span: Period, now: float
) -> Iterator[CourierDay]:
    """Of those who were on duty, or did anything."""
    finished, taps, logged = defaultdict(list), defaultdict(list), defaultdict(list)
    for record in records:
        if record.finished and _is_in(span, record.finished_at):
            finished[record.vehicle].append(record)
        for tap in record.milestones:
            if tap.undone_at is None and _is_in(span, tap.at):
                taps[tap.vehicle].append(tap.at)
    for each in work:
        logged[each.vehicle].append(each)
    for key, courier in stored.depot.couriers.items():
        duties = [Period(each.on_duty_since, each.at) for each in logged[key] if each.on_duty_since is not None]
        hours, from_stops = _hours([*duties, *periods_on_duty(courier, now)], sorted(taps[key]), span)
        km = max(0.0, sum(each.km for each in logged[key] if _is_in(span, each.at)))
        if round(hours, 2) or km or finished[key]:
            yield _courier_day(courier, finished[key], round(km, 1), round(hours, 2), from_stops, stored.settings)


def _hours(duties: Sequence[Period], taps: Sequence[float], span: Period) -> tuple[float, bool]:
    """Nobody is paid for a night on which they forgot to go off duty. Also returns whether that may have happened."""
    periods, from_stops = [], False
    for start, end in merged(duties):
        own = [at for at in taps if start <= at <= end + OVERTIME_S]
        if end > span.start and start < span.end:
            from_stops |= start < span.start or end > span.end
            last = max(own, default=0.0 if end > span.end else end)
            periods.append(
                Period(
                    min(own, default=end) if start < span.start else start, last if end > span.end else max(end, last)
                )
            )
    return sum(end - start for start, end in merged(periods)) / 3600, from_stops


def _courier_day(
    courier: Courier,
    finished: Sequence[OrderRecord],
    km: float,
    hours: float,
    from_stops: bool,
    settings: DepotSettings,
) -> CourierDay:
    delivered = [record for record in finished if record.status == "delivered"]
    return CourierDay(
        vehicle=courier.vehicle.id,
        name=courier.vehicle.name,
        number=courier.number,
        deliveries=len(delivered),
        late=sum(map(_is_late, delivered)),
        failed=sum(record.status == "failed" for record in finished),
        km=km,
        hours=hours,
        hours_from_stops=from_stops,
        cash=float(sum(record.order.collect or 0 for record in delivered)),
        pay=_pay(settings.pay, len(delivered), km, hours, settings.currency),
    )


def _pay(rule: Pay, deliveries: int, km: float, hours: float, currency: str | None) -> float:
    """From the figures as they are shown, so that a courier can check it."""
    from babel.numbers import get_currency_precision

    earned = rule.per_delivery * deliveries + rule.per_km * Decimal(str(km)) + rule.per_hour * Decimal(str(hours))
    return float(earned.quantize(Decimal(10) ** -get_currency_precision(currency or ""), ROUND_HALF_UP))


def _slots(placed: Sequence[float], delivered: Sequence[OrderRecord], span: Period) -> list[Slot]:
    def slot(when: float | None) -> int:
        return int(((when or 0.0) - span.start) // SLOT_S)

    counts = {
        "placed": Counter(map(slot, placed)),
        "on_time": Counter(slot(record.finished_at) for record in delivered if not _is_late(record)),
        "late": Counter(slot(record.finished_at) for record in delivered if _is_late(record)),
    }
    busy = [number for counter in counts.values() for number in counter]
    numbers = range(min(busy), max(busy) + 1) if busy else ()
    return [Slot(start=span.start + n * SLOT_S, **{name: each[n] for name, each in counts.items()}) for n in numbers]
