"""What a change would do to the ETAs, before it is made."""

from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState, changed_keys
from antroute.model.fields import Instant, Model

WORTH_SHOWING_S = 30


class Forecast(Model):
    vehicle: str | None
    eta: Instant | None
    late_s: float
    reason: str | None


class Effect(Model):
    order: str
    reference: str | None
    before: Forecast
    after: Forecast


class Preview(Model):
    order: Effect
    others: list[Effect]
    """Those that get another courier or another ETA, the most delayed first."""
    added_km: float


def preview_of(key: str, before: DispatchState, after: DispatchState) -> Preview:
    def effect(key: str) -> Effect:
        old, new = before.orders[key], after.orders[key]
        return Effect(order=key, reference=old.order.reference, before=_forecast(old), after=_forecast(new))

    changed = (effect(other) for other in changed_keys(before.orders, after.orders) if other != key)
    others = [e for e in changed if e.before.vehicle != e.after.vehicle or abs(_delay_s(e)) >= WORTH_SHOWING_S]
    others.sort(key=lambda each: (each.after.eta is not None, -_delay_s(each)))
    return Preview(order=effect(key), others=others, added_km=_km(after) - _km(before))


def _forecast(record: OrderRecord) -> Forecast:
    return Forecast(vehicle=record.vehicle, eta=record.eta, late_s=record.late_s, reason=record.reason)


def _delay_s(effect: Effect) -> float:
    return (effect.after.eta or 0.0) - (effect.before.eta or 0.0)


def _km(depot: DispatchState) -> float:
    return sum(each.odometer_km + sum(stop.km for stop in each.route) for each in depot.couriers.values())
