"""The dispatcher's board. Its actions go to the API, which takes the same cookie."""

import gzip
from functools import partial

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import EventSourceResponse

from antroute_board.context import Bearer, Board, is_dispatcher, require_dispatcher
from antroute_board.events import Subscriber
from antroute_board.overview import STALE_AFTER_S, overview
from antroute_board.responses import PRIVATE, asset, data, page, redirect

UNBUFFERED = {"Cache-Control": "no-store, no-transform", "X-Accel-Buffering": "no"}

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
    state = {"time": time, "version": version, "health": context.health()}
    if seen == version:
        return data(state)
    depot = overview(context.reader.load().depot, time["now"], context.settings.board.at_risk_s)
    response = data(state | {"depot": depot | context.setup()})
    if _takes_gzip(request):
        response.body = gzip.compress(response.body, 1)
        response.headers.update({"Content-Encoding": "gzip", "Content-Length": str(len(response.body))})
    return response


@router.get("/board/events", dependencies=_signed_in)
async def board_events(request: Request, context: Board, bearer: Bearer) -> Response:
    subscriber = Subscriber(partial(is_dispatcher, request, context, bearer), _takes_gzip(request))
    headers = PRIVATE | UNBUFFERED | ({"Content-Encoding": "gzip"} if _takes_gzip(request) else {})
    state = request.app.state
    return EventSourceResponse(state.board_events.stream(subscriber, state.is_stopping), headers=headers)


@router.get("/board/revision", dependencies=_signed_in)
async def board_revision(request: Request, context: Board) -> Response:
    """The revision that a stream must reach to show all that has been done so far."""
    revision = await run_in_threadpool(context.reader.revision)
    request.app.state.board_events.hurry(revision)
    return data({"revision": revision})


def _takes_gzip(request: Request) -> bool:
    return "gzip" in request.headers.get("accept-encoding", "")
