"""Closing the day."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query

from antroute_intake.context import Intake
from antroute_intake.exports import CsvResponse
from antroute_storage.closing import Closing, closing, closing_csv, trading_day

router = APIRouter(tags=["depot"])
Day = Annotated[date | None, Query(ge=date(1971, 1, 1), le=date(2998, 12, 31), description="By default, today.")]


@router.get("/closing")
def get_closing(context: Intake, day: Day = None) -> Closing:
    """Each courier's deliveries, km, hours, cash and pay, and the depot's punctuality. It changes nothing."""
    stored, now = context.reader.load(), context.clock.now()
    return closing(context.redis, stored, day or trading_day(stored, now), now)


@router.get("/closing.csv", response_class=CsvResponse)
def export_closing(context: Intake, day: Day = None) -> CsvResponse:
    report = get_closing(context, day)
    return CsvResponse(
        closing_csv(report), headers={"Content-Disposition": f'attachment; filename="closing-{report.day}.csv"'}
    )
