"""Keeping the scheduler's travel table filled by the matrix service, without ever waiting for it."""

import logging
import time
from typing import Any

from rq.job import Job

from antroute.dispatch.state import Depot
from antroute.model.place import Place
from antroute.travel.table import TravelTable
from antroute_bus.logs import fields
from antroute_bus.messages import MatrixBlock, MatrixRequest
from antroute_bus.queues import MATRIX, enqueue
from antroute_bus.set_aside import set_aside

MOST_CELLS = 250_000
"""In one job."""
ANSWER_WITHIN_S = 30
RETRY_AFTER_S = 2

log = logging.getLogger(__name__)


class Matrices:
    def __init__(self, redis: Any, table: TravelTable) -> None:
        self._redis, self.table = redis, table
        self._asked: Job | None = None
        self._until = 0.0
        self._complete: tuple[frozenset[Place], frozenset[str]] = frozenset(), frozenset()

    @property
    def waiting(self) -> bool:
        return self._asked is not None

    def collect(self) -> bool:
        """Learn the answer to the last request, if it has come. Returns whether it has."""
        if self._asked is None:
            return False
        job = self._asked
        try:
            result = job.latest_result()
            if result is None and time.monotonic() < self._until:
                return False
            self._asked, self._until = None, time.monotonic() + RETRY_AFTER_S
            job.delete()
            if result is None or result.return_value is None:
                log.warning("no answer from the matrix service")
                return False
            for block in map(MatrixBlock.model_validate, result.return_value):
                self.table.learn(block.origins, block.destinations, block.profile, block.matrix)
        except (ValueError, TypeError) as fault:
            self._asked, self._until = None, time.monotonic() + RETRY_AFTER_S
            set_aside(self._redis, "result", f"the matrix service's answer is malformed: {fault}")
            return False
        self._until = 0.0
        return True

    def request(self, depot: Depot) -> None:
        """Ask for cells that the depot needs and the table lacks, one job at a time."""
        if self._asked is not None or time.monotonic() < self._until or depot.rules.matrices:
            return
        places, profiles = places_in_use(depot), {courier.vehicle.profile for courier in depot.couriers.values()}
        if self._complete[0].issuperset(places) and self._complete[1] >= profiles:
            return
        self.table.forget_all_but(places)
        requests, room = [], MOST_CELLS
        for profile in sorted(profiles):
            for origins, destinations in self.table.missing(places, profile):
                if origins := origins[: room // len(destinations)]:
                    requests.append(MatrixRequest(profile=profile, origins=origins, destinations=destinations))
                    room -= len(origins) * len(destinations)
        self._complete = (frozenset(), frozenset()) if requests else (frozenset(places), frozenset(profiles))
        if requests:
            log.debug("asking for travel", extra=fields(cells=MOST_CELLS - room))
            arguments = {"requests": [request.model_dump(mode="json") for request in requests]}
            self._asked = enqueue(self._redis, MATRIX, arguments, ANSWER_WITHIN_S)
            self._until = time.monotonic() + ANSWER_WITHIN_S


def places_in_use(depot: Depot) -> list[Place]:
    points = [depot.rules.depot]
    for courier in depot.couriers.values():
        if courier.duty == "on" or courier.route:
            points += (courier.vehicle.start, courier.vehicle.end, courier.state.at, courier.heading)
    for record in depot.orders.values():
        if not record.finished and record.status != "needs_location":
            job = record.job(depot.rules)
            points += (job.pickup, job.delivery)
    return list(dict.fromkeys(point.place for point in points if point))
