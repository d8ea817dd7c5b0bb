"""The finished orders that are still within the retention, as CSV."""

from collections.abc import Iterator
from datetime import date, datetime, tzinfo
from typing import Any

from antroute.dispatch.order_record import OrderRecord
from antroute.formats.tables import as_csv
from antroute_storage import keys

AT_A_TIME = 1000
COLUMNS = (
    *("id", "status", "vehicle", "placed_at", "earliest", "latest", "picked_up_at", "finished_at", "late_s"),
    *("failures", "reason", "customer", "phone", "address", "lat", "lon", "notes", "reference"),
    *("email", "items", "collect"),
)


def history_csv(redis: Any, zone: tzinfo, since: date | None = None, until: date | None = None) -> str:
    """By the time of finishing. Both days are local, and included."""
    first, last = since or date.min, until or date.max
    finished = {key: record for key, record in all_records(redis).items() if record.finished}
    ordered = sorted((record.finished_at or 0, key) for key, record in finished.items())
    wanted = (finished[key] for at, key in ordered if first <= datetime.fromtimestamp(at, zone).date() <= last)
    return as_csv(COLUMNS, (_row(record, zone) for record in wanted))


def all_records(redis: Any) -> dict[str, OrderRecord]:
    """Every order within the retention, open or not, by id."""
    records: dict[str, OrderRecord] = {}
    for record in _records(redis):
        records.setdefault(record.order.id, record)
    return records


def _records(redis: Any) -> Iterator[OrderRecord]:
    """The depot's own come first, so that one which leaves it meanwhile is found among the kept."""
    yield from map(OrderRecord.model_validate_json, redis.hvals(keys.ORDERS))
    names = list(redis.scan_iter(keys.order("*"), AT_A_TIME))
    for start in range(0, len(names), AT_A_TIME):
        pipe = redis.pipeline(transaction=False)
        for name in names[start : start + AT_A_TIME]:
            pipe.hget(name, "record")
        yield from map(OrderRecord.model_validate_json, filter(None, pipe.execute()))


def _row(record: OrderRecord, zone: tzinfo) -> tuple[object, ...]:
    order, to = record.order, record.order.delivery
    instants = order.placed_at, to.earliest, to.latest, record.picked_up_at, record.finished_at
    times = (None if at is None else datetime.fromtimestamp(at, zone).isoformat(timespec="seconds") for at in instants)
    outcome = round(record.late_s), record.failures, record.reason
    details = order.customer, order.phone, to.address, to.lat, to.lon, to.notes, order.reference
    items = "; ".join(f"{item.quantity:g} x {item.name}" for item in order.items)
    return order.id, record.status, record.vehicle, *times, *outcome, *details, order.email, items, order.collect
