"""What every page's routes work with."""

from itertools import islice
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request, Response, status
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from antroute.dispatch.courier import Courier
from antroute.model.events import LiveEvent
from antroute.model.rules import Rules
from antroute.model.vehicle import DEFAULT_PROFILE
from antroute_board.backgrounds import background, uses_google
from antroute_board.responses import DeadLinkError, data
from antroute_board.scene import Json
from antroute_maps.osrm import MODES
from antroute_maps.paths import DepotPaths
from antroute_maps.town import CurrentTown
from antroute_messaging.dead_letters import newest_dead_letters
from antroute_messaging.inbox import Inbox
from antroute_runtime.health import scheduler_trouble
from antroute_runtime.heartbeat import alive
from antroute_settings.integrations import TravelSettings
from antroute_settings.settings import Settings
from antroute_storage import keys
from antroute_storage.activity import Actor
from antroute_storage.clock import Clock
from antroute_storage.left_out import LeftOutOrders
from antroute_storage.links import Links
from antroute_storage.polls import poll_troubles
from antroute_storage.sessions import Sessions
from antroute_storage.store import Reader

VERDICT_WAIT_S = 3.0
MOST_SET_ASIDE = 20


class BoardContext:
    def __init__(self, redis: Any, settings: Settings) -> None:
        self.redis, self.settings = redis, settings
        self.inbox, self.clock, self.reader = Inbox(redis), Clock(redis), Reader(redis, settings)
        self.sessions = Sessions(redis, settings)
        self.town, self.paths = CurrentTown(settings.map.dir), DepotPaths(redis, settings)
        self.courier_links, self.customer_links = Links(redis, "courier"), Links(redis, "customer")
        self.kitchen_links = Links(redis, "kitchen")
        self._set_aside: tuple[object, list[Json]] = None, []

    @property
    def rules(self) -> Rules:
        """The depot's, with its place and its time zone."""
        return self.reader.load().depot.rules

    def origin(self, request: Request) -> str:
        return self.settings.board.public_url or str(request.base_url).rstrip("/")

    def told(self, event: LiveEvent, by: Actor, key: str) -> Response:
        """200 once dispatch has applied a tap, and 202 if it is only stored. Of one key, the first counts."""
        verdict = self.inbox.send(event, VERDICT_WAIT_S, f"{by.name or by}/{key}", by)
        if verdict and verdict.refusal:
            raise HTTPException(status.HTTP_409_CONFLICT, verdict.reason)
        return data({}, status.HTTP_200_OK if verdict else status.HTTP_202_ACCEPTED)

    def courier(self, vehicle_id: str) -> Courier:
        if courier := self.reader.courier(vehicle_id):
            return courier
        raise DeadLinkError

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
            "set_aside": self._newest_set_aside(),
            "feeds": poll_troubles(self.redis, self.settings),
            "left_out": LeftOutOrders(self.redis, self.settings.retention_s).count() if self.settings.feeds else 0,
        }

    def _newest_set_aside(self) -> list[Json]:
        """Those that a dispatcher can do something about. They are read again only when they change."""
        marks = self.redis.pipeline().xlen(keys.DEAD_LETTERS).xrevrange(keys.DEAD_LETTERS, count=1).execute()
        if marks != self._set_aside[0]:
            letters = (each for each in newest_dead_letters(self.redis) if each.kind not in ("job", "result"))
            self._set_aside = marks, [each.model_dump(exclude={"body"}) for each in islice(letters, MOST_SET_ASIDE)]
        return self._set_aside[1]

    def setup(self) -> Json:
        """What the settings and the prepared town say of the board's map and forms."""
        settings, depot, chosen = self.settings, self.rules.depot, self.reader.load().settings
        travel = self.paths.travel(depot)
        return background(settings, self.town()) | {
            "movable": settings.rules.depot is None,
            "paths": self.paths.version(depot),
            "profiles": _offered_profiles(settings, travel),
            "searches": bool(self.town() or settings.geocoder.url),
            "google": uses_google(settings),
            "sends": [channel for channel, url in settings.messages if url],
            **chosen.model_dump(include={"name", "currency", "service_radius_km", "proof"}),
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
    return bool(has_key or context.sessions.admits(request.method, request.headers, request.cookies))


def require_dispatcher(request: Request, context: Board, bearer: Bearer) -> None:
    if not is_dispatcher(request, context, bearer):
        message = "sign in, or send the depot's key as `Authorization: Bearer KEY`"
        raise HTTPException(status.HTTP_401_UNAUTHORIZED, message, {"WWW-Authenticate": "Bearer"})
