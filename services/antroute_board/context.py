"""What every page's routes work with."""

from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request, status
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from antroute_board.scene import Json
from antroute_messaging.inbox import Inbox
from antroute_runtime.health import scheduler_trouble
from antroute_runtime.heartbeat import alive
from antroute_settings.settings import Settings
from antroute_storage.clock import Clock
from antroute_storage.links import Links
from antroute_storage.sessions import Sessions
from antroute_storage.store import Reader


class BoardContext:
    def __init__(self, redis: Any, settings: Settings) -> None:
        self.redis, self.settings = redis, settings
        self.inbox, self.clock, self.reader = Inbox(redis), Clock(redis), Reader(redis, settings)
        self.sessions = Sessions(redis, settings)
        self.courier_links, self.customer_links = Links(redis, "courier"), Links(redis, "customer")

    def courier_of(self, token: str) -> str | None:
        """The vehicle whose link this is, unless that is revoked or has lain unused for too long."""
        vehicle_id = self.courier_links.subject_of(token)
        return vehicle_id if vehicle_id and self._uses_link(vehicle_id) else None

    def courier_token(self, vehicle_id: str) -> str:
        """A new one, if the last has ended. Handing it out counts as a use."""
        if not self._uses_link(vehicle_id):
            self._uses_link(vehicle_id)
        return self.courier_links.token_for(vehicle_id)

    def _uses_link(self, vehicle_id: str) -> bool:
        return self.courier_links.use(vehicle_id, self.clock.now(), self.settings.board.courier_link_idle_s)

    def time(self) -> Json:
        """What a page needs to keep the depot's time, which in a replay is not the browser's."""
        now, pace = self.clock.now(), self.clock.pace
        return {"now": now, "speed": pace.speed if now > pace.origin else 0, "zone": self.settings.rules.timezone}

    def health(self) -> Json:
        return {
            "services": {service: len(names) for service, names in alive(self.redis).items()},
            "trouble": scheduler_trouble(self.redis),
            "backlog": self.inbox.backlog(),
            "provider": "own matrices" if self.settings.rules.matrices else self.settings.travel.provider,
        }

    def setup(self) -> Json:
        """What the settings say of the board's map."""
        board = self.settings.board
        tiles = {
            "url": board.tile_url,
            "attribution": board.tile_attribution,
            "attribution_url": board.tile_attribution_url,
        }
        return {"tiles": tiles if board.tiles else None, "movable": self.settings.rules.depot is None}


async def _context(request: Request) -> BoardContext:
    context: BoardContext = request.app.state.board
    return context


Board = Annotated[BoardContext, Depends(_context)]
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def is_dispatcher(request: Request, context: Board, bearer: Bearer) -> bool:
    has_key = bearer and context.sessions.is_key(bearer.credentials)
    return has_key or context.sessions.admits(request.method, request.headers, request.cookies)


def require_dispatcher(request: Request, context: Board, bearer: Bearer) -> None:
    if not is_dispatcher(request, context, bearer):
        message = "sign in, or send the depot's key as `Authorization: Bearer KEY`"
        raise HTTPException(status.HTTP_401_UNAUTHORIZED, message, {"WWW-Authenticate": "Bearer"})
