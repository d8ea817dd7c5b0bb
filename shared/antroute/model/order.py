"""An order: a pickup and a delivery on one vehicle."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from antroute.model.fields import Amounts, Id, Instant, Model, Money, Reference, Seconds, Text, unchecked
from antroute.model.place import Place, Point

MOST_WINDOWS = 400
MOST_ITEMS = 250


class TimeWindow(Model):
    earliest: Instant | None = None
    latest: Instant | None = None

    @model_validator(mode="after")
    def _opens_first(self) -> Self:
        check_window(self.earliest, self.latest)
        return self


def check_window(earliest: float | None, latest: float | None) -> None:
    if earliest is not None and latest is not None and latest < earliest:
        raise ValueError("latest is before earliest")


def _in_order(windows: tuple[TimeWindow, ...]) -> tuple[TimeWindow, ...]:
    ordered = sorted(enumerate(windows), key=lambda each: each[1].earliest or 0.0)
    for (one, first), (other, second) in pairwise(ordered):
        if first.latest is None or (second.earliest or 0.0) < first.latest:
            raise ValueError(f"windows[{one}] and windows[{other}] overlap")
    return tuple(window for _, window in ordered)


class Stop(Point):
    """A place to call at, and when."""

    earliest: Instant | None = None
    """Service never starts before this."""
    latest: Instant | None = None
    """Service should start by this. Later is priced, or forbidden under `hard_windows`."""
    windows: tuple[TimeWindow, ...] | None = Field(None, min_length=1, max_length=MOST_WINDOWS)
    """Several, in place of `earliest` and `latest`, which then say when the first opens and the last closes."""
    service_s: Seconds = 0
    setup_s: Seconds = 0
    """Spent on arriving, once per visit however many orders it handles: parking, walking in."""
    teardown_s: Seconds = 0
    """Spent on leaving, once per visit."""
    door: Id | None = None
    """Consecutive stops at one place make one visit, unless their doors differ."""
    notes: Text | None = None

    @model_validator(mode="after")
    def _window_opens_first(self) -> Self:
        check_window(self.earliest, self.latest)
        if self.windows:
            windows = _in_order(self.windows)
            span = {"earliest": windows[0].earliest, "latest": windows[-1].latest}
            if any(getattr(self, name) not in (None, when) for name, when in span.items()):
                raise ValueError("give earliest and latest, or windows, not both")
            self.__dict__.update(span, windows=windows)  # the model is frozen to its users, but is still being built
        return self

    def but(self, **changes: Any) -> Self:
        """A new `earliest` or `latest` moves the outer edge of the windows, and drops those that it passes."""
        stop = super().but(**changes)
        if not stop.windows or "windows" in changes or not changes.keys() & {"earliest", "latest"}:
            return stop
        opens, closes = stop.earliest or 0.0, math.inf if stop.latest is None else stop.latest
        kept = [w for w in stop.windows if (w.earliest or 0.0) <= closes and (w.latest is None or w.latest >= opens)]
        if len(kept) < 2:
            return stop.but(windows=None)
        kept[0], kept[-1] = kept[0].but(earliest=stop.earliest), kept[-1].but(latest=stop.latest)
        return stop.but(windows=tuple(kept))

    def window_at(self, when: float, tolerance_s: float = 0.0) -> TimeWindow:
        """The first that has not closed by then, or else the last."""
        if not self.windows:
            return unchecked(TimeWindow, earliest=self.earliest, latest=self.latest)
        return next((w for w in self.windows[:-1] if when <= (w.latest or 0.0) + tolerance_s), self.windows[-1])

    def open_from(self, when: float, tolerance_s: float = 0.0) -> float:
        """The first time from `when` on at which service may start. After the last window that is at once, and late."""
        return max(when, (self.window_at(when, tolerance_s) if self.windows else self).earliest or 0.0)

    def open_until(self, when: float, tolerance_s: float = 0.0) -> float:
        """The last time up to `when` that lies in no gap between its windows."""
        for window, following in pairwise(self.windows or ()):
            if when < (following.earliest or 0.0) - tolerance_s:
                return min(when, window.latest or 0.0)
        return when

    @property
    def visit(self) -> tuple[Place, str | None]:
        return self.place, self.door


class Item(Model):
    name: Text
    quantity: int | float = Field(1, gt=0, le=1_000_000)


class Order(Model):
    id: Id
    reference: Reference | None = None
    """The number that people say aloud. Unlike the id, it need not be unique."""
    pickup: Stop = Stop()
    """Without a place, the depot."""
    delivery: Stop
    """Without a window, the depot's promise counted from `placed_at`."""
    placed_at: Instant | None = None
    load: Amounts = ()
    skills: tuple[Id, ...] = ()
    """The vehicle needs all of these."""
    priority: int = Field(0, ge=0, le=100)
    """When not all orders can be served, the sum of the priorities served comes first."""
    max_aboard_s: Seconds | None = None
    """From the end of the pickup's service to the start of the delivery's."""
    pinned_to: Id | None = None
    """The only vehicle that may take it."""
    customer: Text | None = None
    phone: Text | None = None
    email: Text | None = None
    items: tuple[Item, ...] = Field((), max_length=MOST_ITEMS)
    collect: Money | None = None
    """Money to take at the door."""

    @model_validator(mode="after")
    def _goes_somewhere(self) -> Self:
        if not self.delivery.located and not self.delivery.address:
            raise ValueError("delivery needs lat and lon, or an address")
        return self

    @property
    def located(self) -> bool:
        return self.pickup.located and self.delivery.located

    def stop(self, kind: "StopKind") -> Stop:
        return self.pickup if kind == "pickup" else self.delivery

    def patched(self, changes: Mapping[str, Any]) -> "Order":
        """Apply a JSON merge patch (RFC 7386). A stop given a new address alone loses its old coordinates."""
        fields = merge_patch(self.model_dump(exclude_defaults=True), changes)
        for kind in ("pickup", "delivery"):
            change, stop = changes.get(kind), self.stop(kind)
            if isinstance(change, Mapping):
                fields[kind] = merge_patch(fields.get(kind), _replaced_times(stop, change))
            moved = isinstance(change, Mapping) and change.get("address") not in (None, stop.address)
            if moved and change and not change.keys() & stop.coordinates.keys():
                fields[kind] = merge_patch(fields[kind], dict.fromkeys(stop.coordinates))
        return Order.model_validate(fields)


def _replaced_times(stop: Stop, change: Mapping[str, Any]) -> dict[str, None]:
    """`windows` and the single pair replace each other."""
    if change.get("windows") or (stop.windows and "windows" in change):
        return dict.fromkeys({"earliest", "latest"} - change.keys())
    return {"windows": None} if change.keys() & {"earliest", "latest"} else {}


def merge_patch(fields: Any, changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(fields) if isinstance(fields, Mapping) else {}
    for name, change in changes.items():
        if change is None:
            merged.pop(name, None)
        else:
            merged[name] = merge_patch(merged.get(name), change) if isinstance(change, Mapping) else change
    return merged


StopKind = Literal["pickup", "delivery"]


class StopRef(NamedTuple):
    kind: StopKind
    order: str


Sequences = dict[str, list[StopRef]]
"""Each vehicle's stops in order, by vehicle id: a plan without its times."""
