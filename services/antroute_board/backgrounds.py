"""What lies under the routes: the prepared town's own base map, a tile server's, or nothing."""

import gzip
import json
from collections.abc import Sequence
from itertools import product
from urllib.parse import urlsplit

import numpy as np

from antroute_board.scene import Json
from antroute_maps.tiling import EXTENT, ZOOMS, projected
from antroute_maps.town import Town
from antroute_settings.settings import Settings

MOST_EMBEDDED_BYTES = 1_500_000
"""Of a report's tiles at one zoom, in gzip."""
MOST_EMBEDDED = 400


def uses_google(settings: Settings) -> bool:
    """Its terms ask for credit wherever its times are shown, and forbid showing them on another's map."""
    return settings.travel.provider == "google" and not settings.rules.matrices


def tile_url(settings: Settings) -> str | None:
    """Of the server that the board may ask."""
    url = settings.board.tile_url
    is_allowed = not uses_google(settings) or (urlsplit(url).hostname or "").endswith(".googleapis.com")
    return url if settings.board.tiles and is_allowed else None


def base_map(settings: Settings, town: Town | None) -> Json | None:
    if town is None or uses_google(settings):
        return None
    return {"version": town.version, "zooms": ZOOMS, "extent": EXTENT, "bounds": town.manifest.bounds}


def background(settings: Settings, town: Town | None) -> Json:
    """The town comes before the usual tile server, but not before one that is set."""
    board, url, own = settings.board, tile_url(settings), base_map(settings, town)
    if url is None or (own and "tile_url" not in board.model_fields_set):
        return {"tiles": None, "base_map": own}
    credit = {"attribution": board.tile_attribution, "attribution_url": board.tile_attribution_url}
    return {"tiles": {"url": url, **credit}, "base_map": None}


def embedded_base_map(town: Town, points: Sequence[tuple[float, float]]) -> Json:
    """With the tiles around these points, at each zoom at which those are few enough."""
    corners, tiles, zooms = projected(np.array(points)), Json(), []
    for zoom in ZOOMS:
        (west, north), (east, south) = (
            np.floor(each(corners, axis=0) * 2**zoom).astype(int) for each in (np.min, np.max)
        )
        squares = list(product(range(west - 1, east + 2), range(north - 1, south + 2)))
        if len(squares) > MOST_EMBEDDED:
            break
        found = {f"{zoom}/{x}/{y}": tile for x, y in squares if (tile := town.tile(zoom, x, y))}
        if sum(map(len, found.values())) > MOST_EMBEDDED_BYTES:
            break
        tiles |= {key: json.loads(gzip.decompress(tile)) for key, tile in found.items()}
        zooms.append(zoom)
    return {"zooms": zooms, "extent": EXTENT, "tiles": tiles}
