"""The dispatcher's board. Its actions go to the API, which takes the same cookie."""

import gzip

from fastapi import APIRouter, Depends, Request, Response

from antroute_board.context import Board, BoardContext, require_dispatcher
from antroute_board.overview import overview
from antroute_board.responses import asset, data, page, redirect
from antroute_board.scene import Json
from antroute_runtime.health import scheduler_trouble
from antroute_runtime.heartbeat import alive

STALE_AFTER_S = 15
"""Time alone makes orders late, so an unchanged depot is sent again this often."""

router = APIRouter(include_in_schema=False)
_signed_in = [Depends(require_dispatcher)]


@router.get("/")
def board_page(request: Request, context: Board) -> Response:
    if not context.sessions.admits(request.method, request.headers, request.cookies):
        return redirect("/sign-in")
    board = context.settings.board
    return page("board", tile_url=board.tile_url if board.tiles else None)


@router.get("/board/assets/{folder}/{name}", dependencies=_signed_in)
def board_asset(folder: str, name: str, request: Request) -> Response:
    return asset(request, f"{folder}/{name}", "common", "drawing", "board", "reference")


@router.get("/board/state", dependencies=_signed_in)
def board_state(request: Request, context: Board, seen: str = "") -> Response:
    """The time and the system's health, and the depot too unless `seen` is its present version."""
    time = context.time()
    version = f"{context.reader.revision()}.{time['now'] // STALE_AFTER_S:.0f}"
    state = {"time": time, "version": version, "health": _health(context)}
    if seen == version:
        return data(state)
    depot = overview(context.reader.load().depot, time["now"], context.settings.board.at_risk_s)
    response = data(
        state | {"depot": depot | {"tiles": _tiles(context), "movable": context.settings.rules.depot is None}}
    )
    if "gzip" in request.headers.get("accept-encoding", ""):
        response.body = gzip.compress(response.body, 1)
        response.headers.update({"Content-Encoding": "gzip", "Content-Length": str(len(response.body))})
    return response


def _health(context: BoardContext) -> Json:
    return {
        "services": {service: len(names) for service, names in alive(context.redis).items()},
        "trouble": scheduler_trouble(context.redis),
        "backlog": context.inbox.backlog(),
        "provider": "own matrices" if context.settings.rules.matrices else context.settings.travel.provider,
    }


def _tiles(context: BoardContext) -> Json | None:
    board = context.settings.board
    credit = {"attribution": board.tile_attribution, "attribution_url": board.tile_attribution_url}
    return {"url": board.tile_url, **credit} if board.tiles else None
