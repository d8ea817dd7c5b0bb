"""The meal-delivery days of Reyes, Erera, Savelsbergh, Sahasrabudhe & O'Neil (2018): a folder of four tables.

Metres become km and minutes become seconds. Half of a visit's service comes before the hand-over and half after.
"""

from pathlib import Path
from typing import Any

from antroute.errors import InputError
from antroute.formats.documents import validate
from antroute.formats.text import Line, decode, lines_of, read_bytes
from antroute.model.problem import Problem

PRICES = {"travel": 0.5, "late_per_min": 0, "customer_per_min": 1}
"""The aim is the lowest click-to-door time. Travel has a price because it uses up couriers whom later orders need."""


def read_grubhub(folder: Path) -> Problem:
    parameters = _table(folder, "instance_parameters")
    if not parameters or len(parameters[0].words) < 4:
        raise InputError(
            f"{folder / 'instance_parameters.txt'}: expected a row with the speed, two services and a target"
        )
    first = parameters[0]._replace(words=parameters[0].words[:4])
    pace, pickup_min, delivery_min, target_min = first.numbers("speed", "pickup service", "dropoff service", "target")
    kitchens = {line.words[0]: _point(*line.numbers("x", "y", skip=1)) for line in _table(folder, "restaurants")}
    orders = []
    for line in _table(folder, "orders"):
        if len(line.words) != 6:
            raise line.error("expected 6 columns (order, x, y, placement_time, restaurant, ready_time)")
        key, kitchen = line.words[0], line.words[4]
        if kitchen not in kitchens:
            raise line.error(f"restaurant {kitchen!r} is not in restaurants.txt")
        x, y, placed, ready = Line(line.where, line.words[1:4] + line.words[5:]).numbers("x", "y", "placed", "ready")
        pickup = {"earliest": ready * 60, "setup_s": pickup_min * 30, "teardown_s": pickup_min * 30}
        delivery = {"latest": (placed + target_min) * 60, "setup_s": delivery_min * 30, "service_s": delivery_min * 30}
        stops = {"pickup": kitchens[kitchen] | pickup, "delivery": {**_point(x, y), **delivery, "door": key}}
        orders.append({"id": key, "placed_at": placed * 60, **stops})
    vehicles = [_courier(line, pace) for line in _table(folder, "couriers")]
    fields = {"source": "grubhub", "round_up_s": 60, "prices": PRICES, "vehicles": vehicles, "orders": orders}
    return validate(Problem, fields, str(folder))


def _courier(line: Line, metres_per_min: float) -> dict[str, Any]:
    x, y, on, off = line.numbers("x", "y", "on_time", "off_time", skip=1)
    shift = {"start": on * 60, "end": off * 60, "overtime": True}
    speed = metres_per_min * 60 / 1000
    return {"id": line.words[0], "start": _point(x, y), "open_route": True, "speed_kmh": speed, "shift": shift}


def _point(x: float, y: float) -> dict[str, float]:
    return {"x": x / 1000, "y": y / 1000}


def _table(folder: Path, name: str) -> list[Line]:
    path = folder / f"{name}.txt"
    if not path.is_file():
        raise InputError(f"{folder}: a folder is read as a Grubhub day, and this one has no {path.name}")
    return list(lines_of(decode(read_bytes(path), str(path)), str(path)))[1:]
