"""Short distances on the map."""

import math
from typing import Protocol

METRES_PER_DEGREE = 111_200


class Located(Protocol):
    @property
    def lat(self) -> float: ...

    @property
    def lon(self) -> float: ...


def metres(one: Located, other: Located) -> float:
    east = ((one.lon - other.lon + 180) % 360 - 180) * math.cos(math.radians((one.lat + other.lat) / 2))
    return METRES_PER_DEGREE * math.hypot(one.lat - other.lat, east)
