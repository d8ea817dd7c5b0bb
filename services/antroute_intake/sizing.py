"""How many couriers past days needed. A worker replays them, with the processor time that dispatch leaves."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, status

from antroute_intake.context import Intake, IntakeContext
from antroute_intake.imports import FILE_BODY, File
from antroute_messaging.sizings import SizingRequest, Sizings, SizingState
from antroute_runtime.heartbeat import alive

router = APIRouter(tags=["depot"])


def _sizings(context: IntakeContext) -> Sizings:
    return Sizings(context.redis, context.settings.retention_s)


@router.post("/sizing", status_code=202, openapi_extra={"requestBody": FILE_BODY | {"required": False}})
def start_sizing(file: File, request: Annotated[SizingRequest, Query()], context: Intake) -> SizingState:
    """The body is a spreadsheet or a day's problem JSON. With none, it replays the depot's own history.

    It takes the place of the last sizing. Follow it at `GET /v1/sizing`.
    """
    if "worker" not in alive(context.redis):
        raise HTTPException(status.HTTP_503_SERVICE_UNAVAILABLE, "no worker is running to replay the days; start one")
    return _sizings(context).start(request, file)


@router.get("/sizing")
def get_sizing(context: Intake) -> SizingState:
    """The latest: how far it is, or its result."""
    return _sizings(context).latest()


@router.delete("/sizing", status_code=204)
def stop_sizing(context: Intake) -> None:
    _sizings(context).stop()
