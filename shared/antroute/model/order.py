"""An order: a pickup and a delivery on one vehicle."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, Self

from pydantic import model_validator

from antroute.model.fields import Amounts, Id, Instant, Model, Reference, Seconds, Text
from antroute.model.place import Place, Point


class Stop(Point):
    """A place to call at, and when."""

    earliest: Instant | None = None
    """Service never starts before this."""
    latest: Instant | None = None
    """Service should start by this. Later is priced, or forbidden under `hard_windows`."""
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
        if self.earliest is not None and self.latest is not None and self.latest < self.earliest:
            raise ValueError("latest is before earliest")
        return self

    @property
    def visit(self) -> tuple[Place, str | None]:
        return self.place, self.door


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
    max_aboard_s: Seconds | None = None
    """From the end of the pickup's service to the start of the delivery's."""
    pinned_to: Id | None = None
    """The only vehicle that may take it."""
    customer: Text | None = None
    phone: Text | None = None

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
        fields = _merged(self.model_dump(exclude_defaults=True), changes)
        for kind in ("pickup", "delivery"):
            change, stop = changes.get(kind), self.stop(kind)
            moved = isinstance(change, Mapping) and change.get("address") not in (None, stop.address)
            if moved and change and not change.keys() & stop.coordinates.keys():
                fields[kind] = _merged(fields[kind], dict.fromkeys(stop.coordinates))
        return Order.model_validate(fields)


def _merged(fields: Any, changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(fields) if isinstance(fields, Mapping) else {}
    for name, change in changes.items():
        if change is None:
            merged.pop(name, None)
        else:
            merged[name] = _merged(merged.get(name), change) if isinstance(change, Mapping) else change
    return merged


StopKind = Literal["pickup", "delivery"]


class StopRef(NamedTuple):
    kind: StopKind
    order: str


Sequences = dict[str, list[StopRef]]
"""Each vehicle's stops in order, by vehicle id: a plan without its times."""
