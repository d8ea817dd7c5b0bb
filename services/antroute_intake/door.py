"""What every route works with."""

from typing import Annotated, Any

from fastapi import Depends, HTTPException, Query, Request, Response, status

from antroute.dispatch.state import Courier, OrderRecord
from antroute.model.events import AnyEvent
from antroute_bus.clock import Clock
from antroute_bus.inbox import Inbox
from antroute_bus.messages import QuoteAsked, Verdict
from antroute_bus.settings import Settings
from antroute_bus.store import Reader

STATUS_OF_REFUSAL = {"unknown": 404, "conflict": 409, "invalid": 422}
USUAL_WAIT_S = 3.0


class Door:
    def __init__(self, redis: Any, settings: Settings) -> None:
        self.redis, self.settings = redis, settings
        self.inbox, self.clock, self.reader = Inbox(redis), Clock(redis), Reader(redis, settings.rules)

    def tell(
        self, message: AnyEvent | QuoteAsked, wait_s: float, response: Response, once: str | None = None
    ) -> Verdict | None:
        """Store a message and wait for the scheduler. A refusal is a 4xx, and no answer in time is a 202."""
        verdict = self.inbox.send(message, wait_s, once)
        if verdict is None:
            response.status_code = status.HTTP_202_ACCEPTED
        elif verdict.refusal:
            raise HTTPException(STATUS_OF_REFUSAL[verdict.refusal], verdict.reason)
        return verdict

    def order(self, order_id: str) -> OrderRecord:
        if record := self.reader.order(order_id):
            return record
        raise HTTPException(status.HTTP_404_NOT_FOUND, f"there is no order {order_id!r}")

    def courier(self, vehicle_id: str) -> Courier:
        if courier := self.reader.courier(vehicle_id):
            return courier
        raise HTTPException(status.HTTP_404_NOT_FOUND, f"there is no vehicle {vehicle_id!r}")


async def _door(request: Request) -> Door:
    door: Door = request.app.state.door
    return door


TheDoor = Annotated[Door, Depends(_door)]
Wait = Annotated[float, Query(ge=0, le=10, description="Seconds to wait for the scheduler's decision.")]
