"""How the outgoing webhooks fare. Only the configuration says where they go."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query, status

from antroute.model.fields import Model
from antroute_intake.context import Intake
from antroute_messaging.outbox import MOST_UNDELIVERABLE, Outbox, Undeliverable, undeliverable
from antroute_settings.integrations import NoticeType

router = APIRouter(tags=["webhooks"])


class Receiver(Model):
    name: str
    events: tuple[NoticeType, ...]
    waiting: int


@router.get("/webhooks")
def list_receivers(context: Intake) -> list[Receiver]:
    receivers = context.settings.webhooks.items()
    return [
        Receiver(name=name, events=one.events, waiting=Outbox(context.redis, name).size()) for name, one in receivers
    ]


@router.get("/webhooks/undeliverable")
def list_undeliverable(
    context: Intake, limit: Annotated[int, Query(ge=1, le=MOST_UNDELIVERABLE)] = 100
) -> list[Undeliverable]:
    """The notices that were given up, newest first, each with the reason."""
    return undeliverable(context.redis, limit)


@router.post("/webhooks/undeliverable/{id}/retry", status_code=status.HTTP_202_ACCEPTED)
def retry_undeliverable(
    id: Annotated[str, Path(pattern=r"^[0-9]{1,18}-[0-9]{1,18}$")], context: Intake
) -> Undeliverable:
    """Put it at the back of its receiver's queue, with the same `webhook-id`."""
    found = undeliverable(context.redis, 1, id, id)
    if not found:
        raise HTTPException(status.HTTP_404_NOT_FOUND, f"there is no undeliverable notice {id}")
    if found[0].receiver not in context.settings.webhooks:
        raise HTTPException(status.HTTP_409_CONFLICT, f"the receiver {found[0].receiver!r} is no longer configured")
    Outbox(context.redis, found[0].receiver).take_back(found[0])
    return found[0]
