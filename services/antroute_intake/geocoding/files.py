"""Looking up the addresses in a file, for `solve` and `simulate`."""

import logging

from antroute.model.problem import Problem
from antroute_intake.geocoding.nominatim import Nominatim
from antroute_runtime.http_client import OutsideError
from antroute_settings.integrations import GeocoderSettings

log = logging.getLogger(__name__)


def with_points(problem: Problem, settings: GeocoderSettings) -> Problem:
    """A stop that cannot be found stays as it is, and its order goes unserved."""
    if settings.url is None or problem.matrices or problem.depot is None or not problem.depot.place.on_map:
        return problem
    stops = (stop for order in problem.orders for stop in (order.pickup, order.delivery))
    server, points = Nominatim(settings), {}
    try:
        for address in dict.fromkeys(stop.address for stop in stops if stop.address and not stop.located):
            points[address] = server.find(address, problem.depot.place).point
    except OutsideError as fault:
        log.warning("geocoder: %s; the addresses that it has not given have no point", fault)
    orders = list(problem.orders)
    for number, order in enumerate(problem.orders):
        for kind in ("pickup", "delivery"):
            stop = order.stop(kind)
            if not stop.located and (point := points.get(stop.address or "")):
                orders[number] = orders[number].but(**{kind: stop.but(lat=point.lat, lon=point.lon)})
    return problem.but(orders=tuple(orders))
