"""A plan or a played day as one HTML file that opens offline."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from antroute.formats.documents import present
from antroute.formats.geojson import Paths, no_paths
from antroute.model.order import Order
from antroute.model.place import Place
from antroute.model.plan import LATE_AFTER_S, Cost, Plan, PlannedStop, Unserved
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle
from antroute.simulation.figures import Figures
from antroute_board.backgrounds import embedded_base_map
from antroute_board.bundle import bundled
from antroute_board.scene import Json, drawn_route, ground, spot
from antroute_maps.town import Town

Stops = Mapping[str, Sequence[PlannedStop]]


class Backdrop(NamedTuple):
    """What a report has besides the plan."""

    paths: Paths = no_paths
    town: Town | None = None
    uses_google: bool = False


PLAIN = Backdrop()


def plan_report(problem: Problem, plan: Plan, backdrop: Backdrop = PLAIN) -> str:
    late = sum(stop.late_s > LATE_AFTER_S for route in plan.routes for stop in route.stops)
    figures = {
        "Orders served": f"{len(problem.orders) - len(plan.unserved)} of {len(problem.orders)}",
        "Late": str(late),
        "Vehicles": str(len({route.vehicle for route in plan.routes if route.sequence})),
        "Distance": _distance(problem, plan.km),
    }
    routes: dict[str, list[PlannedStop]] = {}
    for route in plan.routes:  # a vehicle has one for each shift
        routes.setdefault(route.vehicle, []).extend(route.stops)
    data = _data(problem, routes, figures, plan.cost, plan.unserved) | {"estimated": plan.estimated}
    return bundled("report", f"Plan: {problem.name}" if problem.name else "Plan", _on(backdrop, data))


def day_report(problem: Problem, trace: Stops, figures: Figures, backdrop: Backdrop = PLAIN) -> str:
    shown = {
        "Delivered": f"{figures.delivered} of {figures.orders}",
        "Late": f"{figures.late}, by {figures.late_minutes:.1f} min" if figures.late else "0",
        "Vehicles": str(figures.vehicles),
        "Distance": _distance(problem, figures.km),
        "Click to door": "-" if figures.click_to_door_minutes is None else f"{figures.click_to_door_minutes:.1f} min",
        "Reassigned": str(figures.reassigned),
    }
    if figures.first_etas:
        shown["First ETA off by"] = f"{figures.first_etas.mean_error_minutes:.1f} min"
    orders = _orders(problem)
    delivered = {stop.order for stops in trace.values() for stop in stops if _reaches_customer(stop, orders)}
    missed = [Unserved(order=key, reason="not delivered") for key in orders if key not in delivered]
    data = _data(problem, trace, shown, _day_cost(problem, trace, figures), missed) | {"replay": True}
    return bundled("report", f"Day: {problem.name}" if problem.name else "Simulated day", _on(backdrop, data))


def _data(problem: Problem, routes: Stops, figures: dict[str, str], cost: Cost, unserved: Sequence[Unserved]) -> Json:
    vehicles, orders = _vehicles(problem), _orders(problem)
    origins = {key: vehicle.start for key, vehicle in vehicles.items()} | {k: s.at for k, s in problem.states.items()}
    numbers = {
        key: number for number, key in enumerate(dict.fromkeys((*(each.id for each in problem.vehicles), *vehicles)))
    }
    return ground(problem) | {
        "in_minutes": problem.source != "json",
        "in_km": _in_km(problem),
        "figures": list(figures.items()),
        "cost": list(cost),
        "couriers": [
            drawn_route(vehicles[key], origins[key], stops)
            | {"km": sum(stop.km for stop in stops), "number": numbers[key]}
            for key, stops in routes.items()
        ],
        "unserved": [present(id=u.order, reason=u.reason, at=spot(orders[u.order].delivery)) for u in unserved],
    }


def _on(backdrop: Backdrop, data: Json) -> Json:
    """Each stop gains the `path` that leads to it, and the page gains the tiles that lie under the routes."""
    points = []
    for courier in data["couriers"] if data["surface"] == "map" else ():
        before = courier.get("origin")
        for stop in (stop for stop in courier["stops"] if "at" in stop):
            origin, to = (Place(at["x"], at["y"], True) for at in (before or stop["at"], stop["at"]))
            stop |= present(path=backdrop.paths(origin, to, courier["profile"]))
            points += stop.get("path", [origin[:2], to[:2]])
            before = stop["at"]
    base_map = (
        embedded_base_map(backdrop.town, points) if backdrop.town and points and not backdrop.uses_google else None
    )
    is_osm = any("path" in stop for courier in data["couriers"] for stop in courier["stops"])
    return data | {"base_map": base_map, "paths": is_osm, "google": backdrop.uses_google}


def _day_cost(day: Problem, trace: Stops, figures: Figures) -> Cost:
    """The plan's terms, priced on what the couriers really did."""
    prices, vehicles = day.prices, _vehicles(day)
    stops = [(vehicles[key], stop) for key, done in trace.items() for stop in done]
    hired = {vehicle.id for vehicle, stop in stops if stop.ref}
    return Cost(
        travel=prices.travel * sum(vehicle.cost_per_km * stop.km for vehicle, stop in stops),
        hire=prices.hire * sum(vehicles[key].hire_cost for key in hired),
        lateness=day.late_per_min * sum(stop.late_s for _, stop in stops if stop.late_s > LATE_AFTER_S) / 60,
        waiting=prices.waiting_per_min * sum(stop.start - stop.arrive for _, stop in stops if stop.ref) / 60,
        customer_waiting=prices.customer_per_min * (figures.click_to_door_minutes or 0.0) * figures.delivered,
        reassignment=prices.reassignment * figures.replanned,
        hours=sum(vehicles[key].cost_per_hour * _hours_out(vehicles[key], done) for key, done in trace.items()),
    )


def _hours_out(vehicle: Vehicle, done: Sequence[PlannedStop]) -> float:
    driven = (stop for stop in done if stop.kind != "break")
    shifts = (list(stops) for _, stops in groupby(driven, lambda stop: vehicle.shift_at(stop.set_off)))
    return sum(stops[-1].finish - stops[0].set_off for stops in shifts) / 3600


def _reaches_customer(stop: PlannedStop, orders: Mapping[str, Order]) -> bool:
    """Goods that go back are dropped at the depot by a delivery stop too, but one with no window."""
    if stop.kind != "delivery" or stop.order is None or stop.order not in orders:
        return False
    return stop.latest is not None or stop.earliest is not None or stop.place == orders[stop.order].delivery.place


def _vehicles(day: Problem) -> dict[str, Vehicle]:
    joining = (day.complete_vehicle(event.vehicle) for event in day.events if event.type == "vehicle_set")
    return {vehicle.id: vehicle for vehicle in (*joining, *day.vehicles)}


def _orders(day: Problem) -> dict[str, Order]:
    later = (event.order for event in day.events if event.type == "order_placed")
    return {order.id: order for order in (*day.orders, *later)}


def _in_km(problem: Problem) -> bool:
    return problem.source in ("json", "grubhub")


def _distance(problem: Problem, km: float) -> str:
    return f"{km:,.1f} km" if _in_km(problem) else f"{km:,.2f}"
