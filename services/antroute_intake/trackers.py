"""Phone trackers. One rejected fix blocks all of a phone's later ones, so a useless fix gets a 200 and is dropped."""

import math
from datetime import UTC
from typing import Literal

from fastapi import APIRouter, Request, status
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from antroute.dispatch.plausibility import why_useless
from antroute.errors import InputError
from antroute.formats.documents import validate
from antroute.model.events import PositionReported
from antroute.model.fields import Id, Instant, Model
from antroute.model.place import Point
from antroute_intake.context import Intake, IntakeContext
from antroute_intake.fixes import Fix, read_fix
from antroute_storage.links import Links

router = APIRouter(tags=["trackers"])
open_router = APIRouter(tags=["trackers"])


class Tracker(Model):
    id: str
    """Traccar Client's device identifier. It is the phone's only credential."""
    url: str
    """Traccar Client's server URL."""
    osmand_url: str


class FixReceipt(Model):
    outcome: Literal["taken", "dropped"]
    reason: str | None = None


class _Position(Model):
    at: Instant | None
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    accuracy_m: float | None
    valid: bool


@router.get("/vehicles/{id}/tracker")
def get_tracker(id: Id, context: Intake, request: Request) -> Tracker:
    """What to type into the courier's tracking app. It stays the same until it is revoked."""
    token = Links(context.redis, "tracker").token_for(context.courier(id).vehicle.id)
    url = (context.settings.board.public_url or str(request.base_url).rstrip("/")) + "/v1/track"
    return Tracker(id=token, url=url, osmand_url=f"{url}?id={token}&lat={{0}}&lon={{1}}&timestamp={{2}}")


@router.delete("/vehicles/{id}/tracker", status_code=status.HTTP_204_NO_CONTENT)
def revoke_tracker(id: Id, context: Intake) -> None:
    Links(context.redis, "tracker").revoke(context.courier(id).vehicle.id)


@open_router.get("/track", response_model_exclude_none=True, operation_id="take_fix_in_query")
@open_router.post("/track", response_model_exclude_none=True)
async def take_fix(request: Request, context: Intake) -> FixReceipt:
    """`id`, `lat`, `lon` and `timestamp` in the query or a form, or Traccar Client's JSON."""
    try:
        fix = await run_in_threadpool(read_fix, request.url.query, await request.body())
        await run_in_threadpool(_take, context, fix)
    except InputError as fault:
        return FixReceipt(outcome="dropped", reason=str(fault))
    return FixReceipt(outcome="taken")


def _take(context: IntakeContext, fix: Fix) -> None:
    vehicle = Links(context.redis, "tracker").subject_of(fix.tracker)
    if vehicle is None or (courier := context.reader.courier(vehicle)) is None:
        raise InputError("id: no vehicle has this tracker")
    position, now = validate(_Position, fix.values, "", UTC), context.clock.now()
    at = now if position.at is None else min(position.at, now)
    place = Point(lat=position.lat, lon=position.lon)
    if why := why_useless(courier, place, position.accuracy_m if position.valid else math.inf, at, now):
        raise InputError(why)
    context.inbox.send(PositionReported(at=at, vehicle=vehicle, place=place))
