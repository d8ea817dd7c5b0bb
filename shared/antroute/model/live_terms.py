"""What a running depot adds to the problems that it plans."""

from pydantic import Field

from antroute.model.fields import Model


class LiveTerms(Model):
    paces: dict[str, float] = Field(default_factory=dict)
    """By vehicle, what its travel times are multiplied by, where that is not 1."""
    firm: frozenset[str] = frozenset()
    """The orders that their couriers know of."""
    least_gain: float = 0
    """What it costs to move one of those, if that is more than the price of a reassignment."""
    promised: dict[str, float] = Field(default_factory=dict)
    """By order, the ETA that its customer was first given."""
    slip_weight: float = 0
    """A minute past that counts as so many further minutes of the customer's waiting."""
    early_weight: float = Field(1, gt=0, le=1)
    """A minute of waiting before it counts as this much of one."""
