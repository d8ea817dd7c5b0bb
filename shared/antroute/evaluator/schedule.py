"""When a route's stops are served: its breaks, its pickups put off for a limit on time aboard, and its departure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from antroute.model.order import Order, Stop
from antroute.model.vroom import BreakRule
from antroute.travel.legs import Leg
from antroute.travel.traffic import Traffic

TOLERANCE = 2e-5
TIE_S = 1e-3
"""Schedules that differ by less are equally good."""
HALVINGS = 16


class Call(NamedTuple):
    """A stop with the leg that leads to it. The last call is the route's end, whether or not that is a place."""

    kind: str
    order: Order | None
    stop: Stop
    leg: Leg
    teardown_s: float
    setup_s: float
    service_s: float
    opens: float
    closes: float
    """Starting after this breaks a limit."""
    load: tuple[float, ...]
    """On the leg."""
    allows_break: bool
    reachable: bool


class Rest(NamedTuple):
    """A break as it is taken."""

    rule: BreakRule
    set_off: float
    arrive: float
    start: float
    driven: float
    """The share of the leg that is behind it."""


class Visit(NamedTuple):
    rests: tuple[Rest, ...]
    set_off: float
    arrive: float
    start: float


class Schedule(NamedTuple):
    visits: tuple[Visit, ...]
    leaves: float
    overdue_s: float
    """By how much limits in time are broken."""
    late_s: float
    within_time_aboard: bool = True

    @property
    def ends(self) -> float:
        return self.visits[-1].start


class _Label(NamedTuple):
    """One way of getting this far with a given number of breaks taken."""

    overdue_s: float
    late_s: float
    clock: float
    visit: Visit
    before: "_Label | None"

    def beats(self, other: "_Label | None") -> bool:
        if other is None:
            return True
        gaps = (mine - theirs for mine, theirs in zip(self[:3], other[:3], strict=True))
        overdue = (self.overdue_s > 0) - (other.overdue_s > 0)
        return (overdue or next((gap for gap in gaps if abs(gap) > TIE_S), 0.0)) < 0


@dataclass(frozen=True)
class Scheduler:
    calls: Sequence[Call]
    free_at: float
    breaks: Sequence[BreakRule]
    traffic: Traffic
    vroom: bool

    def earliest(self, leaves: float, not_before: Sequence[float] | None = None) -> Schedule:
        """The earliest starts, with pickups put off where that keeps an order within its time aboard."""
        opens, limits = list(not_before or (call.opens for call in self.calls)), list(self._limits_aboard())
        first = schedule = self._forward(leaves, opens)
        for _ in range(len(limits) + 1):  # each round settles one more limit, unless they cannot all hold
            starts = [visit.start for visit in schedule.visits]
            broken = [(p, d, most) for p, d, most in limits if starts[d] - starts[p] > most + TOLERANCE]
            if not broken:
                return schedule
            for pickup, delivery, most in broken:
                opens[pickup] = starts[delivery] - most
            schedule = self._forward(leaves, opens)
        return first._replace(within_time_aboard=False)

    def _limits_aboard(self) -> Iterator[tuple[int, int, float]]:
        pickups = {}
        for number, call in enumerate(self.calls):
            if call.order and call.order.max_aboard_s is not None:
                if call.kind == "pickup":
                    pickups[call.order.id] = number
                elif call.order.id in pickups:
                    yield pickups[call.order.id], number, call.order.max_aboard_s + call.order.pickup.service_s

    def delayed(self, early: Schedule, kept: Sequence[bool]) -> Schedule:
        """Leave as late as ends no later, adds no lateness, and starts the `kept` calls no later."""
        if early.overdue_s or not early.within_time_aboard:
            return early

        def kept_s(schedule: Schedule) -> float:
            pairs = zip(schedule.visits, early.visits, kept, strict=True)
            return sum(new.start - old.start for new, old, is_kept in pairs if is_kept)

        def is_no_worse(other: Schedule) -> bool:
            losses = other.ends - early.ends, other.late_s - early.late_s, kept_s(other)
            return other.within_time_aboard and not other.overdue_s and max(losses) <= TIE_S

        best, too_late = early, self._last_departure(early, kept)
        if too_late <= early.leaves + TIE_S:
            return early
        if is_no_worse(last := self.earliest(too_late)):
            return last
        for _ in range(HALVINGS):  # a break or a limit on time aboard is in the way
            other = self.earliest((best.leaves + too_late) / 2)
            best, too_late = (other, too_late) if is_no_worse(other) else (best, other.leaves)
        return best

    def _last_departure(self, early: Schedule, kept: Sequence[bool]) -> float:
        """Breaks aside."""
        clock = early.ends
        for call, visit, is_kept in reversed(list(zip(self.calls, early.visits, kept, strict=True))):
            due = min(call.closes, math.inf if call.stop.latest is None else call.stop.latest)
            last = min(clock - call.service_s, visit.start if is_kept else max(visit.start, due))
            start = call.stop.open_until(last, TOLERANCE)
            clock = self.traffic.departure(start - call.setup_s, call.leg.seconds) - call.teardown_s
        return clock

    def _forward(self, leaves: float, opens: Sequence[float]) -> Schedule:
        """Eqs. 10 and 11. For each number of breaks taken, only the best way to a stop goes on from it."""
        at_home = self._rests_before(leaves)
        labels = {len(at_home): _Label(0.0, 0.0, leaves, Visit((), leaves, leaves, leaves), None)}
        for call, opening in zip(self.calls, opens, strict=True):
            arrivals: dict[int, _Label] = {}
            for taken, label in sorted(labels.items()):
                for count, way in enumerate(self._ways(label, call, taken), taken):
                    if way.beats(arrivals.get(count)):
                        arrivals[count] = way
            labels = {count: _served(label, call, opening) for count, label in arrivals.items()}
        best = None
        for taken, label in sorted(labels.items()):
            is_over = taken == len(self.breaks)
            if not is_over and not self.vroom:
                is_over = label.clock <= self.breaks[taken].windows[0][0] + TOLERANCE
            best = label if is_over and label.beats(best) else best
        if best is None:  # it is never light enough for a break
            best = labels[max(labels)]._replace(overdue_s=math.inf)
        visits, step = [], best
        while step.before:
            visits.append(step.visit)
            step = step.before
        visits[-1] = visits[-1]._replace(rests=(*at_home, *visits[-1].rests))
        return Schedule(tuple(reversed(visits)), leaves, best.overdue_s, best.late_s)

    def _rests_before(self, leaves: float) -> list[Rest]:
        rests, clock = [], self.free_at
        for rule in self.breaks if leaves > clock else ():
            opens, closes = _window(rule, clock)
            start = max(clock, opens)
            clock = start + rule.duration_s
            if clock > leaves + TOLERANCE or start > closes + TOLERANCE or rule.max_load:
                break
            rests.append(Rest(rule, start, start, start, 0.0))
        return rests

    def _ways(self, label: _Label, call: Call, taken: int) -> Iterator[_Label]:
        """To the call's stop: with no break on the leg, with the next one, with the next two, and so on."""
        clock, left_s, overdue_s = label.clock + call.teardown_s, call.leg.seconds, label.overdue_s
        rests: tuple[Rest, ...] = ()
        for rule in (*(self.breaks[taken:] if call.allows_break else ()), None):
            there = self.traffic.arrival(clock, left_s)
            arrive = there + call.setup_s
            yield _Label(overdue_s, label.late_s, arrive, Visit(rests, clock, arrive, arrive), label)
            if rule is None or any(a > most + TOLERANCE for a, most in zip(call.load, rule.max_load, strict=False)):
                return
            opens, closes = _window(rule, clock)
            if self.vroom:
                driven_s = min(left_s, max(0.0, opens - clock))
            else:
                driven_s = left_s if clock < opens - TIE_S and there <= closes + TOLERANCE else 0.0
            halts, left_s = self.traffic.arrival(clock, driven_s), left_s - driven_s
            start = max(halts, opens)
            rests += (Rest(rule, clock, halts, start, 1 - left_s / call.leg.seconds if call.leg.seconds else 0.0),)
            clock, overdue_s = start + rule.duration_s, overdue_s + _excess(start, closes)


def _window(rule: BreakRule, clock: float) -> tuple[float, float]:
    return next((window for window in rule.windows if clock <= window[1] + TOLERANCE), rule.windows[-1])


def _excess(when: float, limit: float) -> float:
    return when - limit if when > limit + TOLERANCE else 0.0


def _served(label: _Label, call: Call, opens: float) -> _Label:
    rests, set_off, arrive, _ = label.visit
    start = call.stop.open_from(max(arrive, opens), TOLERANCE)
    late_s = label.late_s + (0.0 if call.stop.latest is None else max(0.0, start - call.stop.latest))
    overdue_s, visit = label.overdue_s + _excess(start, call.closes), Visit(rests, set_off, arrive, start)
    return _Label(overdue_s, late_s, start + call.service_s, visit, label.before)
