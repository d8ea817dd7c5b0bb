"""The orders that feeds have left out, and taking one all the same."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, status

from antroute.model.fields import Model, Text
from antroute_intake.access import TheCaller
from antroute_intake.context import Intake, IntakeContext
from antroute_intake.feeds.following import Follower
from antroute_intake.views import OrderView
from antroute_storage.left_out import LeftOutOrder, LeftOutOrders

router = APIRouter(prefix="/left-out", tags=["feeds"])


class Taking(Model):
    address: Text | None = None
    """In place of the one that it has, or lacks."""
    collect_unpaid: bool = False
    """The courier collects what is `unpaid`, unless the shop is paid first."""


def _orders(context: IntakeContext) -> LeftOutOrders:
    return LeftOutOrders(context.redis, context.settings.retention_s)


@router.get("")
def list_left_out(context: Intake, limit: Annotated[int, Query(ge=1, le=10_000)] = 1000) -> list[LeftOutOrder]:
    """The newest first. Each is kept for the retention, or until its feed places or cancels it."""
    return [each.shown for each in _orders(context).newest(limit)]


@router.post("/{feed}/{id}/take")
def take_left_out(feed: str, id: str, context: Intake, caller: TheCaller, taking: Taking | None = None) -> OrderView:
    """Place it all the same. Its feed goes on changing it, and withdraws it only for a new reason."""
    if feed not in context.settings.feeds or (left_out := _orders(context).get(feed, id)) is None:
        raise HTTPException(status.HTTP_404_NOT_FOUND, f"the feed {feed!r} has no order {id!r} that is left out")
    taking = taking or Taking()
    address = (taking.address or "").strip() or None
    return context.view(Follower(context, feed).take(left_out, address, taking.collect_unpaid, caller.by))


@router.delete("/{feed}/{id}", status_code=status.HTTP_204_NO_CONTENT)
def dismiss_left_out(feed: str, id: str, context: Intake) -> None:
    """It is still placed if its feed later says that it is ours."""
    _orders(context).remove(feed, id)
