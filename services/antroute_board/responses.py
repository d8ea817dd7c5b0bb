"""Pages, their files and their data, each with the headers that keep it private."""

import hashlib
import json
from functools import cache
from html import escape
from pathlib import Path
from string import Template
from urllib.parse import urlsplit

from fastapi import HTTPException, Request, Response, status

from antroute_board.files import MEDIA_TYPES, page_text, static_files
from antroute_board.scene import Json
from antroute_i18n.catalogues import catalogue, first_known, translate

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'; manifest-src 'self'; img-src 'self' data:"
)
PRIVATE = {
    "Content-Security-Policy": POLICY,
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "X-Robots-Tag": "noindex",
}


class DeadLinkError(HTTPException):
    def __init__(self) -> None:
        super().__init__(status.HTTP_404_NOT_FOUND, "this link has expired, or was replaced", PRIVATE)


def page(name: str, code: int = status.HTTP_200_OK, tile_url: str | None = None, **texts: str) -> Response:
    html = Template(page_text(name)).substitute({field: escape(text) for field, text in texts.items()})
    headers = PRIVATE
    if tile_url:
        tiles = urlsplit(tile_url.replace("{s}", "*", 1))
        headers = PRIVATE | {"Content-Security-Policy": f"{POLICY} {tiles.scheme}://{tiles.netloc}"}
    return Response(html, code, headers, "text/html")


def dead_link_page(request: Request) -> Response:
    language = first_known(request.headers.get("accept-language", "").split(","))
    title = translate(language, "This link no longer works")
    advice = translate(language, "It has expired, or was replaced. Ask whoever sent it for a new one.")
    return page("dead-link", status.HTTP_404_NOT_FOUND, language=language, title=title, advice=advice)


def messages(languages: str) -> Response:
    """The catalogue of the first of these that has one."""
    language = first_known(languages.split(","))
    return data({"language": language, "catalogue": catalogue(language)})


def compact(content: object) -> str:
    return json.dumps(content, separators=(",", ":"))


def data(content: Json, code: int = status.HTTP_200_OK) -> Response:
    return Response(compact(content), code, PRIVATE, "application/json")


def takes_gzip(request: Request) -> bool:
    return "gzip" in request.headers.get("accept-encoding", "")


def redirect(path: str) -> Response:
    return Response(None, status.HTTP_303_SEE_OTHER, PRIVATE | {"Location": path})


def asset(request: Request, name: str, *folders: str) -> Response:
    """One of the static files in these folders."""
    if name not in static_files() or name.partition("/")[0] not in folders:
        raise HTTPException(status.HTTP_404_NOT_FOUND, "there is no such file")
    path = static_files()[name]
    content, tag = _read(path)
    headers = PRIVATE | {"Cache-Control": "private, no-cache", "ETag": tag}
    if request.headers.get("if-none-match") == tag:
        return Response(None, status.HTTP_304_NOT_MODIFIED, headers)
    return Response(content, status.HTTP_200_OK, headers, MEDIA_TYPES[path.suffix])


@cache
def _read(path: Path) -> tuple[bytes, str]:
    content = path.read_bytes()
    return content, f'"{hashlib.sha256(content).hexdigest()[:16]}"'
