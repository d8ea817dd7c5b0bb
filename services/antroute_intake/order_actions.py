"""What else is done to an order, and what is kept with it. A feed's key reaches none of this."""

from typing import Annotated

from fastapi import APIRouter, Header, HTTPException, Response, status
from pydantic import Field

from antroute.dispatch.preview import Preview
from antroute.model.events import OrderChanged, OrderDelayed, OrderReady
from antroute.model.fields import Id, Model
from antroute_intake.access import TheCaller
from antroute_intake.context import USUAL_WAIT_S, Intake, Wait
from antroute_intake.orders import STORED
from antroute_intake.views import OrderView
from antroute_messaging.customer_messages import FIELDS, CustomerMessage, read_message
from antroute_messaging.messages import PreviewAsked
from antroute_storage.activity import Activity, read_activity
from antroute_storage.proofs import Proof, ProofGiven, read_picture, read_proof, store_proof

JPEG = {"image/jpeg": {"schema": {"type": "string", "format": "binary"}}}

router = APIRouter(prefix="/orders/{id}", tags=["orders"])


class Delay(Model):
    seconds: float = Field(600, gt=0, le=86_400)


class Move(Model):
    pinned_to: Id | None


class OrderActivity(Model):
    actions: list[Activity]
    messages: list[CustomerMessage]
    proof: Proof | None


class PictureResponse(Response):
    media_type = "image/jpeg"


@router.put("/ready", responses=STORED)
def mark_ready(
    id: Id, context: Intake, caller: TheCaller, response: Response, wait_s: Wait = USUAL_WAIT_S
) -> OrderView:
    """Its goods can be collected from now, even if they were expected later."""
    context.tell(OrderReady(at=context.clock.now(), order=id), wait_s, response, by=caller.by)
    return context.view(id)


@router.delete("/ready", responses=STORED)
def unmark_ready(
    id: Id, context: Intake, caller: TheCaller, response: Response, wait_s: Wait = USUAL_WAIT_S
) -> OrderView:
    context.tell(OrderReady(at=context.clock.now(), order=id, undo=True), wait_s, response, by=caller.by)
    return context.view(id)


@router.post("/delay", responses=STORED)
def delay_order(
    id: Id,
    delay: Delay,
    context: Intake,
    caller: TheCaller,
    response: Response,
    idempotency_key: Annotated[str | None, Header(max_length=128)] = None,
    wait_s: Wait = USUAL_WAIT_S,
) -> OrderView:
    """Its goods will be ready this much later than its courier was to collect them."""
    event = OrderDelayed(at=context.clock.now(), order=id, seconds=delay.seconds)
    context.tell(event, wait_s, response, idempotency_key and f"delay/{id}/{idempotency_key}", caller.by)
    return context.view(id)


@router.post("/preview")
def preview_move(id: Id, move: Move, context: Intake) -> Preview:
    """What pinning it to this courier, or to none, would do to its ETA and the others. Nothing is changed."""
    change = OrderChanged(at=context.clock.now(), order=id, changes={"pinned_to": move.pinned_to})
    preview = context.ask(PreviewAsked(at=change.at, change=change)).preview
    assert preview is not None
    return preview


@router.get("/activity")
def get_activity(id: Id, context: Intake) -> OrderActivity:
    """Who did what to it, what its customer was sent, and its proof of delivery."""
    proof = read_proof(context.redis, context.order(id))
    messages = [message.shown for kind in FIELDS if (message := read_message(context.redis, id, kind))]
    return OrderActivity(actions=read_activity(context.redis, id), messages=messages, proof=proof)


@router.put("/proof")
def put_proof(id: Id, proof: ProofGiven, context: Intake) -> Proof:
    """A picture is kept as a small JPEG file with no metadata."""
    return store_proof(context.redis, context.order(id), proof, context.clock.now())


@router.get("/proof.jpg", response_class=PictureResponse, responses={200: {"content": JPEG}})
def get_proof_picture(id: Id, context: Intake) -> PictureResponse:
    if picture := read_picture(context.redis, context.order(id)):
        return PictureResponse(picture, headers={"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"})
    raise HTTPException(status.HTTP_404_NOT_FOUND, f"order {id!r} has no photo or signature")
