"""The static benchmarks of Li & Lim (2003) and Sartori & Buriol (2020).

Their time unit is read as a minute and their distance unit as a km, so vehicles drive at 60 km/h.
An order's id is `PICKUP-DELIVERY`, the numbers of its two nodes.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from antroute.errors import InputError
from antroute.formats.documents import validate
from antroute.formats.text import Line
from antroute.model.problem import Problem
from antroute.model.vehicle import DEFAULT_PROFILE

HIRE_COST = 100_000
"""More than one vehicle fewer could ever add in distance: the objective is vehicles, then distance."""


class Node(NamedTuple):
    line: Line
    point: dict[str, float]
    demand: float
    earliest: float
    latest: float
    service: float
    pickup: float
    delivery: float

    @property
    def stop(self) -> dict[str, float]:
        return {
            **self.point,
            "earliest": self.earliest * 60,
            "latest": self.latest * 60,
            "service_s": self.service * 60,
        }


def read_li_lim(lines: Sequence[Line], source: str) -> Problem:
    vehicles, capacity, _ = lines[0].numbers("vehicles", "capacity", "speed")
    if not 1 <= vehicles <= 100_000:
        raise lines[0].error("vehicles must be between 1 and 100,000")
    nodes = [_node(line, number, "x", "y") for number, line in enumerate(lines[1:])]
    return _problem(nodes, int(vehicles), capacity, source, {"source": "li-lim"})


def read_sartori_buriol(lines: Sequence[Line], source: str) -> Problem:
    first, edges = (_section(lines, name, source) for name in ("NODES", "EDGES"))
    header = {line.words[0].upper(): line for line in lines[:first]}
    for name in ("SIZE:", "CAPACITY:"):
        if name not in header:
            raise InputError(f"{source}: the header has no {name} line")
    size, capacity = (header[name].numbers(name, skip=1)[0] for name in ("SIZE:", "CAPACITY:"))
    nodes = [_node(line, number, "lat", "lon") for number, line in enumerate(lines[first + 1 : edges])]
    rows = [line for line in lines[edges + 1 :] if line.words[0].upper() != "EOF"]
    if not len(nodes) == len(rows) == size:
        raise InputError(f"{source}: SIZE is {size:g}, but there are {len(nodes)} nodes and {len(rows)} rows of edges")
    for number, node in enumerate(nodes):
        node.point["row"] = number
    matrices = {DEFAULT_PROFILE: {"km": [_edges(row, len(nodes)) for row in rows]}}
    return _problem(nodes, len(nodes) // 2, capacity, source, {"source": "sartori-buriol", "matrices": matrices})


def _section(lines: Sequence[Line], name: str, source: str) -> int:
    for number, line in enumerate(lines):
        if line.words[0].upper() == name:
            return number
    raise InputError(f"{source}: there is no {name} section")


def _edges(row: Line, size: int) -> list[float]:
    if len(row.words) != size:
        raise row.error(f"expected {size} travel times, found {len(row.words)}")
    return [row.number("a travel time", word) for word in row.words]


def _node(line: Line, expected: int, *axes: str) -> Node:
    number, first, second, *rest = line.numbers("id", *axes, *Node._fields[2:])
    if number != expected:
        raise line.error(f"expected node {expected}, found {number:g}")
    node = Node(line, dict(zip(axes, (first, second), strict=True)), *rest)
    if not 0 <= node.earliest <= node.latest or node.service < 0:
        raise line.error("times cannot be negative, nor latest before earliest")
    return node


def _problem(nodes: list[Node], vehicles: int, capacity: float, source: str, fields: dict[str, Any]) -> Problem:
    if not nodes:
        raise InputError(f"{source}: there are no nodes")
    orders = []
    for number, node in enumerate(nodes[1:], 1):
        other = int(node.delivery or node.pickup)
        partner = nodes[other] if 0 < other < len(nodes) else None
        if partner is None or (partner.pickup if node.delivery else partner.delivery) != number:
            raise node.line.error(f"node {number} is paired with {other}, which is not paired with it")
        if node.delivery:
            orders.append(
                {"id": f"{number}-{other}", "load": node.demand, "pickup": node.stop, "delivery": partner.stop}
            )
    shift = {"start": nodes[0].earliest * 60, "end": nodes[0].latest * 60}
    vehicle = {"capacity": capacity, "speed_kmh": 60, "hire_cost": HIRE_COST, "shift": shift}
    fleet = [{"id": f"v{number}", **vehicle} for number in range(1, vehicles + 1)]
    fields |= {"depot": nodes[0].point, "hard_windows": True, "vehicles": fleet, "orders": orders}
    return validate(Problem, fields, source)
