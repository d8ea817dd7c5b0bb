"""The API's reference, drawn by Swagger UI from files that we serve ourselves."""

from fastapi import APIRouter, HTTPException, Request, Response

from antroute_board.context import Bearer, Board, require_dispatcher
from antroute_board.responses import page, redirect

router = APIRouter(include_in_schema=False)


@router.get("/docs")
def reference_page(request: Request, context: Board, bearer: Bearer) -> Response:
    try:
        require_dispatcher(request, context, bearer)
    except HTTPException:
        if "text/html" in request.headers.get("accept", ""):
            return redirect("/sign-in")
        raise
    return page("reference")
