"""A plan read back, to begin a search from."""

from pathlib import Path

from antroute.errors import InputError
from antroute.formats.documents import parse_json, validate
from antroute.formats.text import Line, decode, lines_of, read_bytes
from antroute.formats.vrplib.solutions import vrplib_sequence
from antroute.formats.writing import node_numbers
from antroute.model.order import Sequences, StopRef
from antroute.model.plan import Plan
from antroute.model.problem import Problem


def read_plan(path: Path, problem: Problem) -> Sequences:
    """Plan JSON, or a `.sol` whose routes go to the problem's vehicles in order."""
    text = decode(read_bytes(path), str(path))
    if text.lstrip().startswith("{") or path.suffix.lower() == ".json":
        fields = parse_json(text, str(path))
        if not isinstance(fields, dict) or "routes" not in fields:
            raise InputError(f"{path}: routes: a plan has routes, and this file has none")
        return validate(Plan, fields, str(path), problem.zone).sequences
    routes = [line for line in lines_of(text.replace(":", " : "), str(path)) if line.words[0].lower() == "route"]
    if not routes or len(routes) > len(problem.vehicles):
        raise InputError(
            f"{path}: expected 1 to {len(problem.vehicles)} lines like `Route 1 : 63 64`, found {len(routes)}"
        )
    stops = {number: ref for ref, number in node_numbers(problem).items()}
    return {
        vehicle.id: _sequence(line, stops, problem) for vehicle, line in zip(problem.vehicles, routes, strict=False)
    }


def _sequence(line: Line, stops: dict[str, StopRef], problem: Problem) -> list[StopRef]:
    if ":" not in line.words:
        raise line.error("expected a colon before the stops")
    numbers = line.words[line.words.index(":") + 1 :]
    if problem.source == "vrplib":
        return vrplib_sequence(line, numbers, problem)
    if unknown := [number for number in numbers if number not in stops]:
        raise line.error(f"the problem has no stop {unknown[0][:40]!r}")
    return [stops[number] for number in numbers]
