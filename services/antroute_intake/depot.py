"""The depot as a whole: its plan, its figures, its traffic and its health."""

from typing import Annotated, Literal

from fastapi import APIRouter, Header, HTTPException, Path, Response, status
from redis import RedisError

from antroute.dispatch.state import Totals
from antroute.model.events import DepotSet, TrafficSet
from antroute.model.fields import Instant, Model, TrafficFactor
from antroute.model.place import Point
from antroute_intake.context import NOT_YET_APPLIED, USUAL_WAIT_S, Intake, Wait
from antroute_intake.views import LivePlan
from antroute_messaging.dead_letters import SetAside, newest_dead_letters
from antroute_runtime.health import scheduler_trouble, write_refusal
from antroute_runtime.heartbeat import alive
from antroute_storage import keys

router = APIRouter(tags=["depot"])
open_router = APIRouter(tags=["depot"])


class Traffic(Model):
    factor: TrafficFactor | None
    """Multiplies travel times. `null` goes back to the hourly factors."""


class DepotStatus(Model):
    now: Instant
    timezone: str
    depot: Point | None
    traffic: float
    interval: int
    planned_at: Instant | None
    backlog: int
    """Messages that the scheduler has yet to apply."""
    services: dict[str, int]
    """How many of each are alive."""
    today: Totals


class Health(Model):
    status: Literal["ok", "unavailable"]
    detail: str | None = None


@router.get("/plan", response_model=LivePlan, response_model_exclude_none=True, responses={304: {}})
def get_plan(
    context: Intake, response: Response, if_none_match: Annotated[str | None, Header()] = None
) -> LivePlan | Response:
    """What each courier has left to do. Send the last `ETag` as `If-None-Match` to poll cheaply."""
    if if_none_match == f'"{context.reader.revision()}"':
        return Response(status_code=status.HTTP_304_NOT_MODIFIED)
    stored = context.reader.load()
    response.headers["ETag"] = f'"{stored.revision}"'
    return LivePlan.of(stored.depot)


@router.get("/status")
def get_status(context: Intake) -> DepotStatus:
    depot, now = context.reader.load().depot, context.clock.now()
    return DepotStatus(
        now=now,
        timezone=depot.rules.timezone,
        depot=depot.rules.depot,
        traffic=depot.traffic or depot.rules.traffic_at(now),
        interval=depot.interval,
        planned_at=depot.planned_at,
        backlog=context.inbox.backlog(),
        services={service: len(names) for service, names in alive(context.redis).items()},
        today=depot.totals,
    )


@router.put("/depot", responses=NOT_YET_APPLIED)
def put_depot(place: Point, context: Intake, response: Response, wait_s: Wait = USUAL_WAIT_S) -> Point:
    """Where later orders are picked up and later vehicles start, unless they say otherwise."""
    if context.settings.rules.depot:
        raise HTTPException(status.HTTP_409_CONFLICT, "the depot's place is set in the configuration; change it there")
    context.tell(DepotSet(at=context.clock.now(), place=place), wait_s, response)
    return place


@router.put("/traffic", responses=NOT_YET_APPLIED)
def put_traffic(traffic: Traffic, context: Intake, response: Response, wait_s: Wait = USUAL_WAIT_S) -> Traffic:
    context.tell(TrafficSet(at=context.clock.now(), factor=traffic.factor), wait_s, response)
    return traffic


@router.get("/set-aside")
def list_set_aside(context: Intake) -> list[SetAside]:
    """The newest messages that could not be used, each with the reason."""
    return newest_dead_letters(context.redis)


@router.delete("/set-aside/{id}", status_code=status.HTTP_204_NO_CONTENT)
def dismiss_set_aside(id: Annotated[str, Path(pattern=r"^[0-9]{1,18}-[0-9]{1,18}$")], context: Intake) -> None:
    """Delete one that has been dealt with."""
    context.redis.xdel(keys.DEAD_LETTERS, id)


@open_router.get("/healthz", response_model_exclude_none=True, responses={503: {"model": Health}})
def get_health(context: Intake, response: Response) -> Health:
    """200 while orders can be stored and a scheduler is dispatching them."""
    try:
        detail = scheduler_trouble(context.redis) if "scheduler" in alive(context.redis) else "no scheduler is running"
        detail = "Redis refuses writes" if write_refusal(context.redis) else detail
    except RedisError:
        detail = "Redis does not answer"
    if detail:
        response.status_code = status.HTTP_503_SERVICE_UNAVAILABLE
    return Health(status="unavailable" if detail else "ok", detail=detail)
