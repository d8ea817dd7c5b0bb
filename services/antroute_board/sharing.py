"""Handing out couriers' and customers' links."""

import segno
from fastapi import APIRouter, Depends, HTTPException, Request, status

from antroute.model.fields import Id, Model
from antroute_board.context import Board, BoardContext, require_dispatcher
from antroute_board.customer import subject_for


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
def courier_link(id: Id, request: Request, context: Board) -> Link:
    """The courier's private page. It is the same each time, until it is revoked or expires."""
    if context.reader.courier(id) is None:
        raise HTTPException(status.HTTP_404_NOT_FOUND, f"there is no vehicle {id!r}")
    return _link(request, context, f"/courier/{context.courier_token(id)}/")


@router.delete("/vehicles/{id}/link", status_code=status.HTTP_204_NO_CONTENT)
def revoke_courier_link(id: Id, context: Board) -> None:
    """The link stops working at once."""
    context.courier_links.revoke(id)


@router.post("/orders/{id}/link")
def customer_link(id: Id, request: Request, context: Board) -> Link:
    """A page with this order's status and ETA. It is the same each time, and lasts for the depot's retention."""
    if (record := context.reader.order(id)) is None:
        raise HTTPException(status.HTTP_404_NOT_FOUND, f"there is no order {id!r}")
    token = context.customer_links.token_for(subject_for(record), context.settings.retention_s)
    return _link(request, context, f"/track/{token}/")


def _link(request: Request, context: BoardContext, path: str) -> Link:
    url = (context.settings.board.public_url or str(request.base_url).rstrip("/")) + path
    return Link(url=url, qr=segno.make(url, error="m").svg_data_uri(scale=4, light="#fff"))
