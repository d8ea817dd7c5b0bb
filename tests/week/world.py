"""What really happens to the orders and the couriers, kept apart from what the depot has heard of it."""

from dataclasses import dataclass, field


@dataclass
class Goods:
    """One order, as someone who saw everything would tell it."""

    carrier: str | None = None
    was_collected: bool = False
    cancelled_at: float | None = None
    ends_as: str | None = None
    handed_over_at: float | None = None

    def cancel(self, now):
        self.cancelled_at = self.cancelled_at or now
        if self.handed_over_at is None and self.ends_as is None:
            self.ends_as = "cancelled"

    @property
    def statuses(self):
        """What the depot may say, once it has heard every tap."""
        if self.handed_over_at is not None:
            return {self.ends_as or "delivered"}
        if self.ends_as:
            return {"returning" if self.was_collected else "cancelled"}
        return {"picked_up"} if self.carrier else {"assigned", "scheduled", "unserved"}


@dataclass
class Phone:
    stops: list = field(default_factory=list)
    """The route as it last saw it."""
    has_signal: bool = True
    unsent: list = field(default_factory=list)
    sent: list = field(default_factory=list)
    heard_at: float = 0.0
    is_broken: bool = False
    link: str | None = None
    opened_at: float = 0.0
