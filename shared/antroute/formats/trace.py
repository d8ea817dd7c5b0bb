"""What the vehicles did, a row for each stop, in the units of the day's own file."""

from collections.abc import Mapping, Sequence

from antroute.formats.tables import as_csv
from antroute.model.plan import PlannedStop
from antroute.model.problem import Problem

COLUMNS = ("vehicle", "kind", "order", "set_off", "start", "x", "y", "promised")


def trace_csv(day: Problem, trace: Mapping[str, Sequence[PlannedStop]], first_etas: Mapping[str, float]) -> str:
    seconds = 1 if day.source == "json" else 60
    per_km = 1000 if day.source == "grubhub" else 1

    def point(stop: PlannedStop) -> list[float]:
        return [round(axis * per_km, 9) for axis in stop.place[:2]]

    def promised(stop: PlannedStop) -> float | None:
        eta = first_etas.get(stop.order or "") if stop.kind == "delivery" else None
        return None if eta is None else eta / seconds

    rows = [
        (vehicle, stop.kind, stop.order, stop.set_off / seconds, stop.start / seconds, *point(stop), promised(stop))
        for vehicle, stops in trace.items()
        for stop in stops
    ]
    return as_csv(COLUMNS, rows)
