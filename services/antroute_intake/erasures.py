"""Erasing a customer's details, wherever the depot keeps them."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self

from fastapi import APIRouter, HTTPException, Response, status
from pydantic import model_validator
from redis import ResponseError

from antroute.dispatch.erasure import ERASED
from antroute.dispatch.order_record import OrderRecord
from antroute.model.events import OrderErased
from antroute.model.fields import Id, Model, Text
from antroute.model.order import Order
from antroute_intake.access import TheCaller
from antroute_intake.context import NOT_YET_APPLIED, USUAL_WAIT_S, Intake, IntakeContext, Wait
from antroute_messaging import customer_messages
from antroute_messaging.dead_letters import discard_mentioning
from antroute_messaging.outbox import discard_undeliverable
from antroute_storage import keys, proofs
from antroute_storage.customers import Customer, same_however_typed
from antroute_storage.history import all_records
from antroute_storage.left_out import LeftOutOrders
from antroute_storage.links import Links, subject_for
from antroute_storage.locality import country_of

SHORTEST_MENTION = 6

router = APIRouter(tags=["customers"])


class Erasure(Model):
    """Whatever has any of these."""

    phone: Text | None = None
    email: Text | None = None
    order: Id | None = None

    @model_validator(mode="after")
    def _names_somebody(self) -> Self:
        if not (same_however_typed(self.phone, "") or (self.email or "").strip() or self.order):
            raise ValueError("give a whole phone number, an email or an order")
        return self

    def is_of(self, phone: str | None, email: str | None, country: str) -> bool:
        own_phone, own_email = same_however_typed(self.phone, country), (self.email or "").strip().casefold()
        has_phone = own_phone is not None and own_phone == same_however_typed(phone, country)
        return has_phone or (bool(own_email) and own_email == (email or "").strip().casefold())


class Erased(Model):
    orders: list[str]
    was_remembered: bool
    """A phone number recalled them, or a feed had left out an order of theirs."""


@router.post("/erasures", responses=NOT_YET_APPLIED)
def erase_customer(
    erasure: Erasure,
    context: Intake,
    caller: TheCaller,
    response: Response,
    dry_run: bool = False,
    wait_s: Wait = USUAL_WAIT_S,
) -> Erased:
    """Their orders keep only times, courier and cash. It is refused while one is open. Backups are not changed."""
    country, customers = country_of(context.rules), context.customers
    records = [
        r
        for key, r in all_records(context.redis).items()
        if key == erasure.order or erasure.is_of(r.order.phone, r.order.email, country)
    ]
    if unfinished := [record.order.reference or record.order.id for record in records if not record.finished]:
        raise HTTPException(status.HTTP_409_CONFLICT, f"order {unfinished[0]!r} is open; finish or cancel it first")
    phones = {same_however_typed(record.order.phone, country) for record in records}
    recalled = [
        c
        for c in customers.everyone()
        if erasure.is_of(c.phone, c.email, country) or same_however_typed(c.phone, country) in phones
    ]
    listed = LeftOutOrders(context.redis, context.settings.retention_s)
    left_out = [
        each
        for each in listed.newest()
        if erasure.is_of(each.text("phone"), each.text("email"), country)
        or same_however_typed(each.text("phone"), country) in phones - {None}
    ]
    if not dry_run:
        for each in left_out:
            listed.remove(each.feed, each.id)
        everything: list[Order | Customer] = [*(record.order for record in records), *recalled]
        _forget_addresses(context, everything)
        discard_mentioning(context.redis, _mentions(erasure, everything))
        discard_undeliverable(context.redis, {record.order.id for record in records})
        for customer in recalled:
            customers.forget(customer.phone)
        for record in records:
            _detach(context.redis, record)
            event = OrderErased(at=context.clock.now(), order=record.order.id)
            if record is records[-1]:
                context.tell(event, wait_s, response, by=caller.by)
            else:
                context.inbox.send(event, by=caller.by)
        with suppress(ResponseError):  # one is under way, or this server does not let us ask
            context.redis.bgrewriteaof()
    return Erased(orders=sorted(record.order.id for record in records), was_remembered=bool(recalled or left_out))


def _forget_addresses(context: IntakeContext, everything: Sequence[Order | Customer]) -> None:
    for address in {each.delivery.address for each in everything if each.delivery.address} - {ERASED}:
        context.pins.remove(context.geocoder.pinned_names(address, context.home))
        if nominatim := context.geocoder.nominatim:
            nominatim.forget(address, context.home.place if context.home else None)


def _mentions(erasure: Erasure, everything: Sequence[Order | Customer]) -> set[str]:
    """What a message that was set aside would have in it, if it were about them."""
    texts = (text for each in everything for text in (each.phone, each.email, each.delivery.address, each.customer))
    details = {text for text in (*texts, erasure.phone, erasure.email) if text and len(text) >= SHORTEST_MENTION}
    ids = {f'"order":{json.dumps(each.id, ensure_ascii=False)}' for each in everything if isinstance(each, Order)}
    return ids | details | {json.dumps(text)[1:-1] for text in details}


def _detach(redis: Any, record: OrderRecord) -> None:
    redis.hdel(keys.order(record.order.id), *proofs.FIELDS, *customer_messages.FIELDS.values())
    Links(redis, "customer").revoke(subject_for(record))
