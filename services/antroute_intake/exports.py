"""The plan and the history as files."""

from collections.abc import Callable
from datetime import date
from functools import partial

from fastapi import APIRouter, Response

from antroute.formats.geojson import plan_geojson
from antroute.formats.writing import plan_csv
from antroute.model.plan import Plan
from antroute.model.problem import Problem
from antroute_intake.context import Intake, IntakeContext
from antroute_intake.views import LivePlan
from antroute_storage.history import history_csv

router = APIRouter(tags=["depot"])
GEOJSON = {"application/geo+json": {"schema": {"type": "object"}}}


class CsvResponse(Response):
    media_type = "text/csv"


class GeoJsonResponse(Response):
    media_type = "application/geo+json"


@router.get("/plan.csv", response_class=CsvResponse)
def export_csv(context: Intake) -> CsvResponse:
    """A row for each stop that is left, and for each held order. No cell can run as a formula."""
    return CsvResponse(_written(context, plan_csv), headers={"Content-Disposition": 'attachment; filename="plan.csv"'})


@router.get("/plan.geojson", response_class=GeoJsonResponse, responses={200: {"content": GEOJSON}})
def export_geojson(context: Intake) -> GeoJsonResponse:
    """A line for each route, along the streets where there is OSRM, and a point for each stop and each held order."""
    return GeoJsonResponse(_written(context, partial(plan_geojson, paths=context.paths.of(context.rules.depot))))


@router.get("/history.csv", response_class=CsvResponse)
def export_history(context: Intake, since: date | None = None, until: date | None = None) -> CsvResponse:
    """A row for each order that finished within the retention, on these local days, both included."""
    text = history_csv(context.redis, context.rules.zone, since, until)
    return CsvResponse(text, headers={"Content-Disposition": 'attachment; filename="history.csv"'})


def _written(context: IntakeContext, writer: Callable[[Problem, Plan], str]) -> str:
    depot = context.reader.load().depot
    problem = Problem.model_construct(
        **vars(depot.rules),
        vehicles=tuple(courier.vehicle for courier in depot.couriers.values()),
        orders=tuple(record.order for record in depot.orders.values()),
        states={key: courier.state for key, courier in depot.couriers.items()},
        now=context.clock.now(),
    )
    return writer(problem, LivePlan.of(depot))
