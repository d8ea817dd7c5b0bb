"""A VRPLIB file's distances, rounded as its benchmark set's records are."""

import numpy as np

from antroute.formats.vrplib.instance import Instance
from antroute.model.fields import MOST_QUANTITY

MOST_SHARED_NUMBERS = 2_000_000


def distances(instance: Instance) -> list[list[float | None]]:
    kind = instance.choice("edge_weight_type", ("EUC_2D", "FLOOR_2D", "CEIL_2D", "EXPLICIT"))
    if kind == "EXPLICIT":
        return _explicit(instance)
    x, y = instance.by_node("node_coord").T
    if max(abs(x).max(), abs(y).max()) > 1e6:
        raise instance.error("NODE_COORD_SECTION: coordinates must be within 1,000,000 of zero")
    steps, shift = (10, 1e-9) if kind == "EUC_2D" and "time_window" in instance else (1, 0.5 if kind == "EUC_2D" else 0)
    whole = np.ceil if kind == "CEIL_2D" else np.floor
    rows = (whole(steps * np.hypot(x - a, y - b) + shift).astype(int) for a, b in zip(x, y, strict=True))
    longest = int(steps * np.hypot(np.ptp(x), np.ptp(y))) + 2
    if longest > MOST_SHARED_NUMBERS:
        return [(row / steps).tolist() for row in rows]
    numbers = (np.arange(longest) / steps).astype(object)  # cells that share their floats take a quarter of the memory
    return [numbers[row].tolist() for row in rows]


def _explicit(instance: Instance) -> list[list[float | None]]:
    size, cells = instance.size, np.asarray(instance["edge_weight"], dtype=float)
    if cells.size != size * size:
        raise instance.error(f"EDGE_WEIGHT_SECTION does not hold a matrix of {size:,} nodes, which DIMENSION says")
    if cells.min() < 0 or cells.max() > MOST_QUANTITY:
        raise instance.error(f"EDGE_WEIGHT_SECTION: distances must be from 0 to {MOST_QUANTITY:,.0f}")
    rows: list[list[float | None]] = cells.reshape(size, size).tolist()
    return rows
