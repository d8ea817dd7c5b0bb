"""What has happened to an order. Milestones count in the order of their own times, whenever they were heard."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from antroute.model.events import Outcome
from antroute.model.fields import Instant, Model
from antroute.model.place import Point


class Milestone(Model):
    kind: Literal["picked_up", "delivered", "failed", "cancelled", "stranded", "rebooked"]
    """`stranded` is its vehicle's breakdown, and `rebooked` a new slot or address after a failure."""
    at: Instant
    vehicle: str | None = None
    retry_at: Instant | None = None
    """Of a failure. Without it, the goods go back."""
    note: str | None = None
    place: Point | None = None
    """Where it is stranded."""
    undone_at: Instant | None = None
    """A tap that was taken back is kept, so that a late copy of it is known."""


class Progress(NamedTuple):
    vehicle: str | None = None
    """The one that has the goods, or that handed them over."""
    picked_up_at: float | None = None
    finished_at: float | None = None
    failures: int = 0
    retry_at: float | None = None
    ends_as: Literal["failed", "cancelled"] | None = None
    stranded_at: Point | None = None
    last_outcome: Outcome | None = None
    reason: str | None = None
    cancelled: bool = False
    """It was cancelled, even if it was already going back for another reason."""

    @property
    def handed_over(self) -> bool:
        return self.finished_at is not None and self.picked_up_at is not None


def progress(milestones: Iterable[Milestone]) -> Progress:
    so_far = Progress()
    for milestone in sorted((each for each in milestones if each.undone_at is None), key=lambda each: each.at):
        if not so_far.handed_over:
            so_far = _STEPS[milestone.kind](so_far, milestone)
    return so_far


def _picked_up(so_far: Progress, tap: Milestone) -> Progress:
    if so_far.vehicle is not None:
        return so_far
    if so_far.finished_at is not None:
        so_far = so_far._replace(finished_at=None, ends_as="cancelled", reason="picked up after it was cancelled")
    return so_far._replace(vehicle=tap.vehicle, picked_up_at=tap.at, stranded_at=None, last_outcome="picked_up")


def _at_the_door(so_far: Progress, tap: Milestone) -> Progress:
    """Whoever reports a delivery has the goods, whatever else was said."""
    return _picked_up(so_far, tap)._replace(vehicle=tap.vehicle)


def _delivered(so_far: Progress, tap: Milestone) -> Progress:
    so_far = _at_the_door(so_far, tap)
    reason = so_far.reason if so_far.ends_as else None
    return so_far._replace(finished_at=tap.at, last_outcome="delivered", reason=reason)


def _failed(so_far: Progress, tap: Milestone) -> Progress:
    is_repeat = tap.retry_at is not None and tap.at < (so_far.retry_at or 0)
    if so_far.ends_as or is_repeat:
        return so_far
    return _at_the_door(so_far, tap)._replace(
        failures=so_far.failures + 1,
        retry_at=tap.retry_at,
        ends_as="failed" if tap.retry_at is None else None,
        last_outcome="failed",
        reason=f"the delivery failed: {tap.note}" if tap.note else "the delivery failed",
    )


def _cancelled(so_far: Progress, cancellation: Milestone) -> Progress:
    if so_far.cancelled or so_far.ends_as:
        return so_far._replace(cancelled=True)
    if so_far.picked_up_at is None:
        return so_far._replace(cancelled=True, finished_at=cancellation.at)
    return so_far._replace(cancelled=True, ends_as="cancelled", retry_at=None, reason="cancelled after pickup")


def _stranded(so_far: Progress, breakdown: Milestone) -> Progress:
    if so_far.vehicle != breakdown.vehicle:
        return so_far
    return so_far._replace(vehicle=None, stranded_at=breakdown.place, last_outcome=None)


def _rebooked(so_far: Progress, _: Milestone) -> Progress:
    return so_far if so_far.cancelled else so_far._replace(retry_at=None, ends_as=None)


_STEPS = {
    "picked_up": _picked_up,
    "delivered": _delivered,
    "failed": _failed,
    "cancelled": _cancelled,
    "stranded": _stranded,
    "rebooked": _rebooked,
}
