"""Sizing between intake and a worker. A depot has one at a time, and a new one stops the last."""

import secrets
from typing import Any, Literal

from pydantic import Field

from antroute.formats.sheets.options import SheetOptions
from antroute.model.fields import Instant, Model
from antroute.model.hours import Weekday
from antroute.simulation.sizing.proposal import USUAL_TARGET, Sizing
from antroute_messaging.queues import SIZING, enqueue
from antroute_storage import keys
from antroute_storage.connection import server_time

LONGEST_S = 12 * 3600
SILENT_AFTER_S = 120
"""A worker that has said nothing for this long has died, or has had no processor to spare."""
LATEST = keys.sizing("latest")


class SizingRequest(SheetOptions):
    punctuality: float = Field(USUAL_TARGET, ge=0.5, le=1)
    """The share of orders to have on time."""
    weekday: tuple[Weekday, ...] = ()
    """Replay only such days."""
    name: str = Field("the file", max_length=255)
    """The file's name, for messages."""


class SizingState(Model):
    status: Literal["none", "waiting", "running", "done", "failed"] = "none"
    request: SizingRequest | None = None
    is_of_file: bool = False
    """Otherwise it replays the depot's history."""
    share: float = 0
    """Of the work that is done, roughly."""
    doing: str | None = None
    reason: str | None = None
    """Why it failed."""
    result: Sizing | None = None
    updated_at: Instant | None = None


class Sizings:
    def __init__(self, redis: Any, keep_s: float) -> None:
        self._redis, self._keep_s = redis, round(keep_s)

    def start(self, request: SizingRequest, file: bytes) -> SizingState:
        self.stop()
        token = secrets.token_hex(16)
        if file:
            self._redis.set(keys.sizing(f"{token}:file"), file, ex=SILENT_AFTER_S)
        state = self._put(token, SizingState(status="waiting", request=request, is_of_file=bool(file)))
        self._redis.set(LATEST, token, ex=self._keep_s + LONGEST_S)
        enqueue(self._redis, SIZING, {"token": token}, LONGEST_S)
        return state

    def stop(self) -> None:
        if token := self._redis.getdel(LATEST):
            self._redis.delete(keys.sizing(token.decode()), keys.sizing(f"{token.decode()}:file"))

    def latest(self) -> SizingState:
        state = self.state_of((self._redis.get(LATEST) or b"").decode())
        is_silent = server_time(self._redis) - (state.updated_at or 0) > SILENT_AFTER_S
        if state.status in ("waiting", "running") and is_silent:
            return state.but(status="failed", reason="no worker is at it any more, or none has time; start it again")
        return state

    def state_of(self, token: str) -> SizingState:
        return SizingState.model_validate_json(self._redis.get(keys.sizing(token)) or "{}")

    def take_file(self, token: str) -> bytes | None:
        file: bytes | None = self._redis.getdel(keys.sizing(f"{token}:file"))
        return file

    def report(self, token: str, state: SizingState) -> bool:
        """False if nobody wants it any more."""
        if is_wanted := self._redis.get(LATEST) == token.encode():
            self._put(token, state)
        return bool(is_wanted)

    def _put(self, token: str, state: SizingState) -> SizingState:
        state = state.but(updated_at=server_time(self._redis))
        self._redis.set(keys.sizing(token), state.model_dump_json(), ex=self._keep_s)
        return state
