"""What every page's routes work with."""

from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request, status
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from antroute.model.rules import Rules
from antroute.model.vehicle import DEFAULT_PROFILE
from antroute_board.backgrounds import background, uses_google
from antroute_board.scene import Json
from antroute_maps.osrm import MODES
from antroute_maps.paths import DepotPaths
from antroute_maps.town import CurrentTown
from antroute_messaging.inbox import Inbox
from antroute_runtime.health import scheduler_trouble
from antroute_runtime.heartbeat import alive
from antroute_settings.integrations import TravelSettings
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
        self.town, self.paths = CurrentTown(settings.map.dir), DepotPaths(redis, settings)
        self.courier_links, self.customer_links = Links(redis, "courier"), Links(redis, "customer")

    @property
    def rules(self) -> Rules:
        """The depot's, with its place and its time zone."""
        return self.reader.load().depot.rules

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
        return {"now": now, "speed": pace.speed if now > pace.origin else 0, "zone": self.rules.timezone}

    def health(self) -> Json:
        travel = self.paths.travel(self.rules.depot)
        return {
            "services": {service: len(names) for service, names in alive(self.redis).items()},
            "trouble": scheduler_trouble(self.redis),
            "backlog": self.inbox.backlog(),
            "provider": "own matrices" if self.settings.rules.matrices else travel.provider,
        }

    def setup(self) -> Json:
        """What the settings and the prepared town say of the board's map and forms."""
        settings, depot = self.settings, self.rules.depot
        travel = self.paths.travel(depot)
        return background(settings, self.town()) | {
            "movable": settings.rules.depot is None,
            "paths": self.paths.version(depot),
            "profiles": _offered_profiles(settings, travel),
            "searches": bool(self.town() or settings.geocoder.url),
            "google": uses_google(settings),
        }


def _offered_profiles(settings: Settings, travel: TravelSettings) -> list[str]:
    """For a new courier. With none, the form asks for a speed."""
    if travel is not settings.travel:
        modes = (settings.map.modes[DEFAULT_PROFILE], *MODES)
        return [mode for mode in dict.fromkeys(modes) if mode in travel.osrm]
    return list(travel.osrm) if travel.provider == "osrm" and len(travel.osrm) > 1 else []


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
