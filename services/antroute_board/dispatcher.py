"""The dispatcher's board. Its actions go to the API, which takes the same cookie."""

import gzip

from fastapi import APIRouter, Depends, Request, Response

from antroute_board.desk import Desk, TheDesk, require_dispatcher
from antroute_board.overview import overview
from antroute_board.responses import asset, data, page, redirect
from antroute_board.scene import Json
from antroute_bus.pulse import alive
from antroute_bus.vitals import scheduler_trouble

STALE_AFTER_S = 15
"""Time alone makes orders late, so an unchanged depot is sent again this often."""

router = APIRouter(include_in_schema=False)
_signed_in = [Depends(require_dispatcher)]


@router.get("/")
def board_page(request: Request, desk: TheDesk) -> Response:
    if not desk.sessions.admits(request.method, request.headers, request.cookies):
        return redirect("/sign-in")
    board = desk.settings.board
    return page("board", tile_url=board.tile_url if board.tiles else None)


@router.get("/board/assets/{folder}/{name}", dependencies=_signed_in)
def board_asset(folder: str, name: str, request: Request) -> Response:
    return asset(request, f"{folder}/{name}", "common", "drawing", "board", "reference")


@router.get("/board/state", dependencies=_signed_in)
def board_state(request: Request, desk: TheDesk, seen: str = "") -> Response:
    """The time and the system's health, and the depot too unless `seen` is its present version."""
    time = desk.time()
    version = f"{desk.reader.revision()}.{time['now'] // STALE_AFTER_S:.0f}"
    state = {"time": time, "version": version, "health": _health(desk)}
    if seen == version:
        return data(state)
    depot = overview(desk.reader.load().depot, time["now"], desk.settings.board.at_risk_s)
    response = data(state | {"depot": depot | {"tiles": _tiles(desk), "movable": desk.settings.rules.depot is None}})
    if "gzip" in request.headers.get("accept-encoding", ""):
        response.body = gzip.compress(response.body, 1)
        response.headers.update({"Content-Encoding": "gzip", "Content-Length": str(len(response.body))})
    return response


def _health(desk: Desk) -> Json:
    return {
        "services": {service: len(names) for service, names in alive(desk.redis).items()},
        "trouble": scheduler_trouble(desk.redis),
        "backlog": desk.inbox.backlog(),
        "provider": "own matrices" if desk.settings.rules.matrices else desk.settings.travel.provider,
    }


def _tiles(desk: Desk) -> Json | None:
    board = desk.settings.board
    credit = {"attribution": board.tile_attribution, "attribution_url": board.tile_attribution_url}
    return {"url": board.tile_url, **credit} if board.tiles else None
