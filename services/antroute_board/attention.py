"""Which orders need the dispatcher, and why."""

from typing import Literal, NamedTuple

from antroute.dispatch.courier import Courier
from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.learning.ranges import margin_for_delays
from antroute.dispatch.order_record import OrderRecord
from antroute.model.fields import LAST_INSTANT
from antroute.model.plan import LATE_AFTER_S
from antroute_board.scene import name_of

OVERDUE_AFTER_S = 300
"""A courier this far behind with a stop puts the rest of the route at risk."""


class Concern(NamedTuple):
    kind: Literal["late", "unserved", "needs_location", "at_risk", "returning"]
    reason: str


def concern(
    record: OrderRecord, courier: Courier | None, now: float, at_risk_s: float, learnt: Learnt
) -> Concern | None:
    if record.finished or record.status == "received":
        return None
    if record.status == "unserved" or record.status == "needs_location" or record.status == "returning":
        return Concern(record.status, record.reason or "")
    if record.is_held:
        return Concern("needs_location" if record.lacks_location else "unserved", record.reason or "")
    causes = [cause for cause in (record.reason, _silence(courier, now)) if cause]
    delivery = record.order.delivery
    if delivery.latest is not None and record.eta is not None:
        spare_s = time_to_spare(record, now)
        if spare_s < -LATE_AFTER_S and now - delivery.service_s > record.eta:
            return Concern("late", "; ".join([f"its window closed {_minutes(now - delivery.latest)} ago", *causes]))
        if spare_s < -LATE_AFTER_S:
            return Concern("late", "; ".join([f"expected {_minutes(-spare_s)} after its window closes", *causes]))
        if spare_s < at_risk_s + margin_for_delays(learnt, record.eta - now):
            causes.insert(0, f"under {_minutes(spare_s + 30)} to spare")
    return Concern("at_risk", "; ".join(causes)) if causes else None


def time_to_spare(record: OrderRecord, now: float) -> float:
    """Negative once it is late. Of orders with one kind of concern, that with the least is the worst."""
    delivery = record.order.delivery
    return (LAST_INSTANT if delivery.latest is None else delivery.latest) - max(
        record.eta or 0.0, now - delivery.service_s
    )


def _silence(courier: Courier | None, now: float) -> str | None:
    if courier and courier.silent_since is not None:
        return f"{name_of(courier.vehicle)} has been silent for {_minutes(now - courier.silent_since)}"
    if courier and courier.heading and courier.heading.ref and now - courier.heading.finish > OVERDUE_AFTER_S:
        return f"{name_of(courier.vehicle)} is {_minutes(now - courier.heading.finish)} overdue at a stop"
    return None


def _minutes(seconds: float) -> str:
    return f"{max(1, round(seconds / 60))} min"
