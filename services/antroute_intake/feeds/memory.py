"""What the depot remembers of a feed's order number. A till may use one again, so each use is kept apart."""

import hashlib
import json
import math

from pydantic import Field

from antroute.model.fields import Model
from antroute_intake.feeds.updates import Fields

MOST_USES = 10
CLOCKS_DIFFER_S = 300


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def digests_of(fields: Fields) -> dict[str, str]:
    changeable = {name: value for name, value in fields.items() if name not in ("id", "placed_at")}
    return {name: digest_of(json.dumps(value, default=str).encode()) for name, value in changeable.items()}


class Use(Model):
    """One order under the number. It holds digests, and none of a customer's details."""

    suffix: str = ""
    """What follows the number in the order's id."""
    placed_at: float | None = None
    """As the feed said."""
    heard_at: float | None = None
    """When the depot first heard of it."""
    changed_at: float = 0
    placings: int = 0
    cancelled_at: float | None = None
    unclaimed_cancellation_at: float | None = None
    """One came with no placing time when this order was over, so it may be for a later one."""
    fields: dict[str, str] = Field(default_factory=dict)
    has_owner: bool = False
    """The order is stored as this feed's. Those placed in format 1 are nobody's."""
    is_withdrawn: bool = False
    """It was cancelled here because it ceased to be ours, and not because its sender called it off."""
    left_out: str = ""
    """Why it was last listed as left out."""
    waived: tuple[str, ...] = ()
    """The reasons in spite of which a dispatcher took it."""
    collects: bool = False
    """That dispatcher had the courier collect what is unpaid."""

    @property
    def began(self) -> float:
        return min(self.placed_at or math.inf, self.heard_at or 0.0)

    def differs(self, names: tuple[str, ...], digests: dict[str, str]) -> bool:
        return any(digests.get(name) != self.fields.get(name) for name in names)

    def was_placed_at(self, when: float, is_open: bool) -> bool:
        """If the feed never said, any time before the depot heard of it may be the one."""
        if self.placed_at is None:
            return when <= self.began + (CLOCKS_DIFFER_S if is_open else 1e-3)
        is_rounded = self.placed_at.is_integer() or when.is_integer()
        return abs(when - self.placed_at) < (1 if is_rounded else 1e-3)


class Memory(Use):
    """The latest use, with those before it."""

    earlier: tuple[Use, ...] = ()
    deliveries: tuple[str, ...] = ()

    @property
    def uses(self) -> list[Use]:
        return [*self.earlier, Use(**{name: getattr(self, name) for name in Use.model_fields})]

    def with_use(self, use: Use) -> "Memory":
        others = (each for each in self.uses if each.suffix != use.suffix)
        *earlier, latest = sorted([*others, use], key=lambda each: each.began)[-MOST_USES:]
        return Memory(**vars(latest), earlier=tuple(earlier), deliveries=self.deliveries)

    def use_at(self, when: float | None) -> Use:
        """The one that an update of that time is about."""
        begun = [use for use in self.uses if when is None or use.began <= when + CLOCKS_DIFFER_S]
        return begun[-1] if begun else self.uses[0]
