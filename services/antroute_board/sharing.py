"""Handing out couriers' and customers' links."""

import segno
from fastapi import APIRouter, Depends, HTTPException, Request, status

from antroute.model.fields import Id, Model
from antroute_board.customer import subject_for
from antroute_board.desk import Desk, TheDesk, require_dispatcher


class Link(Model):
    url: str
    qr: str
    """The URL as a QR code: an SVG picture in a `data:` URL."""


class Refusal(Model):
    detail: str


router = APIRouter(
    prefix="/v1",
    tags=["links"],
    dependencies=[Depends(require_dispatcher)],
    responses={"4XX": {"model": Refusal}, 503: {"model": Refusal}},
)


@router.post("/vehicles/{id}/link")
def courier_link(id: Id, request: Request, desk: TheDesk) -> Link:
    """The courier's private page. It is the same each time, until it is revoked or expires."""
    if desk.reader.courier(id) is None:
        raise HTTPException(status.HTTP_404_NOT_FOUND, f"there is no vehicle {id!r}")
    return _link(request, desk, f"/courier/{desk.courier_token(id)}/")


@router.delete("/vehicles/{id}/link", status_code=status.HTTP_204_NO_CONTENT)
def revoke_courier_link(id: Id, desk: TheDesk) -> None:
    """The link stops working at once."""
    desk.courier_links.revoke(id)


@router.post("/orders/{id}/link")
def customer_link(id: Id, request: Request, desk: TheDesk) -> Link:
    """A page with this order's status and ETA. It is the same each time, and lasts for the depot's retention."""
    if (record := desk.reader.order(id)) is None:
        raise HTTPException(status.HTTP_404_NOT_FOUND, f"there is no order {id!r}")
    token = desk.customer_links.token_for(subject_for(record), desk.settings.retention_s)
    return _link(request, desk, f"/track/{token}/")


def _link(request: Request, desk: Desk, path: str) -> Link:
    url = (desk.settings.board.public_url or str(request.base_url).rstrip("/")) + path
    return Link(url=url, qr=segno.make(url, error="m").svg_data_uri(scale=4, light="#fff"))
