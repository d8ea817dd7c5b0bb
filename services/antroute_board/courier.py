"""The courier's page: one vehicle's stops, and its taps."""

import hmac
from itertools import islice, pairwise
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response, status
from pydantic import Field

from antroute.dispatch.firmness import firm_stops, next_tentative_at
from antroute.dispatch.limits import believable
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState
from antroute.formats.documents import present
from antroute.model.events import Report, StopReported
from antroute.model.fields import Instant
from antroute.model.plan import PlannedStop
from antroute_board.backgrounds import base_map, uses_google
from antroute_board.context import Board, BoardContext
from antroute_board.files import static_files
from antroute_board.overview import duty_of
from antroute_board.responses import DeadLinkError, asset, data, dead_link_page, messages, page
from antroute_board.scene import Json, drawn_stop, goods_of, identity_of, name_of, spot
from antroute_board.tiles import Square, tile_response
from antroute_storage.activity import Actor

MOST_LEGS = 8

router = APIRouter(prefix="/courier/{token}", include_in_schema=False)


class Tap(Report):
    key: str = Field(min_length=1, max_length=64)
    """Of taps that share a key, the first counts."""
    at: Instant
    proof: str = Field("", max_length=64)
    """It came with the stop, and shows that the order was this courier's, even if it no longer is."""


def _own_vehicle(token: str, context: Board) -> str:
    if vehicle_id := context.courier_of(token):
        return vehicle_id
    raise DeadLinkError


OwnVehicle = Annotated[str, Depends(_own_vehicle)]


@router.get("/")
def courier_page(token: str, request: Request, context: Board) -> Response:
    return page("courier") if context.courier_of(token) else dead_link_page(request)


@router.get("/messages", dependencies=[Depends(_own_vehicle)])
def courier_messages(languages: str = "") -> Response:
    return messages(languages)


@router.get("/files", dependencies=[Depends(_own_vehicle)])
def courier_files() -> Response:
    """What the page needs in order to open with no signal."""
    return data({"files": [f"assets/{name}" for name in static_files() if name.startswith(("common/", "courier/"))]})


@router.get("/assets/{folder}/{name}", dependencies=[Depends(_own_vehicle)])
def courier_asset(folder: str, name: str, request: Request) -> Response:
    return asset(request, f"{folder}/{name}", "common", "drawing", "courier")


@router.get("/map/{version}/{zoom}/{x}/{y}", dependencies=[Depends(_own_vehicle)])
def courier_tile(square: Square, request: Request, context: Board) -> Response:
    return tile_response(context.town(), square, request)


@router.get("/way")
def courier_way(vehicle_id: OwnVehicle, context: Board) -> Response:
    """The streets to each of its next stops."""
    depot = context.reader.load().depot
    if (courier := depot.couriers.get(vehicle_id)) is None:
        raise DeadLinkError
    paths, points = context.paths.of(depot.rules.depot), [courier.last_seen, *firm_stops(courier, depot.orders)]
    legs = ((stop, paths(before.place, stop.place, courier.vehicle.profile)) for before, stop in pairwise(points))
    found = islice(({"to": spot(stop), "path": path} for stop, path in legs if path), MOST_LEGS)
    return data({"legs": list(found), "base_map": base_map(context.settings, context.town())})


@router.get("/offline.js", dependencies=[Depends(_own_vehicle)])
def service_worker(request: Request) -> Response:
    """A service worker governs only the folder that it is served from."""
    return asset(request, "courier/offline.js", "courier")


@router.get("/state")
def courier_state(vehicle_id: OwnVehicle, context: Board) -> Response:
    """`settled` says that every tap stored before this request shows in its answer."""
    settled, stored, time = not context.inbox.backlog(), context.reader.load(), context.time()
    depot, settings = stored.depot, stored.settings
    if (courier := depot.couriers.get(vehicle_id)) is None:
        raise DeadLinkError
    stops = [_stop(context, depot, vehicle_id, stop) for stop in firm_stops(courier, depot.orders)]
    kept = [_kept(record) for key in courier.state.aboard if not (record := depot.orders[key]).is_planned_for]
    who = identity_of(courier) | duty_of(courier, time["now"]) | {"currency": settings.currency, "asks": settings.proof}
    route: Json = {"sent": courier.heading is not None, "stops": stops, "kept": kept}
    route |= present(next_at=next_tentative_at(courier, depot.orders))
    route |= {
        "from": spot(courier.last_seen),
        "paths": context.paths.version(depot.rules.depot),
        "google": uses_google(context.settings),
    }
    return data({**who, **route, "silent": courier.silent_since is not None, "time": time, "settled": settled})


@router.post("/taps")
def tap(vehicle_id: OwnVehicle, tap: Tap, context: Board) -> Response:
    if tap.order is not None and not _was_given(context, vehicle_id, tap.order, tap.proof):
        raise HTTPException(status.HTTP_403_FORBIDDEN, f"order {tap.order!r} is not on your route")
    report = tap.model_dump(include=set(Report.model_fields))
    event = StopReported(**report, vehicle=vehicle_id, at=believable(tap.at, context.clock.now()))
    return context.told(event, Actor("courier", vehicle_id), tap.key)


def _voucher(context: BoardContext, vehicle_id: str, order_id: str) -> str:
    return context.sessions.signature(f"stop/{vehicle_id}/{order_id}")


def _was_given(context: BoardContext, vehicle_id: str, order_id: str, proof: str) -> bool:
    if hmac.compare_digest(proof.encode(errors="replace"), _voucher(context, vehicle_id, order_id).encode()):
        return True
    record = context.reader.order(order_id)
    return record is not None and record.vehicle == vehicle_id


def _kept(record: OrderRecord) -> Json:
    """Goods that are aboard, and on no route for now."""
    return present(order=record.order.id, reference=record.order.reference or None, eta=record.eta)


def _stop(context: BoardContext, depot: DispatchState, vehicle_id: str, stop: PlannedStop) -> Json:
    home = depot.rules.depot
    at_depot = home is not None and stop.place == home.place
    navigate = context.settings.board.navigation_url.replace("{lat}", str(stop.lat)).replace("{lon}", str(stop.lon))
    shown = drawn_stop(stop, depot.orders) | present(
        visit=repr(stop.visit),
        at_depot=at_depot,
        address=stop.address or (home.address if home and at_depot else None),
        notes=stop.notes,
        km=stop.km,
        navigate=None if stop.lat is None or (stop.kind == "break" and not stop.km) else navigate,
    )
    if (record := depot.orders.get(stop.order or "")) is None:
        return shown
    order = record.order
    own = present(customer=order.customer, phone=order.phone, going_back=record.ends_as)
    if stop.kind == "pickup" and (broken := depot.couriers.get(record.stranded_by or "")):
        own["stranded_with"] = name_of(broken.vehicle)
    elif stop.kind == "pickup" and record.ready_at:
        own["is_ready"] = True
    return shown | own | goods_of(order) | {"proof": _voucher(context, vehicle_id, order.id)}
