"""When the stops of a sequence start: with its breaks, its pickups put off, and its departure delayed.

The sequence is in the scratch, with its end after it and its `drives`, `services` and `opens` filled in.
"""

from typing import NamedTuple

from antroute.solver.jit import inline, inner
from antroute.solver.layout import EPSILON, NEVER, NOBODY, Instance, Record, Scratch
from antroute.solver.resources import (
    TIE_S,
    break_start,
    customer_wait,
    driven,
    handling,
    is_light_enough,
    last_start,
    lateness,
    latest_start,
    service_start,
    tie_break,
)

HALVINGS = 16


class Schedule(NamedTuple):
    """Sums of seconds. The starts are left in the scratch."""

    leaves: float
    ends: float
    overdue: float  # by how much limits are broken; NEVER if no schedule was made
    late: float
    idle: float
    awaited: float
    tie_break: float


@inline
def _handling(instance: Instance, traits: Record, here: Record, there: Record) -> tuple[float, float]:
    return handling(instance, here, there) if traits.handling == NOBODY else (0.0, 0.0)


@inner
def earliest(instance: Instance, scratch: Scratch, vehicle: int, size: int, leaves: float, is_strict: bool) -> Schedule:
    """With `is_strict` it gives up at the first limit that is broken."""
    traits, limits = instance.vehicles[vehicle], 0
    for position in range(size + 1):
        scratch.not_before[position] = scratch.opens[position]
    while True:
        if instance.is_general and traits.breaks:
            overdue, idle = _with_breaks(instance, scratch, vehicle, size, leaves, is_strict)
        else:
            overdue, idle = _without_breaks(instance, scratch, traits, size, leaves, is_strict)
        pairs = _put_off_pickups(instance, scratch, size) if instance.terms.spans and overdue < NEVER else 0
        if not pairs:
            break
        limits += 1
        if limits > pairs:  # each round settles one more limit, unless they cannot all hold
            overdue = NEVER
            break
    late = awaited = tie = 0.0
    for position in range(size + 1 if overdue < NEVER else 0):
        stop, start = instance.stops[scratch.sequence[position]], scratch.starts[position]
        late, awaited = late + lateness(stop, start), awaited + customer_wait(instance, stop, start)
        tie += tie_break(start)
    return Schedule(leaves, scratch.starts[size], overdue, late, idle, awaited, tie)


@inline
def _without_breaks(
    instance: Instance, scratch: Scratch, traits: Record, size: int, clock: float, is_strict: bool
) -> tuple[float, float]:
    here, overdue, idle = instance.stops[traits.start], 0.0, 0.0
    for position in range(size + 1):
        there = instance.stops[scratch.sequence[position]]
        teardown, setup = _handling(instance, traits, here, there)
        ready = driven(instance, clock + teardown, scratch.drives[position], 1) + setup
        start = scratch.starts[position] = service_start(instance, there, max(ready, scratch.not_before[position]))
        overdue, idle = overdue + max(0.0, start - last_start(traits, there, there.latest)), idle + start - ready
        if overdue and is_strict:
            return NEVER, 0.0
        here, clock = there, start + scratch.services[position]
    return overdue, idle


@inline
def _beats(overdue: float, late: float, clock: float, other: Record) -> bool:
    if other.overdue >= NEVER or (overdue > 0) != (other.overdue > 0):
        return bool(overdue < other.overdue)
    if abs(overdue - other.overdue) > TIE_S:
        return bool(overdue < other.overdue)
    return bool(late < other.late if abs(late - other.late) > TIE_S else clock < other.clock - TIE_S)


@inner
def _with_breaks(
    instance: Instance, scratch: Scratch, vehicle: int, size: int, leaves: float, is_strict: bool
) -> tuple[float, float]:
    """A dynamic programme: for each number of breaks taken, only the best way to a stop goes on from it."""
    traits, labels = instance.vehicles[vehicle], scratch.labels
    for taken in range(traits.breaks + 1):
        labels[0, taken].overdue = NEVER
    first = labels[0, _breaks_before(instance, traits, leaves)]
    first.overdue, first.late, first.clock, first.idle = 0.0, 0.0, leaves, 0.0
    for position in range(size + 1):
        for taken in range(traits.breaks + 1):
            labels[position + 1, taken].overdue = NEVER
        for taken in range(traits.breaks + 1):
            if labels[position, taken].overdue < NEVER:
                _extend(instance, scratch, traits, size, position, taken)
        there, is_alive = instance.stops[scratch.sequence[position]], False
        for label in labels[position + 1, : traits.breaks + 1]:
            if label.overdue < NEVER:
                label.start = service_start(instance, there, max(label.clock, scratch.not_before[position]))
                label.overdue += max(0.0, label.start - last_start(traits, there, there.latest))
                label.overdue = NEVER if label.overdue and is_strict else label.overdue
                label.late, label.idle = (
                    label.late + lateness(there, label.start),
                    label.idle + label.start - label.clock,
                )
                label.clock, is_alive = label.start + scratch.services[position], is_alive or label.overdue < NEVER
        if not is_alive:
            return NEVER, 0.0
    best = NOBODY
    for taken in range(traits.breaks + 1):
        label, is_over = labels[size + 1, taken], taken == traits.breaks
        if not is_over and not instance.terms.splits_legs:
            is_over = label.clock <= instance.stops[traits.first_break + taken].earliest + EPSILON
        is_better = best == NOBODY or _beats(label.overdue, label.late, label.clock, labels[size + 1, best])
        best = taken if is_over and label.overdue < NEVER and is_better else best
    if best == NOBODY:
        return NEVER, 0.0
    last = labels[size + 1, best]
    for position in range(size, -1, -1):
        scratch.starts[position], best = labels[position + 1, best].start, labels[position + 1, best].before
    return last.overdue, last.idle


@inline
def _breaks_before(instance: Instance, traits: Record, leaves: float) -> int:
    """How many are over by the time that the vehicle sets off."""
    clock = instance.stops[traits.start].earliest
    for taken in range(traits.breaks if leaves > clock else 0):
        rest = instance.stops[traits.first_break + taken]
        start = service_start(instance, rest, clock)
        clock = start + rest.service
        if clock > leaves + EPSILON or start > rest.latest:
            return taken
    return int(traits.breaks if leaves > instance.stops[traits.start].earliest else 0)


@inline
def _extend(instance: Instance, scratch: Scratch, traits: Record, size: int, position: int, taken: int) -> None:
    """To the next stop: with no break on the leg, with the next one, with the next two, and so on."""
    label, there = scratch.labels[position, taken], instance.stops[scratch.sequence[position]]
    here = instance.stops[scratch.sequence[position - 1] if position else traits.start]
    teardown, setup = _handling(instance, traits, here, there)
    clock, drive, overdue, idle = label.clock + teardown, scratch.drives[position], label.overdue, label.idle
    is_mid_visit = position > 0 and there.at_depot and here.door == there.door
    for count in range(taken, traits.breaks + 1):
        ready, other = driven(instance, clock, drive, 1) + setup, scratch.labels[position + 1, count]
        if _beats(overdue, label.late, ready, other):
            other.overdue, other.late, other.clock, other.idle, other.before = overdue, label.late, ready, idle, taken
        if count == traits.breaks or is_mid_visit:
            return
        rest = instance.stops[traits.first_break + count]
        if rest.change and not is_light_enough(instance, scratch.sequence, size, position, traits.first_break + count):
            return
        before, halts, start = break_start(instance, rest, clock, drive)
        overdue, idle = overdue + max(0.0, start - rest.latest), idle + start - halts
        clock, drive = start + rest.service, drive - before


@inline
def _put_off_pickups(instance: Instance, scratch: Scratch, size: int) -> int:
    """Where an order is aboard for too long. Returns 0 if none is, and otherwise how many have such a limit."""
    limits, any_put_off = 0, False
    for position in range(size):
        stop = instance.stops[scratch.sequence[position]]
        if stop.pairing > 0:
            scratch.position[stop.order] = position
        elif stop.pairing < 0 and instance.orders[stop.order].max_span < NEVER:
            pickup, opens = (
                scratch.position[stop.order],
                scratch.starts[position] - instance.orders[stop.order].max_span,
            )
            limits += 1
            if opens > scratch.starts[pickup] + 1e-7:
                scratch.not_before[pickup], any_put_off = opens, True
    return limits if any_put_off else 0


@inner
def delayed(instance: Instance, scratch: Scratch, vehicle: int, size: int, early: Schedule) -> Schedule:
    """Leave as late as ends no later, adds no lateness, and keeps no customer waiting who is priced."""
    best, too_late = early, _last_departure(instance, scratch, instance.vehicles[vehicle], size, early)
    if too_late <= early.leaves + TIE_S:
        return early
    leaves = too_late
    for halvings in range(HALVINGS + 1):  # if the first try fails, a break or a limit on time aboard is in the way
        other = earliest(instance, scratch, vehicle, size, leaves, early.overdue == 0)
        kept_waiting = other.awaited - early.awaited if instance.terms.customer_rate else 0.0
        if not other.overdue and max(other.ends - early.ends, other.late - early.late, kept_waiting) <= TIE_S:
            best = other
            if not halvings:
                break
        else:
            too_late = leaves
        leaves = (best.leaves + too_late) / 2
    return best


@inline
def _last_departure(instance: Instance, scratch: Scratch, traits: Record, size: int, early: Schedule) -> float:
    """Breaks aside: the forward time slack of Savelsbergh (1992), through traffic and windows."""
    clock = early.ends
    for position in range(size, -1, -1):
        there, start = instance.stops[scratch.sequence[position]], scratch.starts[position]
        here = instance.stops[scratch.sequence[position - 1] if position else traits.start]
        is_kept = instance.terms.customer_rate and there.delivers and instance.orders[there.order].placed < NEVER
        due = min(there.due, last_start(traits, there, there.latest) - EPSILON)
        last = min(clock - scratch.services[position], start if is_kept else max(start, due))
        teardown, setup = _handling(instance, traits, here, there)
        clock = driven(instance, latest_start(instance, there, last) - setup, scratch.drives[position], -1) - teardown
    return clock
