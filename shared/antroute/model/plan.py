"""The answer: timed routes, what they cost, and what was left out."""

from collections.abc import Iterable
from typing import Literal

from pydantic import computed_field

from antroute.model.fields import Instant, Model
from antroute.model.order import Sequences, Stop, StopRef, TimeWindow
from antroute.model.vehicle import shift_key

LATE_AFTER_S = 1.0
"""Less than this past a window is rounding, and is not reported as late."""


class PlannedStop(Stop):
    kind: Literal["pickup", "delivery", "depot", "move", "break"]
    """`depot` is the drive home, and `move` takes an idle vehicle to where orders are likely."""
    order: str | None = None
    set_off: Instant
    """When to leave the stop before."""
    arrive: Instant
    """When it is there and set up."""
    start: Instant
    finish: Instant
    late_s: float = 0
    km: float = 0
    """From the stop before."""
    load: tuple[float, ...] = ()
    """Aboard after this stop."""

    def share_driven(self, since: float, now: float) -> float:
        """How much is done of the drive here that was left at `since`."""
        ends = self.arrive - self.setup_s
        return 1.0 if now >= ends else max(0.0, now - since) / max(1e-9, ends - since)

    def starting_at(self, start: float, **changes: float) -> "PlannedStop":
        late_s = 0.0 if self.latest is None else max(0.0, start - self.latest)
        return self.but(start=start, finish=start + self.service_s, late_s=late_s, **changes)

    @property
    def window(self) -> TimeWindow:
        """The one in which it is served."""
        return self.window_at(self.start, LATE_AFTER_S)

    @property
    def ref(self) -> StopRef | None:
        if self.order is not None and (self.kind == "pickup" or self.kind == "delivery"):
            return StopRef(self.kind, self.order)
        return None


class Cost(Model):
    travel: float = 0
    hire: float = 0
    lateness: float = 0
    waiting: float = 0
    customer_waiting: float = 0
    reassignment: float = 0
    hours: float = 0
    """Each vehicle's `cost_per_hour`."""

    @property
    def total(self) -> float:
        time = self.lateness + self.waiting + self.customer_waiting + self.hours
        return self.travel + self.hire + time + self.reassignment

    @classmethod
    def sum(cls, costs: Iterable["Cost"]) -> "Cost":
        parts = list(costs)
        return cls(**{term: sum(getattr(part, term) for part in parts) for term in cls.model_fields})


class Route(Model):
    vehicle: str
    shift: int | None = None
    """Which of the vehicle's `shifts`, from 0, if it has several."""
    stops: tuple[PlannedStop, ...]
    km: float
    cost: Cost

    @property
    def sequence(self) -> list[StopRef]:
        return [ref for stop in self.stops if (ref := stop.ref)]


class Unserved(Model):
    order: str
    reason: str


class Plan(Model):
    model_config = Model.model_config | {"extra": "ignore"}  # so that the computed fields read back

    routes: tuple[Route, ...] = ()
    """Only those with somewhere to go."""
    unserved: tuple[Unserved, ...] = ()
    cost: Cost = Cost()
    estimated: bool = False
    """Some travel is a straight-line estimate, because the provider had no answer."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def total_cost(self) -> float:
        return self.cost.total

    @computed_field  # type: ignore[prop-decorator]
    @property
    def km(self) -> float:
        return sum(route.km for route in self.routes)

    @property
    def sequences(self) -> Sequences:
        return {shift_key(route.vehicle, route.shift): refs for route in self.routes if (refs := route.sequence)}
