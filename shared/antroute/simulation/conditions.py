"""How the simulated world differs from what dispatch plans with. Dispatch learns of it only from the couriers."""

import random
from typing import NamedTuple

COURIERS_DIFFER_BY = 0.15


class Conditions(NamedTuple):
    noise: float = 0.0
    """The paper's vehicle noise: each leg takes up to this share more or less, drawn anew each interval."""
    pace: float = 1.0
    """What travel times are multiplied by. Unless it is 1, each courier has a factor of its own near it."""
    door_delay_s: float = 0.0
    """The mean of an exponential wait at each door, before the hand-over."""
    kitchen_delay_s: float = 0.0
    """The mean of an exponential delay to each order's cooking."""
    seed: int = 0

    @property
    def are_as_planned(self) -> bool:
        return self == Conditions(seed=self.seed)

    def pace_of(self, vehicle_id: str) -> float:
        own = self._draw("pace", vehicle_id).uniform(1 - COURIERS_DIFFER_BY, 1 + COURIERS_DIFFER_BY)
        return 1.0 if self.pace == 1 else self.pace * own

    def at_door_s(self, order_id: str) -> float:
        return self.door_delay_s * self._draw("door", order_id).expovariate(1)

    def cooking_s(self, order_id: str) -> float:
        return self.kitchen_delay_s * self._draw("kitchen", order_id).expovariate(1)

    def _draw(self, *subject: str) -> random.Random:
        """The same whoever serves an order, and when."""
        return random.Random(repr((self.seed, *subject)))


AS_PLANNED = Conditions()
