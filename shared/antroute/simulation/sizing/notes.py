"""What the reader of a proposal should know beside its figures."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from antroute.model.vehicle import Vehicle
from antroute.simulation.sizing.overtime import allows_overtime
from antroute.simulation.sizing.past_days import PastDay
from antroute.simulation.sizing.proposal import Rates, proposed_shifts
from antroute.simulation.sizing.replays import Replayed, mean_overtime
from antroute.simulation.sizing.staffing import Span, Staffing

MOST_REASONS = 3
LEAST_OVERTIME_H = 0.05
VERY_LATE_S = 900


def why_undelivered(days: Sequence[Replayed]) -> Iterator[str]:
    """Of the replays of a fleet that more couriers would not help."""
    reasons = Counter(reason for day in days for reason in day.undelivered)
    for reason, count in reasons.most_common(MOST_REASONS):
        yield f"Undelivered, {count} of {sum(day.orders for day in days)}: {reason}."


def why_late(days: Sequence[Replayed]) -> Iterator[str]:
    """Likewise."""
    if any(day.on_time < day.delivered for day in days):
        yield "Some orders are late with any fleet, so look at the windows, the cooking time and the distances."


def margin(target: float, assured_at_best: float, leanest: Staffing, proposed: Staffing) -> Iterator[str]:
    """Of a target that the past days reach."""
    if assured_at_best < target < 1:
        yield f"Orders are too few, or too often late, for any fleet to be sure of {100 * target:g}% on other days."
    if leanest.hours < proposed.hours:
        yield f"{leanest.hours:g} hours were enough on these days. The rest is for days with a worse rush."


def left_undelivered(days: Sequence[Replayed], with_ample_fleet: Sequence[Replayed]) -> Iterator[str]:
    lost = sum(day.delivered for day in with_ample_fleet) - sum(day.delivered for day in days)
    if lost > 0:
        orders = sum(day.orders for day in days)
        yield f"These shifts leave {lost} of {orders} orders undelivered for want of a courier. Those count as late."


def kinds_by_shift(day: PastDay, staffing: Staffing) -> Iterator[str]:
    """Nothing if the vehicles are alike."""
    names = {_traits(each): each.name or each.id for each in reversed(day.problem.vehicles)}
    if len(names) == 1:
        return
    spans: dict[str, list[Span]] = defaultdict(list)
    for span, rank in zip(staffing.shifts, staffing.ranks, strict=True):
        spans[names[_traits(day.kind_at(rank))]].append(span)
    for kind, own in spans.items():
        shifts = (f"{each.start}-{each.end} ({each.couriers})" for each in proposed_shifts(own))
        yield f"With a vehicle like {kind}: {', '.join(shifts)}."


def _traits(vehicle: Vehicle) -> tuple[object, ...]:
    costs = vehicle.hire_cost, vehicle.cost_per_hour, vehicle.cost_per_km
    return vehicle.skills, vehicle.capacity, vehicle.speed_kmh, vehicle.profile, allows_overtime(vehicle), costs


def warnings(days: Sequence[Replayed], rates: Rates, vehicles: Sequence[Vehicle]) -> Iterator[str]:
    """Of the replays of the proposal."""
    if (most_late_s := max(day.most_late_s for day in days)) >= VERY_LATE_S:
        yield f"With these shifts, the latest order is {most_late_s / 60:.0f} minutes late."
    if (overtime := mean_overtime(days)) >= LEAST_OVERTIME_H:
        yield (
            f"Couriers work {overtime:.1f} hours a day past their shifts, so allow overtime. "
            "The cost counts it, and the hours do not."
        )
    if not _prices_time(rates, vehicles):
        yield "A courier's time costs nothing here. Set business.pay to see what it does."


def _prices_time(rates: Rates, vehicles: Sequence[Vehicle]) -> bool:
    if any(rates):
        return bool(rates.per_courier or rates.per_hour)
    return any(each.hire_cost or each.cost_per_hour for each in vehicles)
