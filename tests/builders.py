"""Tiny problems on a plane, where a vehicle drives one km a minute and times are given in minutes."""

from antroute.model.order import Order, StopRef
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle


def stop(x, y=0, opens=None, closes=None, **fields):
    window = {name: minute * 60 for name, minute in (("earliest", opens), ("latest", closes)) if minute is not None}
    return {"x": x, "y": y, **window, **fields}


def order(key, delivery, pickup=None, **fields):
    """A number stands for a stop on the x axis."""
    stops = {"delivery": delivery} if pickup is None else {"pickup": pickup, "delivery": delivery}
    stops = {kind: value if isinstance(value, dict) else stop(value) for kind, value in stops.items()}
    return Order.model_validate({"id": key, **stops, **fields})


def vehicle(key="v1", **fields):
    return Vehicle.model_validate({"id": key, "speed_kmh": 60, **fields})


def problem(orders, vehicles=None, **fields):
    fleet = [vehicle()] if vehicles is None else vehicles
    return Problem.model_validate({"depot": {"x": 0, "y": 0}, "now": 0, "orders": orders, "vehicles": fleet, **fields})


def refs(text):
    """`+a -a` collects a, then delivers it."""
    return [StopRef("pickup" if word[0] == "+" else "delivery", word[1:]) for word in text.split()]
