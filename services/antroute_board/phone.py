"""What a courier's phone tells the depot besides its stops: duty, position, proof of delivery and where to push to."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Request, Response, status
from pydantic import Field

from antroute.dispatch.firmness import firm_orders
from antroute.dispatch.limits import believable
from antroute.dispatch.plausibility import why_useless
from antroute.model.events import LONGEST_BREAK_S, BreakStarted, DutyStarted, PositionReported, VehicleLeft
from antroute.model.fields import Id, Instant, Model
from antroute.model.place import Point
from antroute_board.context import Board
from antroute_board.courier import OwnVehicle
from antroute_board.overview import duty_of
from antroute_board.responses import data
from antroute_messaging.push import StoredSubscription, Subscription, Subscriptions, public_key
from antroute_storage.activity import Actor
from antroute_storage.proofs import ProofGiven, store_proof

router = APIRouter(prefix="/courier/{token}", include_in_schema=False)


class DutyTap(Model):
    duty: Literal["on", "off", "break"]
    duration_s: float = Field(900, ge=60, le=LONGEST_BREAK_S)
    key: str = Field(min_length=1, max_length=64)
    at: Instant


class Fix(Model):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    accuracy_m: float | None = None
    at: Instant


class ProofOfOrder(ProofGiven):
    order: Id


@router.post("/duty")
def set_duty(vehicle_id: OwnVehicle, tap: DutyTap, context: Board) -> Response:
    at, by = believable(tap.at, context.clock.now()), Actor("courier", vehicle_id)
    if tap.duty == "break":
        return context.told(BreakStarted(at=at, vehicle=vehicle_id, duration_s=tap.duration_s), by, tap.key)
    return context.told((DutyStarted if tap.duty == "on" else VehicleLeft)(at=at, vehicle=vehicle_id), by, tap.key)


@router.post("/position")
def take_position(vehicle_id: OwnVehicle, fix: Fix, context: Board) -> Response:
    """One that is of no use is dropped, as is any from a courier who is off duty."""
    courier, now, place = context.courier(vehicle_id), context.clock.now(), Point(lat=fix.lat, lon=fix.lon)
    if duty_of(courier, now)["duty"] != "on" and not courier.has_orders:
        return data({"dropped": "the courier is off duty"})
    at = min(fix.at, now)
    if not (why := context.rules.misfit(place) or why_useless(courier, place, fix.accuracy_m, at, now)):
        context.inbox.send(PositionReported(at=at, vehicle=vehicle_id, place=place))
    return data({"dropped": why})


@router.post("/proofs")
def take_proof(vehicle_id: OwnVehicle, proof: ProofOfOrder, context: Board) -> Response:
    """It follows its tap, which dispatch may have yet to apply."""
    record = context.reader.order(proof.order)
    if record is None or vehicle_id not in (record.given_to if not record.finished else (record.vehicle,)):
        raise HTTPException(status.HTTP_403_FORBIDDEN, f"order {proof.order!r} is not one that you delivered")
    store_proof(context.redis, record, proof, context.clock.now())
    return data({})


@router.get("/push")
def get_push_key(vehicle_id: OwnVehicle, context: Board) -> Response:
    known = Subscriptions(context.redis).of(vehicle_id)
    return data({"key": public_key(context.redis), "endpoint": known and known.endpoint})


@router.put("/push")
def subscribe(vehicle_id: OwnVehicle, subscription: Subscription, request: Request, context: Board) -> Response:
    if not subscription.is_at(context.settings.board.push_services):
        message = "endpoint: this browser's push service is not among the depot's board.push_services"
        raise HTTPException(status.HTTP_422_UNPROCESSABLE_CONTENT, message)
    stored = StoredSubscription(**vars(subscription), origin=context.origin(request))
    shown = firm_orders(context.courier(vehicle_id), context.reader.load().depot.orders)
    Subscriptions(context.redis).put(vehicle_id, stored, shown)
    return data({})


@router.get("/manifest.json")
def manifest(_: OwnVehicle, context: Board) -> Response:
    """An iPhone pushes only to a page that is on its home screen."""
    icon = {"src": "assets/common/icon.svg", "sizes": "any", "type": "image/svg+xml"}
    name = context.reader.load().settings.name or "antroute"
    return data({"name": name, "start_url": "./", "scope": "./", "display": "standalone", "icons": [icon]})
