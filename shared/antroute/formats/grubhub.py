"""The meal-delivery days of Reyes, Erera, Savelsbergh, Sahasrabudhe & O'Neil (2018): a folder of four tables.

Metres become km and minutes become seconds. Half of a visit's service comes before the hand-over and half after.
"""

import re
from pathlib import Path
from typing import Any

from antroute.errors import InputError
from antroute.formats.documents import validate
from antroute.formats.text import Line, decode, read_bytes
from antroute.model.problem import Problem

PRICES = {"travel": 0.1, "late_per_min": 0, "customer_per_min": 1}
"""The aim is the lowest click-to-door time. Travel has a small price, so that the shorter of two equal plans wins."""

TABLES = {
    "instance_parameters": (
        "meters_per_minute",
        "pickup service minutes",
        "dropoff service minutes",
        "target click-to-door",
    ),
    "restaurants": ("restaurant", "x", "y"),
    "orders": ("order", "x", "y", "placement_time", "restaurant", "ready_time"),
    "couriers": ("courier", "x", "y", "on_time", "off_time"),
}


def read_grubhub(folder: Path, encoding: str | None = None) -> Problem:
    parameters, restaurants, placings, couriers = (_table(folder, name, encoding) for name in TABLES)
    if len(parameters) != 1:
        raise InputError(f"{folder / 'instance_parameters.txt'}: expected one row below the header")
    pace, pickup_min, delivery_min, target_min = parameters[0].numbers(*TABLES["instance_parameters"])
    kitchens = {line.words[0]: _point(*line.numbers("x", "y", skip=1)) for line in restaurants}
    orders = []
    for line in placings:
        key, kitchen = line.words[0], line.words[4]
        if kitchen not in kitchens:
            raise line.error(f"restaurant {kitchen!r} is not in restaurants.txt")
        x, y, placed, ready = Line(line.where, line.words[1:4] + line.words[5:]).numbers("x", "y", "placed", "ready")
        pickup = {"earliest": ready * 60, "setup_s": pickup_min * 30, "teardown_s": pickup_min * 30}
        delivery = {"latest": (placed + target_min) * 60, "setup_s": delivery_min * 30, "service_s": delivery_min * 30}
        stops = {"pickup": kitchens[kitchen] | pickup, "delivery": {**_point(x, y), **delivery, "door": key}}
        orders.append({"id": key, "placed_at": placed * 60, **stops})
    vehicles = [_courier(line, pace) for line in couriers]
    fields = {"source": "grubhub", "round_up_s": 60, "prices": PRICES, "vehicles": vehicles, "orders": orders}
    return validate(Problem, fields, str(folder))


def _courier(line: Line, metres_per_min: float) -> dict[str, Any]:
    x, y, on, off = line.numbers("x", "y", "on_time", "off_time", skip=1)
    shift = {"start": on * 60, "end": off * 60, "overtime": True}
    speed = metres_per_min * 60 / 1000
    return {"id": line.words[0], "start": _point(x, y), "open_route": True, "speed_kmh": speed, "shift": shift}


def _point(x: float, y: float) -> dict[str, float]:
    return {"x": x / 1000, "y": y / 1000}


def _table(folder: Path, name: str, encoding: str | None) -> list[Line]:
    """The rows below the header, each with the table's columns in their usual order."""
    path, wanted = folder / f"{name}.txt", TABLES[name]
    if not path.is_file():
        raise InputError(f"{folder}: a folder is read as a Grubhub day, and this one has no {path.name}")
    lines = decode(read_bytes(path), str(path), encoding).split("\n")
    for number, line in enumerate(lines, 1):
        for separator in "\t,; ":
            header = [cell.lower() for cell in _cells(line, separator)] if wanted[0] in line.lower() else []
            if set(wanted) <= set(header):
                rows = (
                    Line(f"{path}, line {below}", _cells(text, separator))
                    for below, text in enumerate(lines[number:], number + 1)
                )
                return [_picked(row, header, wanted) for row in rows if any(row.words)]
    raise InputError(f"{path}: there is no header with the columns {', '.join(wanted)}")


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip().strip('"') for cell in line.split(separator.strip(" ") or None)]


def _picked(row: Line, header: list[str], wanted: tuple[str, ...]) -> Line:
    positions = [header.index(name) for name in wanted]
    if len(row.words) <= max(positions) or any(row.words[len(header) :]):
        raise row.error(f"expected {len(header)} columns, like the header, and found {len(row.words)}")
    words = [row.words[position] for position in positions]
    if doubtful := [word for word in words if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", word)]:
        raise row.error(f"the point in {doubtful[0]} could mark thousands; write whole metres and minutes without it")
    return row._replace(words=words)
