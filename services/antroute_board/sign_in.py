"""Signing in and out. The form and its two files are all that a stranger is served."""

from typing import Annotated, Any, Literal, NamedTuple
from urllib.parse import parse_qs

from fastapi import APIRouter, Depends, HTTPException, Request, Response, status

from antroute_board.context import Board, BoardContext, require_dispatcher
from antroute_board.responses import asset, dead_link_page, page, redirect
from antroute_storage.links import Links
from antroute_storage.logins import Login, Logins
from antroute_storage.sessions import COOKIE

LONGEST_FORM = 4096
INVITATION_LASTS_S = 86_400

router = APIRouter(include_in_schema=False)


def invitation_path(redis: Any) -> str:
    """A link that signs in whoever opens it."""
    return f"/enter/{Links(redis, 'invitation').token_for('dispatcher', INVITATION_LASTS_S)}"


class Credentials(NamedTuple):
    name: str
    key: str
    """The depot's, or a dispatcher's password."""


async def _typed(request: Request) -> Credentials:
    if request.headers.get("sec-fetch-site", "same-origin") not in ("same-origin", "none"):
        raise HTTPException(status.HTTP_403_FORBIDDEN, "sign in on the depot's own page")
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > LONGEST_FORM:
            raise HTTPException(status.HTTP_413_CONTENT_TOO_LARGE, "that is too long to be the key")
    form = parse_qs(body.decode(errors="replace"))
    return Credentials(form.get("name", [""])[0].strip(), form.get("key", [""])[0])


@router.get("/sign-in")
def sign_in_page() -> Response:
    return page("sign-in", trouble="", login="")


@router.get("/sign-in/{name}")
def sign_in_asset(name: Literal["base.css", "icon.svg"], request: Request) -> Response:
    return asset(request, f"common/{name}", "common")


@router.post("/sign-in")
def sign_in(request: Request, context: Board, typed: Annotated[Credentials, Depends(_typed)]) -> Response:
    address = request.client.host if request.client else ""
    if wait_s := context.sessions.count_attempt(address):
        trouble = f"Too many attempts. Try again in {wait_s} seconds."
        response = page("sign-in", status.HTTP_429_TOO_MANY_REQUESTS, trouble=trouble, login=typed.name)
        response.headers["Retry-After"] = str(wait_s)
        return response
    if context.sessions.is_key(typed.key.strip()):
        context.sessions.forget_attempts(address)
        return _signed_in(request, context)
    if login := Logins(context.redis).verified(*typed) if typed.name else None:
        context.sessions.uncount_attempt(address)  # or one login would buy endless guesses at the others
        return _signed_in(request, context, login)
    trouble = "That name and password do not match." if typed.name else "That is not this depot's key."
    return page("sign-in", status.HTTP_401_UNAUTHORIZED, trouble=trouble, login=typed.name)


@router.get("/enter/{token}")
def enter(token: str, request: Request, context: Board) -> Response:
    return (
        _signed_in(request, context)
        if Links(context.redis, "invitation").subject_of(token)
        else dead_link_page(request)
    )


@router.post("/sign-out", dependencies=[Depends(require_dispatcher)])
def sign_out(request: Request, context: Board) -> Response:
    context.sessions.close(request.cookies.get(COOKIE, ""))
    response = Response(status_code=status.HTTP_204_NO_CONTENT)
    response.delete_cookie(COOKIE)
    return response


def _signed_in(request: Request, context: BoardContext, login: Login | None = None) -> Response:
    board, response = context.settings.board, redirect("/")
    secure = request.url.scheme == "https" or board.public_url == f"https://{request.url.netloc}"
    response.set_cookie(COOKIE, context.sessions.open(login), round(board.session_s), secure=secure, httponly=True)
    return response
