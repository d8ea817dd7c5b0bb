"""The smallest fleet that is punctual enough, and then the fewest hours."""

import math
from collections.abc import Callable
from statistics import median

from antroute.simulation.sizing import notes
from antroute.simulation.sizing.proposal import Hour, Rates, ReplayedDay, Sizing, on_the_clock, proposed_shifts
from antroute.simulation.sizing.replays import Replays, delivered_share, outcome_of, punctuality
from antroute.simulation.sizing.staffing import Span, Staffing, in_proportion
from antroute.simulation.sizing.trials import Goal, Play, Progress, Trials

ORDERS_AN_HOUR = 3
"""For each courier: only the first guess."""
MOST_COURIERS = 1000
NO_GAIN = 0.005
CHARTED = (0.7, 0.85, 1.2, 1.5)
"""Shares of the smallest punctual fleet."""
MOST_TRIMS, TRIMMED_SHARE = 6, 0.02
PARTS_OF_AN_HOUR, SHORTEST_SHIFT_H = (0.5, 0.25), 1
MOST_MADE_UP = 0.75
"""A shift is no shorter if this share of what is taken off it is worked as overtime."""


def _attainable(target: float, best: float) -> float:
    return target if best >= target else best - NO_GAIN


def size_fleet(
    replays: Replays,
    target: float,
    rates: Rates,
    watch: Callable[[Progress], None] = lambda _: None,
    play: Play | None = None,
) -> Sizing:
    trials = Trials(replays, watch, play or (lambda days, staffings: map(replays.play, days, staffings)))
    ample = _ample_fleet(trials, target)
    best, with_ample = trials.assured(trials.all_day(ample)), trials.result(trials.all_day(ample))
    refuses_late = any(day.problem.hard_windows for day in replays.days)
    delivered = min(target if refuses_late else 1, delivered_share(with_ample))
    goal = Goal(_attainable(target, punctuality(with_ample)), _attainable(target, best), delivered)
    fleet = _fewest(trials, trials.all_day, ample, goal)
    for size in {max(1, fleet - 1), fleet + 1, *(max(1, round(share * fleet)) for share in CHARTED)}:
        trials.result(trials.all_day(size))
    fleets = [outcome_of(each, trials.result(each), rates) for each in sorted(trials.played, key=lambda s: s.couriers)]
    trimmed = [_trimmed(trials, each, goal) for each in _by_the_hour(trials, fleet, goal)]
    fewest_hours = min(each.hours for each in trimmed)
    fitted = (_fitted(trials, each, goal) for each in trimmed if each.hours == fewest_hours)
    staffing = min(fitted, key=lambda each: (each.hours, -trials.assured(each)))
    by_hour = [
        Hour(start=on_the_clock(hour), couriers=staffing.couriers_in(hour), orders=orders)
        for hour, orders in zip(trials.hours, trials.orders, strict=True)
    ]
    while not (by_hour[-1].orders or by_hour[-1].couriers):
        by_hour.pop()
    is_reached = punctuality(trials.result(staffing)) >= target
    margin = notes.margin(target, best, trials.leanest(goal), staffing)
    return Sizing(
        target=target,
        is_reached=is_reached,
        days=[ReplayedDay(day=each.day, orders=len(each.problem.orders)) for each in replays.days],
        fleets=fleets,
        proposal=outcome_of(staffing, trials.result(staffing), rates),
        by_hour=by_hour,
        shifts=proposed_shifts(staffing.shifts),
        notes=(
            *notes.why_undelivered(with_ample),
            *(margin if is_reached else notes.why_late(with_ample)),
            *notes.left_undelivered(trials.result(staffing), with_ample),
            *notes.kinds_by_shift(replays.days[0], staffing),
            *notes.warnings(trials.result(staffing), rates, replays.days[0].problem.vehicles),
            *replays.notes,
        ),
    )


def _ample_fleet(trials: Trials, target: float) -> int:
    """One that meets the target, or one beyond which more couriers are no help."""
    fleet, before = min(MOST_COURIERS, math.ceil(trials.peak / ORDERS_AN_HOUR)), -1.0
    while not trials.meets(trials.all_day(fleet), Goal(target, target)) and fleet < MOST_COURIERS:
        reached = punctuality(trials.result(trials.all_day(fleet)))
        if fleet >= trials.peak and reached < before + NO_GAIN:
            break
        fleet, before = min(MOST_COURIERS, 2 * fleet), reached
    return fleet


def _fewest(trials: Trials, staffing_of: Callable[[int], Staffing], enough: int, goal: Goal, too_few: int = 0) -> int:
    """By bisection, to within about one part in fifty."""
    while enough - too_few > max(1, TRIMMED_SHARE * enough):
        middle = (enough + too_few) // 2
        enough, too_few = (middle, too_few) if trials.meets(staffing_of(middle), goal) else (enough, middle)
    return enough


def _by_the_hour(trials: Trials, fleet: int, goal: Goal) -> list[Staffing]:
    """Each hour is staffed in proportion to its work, with one courier more at the peak if that does no harm.

    An hour more is offered too if it adds a courier in the rush, which can save hours on both sides of it.
    So is the fleet itself in every hour in which it has work, if that comes to no more.
    """
    most = fleet + trials.meets(trials.all_day(fleet + 1), goal)
    workload, own_work = trials.workload(trials.all_day(most)), trials.workload(trials.all_day(fleet))

    def staffing_of(hours: int) -> Staffing:
        return Staffing.by_the_hour(trials.hours.start, in_proportion(workload, most, hours))

    hours = _fewest(trials, staffing_of, most * len(trials.hours), goal, math.floor(0.8 * sum(workload)))
    fewest, more = staffing_of(hours), staffing_of(hours + 1)
    level = Staffing.by_the_hour(trials.hours.start, [fleet if work else 0 for work in own_work])
    offered = [fewest]
    if more.couriers > fewest.couriers and trials.meets(more, goal):
        offered.append(more)
    if level.hours <= more.hours and trials.meets(level, goal):
        offered.append(level)
    return offered


def _busy_shares(trials: Trials, staffing: Staffing) -> dict[int, float]:
    """Of the couriers' time, in each hour that has any."""
    rows = zip(trials.hours, trials.workload(staffing), map(staffing.couriers_in, trials.hours), strict=True)
    return {hour: work / couriers for hour, work, couriers in rows if couriers}


def _trimmed(trials: Trials, staffing: Staffing, goal: Goal) -> Staffing:
    """Take couriers from the hours in which they have the least to do, where the goal is still met."""
    needed: set[int] = set()
    for _ in range(MOST_TRIMS):
        if not (spare := [(busy, hour) for hour, busy in _busy_shares(trials, staffing).items() if hour not in needed]):
            break
        _, idlest = min(spare)
        couriers = {hour: round(staffing.couriers_in(hour)) for hour in trials.hours}
        couriers[idlest] -= math.ceil(couriers[idlest] / 10)
        if trials.meets(fewer := Staffing.by_the_hour(trials.hours.start, list(couriers.values())), goal):
            staffing = fewer
        else:
            needed.add(idlest)
    return staffing


def _fitted(trials: Trials, staffing: Staffing, goal: Goal) -> Staffing:
    """From couriers by the hour to shifts that begin and end with their work."""
    staffing = _lengthened(trials, staffing, goal)
    for part in PARTS_OF_AN_HOUR:
        staffing = _shortened(trials, staffing, part, goal)
    return _without_unused(trials, staffing, goal)


def _lengthened(trials: Trials, staffing: Staffing, goal: Goal) -> Staffing:
    """Whole hours that a courier usually works past its shift belong to it, as when it collects ahead for slots."""
    overtimes = zip(*(day.overtime_hours for day in trials.result(staffing)), strict=True)
    shifts = (
        Span(start, min(end + math.floor(median(overtime)), trials.hours.stop))
        for (start, end), overtime in zip(staffing.shifts, overtimes, strict=True)
    )
    return longer if trials.meets(longer := staffing._replace(shifts=tuple(shifts)), goal) else staffing


def _without_unused(trials: Trials, staffing: Staffing, goal: Goal) -> Staffing:
    """A shift may be too short for any trip."""
    by_shift = zip(*(day.is_used for day in trials.on_all_days(staffing)), strict=True)
    used = staffing.only(list(map(any, by_shift)))
    return used if trials.meets(used, goal) else staffing


def _shortened(trials: Trials, staffing: Staffing, part: float, goal: Goal) -> Staffing:
    """Take so much of an hour off the idlest ends of shifts, if that is a share of the whole worth trying for."""
    needed: set[float] = set()
    for _ in range(MOST_TRIMS if part >= TRIMMED_SHARE * staffing.hours else 0):
        busy = _busy_shares(trials, staffing)
        cuts = [
            (busy[math.floor(cut_from)], cut_from, staffing.with_shift(index, shorter))
            for index, (start, end) in enumerate(staffing.shifts)
            for cut_from, shorter in ((start, Span(start + part, end)), (end - part, Span(start, end - part)))
            if shorter.hours >= SHORTEST_SHIFT_H and cut_from not in needed
        ]
        if not cuts:
            break
        _, cut_from, fewer = min(cuts)
        if trials.overtime(fewer) < trials.overtime(staffing) + MOST_MADE_UP * part and trials.meets(fewer, goal):
            staffing = fewer
        else:
            needed.add(cut_from)
    return staffing
