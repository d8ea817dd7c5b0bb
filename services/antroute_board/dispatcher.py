"""The dispatcher's board. Its actions go to the API, which takes the same cookie."""

import gzip
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Body, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import EventSourceResponse
from pydantic import FiniteFloat

from antroute.model.place import Place
from antroute_board.backgrounds import tile_url
from antroute_board.context import Bearer, Board, is_dispatcher, require_dispatcher
from antroute_board.events import Subscriber
from antroute_board.overview import STALE_AFTER_S, overview
from antroute_board.responses import PRIVATE, asset, data, page, redirect, takes_gzip
from antroute_board.tiles import Square, tile_response

UNBUFFERED = {"Cache-Control": "no-store, no-transform", "X-Accel-Buffering": "no"}
MOST_LEGS = 50

Leg = tuple[str, tuple[FiniteFloat, FiniteFloat], tuple[FiniteFloat, FiniteFloat]]
"""A profile, and the longitude and latitude of each end."""

router = APIRouter(include_in_schema=False)
_signed_in = [Depends(require_dispatcher)]


@router.get("/")
def board_page(request: Request, context: Board) -> Response:
    if not context.sessions.admits(request.method, request.headers, request.cookies):
        return redirect("/sign-in")
    return page("board", tile_url=tile_url(context.settings))


@router.get("/rota")
@router.get("/closing")
@router.get("/etas")
@router.get("/sizing")
@router.get("/settings")
def office_page(request: Request, context: Board) -> Response:
    if not context.sessions.admits(request.method, request.headers, request.cookies):
        return redirect("/sign-in")
    name = request.url.path.strip("/")
    return page("office", script=name, title="ETAs" if name == "etas" else name.capitalize())


@router.get("/board/session", dependencies=_signed_in)
def board_session(request: Request, context: Board) -> Response:
    """Who is signed in, the depot's time, and what the settings page needs to know of the configuration."""
    who, settings = context.sessions.admits(request.method, request.headers, request.cookies), context.settings
    sends = {"sends": context.setup()["sends"], "has_public_url": bool(settings.board.public_url)}
    return data(
        {"login": who.name if who else "", "time": context.time(), "retention_s": settings.retention_s, **sends}
    )


@router.get("/board/assets/{folder}/{name}", dependencies=_signed_in)
def board_asset(folder: str, name: str, request: Request) -> Response:
    return asset(request, f"{folder}/{name}", "common", "drawing", "board", "office", "reference")


@router.get("/board/map/{version}/{zoom}/{x}/{y}", dependencies=_signed_in)
def board_tile(square: Square, request: Request, context: Board) -> Response:
    return tile_response(context.town(), square, request)


@router.post("/board/paths", dependencies=_signed_in)
def board_paths(legs: Annotated[list[Leg], Body(max_length=MOST_LEGS)], context: Board) -> Response:
    """The streets of each leg, or null where it is to be drawn straight."""
    paths = context.paths.of(context.rules.depot)
    return data({"paths": [paths(Place(*origin, True), Place(*to, True), profile) for profile, origin, to in legs]})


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
    if takes_gzip(request):
        response.body = gzip.compress(response.body, 1)
        response.headers.update({"Content-Encoding": "gzip", "Content-Length": str(len(response.body))})
    return response


@router.get("/board/events", dependencies=_signed_in)
async def board_events(request: Request, context: Board, bearer: Bearer) -> Response:
    subscriber = Subscriber(partial(is_dispatcher, request, context, bearer), takes_gzip(request))
    headers = PRIVATE | UNBUFFERED | ({"Content-Encoding": "gzip"} if takes_gzip(request) else {})
    state = request.app.state
    return EventSourceResponse(state.board_events.stream(subscriber, state.is_stopping), headers=headers)


@router.get("/board/revision", dependencies=_signed_in)
async def board_revision(request: Request, context: Board) -> Response:
    """The revision that a stream must reach to show all that has been done so far."""
    revision = await run_in_threadpool(context.reader.revision)
    request.app.state.board_events.hurry(revision)
    return data({"revision": revision})
