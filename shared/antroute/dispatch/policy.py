"""How a depot decides."""

from typing import Literal, Self

from pydantic import Field, model_validator

from antroute.model.fields import Model, Quantity, Seconds
from antroute.model.rules import Promise, Rules
from antroute.solver.colony.parameters import ColonyParameters
from antroute.solver.lns.parameters import SearchParameters

PAPER = {
    "method": "aco",
    "interval_s": 900.0,
    "insert_on_arrival": False,
    "polish_iterations": 0,
    "waiting": "drive_first",
    "margin_s": 0,
    "learn_margin": False,
    "learn": False,
    "notice_s": None,
    "least_gain": 0,
    "slip_weight": 0,
    "reposition": False,
    "slack_price": 0,
    "horizon_s": None,
    "collect_ahead_s": None,
    "stale_after_s": None,
    "silent_after_s": None,
}
CUSTOMER_PER_MIN = 0.3
"""In a new depot: a minute of a customer's waiting costs about what a minute's driving does at the default speed."""


class Policy(Model):
    name: Literal["default", "paper"] = "default"
    """`paper` is the published system, and changes the defaults of the other fields."""
    method: Literal["ruin", "aco"] = "ruin"
    """The workers' search."""
    search: SearchParameters = SearchParameters()
    colony: ColonyParameters = ColonyParameters()
    interval_s: float = Field(60, ge=1, le=86_400)
    insert_on_arrival: bool = True
    """Otherwise new orders are buffered until the interval ends."""
    polish_iterations: int = Field(300, ge=0, le=100_000)
    """A short search by the scheduler itself, after each insertion."""
    iterations_per_order: int = Field(200, ge=0)
    """For each open order, in the first round of an interval's job. Longer rounds follow for as long as they gain."""
    waiting: Literal["drive_first", "wait_first", "commit_late"] = "commit_late"
    margin_s: Seconds = 60
    """Deliveries are planned to be this much before their window closes."""
    learn_margin: bool = True
    """Widen the margin by how far couriers have lately strayed from their planned times."""
    learn: bool = True
    """Correct travel, doors and kitchens by what couriers report."""
    notice_s: Seconds | None = 120
    """An order is firm from this long before its courier sets off for it. With None, it is so at once."""
    least_gain: Quantity = 0.25
    """A firm order moves to another courier only if that lowers the cost by this much."""
    slip_weight: Quantity = 0.1
    """A minute past an order's first ETA counts as so many further minutes of waiting, and more among delays."""
    reposition: bool = True
    """Move idle couriers with no depot to return to towards the pickups seen so far."""
    slack_price: Quantity = 1
    """What a minute of a courier's driving costs, beyond its km, when every courier has lately been busy."""
    refuse_late_s: Seconds | None = None
    """Refuse an order that could only be served by making it, or an accepted one, later than this."""
    delivery_attempts: int = Field(2, ge=1, le=10)
    """After this many failures the goods go back to the depot."""
    retry_after_s: Seconds = 10 * 60
    horizon_s: Seconds | None = 2 * 3600
    """An order is planned once a courier may have to set off for it within this long. Until then it is `scheduled`."""
    collect_ahead_s: Seconds | None = 3600
    """Goods are collected at most this much sooner than the opening of their window needs."""
    stale_after_s: Seconds | None = 2 * 3600
    """An order that is still to collect this long after its window closed waits for a person."""
    silent_after_s: Seconds | None = 5 * 60
    """A courier this long overdue at a stop, with no tap and no position, gets only what nobody else can take."""

    @property
    def is_published(self) -> bool:
        """Each worker runs the colony once on the whole depot, and the cheapest whole plan is deployed."""
        return self.method == "aco"

    @model_validator(mode="after")
    def _named_defaults(self) -> Self:
        """They stay unset, so that another name can replace them."""
        if self.name == "paper":
            self.__dict__.update({name: value for name, value in PAPER.items() if name not in self.model_fields_set})
        return self


def new_depot_rules(configured: Rules, policy: Policy) -> Rules:
    """A new depot delivers as soon as it can, unless it is given a promise or runs the published system."""
    if policy.name == "paper" or "promise" in configured.model_fields_set:
        return configured
    prices = configured.prices
    if "customer_per_min" not in prices.model_fields_set:
        prices = prices.but(customer_per_min=CUSTOMER_PER_MIN)
    return configured.but(promise=Promise(earliest_s=0), prices=prices)
