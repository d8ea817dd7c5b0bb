"""Who may come in."""

import hmac
from typing import Annotated

from fastapi import Depends, HTTPException, status
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from antroute_intake.door import TheDoor

Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


async def require_key(door: TheDoor, bearer: Bearer) -> None:
    key = door.settings.api_key
    if not (key and bearer and hmac.compare_digest(bearer.credentials.encode(), key.get_secret_value().encode())):
        message = "send the depot's key as `Authorization: Bearer KEY`"
        raise HTTPException(status.HTTP_401_UNAUTHORIZED, message, {"WWW-Authenticate": "Bearer"})
