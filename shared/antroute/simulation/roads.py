"""How long a drive really takes, which dispatch only learns from the couriers."""

import random
from dataclasses import dataclass

from antroute.model.place import Place
from antroute.model.rules import Rules
from antroute.model.vehicle import Vehicle
from antroute.simulation.conditions import AS_PLANNED, Conditions
from antroute.travel.legs import one_drive
from antroute.travel.matrix import Travel


@dataclass
class Roads:
    rules: Rules
    travel: Travel
    conditions: Conditions = AS_PLANNED
    interval_s: float = 60.0
    traffic: float | None = None

    def drive(self, vehicle: Vehicle, origin: Place, destination: Place, when: float) -> tuple[float, float]:
        """The leg's km and seconds."""
        matrix = self.travel.matrix([origin], [destination], vehicle.profile)
        km, seconds = one_drive(matrix, vehicle, self.rules, self.traffic, when)
        if km + seconds == float("inf"):
            return 0.0, 0.0  # as dispatch has it, for goods aboard that must be delivered regardless
        if noise := self.conditions.noise:
            draw = random.Random(f"{self.conditions.seed} {when // self.interval_s} {origin} {destination}")
            seconds *= draw.uniform(1 - noise, 1 + noise)
        return km, seconds * self.conditions.pace_of(vehicle.id)
