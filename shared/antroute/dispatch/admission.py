"""Whether one more order can be served, when, and at what cost."""

import math
from typing import NamedTuple

from antroute.dispatch.coverage import (
    Roster,
    covers,
    nearest,
    roster_problem,
    rosters,
    soonest,
    why_left_out,
    why_uncovered,
)
from antroute.dispatch.forecast import Snapshot, fleet_with
from antroute.dispatch.horizon import review, slowest_first, with_lead_times
from antroute.dispatch.learning.ranges import range_around, range_in_whole_minutes
from antroute.dispatch.order_record import OrderRecord, Quote, Window, whole_minute
from antroute.dispatch.orders import awaiting_plan, terms
from antroute.dispatch.parts import Part
from antroute.dispatch.planning import Planner
from antroute.dispatch.policy import Policy
from antroute.dispatch.silence import closed_to, others_can_take, shunned
from antroute.dispatch.slack import margin_s
from antroute.dispatch.state import DispatchState, RefusedError
from antroute.dispatch.waiting import with_waiting
from antroute.evaluator.reasons import CROWDED_OUT
from antroute.evaluator.timing import Timer
from antroute.model.fields import LAST_INSTANT
from antroute.model.order import Order, Sequences, StopRef
from antroute.model.plan import LATE_AFTER_S
from antroute.model.problem import Problem
from antroute.model.rules import Prices
from antroute.solver.merging import merge
from antroute.travel.legs import Legs
from antroute.travel.matrix import Travel

OFFERS_CLOSE_ON_S = 300
"""An offered window closes on a multiple of this."""
OFFERED_WIDTH_S = 900
"""Of the window offered for an order that was wanted as soon as possible."""
MOST_NEIGHBOURS = 300
MOST_TRIED_ALONE = 8
CLOSED = "the depot is closed then"
WOULD_BE_LATE = "it could only be served by being late, or by making accepted orders late"


class Trial(NamedTuple):
    quote: Quote
    sequences: Sequences | None = None
    """The deployed routes with the order in one. None if it is not servable, or is for a later shift."""
    part: Part = Part(None)
    """Of the depot, in which it was tried."""


def quote(depot: DispatchState, order: Order, planner: Planner, now: float) -> Trial:
    """Try the order against the deployed plan, and then against the later shifts. Nothing is changed."""
    travel, policy = planner.travel, planner.policy
    record = _as_placed(depot, order, travel, policy, now)
    if record.status != "received":
        return Trial(Quote(servable=False, reason=record.reason))
    if (opens := depot.kitchen.closed_until(record.order, depot.rules)) is not None:
        return Trial(Quote(servable=False, reason=CLOSED, offer=_offer_from(opens, depot, order, planner, now)))
    job, refusals, planned = record.job(depot.rules), [], {}
    if record.release_at is None:
        trial, fleet = _tried_now(depot.with_record(record), job, planner, now)
        if trial.quote.servable or policy.horizon_s is None:
            return trial
        refusals, planned = [trial.quote], {each.id: depot.couriers[each.id].shift for each in fleet.vehicles}
    begins, shifts = record.release_at or now, rosters(depot, job, now, None, planned)
    for roster in shifts:
        opens = min(vehicle.shift.start or 0.0 for vehicle in roster)
        if any(each.offer and each.offer.latest < opens for each in refusals):
            break
        answer = _tried_later(depot, job, roster, travel, policy, begins)
        if answer.servable:
            return Trial(answer)
        refusals.append(answer)
    if record.release_at is not None and not rosters(depot, job, now, 0.0):
        refusals.insert(0, Quote(servable=False, reason=why_uncovered(depot, job, [], travel, begins)))
    offer = min((each.offer for each in refusals if each.offer), key=lambda window: window.latest, default=None)
    return Trial(refusals[0].but(offer=offer))


def _offer_from(opens: float, depot: DispatchState, order: Order, planner: Planner, now: float) -> Window | None:
    first = order.delivery.but(earliest=opens, latest=opens + OFFERED_WIDTH_S, windows=None)
    answer = quote(depot, order.but(delivery=first), planner, now).quote
    return Window(earliest=opens, latest=opens + OFFERED_WIDTH_S) if answer.servable else answer.offer


def admit(depot: DispatchState, key: str, planner: Planner, now: float) -> DispatchState:
    """Refuse a buffered order, or else shelve it or deploy it as it was quoted."""
    record, policy = depot.orders[key], planner.policy
    answer, sequences, part = quote(depot, record.order, planner, now)
    if not answer.servable:
        refusal = {"status": "refused", "reason": answer.reason, "offer": answer.offer}
        return depot.with_record(record.but(**refusal, finished_at=now, noted_at=now))
    depot = review(depot, [key], policy, planner.travel, now)
    if depot.orders[key].status != "received":
        return depot
    if sequences is None:
        if later := planner.for_later_shifts(depot, fleet_with(depot, now, [key], policy.horizon_s), [key], now):
            return depot.but(orders=depot.orders | later)
        part = planner.parts.for_quote(depot, key, now, is_wide=True)
    current = planner.parts.snapshot(depot, part, now)
    legs = Legs(current.problem, planner.travel)
    sequences = merge(current.problem, legs, [sequences or current.deployed]).sequences
    return planner.deploy(depot, part, current, legs, sequences, now)


def discreet_quote(depot: DispatchState, order: Order, planner: Planner, now: float, asked_at: float) -> Quote:
    """For a caller who should not learn of other customers: the figures of the order alone, and whole minutes.

    The deadline counts in whole minutes too, or moving it until the answer flipped would give the seconds away.
    """
    if (latest := order.delivery.latest) is not None:
        order = _closing(order, max(latest // 60 * 60, order.delivery.earliest or 0.0))
    answer = quote(depot, order, planner, now).quote
    if answer.offer:
        return answer.but(offer=answer.offer.in_whole_minutes())
    if answer.eta is None:
        return answer
    record = _as_placed(depot, order, planner.travel, planner.policy, asked_at)
    job = record.job(depot.rules)
    shifts = [nearest(roster, job, MOST_TRIED_ALONE) for roster in rosters(depot, job, asked_at, None)]
    found = list(covers(depot, job, shifts, planner.travel, record.release_at or asked_at))
    on_time = (cover for cover in found if cover.late_s <= LATE_AFTER_S)
    cover = min(on_time, key=lambda each: each.route.cost.total, default=None) or soonest(found, None)
    alone = {"added_km": cover and cover.route.km, "added_cost": cover and cover.route.cost.total}
    eta = whole_minute(answer.eta)
    return answer.but(eta=eta, eta_range=range_in_whole_minutes(depot.learnt, job.delivery, eta, asked_at), **alone)


def admit_change(before: OrderRecord, depot: DispatchState, planner: Planner, now: float) -> None:
    """With `refuse_late_s`, a change is refused if a new order like it would be. A late kitchen is no request."""
    record, policy = depot.orders[before.order.id], planner.policy
    if policy.refuse_late_s is None or before.status not in ("assigned", "scheduled") or before.stranded_at:
        return
    asked = record.order.but(pickup=record.order.pickup.but(earliest=before.order.pickup.earliest))
    if terms(asked) == terms(before.order) or not asked.located or before.late_s > policy.refuse_late_s:
        return
    answer = quote(depot.with_record(record.unplanned("received", None)), record.order, planner, now).quote
    if not answer.servable:
        raise RefusedError("conflict", f"the order stays as it was, because with this change {answer.reason}")


def _as_placed(depot: DispatchState, order: Order, travel: Travel, policy: Policy, now: float) -> OrderRecord:
    known = depot.orders.get(order.id)
    if known and known.status != "received":
        order = order.but(id=f"{order.id}/quoted")  # no stored id has a slash
    record = awaiting_plan(depot, OrderRecord(order=depot.kitchen.with_ready_time(order, depot.rules)))
    if record.status != "received":
        return record
    return with_lead_times(depot, record, slowest_first(depot), policy, travel, now)


def _tried_now(depot: DispatchState, job: Order, planner: Planner, now: float) -> tuple[Trial, Problem]:
    """On the likeliest routes, and then on more. With a refusal comes a problem that has the whole fleet."""
    for is_wide in (False, True):
        part = planner.parts.for_quote(depot, job.id, now, is_wide)
        current = planner.parts.snapshot(depot, part, now)
        timer, silent = Timer(current.problem, Legs(current.problem, planner.travel)), shunned(depot, current.problem)
        if silent and others_can_take(timer, job, silent):
            current = current._replace(problem=closed_to(current.problem, silent))
        others = _protected(current, timer, planner.policy)
        if trial := _accepted(depot, others, current.deployed, job, timer, planner.policy):
            return trial._replace(part=part), current.problem
        if part.couriers is None:
            return Trial(_refused(depot, others, current.deployed, job, timer, timer, planner.policy)), current.problem
    fleet = fleet_with(depot, now, [job.id], planner.policy.horizon_s)
    everyone = Timer(fleet, Legs.sparing(fleet, planner.travel))
    return Trial(_refused(depot, others, current.deployed, job, timer, everyone, planner.policy)), fleet


def _tried_later(
    depot: DispatchState, job: Order, roster: Roster, travel: Travel, policy: Policy, begins: float
) -> Quote:
    """Beside the orders that are scheduled for about the same time."""
    first = min(vehicle.shift.start or 0.0 for vehicle in roster)
    about, reach_s = max(begins, first, job.delivery.earliest or 0.0), policy.horizon_s or 0.0
    scheduled = ((abs((r.eta or 0.0) - about), key) for key, r in depot.orders.items() if r.status == "scheduled")
    near = [depot.orders[key].job(depot.rules) for gap_s, key in sorted(scheduled)[:MOST_NEIGHBOURS] if gap_s < reach_s]
    begins = min([begins, *(max(depot.planned_at or 0.0, (each.delivery.earliest or 0.0) - reach_s) for each in near)])
    problem = roster_problem(depot, roster, [*near, job], begins)
    timer = Timer(problem, Legs(problem, travel))
    booked = merge(problem.but(orders=tuple(near)), timer.legs, [{}]).sequences
    deployed = {key: booked.get(key, []) for key in timer.vehicles}
    others = _protected(Snapshot(problem, deployed), timer, policy)
    trial = _accepted(depot, others, deployed, job, timer, policy)
    return trial.quote if trial else _refused(depot, others, deployed, job, timer, timer, policy)


def _accepted(
    depot: DispatchState, others: Problem, deployed: Sequences, order: Order, timer: Timer, policy: Policy
) -> Trial | None:
    closes = None if order.delivery.latest is None else order.delivery.latest + _grace_s(timer.problem, policy)
    if not (placed := _insert(others, _closing(order, closes), timer, deployed)):
        return None
    vehicle, sequence = placed
    before, after = (timer.time(vehicle, refs).route for refs in (deployed[vehicle], sequence))
    stops = with_waiting(timer, after, policy, margin_s(depot, policy))
    eta = next(round(stop.start) for stop in stops if stop.ref == ("delivery", order.id))
    added = {"added_cost": after.cost.total - before.cost.total, "added_km": after.km - before.km}
    likely = range_around(depot.learnt, order.delivery, eta, timer.problem.begins)
    return Trial(
        Quote(servable=True, vehicle=vehicle, eta=eta, eta_range=likely, **added), deployed | {vehicle: sequence}
    )


def _refused(
    depot: DispatchState, others: Problem, deployed: Sequences, order: Order, timer: Timer, fleet: Timer, policy: Policy
) -> Quote:
    reason = why_left_out(depot, fleet, order)
    offer = _earliest_window(others, order, timer, deployed, margin_s(depot, policy))
    return Quote(servable=False, reason=WOULD_BE_LATE if reason == CROWDED_OUT else reason, offer=offer)


def _protected(current: Snapshot, timer: Timer, policy: Policy) -> Problem:
    """The planned orders, with hard windows that allow the lateness they already have, or the policy's limit."""
    starts: dict[StopRef, float] = {}
    for vehicle, sequence in current.deployed.items():
        starts.update(zip(sequence, timer.starts(vehicle, sequence), strict=False) if sequence else ())

    def protected(order: Order) -> Order:
        for kind in ("pickup", "delivery"):
            stop = order.stop(kind)
            if stop.latest is not None:
                closes = max(stop.latest + _grace_s(current.problem, policy), starts.get(StopRef(kind, order.id), 0.0))
                order = order if closes == stop.latest else order.but(**{kind: stop.but(latest=closes)})
        return order

    orders = tuple(protected(order) for order in current.problem.orders if ("delivery", order.id) in starts)
    return current.problem.but(orders=orders, hard_windows=True)


def _grace_s(problem: Problem, policy: Policy) -> float:
    return 0.0 if problem.hard_windows else policy.refuse_late_s or 0.0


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
    promise, asked = others.promise, order.delivery.earliest
    width = promise.latest_s - promise.earliest_s if asked is None else order.delivery.latest - asked
    if not promise.earliest_s and (asked or 0.0) <= (order.placed_at or 0.0):
        width = min(width, OFFERED_WIDTH_S)
    return Window(earliest=max(0.0, closes - max(width, closes - start)), latest=min(closes, LAST_INSTANT))
