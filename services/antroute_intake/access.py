"""Who may come in."""

from typing import Annotated

from fastapi import Depends, HTTPException, Request, status
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from antroute_bus.sessions import Sessions
from antroute_intake.door import TheDoor

Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


async def require_key(request: Request, door: TheDoor, bearer: Bearer) -> None:
    """The depot's key, or the cookie of a dispatcher who signed in with it."""
    sessions = Sessions(door.redis, door.settings)
    if bearer and sessions.is_key(bearer.credentials):
        return
    if not await run_in_threadpool(sessions.admits, request.method, request.headers, request.cookies):
        message = "send the depot's key as `Authorization: Bearer KEY`"
        raise HTTPException(status.HTTP_401_UNAUTHORIZED, message, {"WWW-Authenticate": "Bearer"})
