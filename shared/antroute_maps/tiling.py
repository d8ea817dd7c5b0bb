"""How the base map is divided: the web's Mercator squares, at a few zooms."""

import numpy as np
from numpy.typing import NDArray

ZOOMS = (8, 10, 12, 14)
EXTENT = 8192
"""Units along a tile's side."""


def projected(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rows of longitude and latitude, as shares of the world's width from its north-west corner."""
    lon, lat = points[:, 0], np.radians(np.clip(points[:, 1], -85, 85))
    return np.column_stack([lon / 360 + 0.5, 0.5 - np.arcsinh(np.tan(lat)) / (2 * np.pi)])
