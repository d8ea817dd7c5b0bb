"""What the reader of a proposal should know beside its figures."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle

from antroute.model.vehicle import Vehicle
from antroute.simulation.sizing.overtime import allows_overtime
from antroute.simulation.sizing.proposal import Hour, Rates, proposed_shifts
from antroute.simulation.sizing.replays import Replayed
from antroute.simulation.sizing.staffing import Span, Staffing

MOST_REASONS = 3
LEAST_OVERTIME_H = 0.05


def why_missed(days: Sequence[Replayed]) -> Iterator[str]:
    """Of the replays of a fleet that more couriers would not help."""
    reasons = Counter(reason for day in days for reason in day.undelivered)
    for reason, count in reasons.most_common(MOST_REASONS):
        yield f"Undelivered, {count} of {sum(day.orders for day in days)}: {reason}."
    if any(day.on_time < day.delivered for day in days):
        yield "Some orders are late with any fleet, so look at the windows, the cooking time and the distances."


def margin(target: float, assured_at_best: float, leanest: Staffing, proposed: Staffing) -> Iterator[str]:
    """Of a target that the past days reach."""
    if assured_at_best < target < 1:
        yield f"No fleet clears {100 * target:g}% by enough to be sure of it on other days."
    if leanest.hours < proposed.hours:
        yield f"{leanest.hours:g} hours were enough on these days. The rest is for days with a worse rush."


def left_undelivered(days: Sequence[Replayed], with_ample_fleet: Sequence[Replayed]) -> Iterator[str]:
    lost = sum(day.delivered for day in with_ample_fleet) - sum(day.delivered for day in days)
    if lost > 0:
        orders = sum(day.orders for day in days)
        yield f"These shifts leave {lost} of {orders} orders undelivered for want of a courier. Those count as late."


def kinds_by_shift(vehicles: Sequence[Vehicle], staffing: Staffing) -> Iterator[str]:
    """Nothing if the vehicles are alike."""
    names: dict[tuple[object, ...], str] = {}
    traits = ((v.skills, v.capacity, v.speed_kmh, v.profile, allows_overtime(v)) for v in vehicles)
    kinds = [names.setdefault(own, v.name or v.id) for own, v in zip(traits, vehicles, strict=True)]
    spans: dict[str, list[Span]] = defaultdict(list)
    for span, kind in zip(staffing.shifts if len(names) > 1 else (), cycle(kinds)):
        spans[kind].append(span)
    for kind, own in spans.items():
        shifts = (f"{each.start}-{each.end} ({each.couriers})" for each in proposed_shifts(Staffing(tuple(own))))
        yield f"With a vehicle like {kind}: {', '.join(shifts)}."


def warnings(by_hour: Sequence[Hour], overtime: float, rates: Rates) -> Iterator[str]:
    if unstaffed := [hour.start for hour in by_hour if hour.orders and not hour.couriers]:
        yield f"Nobody is on shift in some hours in which orders could go out: {', '.join(unstaffed)}."
    if overtime >= LEAST_OVERTIME_H:
        yield (
            f"Couriers work {overtime:.1f} hours a day past their shifts, so allow overtime. "
            "The cost counts it, and the hours do not."
        )
    if not rates.per_courier and not rates.per_hour:
        yield "A courier's time costs nothing here. Set business.pay to see what it does."
