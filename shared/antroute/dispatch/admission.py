"""Whether one more order can be served, when, and at what cost."""

import math

from antroute.dispatch.forecast import Snapshot, snapshot
from antroute.dispatch.orders import awaiting_plan
from antroute.dispatch.policy import Policy
from antroute.dispatch.slack import margin_s
from antroute.dispatch.state import Depot, OrderRecord, Quote, Window
from antroute.dispatch.waiting import with_waiting
from antroute.evaluator.reasons import CROWDED_OUT, why_unserved
from antroute.evaluator.timing import Timer
from antroute.model.order import Order, Sequences, StopRef
from antroute.model.problem import Problem
from antroute.model.rules import Prices
from antroute.solver.merging import merge
from antroute.travel.legs import Legs
from antroute.travel.matrix import Travel

OFFERS_CLOSE_ON_S = 300
"""An offered window closes on a multiple of this."""
WOULD_BE_LATE = "it could only be served by being late, or by making accepted orders late"


def quote(depot: Depot, order: Order, travel: Travel, policy: Policy, now: float) -> tuple[Quote, Sequences | None]:
    """Try the order against the deployed plan, changing nothing. Also returns the plan that has it, if one does."""
    known = depot.orders.get(order.id)
    if known and known.status != "received":
        order = order.but(id=f"{order.id}/quoted")  # no stored id has a slash
    record = awaiting_plan(depot, OrderRecord(order=order))
    if record.status != "received":
        return Quote(servable=False, reason=record.reason), None
    order = record.order
    problem, deployed = snapshot(depot.with_record(record), now, admit=[order.id])
    timer = Timer(problem, Legs(problem, travel))
    others, grace_s = _protected(depot, Snapshot(problem, deployed), timer, policy), policy.refuse_late_s or 0.0
    closes = None if order.delivery.latest is None else order.delivery.latest + grace_s
    if placed := _insert(others, _closing(order, closes), timer, deployed):
        vehicle, sequence = placed
        before, after = (timer.time(vehicle, refs).route for refs in (deployed[vehicle], sequence))
        stops = with_waiting(timer, after, policy, margin_s(depot, policy))
        eta = next(round(stop.start) for stop in stops if stop.ref == ("delivery", order.id))
        added = {"added_cost": after.cost.total - before.cost.total, "added_km": after.km - before.km}
        return Quote(servable=True, vehicle=vehicle, eta=eta, **added), deployed | {vehicle: sequence}
    reason = why_unserved(timer, order)
    offer = _earliest_window(others, order, timer, deployed, margin_s(depot, policy))
    return Quote(servable=False, reason=WOULD_BE_LATE if reason == CROWDED_OUT else reason, offer=offer), None


def _protected(depot: Depot, current: Snapshot, timer: Timer, policy: Policy) -> Problem:
    """The planned orders, with hard windows that allow the lateness they already have, or the policy's limit."""
    starts = {
        stop.ref: stop.start
        for vehicle, sequence in current.deployed.items()
        if sequence
        for stop in timer.time(vehicle, sequence).route.stops
    }

    def protected(order: Order) -> Order:
        for kind in ("pickup", "delivery"):
            stop = order.stop(kind)
            if stop.latest is not None:
                closes = max(stop.latest + (policy.refuse_late_s or 0.0), starts.get(StopRef(kind, order.id), 0.0))
                order = order if closes == stop.latest else order.but(**{kind: stop.but(latest=closes)})
        return order

    orders = tuple(protected(order) for order in current.problem.orders if ("delivery", order.id) in starts)
    return current.problem.but(orders=orders, hard_windows=True)


def _closing(order: Order, latest: float | None) -> Order:
    return order.but(delivery=order.delivery.but(latest=latest))


def _insert(others: Problem, order: Order, timer: Timer, deployed: Sequences) -> tuple[str, list[StopRef]] | None:
    """The vehicle that takes the order, with its new sequence."""
    sequences = merge(others.but(orders=(*others.orders, order)), timer.legs, [deployed]).sequences
    for vehicle, sequence in sequences.items():
        if ("delivery", order.id) in sequence and set(deployed[vehicle]) <= set(sequence):
            return vehicle, sequence
    return None


def _earliest_window(others: Problem, order: Order, timer: Timer, deployed: Sequences, margin: float) -> Window | None:
    """Insert the order with no deadline, and with its own waiting as the only price."""
    patient = tuple(other.but(placed_at=None) for other in others.orders)
    urgent = _closing(order, None).but(placed_at=order.placed_at or others.now)
    placed = _insert(
        others.but(orders=patient, prices=Prices(travel=0, hire=0, customer_per_min=1)), urgent, timer, deployed
    )
    if placed is None or order.delivery.latest is None:
        return None
    start = next(stop.start for stop in timer.time(*placed).route.stops if stop.ref == ("delivery", order.id))
    closes = math.ceil((start + margin + 60) / OFFERS_CLOSE_ON_S) * OFFERS_CLOSE_ON_S  # a minute to say yes in
    promise = others.promise.latest_s - others.promise.earliest_s
    width = promise if order.delivery.earliest is None else order.delivery.latest - order.delivery.earliest
    return Window(earliest=max(0.0, closes - max(width, closes - start)), latest=closes)
