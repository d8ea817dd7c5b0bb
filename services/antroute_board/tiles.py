"""Serving the base map's tiles, to the board and to couriers."""

import gzip
from typing import Annotated, NamedTuple

from fastapi import Depends, Path, Request, Response, status

from antroute_board.responses import PRIVATE, takes_gzip
from antroute_maps.town import Town

Number = Annotated[int, Path(ge=0, le=1 << 24)]


class _Square(NamedTuple):
    version: str
    zoom: int
    x: int
    y: int


async def _square(version: str, zoom: Number, x: Number, y: Number) -> _Square:
    return _Square(version, zoom, x, y)


Square = Annotated[_Square, Depends(_square)]


def tile_response(town: Town | None, square: _Square, request: Request) -> Response:
    """An empty square has no content. A town's tiles never change, so a browser keeps them."""
    if town is None or town.version != square.version:
        return Response(None, status.HTTP_204_NO_CONTENT, PRIVATE)
    headers = PRIVATE | {"Cache-Control": "private, max-age=604800, immutable"}
    if (tile := town.tile(*square[1:])) is None:
        return Response(None, status.HTTP_204_NO_CONTENT, headers)
    if takes_gzip(request):
        return Response(tile, headers=headers | {"Content-Encoding": "gzip"}, media_type="application/json")
    return Response(gzip.decompress(tile), headers=headers, media_type="application/json")
