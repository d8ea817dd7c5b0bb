"""Handing out the links of couriers, customers and the kitchen."""

import segno
from fastapi import APIRouter, Depends, HTTPException, Request, status

from antroute.dispatch.order_record import OrderRecord
from antroute.model.fields import Id, Model
from antroute_board.context import Board, BoardContext, require_dispatcher
from antroute_board.kitchen import SUBJECT
from antroute_messaging.customer_messages import (
    CustomerMessage,
    StoredMessage,
    read_message,
    recipient_of,
    replace_message,
)
from antroute_messaging.push import Subscriptions
from antroute_storage import keys
from antroute_storage.links import customer_path
from antroute_storage.locality import country_of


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
    Subscriptions(context.redis).remove(id)


@router.post("/orders/{id}/link")
def customer_link(id: Id, request: Request, context: Board) -> Link:
    """A page with this order's status and ETA. It is the same each time, and lasts for the depot's retention."""
    return _link(request, context, _path_of(_order(context, id), context))


@router.post("/orders/{id}/link/send", status_code=status.HTTP_202_ACCEPTED)
def send_customer_link(id: Id, request: Request, context: Board) -> CustomerMessage:
    """By SMS, or else by e-mail. It goes again only if it failed, or the number or address has been corrected."""
    record, gateways, now = _order(context, id), context.settings.messages, context.clock.now()
    if record.finished:
        raise HTTPException(status.HTTP_409_CONFLICT, f"order {id!r} is already {record.status}")
    if (recipient := recipient_of(record.order, gateways, country_of(context.rules))) is None:
        wanted = " or ".join(
            text for url, text in ((gateways.sms, "a whole phone number"), (gateways.email, "an email")) if url
        )
        reason = (
            f"the order needs {wanted}"
            if wanted
            else "the depot sends nothing until messages.sms or messages.email is set"
        )
        raise HTTPException(status.HTTP_409_CONFLICT, reason)
    message = last = read_message(context.redis, id, "link")
    if message is None or message.may_go_again(recipient, now):
        url = context.origin(request) + _path_of(record, context)
        message = StoredMessage(
            kind="link", channel=recipient.channel, state="waiting", at=now, to=recipient.digest, url=url
        )
        replace_message(context.redis, id, last, message)
    if message.state == "waiting":
        context.redis.sadd(keys.MESSAGES_ASKED, id)
    return message.shown


@router.post("/kitchen/link")
def kitchen_link(request: Request, context: Board) -> Link:
    """The kitchen's page. It is the same each time, until it is revoked."""
    return _link(request, context, f"/kitchen/{context.kitchen_links.token_for(SUBJECT)}/")


@router.delete("/kitchen/link", status_code=status.HTTP_204_NO_CONTENT)
def revoke_kitchen_link(context: Board) -> None:
    context.kitchen_links.revoke(SUBJECT)


def _order(context: BoardContext, order_id: str) -> OrderRecord:
    if record := context.reader.order(order_id):
        return record
    raise HTTPException(status.HTTP_404_NOT_FOUND, f"there is no order {order_id!r}")


def _path_of(record: OrderRecord, context: BoardContext) -> str:
    return customer_path(context.redis, record, context.settings.retention_s, context.clock.now())


def _link(request: Request, context: BoardContext, path: str) -> Link:
    url = context.origin(request) + path
    return Link(url=url, qr=segno.make(url, error="m").svg_data_uri(scale=4, light="#fff"))
