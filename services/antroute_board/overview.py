"""The depot as the board shows it."""

from datetime import datetime

from antroute.dispatch.courier import Courier
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState, Totals
from antroute.formats.documents import present
from antroute.model.order import Stop
from antroute.model.plan import LATE_AFTER_S
from antroute_board.attention import concern, time_to_spare
from antroute_board.scene import Json, drawn_route, goods_of, ground, identity_of, spot

STALE_AFTER_S = 15
"""Time alone makes orders late, so an unchanged depot is drawn again this often."""


def overview(depot: DispatchState, now: float, at_risk_s: float) -> Json:
    return summary(depot, now) | {
        "couriers": [drawn_courier(depot, courier, now) for courier in depot.couriers.values()],
        "orders": [drawn_order(depot, record, now, at_risk_s) for record in depot.orders.values()],
    }


def summary(depot: DispatchState, now: float) -> Json:
    today = datetime.fromtimestamp(now, depot.rules.zone).date().isoformat()
    return ground(depot.rules) | {
        "placed": depot.rules.depot is not None,
        "today": vars(depot.totals if depot.totals.day >= today else Totals()),
        "promise_s": depot.rules.promise.latest_s,
        "interval": depot.interval,
        "planned_at": depot.planned_at,
        "estimated": depot.estimated,
    }


def duty_of(courier: Courier, now: float) -> Json:
    """For every page alike. `duty` is as stored, or `early` before a shift and `off` after the last."""
    shift = courier.vehicle.shift_at(now)
    by_shift = "early" if shift.is_ahead(now) else "off" if shift.is_over(now) else "on"
    return present(
        duty=by_shift if courier.duty == "on" else courier.duty,
        back_at=courier.back_at,
        break_until=courier.heading.finish if courier.heading and courier.is_on_break else None,
        shift=present(earliest=shift.start, latest=shift.end),
    )


def drawn_courier(depot: DispatchState, courier: Courier, now: float) -> Json:
    drawn = drawn_route(courier.vehicle, courier.last_seen, courier.route, depot.orders) | identity_of(courier)
    return (
        drawn
        | duty_of(courier, now)
        | present(
            silent_since=courier.silent_since,
            fault=courier.fault,
            sent=courier.heading is not None,
            seen_at=courier.position_at,
            aboard=len(courier.state.aboard),
        )
    )


def drawn_order(depot: DispatchState, record: OrderRecord, now: float, at_risk_s: float) -> Json:
    order = record.order
    trouble = concern(record, depot.couriers.get(record.vehicle or ""), now, at_risk_s, depot.learnt)
    return goods_of(order) | present(
        id=order.id,
        reference=order.reference or None,
        stale=record.hold == "stale" or None,
        status=record.status,
        concern=trouble and trouble.kind,
        spare_min=trouble and round(time_to_spare(record, now) / 60),
        reason=trouble.reason if trouble else record.reason,
        vehicle=record.vehicle,
        pinned_to=order.pinned_to,
        tentative=(record.status == "assigned" and not record.is_firm) or None,
        eta=record.eta,
        first_eta=record.first_eta and record.first_eta.eta,
        late_s=record.late_s or None,
        placed_at=order.placed_at,
        finished_at=record.finished_at,
        ready_at=record.ready_at if record.picked_up_at is None else None,
        picked_up_at=record.picked_up_at,
        last_tap=record.last_outcome,
        customer=order.customer,
        email=order.email,
        phone=order.phone,
        pickup=_stop(order.pickup, record.picked_up_at or record.pickup_eta or now),
        delivery=_stop(order.delivery, record.eta or now),
        candidates=[vars(candidate) for candidate in record.candidates] or None,
    )


def _stop(stop: Stop, served_at: float) -> Json:
    window = stop.window_at(served_at, LATE_AFTER_S)
    return present(at=spot(stop), address=stop.address, notes=stop.notes, **vars(window))
