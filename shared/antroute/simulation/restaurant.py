"""A synthetic restaurant day, in the shape of the paper's case study, whose own data is not public."""

import math
import random
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from antroute.model.problem import Problem

ZONE = "Europe/Helsinki"
KITCHEN_LAT, KITCHEN_LON = 60.1841, 24.9497
DINNER_OPENS = datetime(2026, 9, 18, 17, 0, tzinfo=ZoneInfo(ZONE)).timestamp()
DINNER_LASTS_S = 4 * 3600
COOKING_S = 15 * 60
FURTHEST_KM = 2.5
KM_PER_DEGREE = 111.2


def restaurant_day(seed: int = 1, orders: int = 47) -> Problem:
    """One dinner service. Every pickup is at the kitchen, and each delivery is due 45 to 60 minutes after placing."""
    chance = random.Random(seed)
    times = sorted(DINNER_OPENS + round(DINNER_LASTS_S * chance.betavariate(2.5, 3)) for _ in range(orders))
    shift = {"start": DINNER_OPENS, "end": DINNER_OPENS + DINNER_LASTS_S + 2 * 3600}
    courier = {"capacity": 8, "speed_kmh": 22, "hire_cost": 10, "shift": shift}
    fields = {
        "name": "synthetic restaurant day",
        "timezone": ZONE,
        "depot": {"lat": KITCHEN_LAT, "lon": KITCHEN_LON},
        "vehicles": [{"id": f"bike-{number + 1}", **courier} for number in range(max(6, orders // 6))],
        "orders": [_order(chance, f"order-{number}", placed) for number, placed in enumerate(times, 1)],
    }
    return Problem.model_validate(fields)


def _order(chance: random.Random, order_id: str, placed: float) -> dict[str, Any]:
    degrees, angle = FURTHEST_KM * chance.betavariate(2, 2) / KM_PER_DEGREE, chance.random() * math.tau
    lat = KITCHEN_LAT + degrees * math.sin(angle)
    lon = KITCHEN_LON + degrees * math.cos(angle) / math.cos(math.radians(KITCHEN_LAT))
    return {
        "id": order_id,
        "placed_at": placed,
        "load": 2 if chance.random() < 0.25 else 1,
        "pickup": {"earliest": placed + COOKING_S, "service_s": 30},
        "delivery": {"lat": round(lat, 6), "lon": round(lon, 6), "service_s": 120},
    }
