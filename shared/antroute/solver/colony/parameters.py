"""Everything about the colony that can be set. The weights of Eq. 3 belong to the problem, as its `prices`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from antroute.model.fields import Model


class ColonyParameters(Model):
    """The paper gives `initial`, `q0`, `q0_decay`, `greedy_ant` and `initial_pheromone`. The other values are ours."""

    initial: Literal["clustered", "nearest"] = "clustered"
    """Nearest neighbour within subtractive clusters, or over all orders."""
    radius_growth: float = Field(1.1, ge=1.01, le=10)
    """What the clusters' radius is multiplied by, until they fit the fleet."""

    ants: int = Field(6, ge=1, le=1000)
    """In each cycle, the greedy one included."""
    greedy_ant: bool = True
    """One ant of each cycle has q0 = 1."""
    q0: float = Field(0.9, ge=0, le=1)
    """The chance that an ant takes the most attractive move instead of drawing one."""
    q0_decay: float = Field(0.2, ge=0, le=1)
    """The share that q0 loses in each cycle without a gain. A new best plan restores it."""
    alpha: float = Field(1, ge=0, le=8)
    """The power of the pheromone in Eq. 1."""
    beta: float = Field(3, ge=0, le=16)
    """The power of the heuristic in Eq. 1."""
    waiting_weight: float = Field(0.4, ge=0, le=100)
    """What a second of waiting adds to a move's cost, in seconds of driving."""
    urgency_weight: float = Field(0.1, ge=0, le=100)
    """The same for each second by which the stop could still be put off."""
    one_vehicle_fewer: float = Field(0.5, ge=0, le=1)
    """The chance that an exploring ant drives one vehicle fewer than the best plan has."""

    initial_pheromone: float = Field(0.5, ge=1e-9, le=1e9)
    evaporation: float = Field(0.4, ge=0.001, le=0.999)
    """Rho in Eqs. 2, 13 and 15."""

    top_ants: int = Field(2, ge=0, le=1000)
    """How many of a cycle's best ants get the local search, once the colony has stalled."""
    slice_size: int = Field(2, ge=1, le=100)
    """Or-opt moves up to this many consecutive stops."""
    reach: int = Field(5, ge=1, le=1000)
    """Or-opt moves them past up to this many others, in either direction: the paper's L."""

    disturbed_ants: int = Field(40, ge=0, le=10_000)
    """How often the best plan is disturbed in a cycle without a gain."""
    disturbance_moves: int = Field(3, ge=1, le=100)
    """One disturbance is up to this many shifts and switches. The paper makes one."""
    switch_share: float = Field(0.15, ge=0, le=1)
    """The chance that a move is a switch and not a shift."""
    memory: int = Field(65_536, ge=1, le=2**24)
    """The most plans that the exchange memory holds."""

    restart_after: float = Field(2, ge=0)
    """The colony starts afresh after a stall this many times that of Eq. 15. With 0 it never does, like the paper's."""

    @model_validator(mode="after")
    def _enough_ants(self) -> Self:
        if self.top_ants > self.ants:
            raise ValueError(f"top_ants is {self.top_ants}, but there are only {self.ants} ants")
        return self
