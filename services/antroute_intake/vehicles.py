"""Vehicles, and what their couriers report."""

from typing import Annotated

from fastapi import APIRouter, Header, Response
from pydantic import Field

from antroute.dispatch.limits import believable, check_vehicle
from antroute.errors import InputError
from antroute.model import events
from antroute.model.fields import Id, Instant, Model
from antroute.model.hours import WeeklyHours
from antroute.model.place import Point
from antroute.model.vehicle import Vehicle
from antroute_intake.access import TheCaller
from antroute_intake.context import NOT_YET_APPLIED, USUAL_WAIT_S, Intake, IntakeContext, Wait
from antroute_intake.views import VehicleView
from antroute_storage.activity import THE_DEPOT, Actor

router = APIRouter(tags=["vehicles"], responses=NOT_YET_APPLIED)


class VehicleRequest(Vehicle):
    id: Id | None = None  # type: ignore[assignment]
    """If given, the same as in the path."""


class ReportRequest(events.Report):
    at: Instant | None = None
    """When the stop was finished. By default, and at the latest, now."""


class PositionRequest(Point):
    at: Instant | None = None


class BreakdownRequest(Model):
    place: Point | None = None
    """By default, where it was last known to be."""


class BreakRequest(Model):
    duration_s: float = Field(900, ge=60, le=events.LONGEST_BREAK_S)


class Rota(Model):
    hours: WeeklyHours
    """In the depot's time zone."""


@router.get("/vehicles")
def list_vehicles(context: Intake) -> list[VehicleView]:
    depot = context.reader.load().depot
    return [VehicleView.of(courier, depot) for courier in depot.couriers.values()]


@router.get("/vehicles/{id}")
def get_vehicle(id: Id, context: Intake) -> VehicleView:
    return context.vehicle_view(id)


@router.put("/vehicles/{id}")
def put_vehicle(
    id: Id, vehicle: VehicleRequest, context: Intake, response: Response, wait_s: Wait = USUAL_WAIT_S
) -> VehicleView | None:
    """Add a vehicle, change it, or bring it back on duty. The first one's `start` becomes the depot, if none is set."""
    if vehicle.id not in (None, id):
        raise InputError(f"id: {vehicle.id!r} in the body is not {id!r} in the path")
    check_vehicle(vehicle, now := context.clock.now())
    event = events.VehicleSet(at=now, vehicle=Vehicle(**vars(vehicle) | {"id": id}))
    return _told(context, id, event, wait_s, response)


@router.delete("/vehicles/{id}")
def take_off_shift(id: Id, context: Intake, response: Response, wait_s: Wait = USUAL_WAIT_S) -> VehicleView | None:
    """It delivers what it carries, and its other orders go to other vehicles. Its later `shifts` stand."""
    return _told(context, id, events.VehicleLeft(at=context.clock.now(), vehicle=id), wait_s, response)


@router.post("/vehicles/{id}/duty")
def put_on_duty(id: Id, context: Intake, response: Response, wait_s: Wait = USUAL_WAIT_S) -> VehicleView | None:
    """From now, within its shifts or not. It also ends a breakdown."""
    return _told(context, id, events.DutyStarted(at=context.clock.now(), vehicle=id), wait_s, response)


@router.post("/vehicles/{id}/break")
def start_break(
    id: Id, rest: BreakRequest, context: Intake, response: Response, wait_s: Wait = USUAL_WAIT_S
) -> VehicleView | None:
    """It stops where it is, from now. Reporting `arrived` ends the break early."""
    event = events.BreakStarted(at=context.clock.now(), vehicle=id, duration_s=rest.duration_s)
    return _told(context, id, event, wait_s, response)


@router.put("/vehicles/{id}/rota")
def put_rota(
    id: Id, rota: Rota, context: Intake, response: Response, wait_s: Wait = USUAL_WAIT_S
) -> VehicleView | None:
    """Its shifts are made from these hours, week after week, until it is given other shifts or an empty rota."""
    return _told(context, id, events.RotaSet(at=context.clock.now(), vehicle=id, hours=rota.hours), wait_s, response)


@router.post("/vehicles/{id}/breakdown")
def report_breakdown(
    id: Id,
    context: Intake,
    caller: TheCaller,
    response: Response,
    breakdown: BreakdownRequest | None = None,
    wait_s: Wait = USUAL_WAIT_S,
) -> VehicleView | None:
    """It goes no further, and other vehicles collect its goods from where it stands."""
    event = events.VehicleBrokeDown(at=context.clock.now(), vehicle=id, place=breakdown.place if breakdown else None)
    return _told(context, id, event, wait_s, response, by=caller.by)


@router.post("/vehicles/{id}/reports")
def report_stop(
    id: Id,
    report: ReportRequest,
    context: Intake,
    caller: TheCaller,
    response: Response,
    idempotency_key: Annotated[str | None, Header(max_length=128)] = None,
    wait_s: Wait = USUAL_WAIT_S,
) -> VehicleView | None:
    """A finished stop. Reporting twice is harmless, and so is doing stops in another order than planned.

    An `Idempotency-Key` makes a retry harmless even after the report was taken back.
    """
    event = events.StopReported(**vars(report) | {"at": believable(report.at, context.clock.now()), "vehicle": id})
    return _told(context, id, event, wait_s, response, idempotency_key and f"{id}/{idempotency_key}", caller.by)


@router.post("/vehicles/{id}/position")
def report_position(
    id: Id, position: PositionRequest, context: Intake, response: Response, wait_s: Wait = USUAL_WAIT_S
) -> VehicleView | None:
    """Corrects the ETAs of a courier who is on the road. A position that it could not have reached is ignored."""
    if not position.located:
        raise InputError("lat: a position needs lat and lon")
    at = believable(position.at, context.clock.now())
    event = events.PositionReported(at=at, vehicle=id, place=Point(**position.coordinates))
    return _told(context, id, event, wait_s, response)


def _told(
    context: IntakeContext,
    vehicle_id: str,
    event: events.LiveEvent,
    wait_s: float,
    response: Response,
    once: str | None = None,
    by: Actor = THE_DEPOT,
) -> VehicleView | None:
    return context.vehicle_view(vehicle_id) if context.tell(event, wait_s, response, once, by) else None
