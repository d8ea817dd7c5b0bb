"""The board's server-sent events: the whole picture once, and then what has changed."""

import asyncio
import math
import zlib
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from time import monotonic
from typing import NamedTuple

from fastapi.sse import format_sse_event
from redis import RedisError

from antroute_board.context import BoardContext
from antroute_board.overview import STALE_AFTER_S
from antroute_board.picture import Picture
from antroute_board.responses import compact
from antroute_board.scene import Json

TICK_S = 0.25
HEARTBEAT_S = 1.0
"""How often health is read, and the longest that a stream is silent."""


class Snapshot(NamedTuple):
    picture: Picture
    health: Json
    time: Json


class Subscriber:
    """One open board. Nothing is queued for it: however far behind it is, one event brings it up to date."""

    def __init__(self, is_admitted: Callable[[], bool], gzip: bool) -> None:
        self.is_admitted = is_admitted
        self._gzip = zlib.compressobj(1, wbits=zlib.MAX_WBITS | 16) if gzip else None
        self._sent, self._sent_at = Snapshot(Picture(), {}, {}), -math.inf

    def event_for(self, snapshot: Snapshot) -> bytes:
        """Empty if there is nothing to send yet."""
        fields = snapshot.picture.changes_since(self._sent.picture)
        if snapshot.health != self._sent.health:
            fields["health"] = compact(snapshot.health)
        if not fields and monotonic() - self._sent_at < HEARTBEAT_S:
            return b""
        members = ",".join(f'"{name}":{text}' for name, text in (fields | {"time": compact(snapshot.time)}).items())
        event = format_sse_event(event="change" if self._sent.time else "picture", data_str=f"{{{members}}}")
        self._sent, self._sent_at = snapshot, monotonic()
        return self._gzip.compress(event) + self._gzip.flush(zlib.Z_SYNC_FLUSH) if self._gzip else event

    def ending(self) -> bytes:
        return self._gzip.flush() if self._gzip else b""


class BoardEvents:
    """All streams share one snapshot a tick, and one thread, which is not from the pool that serves the API."""

    def __init__(self, context: BoardContext) -> None:
        self._context, self._thread = context, ThreadPoolExecutor(1, "board-events")
        self._snapshot, self._read_at = Snapshot(Picture(), {}, {}), -math.inf
        self._health, self._period, self._health_at = Json(), 0.0, -math.inf
        self._hurried, self._wanted = asyncio.Event(), 0

    def hurry(self, revision: int) -> None:
        """Send this revision without waiting for the next tick."""
        self._wanted = revision
        self._hurried.set()
        self._hurried.clear()

    async def stream(self, subscriber: Subscriber, is_stopping: Callable[[], bool]) -> AsyncIterator[bytes]:
        """It ends with the session, the service or the connection to Redis. The page then asks why."""
        loop = asyncio.get_running_loop()
        with suppress(RedisError):
            while not is_stopping():
                if (event := await loop.run_in_executor(self._thread, self._next_event, subscriber)) is None:
                    break
                if event:
                    yield event
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._hurried.wait(), TICK_S - monotonic() % TICK_S)
        yield subscriber.ending()

    def _next_event(self, subscriber: Subscriber) -> bytes | None:
        if monotonic() - self._read_at > TICK_S / 2 or self._wanted > (self._snapshot.picture.revision or 0):
            self._read()
        return subscriber.event_for(self._snapshot) if subscriber.is_admitted() else None

    def _read(self) -> None:
        context, picture = self._context, self._snapshot.picture
        now, self._wanted = context.clock.now(), 0
        if monotonic() - self._health_at >= HEARTBEAT_S:  # or a fast replay would begin a period with every tick
            self._health, self._period, self._health_at = context.health(), now // STALE_AFTER_S, monotonic()
        at_risk_s = context.settings.board.at_risk_s
        picture = picture.redrawn(context.reader.load(), now, self._period, at_risk_s, context.setup())
        self._snapshot, self._read_at = Snapshot(picture, self._health, context.time()), monotonic()
