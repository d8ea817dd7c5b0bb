"""Telling couriers their routes, and customers their times."""

from collections.abc import Iterable, Mapping, Sequence

from antroute.dispatch.breaks import with_next_break
from antroute.dispatch.courier import Courier
from antroute.dispatch.firmness import with_firm_orders
from antroute.dispatch.forecast import one_route
from antroute.dispatch.learning.measuring import setting_off
from antroute.dispatch.learning.ranges import range_around
from antroute.dispatch.milestones import progress
from antroute.dispatch.order_record import FirstEta, OrderRecord
from antroute.dispatch.policy import Policy
from antroute.dispatch.reports import arrive
from antroute.dispatch.slack import margin_s
from antroute.dispatch.state import DispatchState
from antroute.dispatch.waiting import with_waiting
from antroute.evaluator.timing import Timer
from antroute.model.fields import unchecked
from antroute.model.plan import LATE_AFTER_S, Cost, PlannedStop, Route
from antroute.travel.legs import Legs
from antroute.travel.matrix import Travel

ASSUME_ARRIVED_AFTER_S = 300
"""Couriers need not report the end of a drive home or a move."""


def deploy(
    depot: DispatchState,
    timer: Timer,
    routes: Mapping[str, Route],
    reasons: Mapping[str, str],
    policy: Policy,
    now: float,
) -> DispatchState:
    """Make verified routes the couriers' own, and say why the other orders are unserved."""
    couriers = [_following(depot, timer, depot.couriers[key], route, policy) for key, route in routes.items()]
    depot = _announce(depot, couriers, policy, now).but(planned_at=now)
    unserved = {key: _unserved(depot.orders[key], reason) for key, reason in reasons.items()}
    return depot.but(orders=depot.orders | unserved) if unserved else depot


def retime(depot: DispatchState, travel: Travel, policy: Policy, now: float) -> tuple[DispatchState, list[str]]:
    """Bring the times of the routes in `needs_times` up to date, changing nobody's stops.

    Also returns the couriers whose routes now break a rule.
    """
    couriers, faulty = [], []
    for key in sorted(key for key in depot.needs_times if not depot.couriers[key].fault):
        problem, deployed = one_route(depot, depot.couriers[key], now)
        timer = Timer(problem, Legs(problem, travel))
        route, fault = timer.time(key, deployed[key])
        couriers.append(_following(depot, timer, depot.couriers[key], route, policy))
        faulty += [key] if fault else []
    return _announce(depot, couriers, policy, now).but(needs_times=frozenset()), faulty


def _following(depot: DispatchState, timer: Timer, courier: Courier, route: Route, policy: Policy) -> Courier:
    stops: tuple[PlannedStop, ...] = ()
    cost = Cost()
    if route.stops and courier.duty != "broken_down":
        stops, cost = with_waiting(timer, route, policy, margin_s(depot, policy)), route.cost
    stops = with_next_break(timer, courier, stops, policy.interval_s)
    return courier if (stops, cost) == (courier.stops, courier.cost) else courier.but(stops=stops, cost=cost)


def _announce(depot: DispatchState, couriers: Sequence[Courier], policy: Policy, now: float) -> DispatchState:
    """Store the couriers, and give each order on their routes its vehicle and times."""
    fleet, orders, reassigned, replanned = dict(depot.couriers), dict(depot.orders), 0, 0
    for courier in couriers:
        vehicle = courier.vehicle.id
        fleet[vehicle] = courier
        overdue_s = max(0.0, now - courier.heading.finish) if courier.heading else 0.0
        starts = {stop.ref: round(stop.start + overdue_s * (stop is courier.heading)) for stop in courier.route}
        for ref, eta in starts.items():
            if ref is None or ref.kind == "pickup":
                continue
            record = orders[ref.order]
            replanned += record.vehicle not in (None, vehicle)
            closes = None if record.ends_as else record.order.delivery.latest
            changes = {"vehicle": vehicle, "eta": eta, "pickup_eta": starts.get(ref._replace(kind="pickup"))}
            changes |= {"late_s": 0.0 if closes is None else max(0.0, eta - closes), "accepted": True}
            if record.status in ("received", "unserved"):
                changes |= {"status": "assigned", "reason": None}
            elif record.vehicle is None:
                changes |= {"reason": progress(record.milestones).reason}
            if record.firm_with not in (None, vehicle):
                changes, reassigned = changes | {"firm_with": None}, reassigned + 1
            if record.first_eta is None and not record.ends_as:
                likely = range_around(depot.learnt, record.order.delivery, eta, now)
                first = unchecked(FirstEta, **vars(likely), eta=eta, at=now)
                changes |= {"first_eta": first, "drift_s": round(depot.learnt.drift_s)}
            if vehicle not in record.given_to:
                changes |= {"given_to": (*record.given_to, vehicle)}
            if any(getattr(record, name) != value for name, value in changes.items()):
                orders[ref.order] = record.but(**changes)
    depot = depot.but(couriers=fleet, orders=orders)
    depot = with_firm_orders(depot, (courier.vehicle.id for courier in couriers), policy, now)
    return depot.counting(now, reassigned=reassigned, replanned=replanned) if reassigned or replanned else depot


def _unserved(record: OrderRecord, reason: str) -> OrderRecord:
    is_known = record.reason == reason and record.vehicle is None and record.status != "received"
    return record if is_known else record.unplanned("unserved", reason)


def next_step_at(courier: Courier) -> float | None:
    """When time alone will next change this courier: it is sent to a stop, or taken to have arrived."""
    if courier.heading is None:
        if not courier.stops:
            return None
        state, stop = courier.state, courier.stops[0]
        stays = stop.ref is not None and stop.visit == state.at.visit
        return stop.set_off - (state.at.teardown_s if state.visiting and not stays else 0.0)
    if courier.heading.ref is not None:
        return None
    return courier.heading.finish + (
        0 if courier.sequence or courier.heading.kind == "break" else ASSUME_ARRIVED_AFTER_S
    )


def send_off(depot: DispatchState, keys: Iterable[str], now: float) -> DispatchState:
    """Commit each of these couriers whose time has come to its next stop."""
    for key in keys:
        while (due := next_step_at(courier := depot.couriers[key])) is not None and due <= now + 1e-6:
            if courier.heading:
                depot = arrive(depot, courier, courier.heading.finish).but(needs_times=depot.needs_times)
                continue
            heading, tardy_s = courier.stops[0], max(0.0, now - due)
            leg_s = heading.arrive - heading.set_off - heading.setup_s if heading.km else 0.0
            times = {"set_off": heading.set_off + tardy_s, "arrive": heading.arrive + tardy_s}
            heading = heading.starting_at(max(heading.start, heading.open_from(times["arrive"], LATE_AFTER_S)), **times)
            courier = setting_off(courier, heading, leg_s)
            courier = courier.but(heading=heading, leg=courier.leg + 1, leg_s=leg_s, stops=courier.stops[1:])
            depot = depot.but(couriers={**depot.couriers, key: courier})
    return depot
