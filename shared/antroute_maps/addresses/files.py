"""Looking up the addresses in a file, for `solve` and `simulate`."""

from functools import cache

from antroute.model.events import OrderPlaced
from antroute.model.order import Order
from antroute.model.problem import Problem
from antroute_maps.addresses.findings import Finding
from antroute_maps.addresses.geocoder import Geocoder, with_sure_points


def with_points(problem: Problem, geocoder: Geocoder) -> tuple[Problem, dict[str, Finding]]:
    """Also the addresses that are not sure. Their stops stay as they are, and their orders go unserved."""
    unsure = {}

    @cache
    def find(address: str) -> Finding:
        if not (finding := geocoder.find(address, problem.depot)).sure:
            unsure[address] = finding
        return finding

    def located(order: Order) -> Order:
        return with_sure_points(order, find)

    events = (each.but(order=located(each.order)) if isinstance(each, OrderPlaced) else each for each in problem.events)
    return problem.but(orders=tuple(map(located, problem.orders)), events=tuple(events)), unsure
