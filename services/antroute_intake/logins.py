"""Dispatchers' logins. The depot's key manages them, and a dispatcher can change only their own password."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, status
from pydantic import Field

from antroute.model.fields import Id, Model
from antroute_intake.access import TheCaller
from antroute_intake.context import Intake
from antroute_storage.logins import Logins
from antroute_storage.sessions import KEY_HOLDER

SHORTEST_PASSWORD = 8

router = APIRouter(tags=["logins"])
Name = Annotated[Id, Path()]


class LoginView(Model):
    name: str


class NewPassword(Model):
    password: str = Field(min_length=SHORTEST_PASSWORD, max_length=200, repr=False)


class OwnPassword(NewPassword):
    old_password: str = Field(max_length=200, repr=False)


async def _require_key(caller: TheCaller) -> None:
    if caller.by != KEY_HOLDER:
        raise HTTPException(status.HTTP_403_FORBIDDEN, "only the depot's key manages logins")


_with_key = [Depends(_require_key)]


@router.get("/logins", dependencies=_with_key)
def list_logins(context: Intake) -> list[LoginView]:
    return [LoginView(name=name) for name in Logins(context.redis).names()]


@router.put("/logins/{name}", dependencies=_with_key)
def put_login(name: Name, login: NewPassword, context: Intake) -> LoginView:
    """Add a dispatcher, or give one a new password, which signs them out everywhere."""
    return LoginView(name=Logins(context.redis).put(name, login.password).name)


@router.delete("/logins/{name}", dependencies=_with_key, status_code=status.HTTP_204_NO_CONTENT)
def remove_login(name: Name, context: Intake) -> None:
    if not Logins(context.redis).remove(name):
        raise HTTPException(status.HTTP_404_NOT_FOUND, f"there is no login {name!r}")


@router.put("/password", status_code=status.HTTP_204_NO_CONTENT)
def change_own_password(change: OwnPassword, context: Intake, caller: TheCaller) -> None:
    """For a dispatcher who is signed in with a login. It signs them out everywhere."""
    if caller.by.role != "dispatcher":
        raise HTTPException(status.HTTP_409_CONFLICT, "the depot's key has no password")
    logins, attempts = Logins(context.redis), str(caller.by)
    if wait_s := context.sessions.count_attempt(attempts):
        message = f"too many attempts; try again in {wait_s} seconds"
        raise HTTPException(status.HTTP_429_TOO_MANY_REQUESTS, message, {"Retry-After": str(wait_s)})
    if not logins.verified(caller.by.name, change.old_password):
        raise HTTPException(status.HTTP_409_CONFLICT, "old_password: that is not your password")
    logins.put(caller.by.name, change.password)
